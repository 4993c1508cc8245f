//! No file that we write may hold up keys, signals or the end of the session.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;

use rustix::fs::{CWD, Mode, mkfifoat};
use rustix::process::Signal;

use crate::support::{Sandbox, Terminal};

const STALLED: &str = "ptyshim: cannot record to fifo: writing stalled\r\n";

/// Holds `fifo` open, full, and reads nothing from it.
fn full_fifo(sandbox: &Sandbox) -> File {
    mkfifoat(CWD, sandbox.path("fifo"), Mode::RUSR | Mode::WUSR).unwrap();
    let fifo = File::options().read(true).write(true).open(sandbox.path("fifo")).unwrap();
    rustix::io::ioctl_fionbio(&fifo, true).unwrap();
    while rustix::io::write(&fifo, &[0; 4096]).is_ok() {}
    fifo
}

#[test]
fn a_recording_that_nobody_reads_is_given_up_and_the_output_is_whole() {
    let numbers: String = (1..=300_000).map(|n| format!("{n}\r\n")).collect();
    for is_open in [true, false] {
        let sandbox = Sandbox::new();
        let _fifo = Some(full_fifo(&sandbox)).filter(|_| is_open);
        let shown = sandbox.terminal("ptyshim --record fifo seq 300000; echo $?").finish();
        assert_eq!(shown.strip_prefix(&numbers), Some(&*format!("{STALLED}125\r\n")));
    }
}

#[test]
fn a_fifo_whose_reader_comes_after_the_start_gets_the_whole_recording() {
    let sandbox = Sandbox::new();
    drop(full_fifo(&sandbox));
    let mut terminal = sandbox.terminal("ptyshim --record fifo sh -c 'echo one; read _; echo two'");
    terminal.expect("one\r\n");
    let path = sandbox.path("fifo");
    let reader = std::thread::spawn(|| fs::read_to_string(path).unwrap());
    terminal.send("\r");
    terminal.finish();
    assert_eq!(reader.join().unwrap(), "one\r\n\r\ntwo\r\n");
}

#[test]
fn ctrl_c_and_sigterm_reach_the_command_whichever_file_has_stalled() {
    let interrupt = |terminal: &mut Terminal| terminal.send("\x03");
    let terminate = |terminal: &mut Terminal| terminal.process().signal(Signal::TERM);
    for flag in ["--record", "--debug-log", "--audit"] {
        for end in [interrupt, terminate] {
            let sandbox = Sandbox::new();
            let _fifo = full_fifo(&sandbox);
            sandbox.write("app", r#"echo $$ >pid; exec yes "$(printf 'y\033]2;t\007')""#);
            let mut terminal = sandbox.terminal(&format!("exec ptyshim {flag} fifo sh app"));
            let command = sandbox.process("pid");
            terminal.run_until("the file has fallen behind", |it| it.output().len() > 5000);
            end(&mut terminal);
            terminal.run_until("the command ends", |_| command.has_ended());
            assert!(!terminal.wait().success());
            terminal.assert_modes_as_found();
        }
    }
}

#[test]
fn a_message_that_cannot_be_written_does_not_shield_us_from_signals() {
    let sandbox = Sandbox::new();
    let _fifo = full_fifo(&sandbox);
    let mut terminal = sandbox.terminal("exec ptyshim --record /dev/full echo hi 2>fifo");
    terminal.expect("hi");
    let proxy = terminal.process();
    terminal.run_until("the message is being written", |_| {
        let call = fs::read_to_string(proxy.path("syscall")).unwrap();
        call.starts_with(&format!("{} 0x2 ", libc::SYS_write))
    });
    terminal.assert_modes_as_found();
    proxy.signal(Signal::TERM);
    assert_eq!(terminal.wait().signal(), Some(libc::SIGTERM));
}
