//! `ptyshim doctor` leaves raw mode, however it ends.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;

use crate::support::{PROMPT, Sandbox, fatal_signals};

#[test]
fn every_fatal_signal_leaves_the_terminal_as_it_was_found() {
    let sandbox = Sandbox::patient();
    for signal in fatal_signals() {
        let mut terminal = sandbox.terminal("ulimit -c 0; exec ptyshim doctor");
        terminal.answer(&[]);
        terminal.expect("\x1b[c");
        assert!(terminal.is_raw());
        terminal.process().signal_by_number(signal);
        assert_eq!(terminal.wait().signal(), Some(signal));
        terminal.assert_modes_as_found();
    }
}

#[test]
fn a_stop_waits_until_the_terminal_is_as_it_was_found() {
    let sandbox = Sandbox::patient();
    let mut terminal = sandbox.shell("sh -i");
    terminal.answer(&[]);
    terminal.enter("sh -c 'echo $$ >pid; exec ptyshim doctor'");
    terminal.expect("\x1b[c");
    sandbox.process("pid").signal(Signal::TSTP);
    terminal.answer(&[("\x1b[c", "\x1b[?62c")]);
    terminal.send("\x1b[?62c");
    terminal.expect(PROMPT);
    assert!(sandbox.process("pid").is_stopped());
    terminal.assert_modes_as_found();
}

#[test]
fn it_goes_by_the_adapt_flag_of_the_session_or_else_its_own() {
    for (own_flag, entry) in [("", "`vt220`"), ("--adapt linux", "`linux`")] {
        let sandbox = Sandbox::patient();
        let mut terminal = sandbox.shell("ptyshim -p compat --adapt vt220 bash --norc");
        terminal.enter(&format!("ptyshim doctor {own_flag}"));
        terminal.expect("compat, with --adapt vt220");
        terminal.expect(&format!("starting from terminfo's {entry}"));
    }
}
