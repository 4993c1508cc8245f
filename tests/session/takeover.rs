//! Other processes that know the real terminal by name.

use std::fs::File;
use std::io::Read;

use rustix::termios::{LocalModes, OptionalActions, Termios, tcgetattr, tcsetattr};

use crate::support::{Sandbox, Terminal, spawn, wait_until};

const CAT: &str = "exec ptyshim --debug-log log sh -c 'echo up; exec cat'";

#[test]
fn variables_that_named_the_terminal_name_the_pty() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "job",
        r#"for v in "$GPG_TTY" "$SSH_TTY" "$ANY"; do test "$v" = "$1" && echo yes; done"#,
    );
    let export = "export GPG_TTY=$(tty) SSH_TTY=$(tty) ANY=$(tty)";
    for wrapped in [
        "ptyshim sh -c 'sh job $(tty)'",
        "ptyshim ptyshim sh -c 'sh job $(tty)'",
        "ptyshim sh -c 'sh job $(tty)' </dev/tty",
        "true | ptyshim sh -c 'sh job $PTYSHIM_TTY'",
        // A prompt on these PTYs would go down the pipe.
        "ptyshim --tty sh job $(tty) | cat",
        "ptyshim --drop title.set sh job $(tty) | cat",
    ] {
        let shown = sandbox.terminal(&format!("{export}; {wrapped}")).finish();
        assert_eq!(shown, "yes\r\n".repeat(3), "{wrapped}");
    }
}

#[test]
fn a_variable_that_names_another_terminal_is_kept() {
    let other = Terminal::open();
    let script = format!("GPG_TTY={} ptyshim printenv GPG_TTY", other.path());
    assert_eq!(Sandbox::new().terminal(&script).finish().trim_end(), other.path());
}

/// Returns the modes from before.
fn change_modes(terminal: &Terminal, change: fn(&mut Termios)) -> Termios {
    let before = tcgetattr(terminal.slave()).unwrap();
    let mut modes = before.clone();
    change(&mut modes);
    tcsetattr(terminal.slave(), OptionalActions::Now, &modes).unwrap();
    before
}

/// Starts a process that has the terminal open, and ends when the gate is dropped.
fn keep_open(sandbox: &Sandbox, terminal: &Terminal) -> std::process::Child {
    // A process is known to be later than ptyshim by its start time, which counts hundredths.
    let script =
        format!("sleep 0.02; sh -c 'echo $$ >holder; read _ <gate' 3<{}; :", terminal.path());
    let holder = spawn(sandbox.sh(&script));
    sandbox.process("holder");
    holder
}

#[test]
fn keys_are_left_to_a_process_that_sets_its_own_modes_until_it_puts_ours_back() {
    let raw = Termios::make_raw as fn(&mut Termios);
    let no_echo = |it: &mut Termios| it.local_modes -= LocalModes::ECHO | LocalModes::ECHONL;
    let by_line = |it: &mut Termios| it.local_modes = LocalModes::ICANON;
    for change in [raw, no_echo, by_line] {
        let sandbox = Sandbox::new();
        let gate = sandbox.gate("gate");
        let mut terminal = sandbox.terminal(CAT);
        terminal.expect("up\r\n");
        let mut holder = keep_open(&sandbox, &terminal);
        let ours = change_modes(&terminal, change);
        terminal.send("secret\n");
        wait_until("we have seen the keys", || sandbox.read("log").contains("is_overridden=true"));

        let mut secret = [0; 7];
        let mut taker = File::from(terminal.slave().try_clone_to_owned().unwrap());
        taker.read_exact(&mut secret).unwrap();
        assert_eq!(&secret, b"secret\n");

        // Typed before the modes are back, and never read by the other process.
        terminal.send("ping\n");
        tcsetattr(terminal.slave(), OptionalActions::Now, &ours).unwrap();
        assert_eq!(terminal.expect("ping\r\nping\r\n"), "");
        drop(gate);
        holder.wait().unwrap();
    }
}

#[test]
fn modes_that_are_never_put_back_do_not_leave_the_session_deaf() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal(CAT);
    terminal.expect("up\r\n");
    change_modes(&terminal, |it| it.local_modes = LocalModes::ICANON | LocalModes::ISIG);
    terminal.send("ping\n");
    assert_eq!(terminal.expect("ping\r\nping\r\n"), "");
    assert!(terminal.is_raw());
    terminal.send("\x04");
    terminal.finish();
    terminal.assert_modes_as_found();
}

#[test]
fn the_terminal_is_asked_nothing_while_the_answer_would_go_to_another_process() {
    let sandbox = Sandbox::patient();
    let mut gate = sandbox.gate("gate");
    let app = r#"echo up; read _ <gate; printf "\033]4;1;red\007set"; read _ <gate"#;
    let mut terminal = sandbox.terminal(&format!("exec ptyshim sh -c '{app}'"));
    terminal.expect("up\r\n");
    change_modes(&terminal, Termios::make_raw);
    gate.open();
    assert_eq!(terminal.expect("set"), "\x1b]4;1;red\x07");
}

#[test]
fn a_terminal_that_was_raw_already_is_left_exactly_so() {
    let script = "stty raw -echo -iexten; stty -g; ptyshim true; stty -g";
    let shown = Sandbox::new().terminal(script).finish();
    let [before, after] = shown.lines().collect::<Vec<_>>()[..] else { panic!("{shown:?}") };
    assert_eq!(before, after);
}
