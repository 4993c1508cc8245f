//! What is left when ptyshim or its monitor is killed.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;

use crate::support::{PROMPT, Sandbox};

const CHANGES: &str = r"\033[?1049h\033[?25l\033[?1003h\033[31m\033]2;app\007\033]4;1;blue\007";

/// What the terminal gets after the app's last word, if `end` then ends the session.
fn sent_after(output: &str, end: Option<Signal>) -> String {
    let sandbox = Sandbox::patient();
    sandbox.write("app", format!("stty -echo; {output}; printf ready; read _"));
    let mut terminal = sandbox.terminal("ulimit -c 0; exec ptyshim sh app");
    terminal.expect("ready");
    let before = terminal.output().len();
    match end {
        Some(signal) => terminal.process().signal(signal),
        None => terminal.send("\r"),
    }
    assert_eq!(terminal.wait().signal(), end.map(Signal::as_raw));
    terminal.assert_modes_as_found();
    String::from_utf8_lossy(&terminal.output()[before..]).into_owned()
}

#[test]
fn a_fatal_signal_restores_the_screen_as_the_end_does() {
    let output = format!("printf '{CHANGES}'");
    let usual = sent_after(&output, None).replace("\x1b[c", "");
    for undoing in ["[?1049l", "[?25h", "[?1003l", "]104"] {
        assert!(usual.contains(undoing), "{usual:?}");
    }
    for signal in [Signal::SEGV, Signal::ABORT, Signal::XCPU] {
        assert_eq!(sent_after(&output, Some(signal)), usual);
    }
}

#[test]
fn a_fatal_signal_sends_nothing_after_a_tidy_app() {
    assert_eq!(sent_after(r"printf '\033[?1049hx\033[?1049l'", Some(Signal::SEGV)), "");
}

#[test]
fn a_shell_that_outlives_its_monitor_shows_and_records_no_mark() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    let init = r#"eval "$(ptyshim --init bash)""#;
    sandbox.write(".bashrc", format!("{init}\nPS1='{PROMPT}'; unset HISTFILE; echo $$ >pid"));
    let mut terminal = sandbox.terminal("ptyshim --record r bash; echo re''turned; sleep 1000");
    terminal.expect(PROMPT);
    terminal.send("trap '' HUP; PS1='la''st> '; echo wai''ting; read _ <gate; false\r");
    terminal.expect("waiting");
    let shell = sandbox.process("pid");
    shell.parent().signal(Signal::KILL);
    terminal.expect("returned");
    gate.open();
    terminal.expect("last> ");
    terminal.run_until("all is recorded", |_| sandbox.read("r").contains("last> "));
    for bytes in [String::from_utf8_lossy(terminal.output()).into_owned(), sandbox.read("r")] {
        assert!(!bytes.contains("]7750"), "{bytes:?}");
    }
}
