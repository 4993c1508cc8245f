//! The reason for a crash on the alternate screen stays readable, and binary data breaks nothing.

use std::process::Command;

use rustix::process::Signal;

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};
use crate::support::{Sandbox, Screen};

in_each_shell!(
    the_reason_for_a_crash_is_shown_once,
    the_shell_can_say_that_vim_was_killed,
    cat_of_a_binary_file_leaves_nothing_behind,
);

const CURSES: &str = "
import curses
screen = curses.initscr()
screen.addstr(3, 3, 'DRA' + 'WN')
screen.addstr(5, 3, 'status')
screen.refresh()
raise ValueError('no such ' + 'thing')
";
const PANIC: &str = r#"
fn main() {
    println!("\x1b[?1049h\x1b[3;3HDRAWN\x1b[5;1H");
    panic!("no such thing");
}
"#;
const SEGFAULT: &str = r"printf '\033[?1049h\033[3;3HDRAWN\033[5;1H'; ulimit -c 0; kill -SEGV $$";

/// Commands that draw `DRAWN`, and then die saying `no such thing`.
fn crashing_commands(files: &Sandbox) -> [&'static str; 2] {
    files.write("app.py", CURSES);
    files.write("app.rs", PANIC);
    let built =
        Command::new("rustc").arg(files.path("app.rs")).arg("-o").arg(files.path("app")).status();
    assert!(built.unwrap().success());
    ["python3 app.py", "./app"]
}

#[track_caller]
fn assert_shown_once(output: &[u8], message: &str) {
    let screen = Screen::after(output);
    assert_lacks(&screen.state(), "ALT_SCREEN");
    assert_lacks(&screen.text(), "DRAWN");
    assert_eq!(screen.text().matches(message).count(), 1, "{message:?} in {}", screen.text());
}

fn the_reason_for_a_crash_is_shown_once(shell: Shell) {
    let home = Home::new(shell);
    home.files.write("segfault", SEGFAULT);
    let by_the_shell =
        ("sh segfault", shell.pick("Segmentation fault", "segmentation fault", "SIGSEGV"));
    let by_themselves = crashing_commands(&home.files).map(|command| (command, "no such thing"));
    for (command, message) in by_themselves.into_iter().chain([by_the_shell]) {
        let mut prompt = home.open();
        prompt.run(command);
        assert_shown_once(prompt.terminal.output(), message);
    }
}

#[test]
fn it_is_shown_around_a_single_command_too() {
    let sandbox = Sandbox::new();
    for command in crashing_commands(&sandbox) {
        let mut terminal = sandbox.terminal(&format!("ptyshim {command}"));
        assert!(!terminal.wait().success());
        assert_shown_once(terminal.output(), "no such thing");
    }
}

fn the_shell_can_say_that_vim_was_killed(shell: Shell) {
    let home = Home::new(shell);
    home.files.write("notes", "DRAWN\n");
    let mut prompt = home.open();
    prompt.begin("vim -X -n -u NONE -i NONE -c 'call writefile([getpid()], \"pid\")' notes");
    prompt.terminal.expect("DRAWN");
    home.files.process("pid").signal(Signal::KILL);
    prompt.finish();
    assert_shown_once(prompt.terminal.output(), shell.pick("Killed", "killed", "fish: Job"));
}

fn cat_of_a_binary_file_leaves_nothing_behind(shell: Shell) {
    let home = Home::new(shell);
    let changes = "\x1b[?25l\x1b[3;9r\x1b(0";
    home.files.write("binary", format!("\x7fELF\x02\x01\0\0{changes}\0\x03"));
    home.files.write("text", "\x1b[?25l");
    let mut prompt = home.open();
    for undoing in ["\x1b[?25h", "\x1b[r", "\x1b(B"] {
        assert_has(&prompt.run("cat binary"), undoing);
    }
    assert_eq!(prompt.status, 0);
    // fish 4 shows the cursor itself.
    if shell != Shell::Fish4 {
        assert_lacks(&prompt.run("cat text"), "\x1b[?25h");
    }
}
