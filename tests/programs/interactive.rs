//! An editor, a pager and a shell.

use pty_process::Size;
use rustix::process::Signal;

use crate::support::{PROMPT, Screen, Terminal};
use crate::{sandbox_with, wait_for_text};

const VIM: &str = "vim -u NONE -i NONE -N -n";

fn state(terminal: &Terminal) -> String {
    Screen::after(terminal.output()).state()
}

#[test]
fn vim_stops_resumes_at_the_new_size_and_saves() {
    let sandbox = sandbox_with("vim", "vim");
    let mut terminal = sandbox.shell("sh -i");
    let found = state(&terminal);
    terminal.enter(&format!("ptyshim {VIM} -c 'set mouse=a title' note"));
    wait_for_text(&mut terminal, "~\n~");
    terminal.send("ihello\x1b");
    wait_for_text(&mut terminal, "hello");
    assert_ne!(state(&terminal), found);
    terminal.send("\x1a");
    terminal.expect(PROMPT);
    assert_eq!(state(&terminal), found);
    terminal.assert_modes_as_found();

    terminal.master().resize(Size::new(20, 70)).unwrap();
    terminal.enter("fg");
    wait_for_text(&mut terminal, "hello");
    terminal.send(":put =&lines . 'x' . &columns\r:wq\r");
    terminal.expect(PROMPT);
    assert_eq!(sandbox.read("note"), "hello\n20x70\n");
    assert_eq!(state(&terminal), found);
}

#[test]
fn a_killed_vim_leaves_nothing_behind_and_its_title_is_logged() {
    let sandbox = sandbox_with("vim", "vim");
    let settings = "set mouse=a title titlestring=editing | call writefile([getpid()], \"pid\")";
    let mut terminal = sandbox.terminal(&format!("exec ptyshim --audit log {VIM} -c '{settings}'"));
    terminal.run_until("it is logged", |_| {
        sandbox.path("log").exists() && sandbox.read("log").contains(r#""new":"editing""#)
    });
    sandbox.process("pid").signal(Signal::KILL);
    terminal.wait();
    assert_eq!(state(&terminal), Screen::after(b"").state());
    assert!(sandbox.read("log").contains(r#""process":"vim""#));
    terminal.assert_modes_as_found();
}

#[test]
fn vim_edits_piped_text() {
    let sandbox = sandbox_with("vim", "vim");
    let mut terminal = sandbox.terminal(&format!("echo piped | ptyshim {VIM} -"));
    wait_for_text(&mut terminal, "piped\n~");
    terminal.send("A more\x1b:wq note\r");
    terminal.finish();
    assert_eq!(sandbox.read("note"), "piped more\n");
}

#[test]
fn less_gets_its_keys_on_either_side_of_a_pipe() {
    let sandbox = sandbox_with("less", "less");
    sandbox.write_executable("pager", "#!/bin/sh\necho $$ >pid; exec less\n");
    for script in [
        "seq 100000 | ptyshim ./pager",
        "ptyshim --drop title.set seq 100000 | ./pager",
        "ptyshim --tty seq 100000 | ./pager",
    ] {
        let mut terminal = sandbox.shell("sh -i");
        terminal.enter(script);
        wait_for_text(&mut terminal, "\n23\n:");
        terminal.send(" ");
        wait_for_text(&mut terminal, "\n46\n:");
        // less puts off a signal that comes between its prompt and its read until the next key.
        terminal.run_until("less waits for a key", |_| sandbox.process("pid").is_asleep());
        terminal.send("\x1a");
        terminal.expect(PROMPT);
        terminal.enter("fg");
        wait_for_text(&mut terminal, "\n46\n:");
        terminal.send("q");
        terminal.expect(PROMPT);
        terminal.assert_modes_as_found();
    }
}

#[test]
fn zsh_works_inside_and_outside() {
    let sandbox = sandbox_with("zsh", "zsh");
    for shell in ["zsh -f", "ptyshim zsh -f"] {
        let mut terminal = sandbox.shell(shell);
        terminal.send("ptyshim sh -c 'echo u\"\"p; exec tr a-z A-Z'\r");
        terminal.expect("up\r\n");
        terminal.send("\x1a");
        terminal.expect("suspended");
        terminal.expect(PROMPT);
        terminal.send("fg\r");
        terminal.expect("continued");
        terminal.send("loud\r");
        terminal.expect("LOUD");
        terminal.send("\x03");
        terminal.expect(PROMPT);
        terminal.send("exit\r");
        assert_eq!(terminal.wait().code(), Some(130));
    }
}
