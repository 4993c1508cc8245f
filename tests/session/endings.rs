//! How a session ends.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;
use rustix::termios::{Action, tcflow};

use crate::support::{PROMPT, Process, Sandbox};

#[test]
fn the_exit_status_is_the_commands() {
    let sandbox = Sandbox::new();
    for code in [0, 1, 130, 255] {
        let script = format!("exec ptyshim sh -c 'stty raw -echo; exit {code}'");
        let mut terminal = sandbox.terminal(&script);
        assert_eq!(terminal.wait().code(), Some(code));
        assert_eq!(terminal.output(), b"");
        terminal.assert_modes_as_found();
    }
}

#[test]
fn death_by_a_signal_is_passed_on_as_that_signal() {
    let sandbox = Sandbox::new();
    for signal in [Signal::TERM, Signal::KILL, Signal::SEGV, Signal::PIPE] {
        let signal = signal.as_raw();
        let script = format!("ulimit -c 0; exec ptyshim --record r sh -c 'kill -{signal} $$'");
        let mut terminal = sandbox.terminal(&script);
        assert_eq!(terminal.wait().signal(), Some(signal));
        terminal.assert_modes_as_found();
        assert_eq!(sandbox.run(&script).status.signal(), Some(signal));
    }
}

#[test]
fn no_last_output_is_lost() {
    let sandbox = Sandbox::new();
    let numbers: String = (1..=100_000).map(|n| format!("{n}\r\n")).collect();
    assert!(sandbox.terminal("ptyshim seq 100000").finish() == numbers);
    for _ in 0..30 {
        assert_eq!(sandbox.terminal("ptyshim printf end").finish(), "end");
    }
}

#[test]
fn output_waits_for_a_terminal_that_reads_only_after_the_command_has_ended() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim sh -c 'echo $$ >pid; read _; seq 500'");
    let command = sandbox.process("pid");
    tcflow(terminal.slave(), Action::OOff).unwrap();
    terminal.send("\r");
    command.wait_until_ended();
    tcflow(terminal.slave(), Action::OOn).unwrap();
    let numbers: String = (1..=500).map(|n| format!("{n}\r\n")).collect();
    assert_eq!(terminal.finish(), format!("\r\n{numbers}"));
}

#[test]
fn a_process_left_behind_does_not_keep_us_and_is_not_killed() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    let script = "ptyshim sh -c '(read _ <gate; echo alive >after) & echo bye'";
    assert_eq!(sandbox.terminal(script).finish(), "bye\r\n");
    gate.open();
    assert_eq!(sandbox.wait_for_line("after"), "alive");
}

#[test]
fn a_flood_from_a_process_left_behind_does_not_keep_us() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("ptyshim sh -c 'yes & read _; exit 3'; echo status $?");
    terminal.expect("y\r\ny\r\n");
    terminal.send("\r");
    terminal.expect("status 3");
}

#[test]
fn a_terminal_that_goes_away_hangs_the_command_up_and_ends_us() {
    let sandbox = Sandbox::new();
    for command in ["cat", "yes", "sleep 1000"] {
        let script = format!("exec ptyshim sh -c 'echo $$; exec {command}'");
        let mut terminal = sandbox.terminal(&script);
        let command = Process::new(terminal.expect("\r\n").parse().unwrap());
        terminal.hang_up();
        assert_eq!(terminal.wait_without_reading().signal(), Some(libc::SIGHUP));
        command.wait_until_ended();
    }
}

#[test]
fn a_command_that_ignores_the_hang_up_does_not_keep_us() {
    let sandbox = Sandbox::new();
    let mut gate = sandbox.gate("gate");
    let inner = "trap '' HUP; echo up; read _ <gate; echo alive >after";
    let mut terminal = sandbox.terminal(&format!("exec ptyshim sh -c \"{inner}\""));
    terminal.expect("up");
    terminal.hang_up();
    assert_eq!(terminal.wait_without_reading().signal(), Some(libc::SIGHUP));
    gate.open();
    assert_eq!(sandbox.wait_for_line("after"), "alive");
}

#[test]
fn killing_us_outright_hangs_the_command_up() {
    let sandbox = Sandbox::new();
    let terminal = sandbox.terminal("exec ptyshim sh -c 'echo $$ >pid; exec sleep 1000'");
    let command = sandbox.process("pid");
    let monitor = command.parent();
    terminal.process().signal(Signal::KILL);
    command.wait_until_ended();
    monitor.wait_until_ended();
}

#[test]
fn killing_the_monitor_ends_the_session() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim sh -c 'echo $$ >pid; echo up; exec cat'");
    terminal.expect("up");
    let command = sandbox.process("pid");
    command.parent().signal(Signal::KILL);
    assert_eq!(terminal.wait().signal(), Some(libc::SIGHUP));
    terminal.assert_modes_as_found();
    command.wait_until_ended();
}

#[test]
fn ctrl_c_ends_the_script_that_runs_us_too() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.shell("sh -i");
    sandbox.write("loop", "for n in 1 2; do ptyshim sh -c \"echo round $n; exec cat\"; done");
    terminal.enter("bash loop");
    terminal.expect("round 1");
    terminal.send("\x03");
    assert!(!terminal.expect(PROMPT).contains("round 2"));
    assert_eq!(terminal.ask("echo $?"), "130\r\n");
}
