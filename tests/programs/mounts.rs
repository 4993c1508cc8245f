//! We must not be what keeps a mount busy. Each test mounts in a namespace of its own.

use std::fs;

use crate::sandbox_with;
use crate::support::{PROMPT, Sandbox, Terminal};

/// Runs `script` with a tmpfs at `stick`.
fn with_stick(script: &str) -> (Sandbox, Terminal) {
    let sandbox = sandbox_with("unshare", "util-linux");
    sandbox.write("script", format!("mkdir stick && mount -t tmpfs none stick || exit\n{script}"));
    let terminal = sandbox.terminal("exec unshare --map-root-user --mount sh script");
    (sandbox, terminal)
}

/// At its prompt on the stick, where we have followed it.
fn shell_on_stick() -> (Sandbox, Terminal) {
    let (sandbox, mut terminal) = with_stick(&format!("PS1='{PROMPT}' exec ptyshim bash --norc"));
    terminal.expect(PROMPT);
    terminal.send("cd stick\r");
    wait_until_on_stick(&sandbox, &mut terminal);
    (sandbox, terminal)
}

#[track_caller]
fn wait_until_on_stick(sandbox: &Sandbox, terminal: &mut Terminal) {
    terminal.run_until("tmux would find the stick", |it| {
        fs::read_link(it.foreground().path("cwd")).is_ok_and(|path| path == sandbox.path("stick"))
    });
}

#[track_caller]
fn assert_unmounted(terminal: &mut Terminal) {
    terminal.expect("status=");
    assert_eq!(terminal.expect("\r\n"), "0", "{:?}", String::from_utf8_lossy(terminal.output()));
}

const LEAVE: &str = "cd .. && umount stick; echo st''atus=$?";

#[test]
fn a_shell_can_leave_and_unmount_in_one_line() {
    let (_sandbox, mut terminal) = shell_on_stick();
    terminal.send(format!("{LEAVE}\r"));
    assert_unmounted(&mut terminal);
}

#[test]
fn a_job_on_the_stick_is_followed_and_holds_nothing_once_it_has_ended() {
    let (sandbox, mut terminal) = shell_on_stick();
    terminal.send("cat\r");
    terminal.expect("cat\r\n");
    terminal.run_until("the job is shown", |it| it.foreground().name() == "cat");
    wait_until_on_stick(&sandbox, &mut terminal);
    terminal.send("\x04");
    terminal.expect(PROMPT);
    terminal.send(format!("{LEAVE}\r"));
    assert_unmounted(&mut terminal);
}

#[test]
fn a_script_can_leave_and_unmount_without_a_word() {
    // The pause lets ptyshim look at it while it is on the stick.
    let script = format!("echo on it; sleep 0.4; {LEAVE}");
    for start in [
        format!("exec ptyshim sh -c \"cd stick; {}\"", script.replace('$', "\\$")),
        format!("cd stick; exec ptyshim sh -c \"{}\"", LEAVE.replace('$', "\\$")),
        format!("cd stick; exec ptyshim -p ssh sh -c \"{}\" >/dev/tty", script.replace('$', "\\$")),
    ] {
        assert_unmounted(&mut with_stick(&start).1);
    }

    let (sandbox, mut terminal) = with_stick(&format!("PS1='{PROMPT}' exec ptyshim bash --norc"));
    sandbox.write("job", format!("cd stick; {script}"));
    terminal.send("sh job\r");
    assert_unmounted(&mut terminal);
}
