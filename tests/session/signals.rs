//! Signals that are sent to us.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;

use crate::support::{Sandbox, fatal_signals};

const REPORTER: &str = r#"
for name in TERM HUP INT QUIT USR1 USR2; do trap "echo got $name" $name; done
echo up
while test -t 1; do sleep 0.02 & wait; done
"#;

const FORWARDED: [(Signal, &str); 6] = [
    (Signal::TERM, "TERM"),
    (Signal::HUP, "HUP"),
    (Signal::INT, "INT"),
    (Signal::QUIT, "QUIT"),
    (Signal::USR1, "USR1"),
    (Signal::USR2, "USR2"),
];

#[test]
fn signals_reach_the_command_which_decides_what_they_mean() {
    let sandbox = Sandbox::new();
    sandbox.write("reporter", REPORTER);
    let mut terminal = sandbox.terminal("ulimit -c 0; exec ptyshim sh reporter");
    terminal.expect("up");
    for (signal, name) in FORWARDED {
        terminal.process().signal(signal);
        terminal.expect(&format!("got {name}"));
    }
}

#[test]
fn a_signal_that_kills_the_command_or_crashes_us_leaves_raw_mode() {
    let sandbox = Sandbox::new();
    for signal in fatal_signals() {
        let mut terminal = sandbox.terminal("ulimit -c 0; exec ptyshim sh -c 'echo up; exec cat'");
        terminal.expect("up");
        terminal.process().signal_by_number(signal);
        assert_eq!(terminal.wait().signal(), Some(signal));
        terminal.assert_modes_as_found();
    }
}

#[test]
fn a_signal_that_we_were_told_to_ignore_ends_nothing() {
    let sandbox = Sandbox::new();
    let script = "exec env --ignore-signal ptyshim sh -c 'echo up; read word; echo got $word'";
    let mut terminal = sandbox.terminal(script);
    terminal.expect("up\r\n");
    fatal_signals().for_each(|signal| terminal.process().signal_by_number(signal));
    terminal.send("it\r");
    assert_eq!(terminal.finish(), "it\r\ngot it\r\n");
}

#[test]
fn term_ends_us_while_the_terminal_is_not_reading() {
    let sandbox = Sandbox::new();
    let mut terminal = sandbox.terminal("exec ptyshim yes");
    terminal.wait_until_full();
    terminal.process().signal(Signal::TERM);
    assert_eq!(terminal.wait_without_reading().signal(), Some(libc::SIGTERM));
    terminal.assert_modes_as_found();
}

#[test]
fn with_stdout_redirected_a_signal_reaches_the_command_once() {
    let sandbox = Sandbox::new();
    let script = "for s in INT TERM; do trap \"echo $s >&2\" $s; done; trap exit USR1
        echo up >&2; while :; do sleep 0.02 & wait; done";
    sandbox.write("reporter", script);
    let mut terminal = sandbox.terminal("exec ptyshim --record r sh reporter >out");
    terminal.expect("up\r\n");
    terminal.send("\x03");
    terminal.expect("INT\r\n");
    terminal.process().signal(Signal::TERM);
    terminal.expect("TERM\r\n");
    terminal.process().signal(Signal::USR1);
    terminal.wait();
    let shown = String::from_utf8_lossy(terminal.output());
    assert_eq!(shown.matches("INT").count(), 1, "{shown}");
}
