//! Starting the command, with the signal state that we inherited.
//!
//! Signals are blocked around each fork, so that our handlers never run in it.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use pty_process::blocking::Pts;
use rustix::process::{Pid, getpid};

use super::inherited::InheritedSignals;
use super::monitor::{self, MonitorSetup};
use super::monitor_protocol::Placement;
use super::{fork, signal};
use crate::proxy::os;
use crate::proxy::process::group;
use crate::proxy::tty::device::from_pty_process;

/// The command's stdin, stdout and stderr, where they are not simply ours.
pub(crate) type StandardStreams = [Option<OwnedFd>; 3];

/// Replaces us with the command. Returns only on failure.
pub(crate) fn exec(mut command: Command, inherited: InheritedSignals) -> io::Error {
    inherit_signals(&mut command, inherited);
    command.exec()
}

/// Starts the command in our own process group.
pub(crate) fn in_our_group(
    mut command: Command,
    streams: StandardStreams,
    inherited: InheritedSignals,
) -> io::Result<Pid> {
    let [input, output, errors] = streams.map(stdio);
    command.stdin(input).stdout(output).stderr(errors);
    inherit_signals(&mut command, inherited);
    Ok(Pid::from_child(&signal::while_blocked(|| command.spawn())?))
}

/// Starts a helper in a session of its own, with no terminal and none of our descriptors, so that
/// it can stay behind without being signalled or keeping a pipeline open.
pub(crate) fn detached(
    mut command: Command,
    input: File,
    errors: File,
    inherited: InheritedSignals,
) -> io::Result<tokio::process::Child> {
    command.stdin(input).stdout(Stdio::null()).stderr(errors);
    let detach = || {
        os::close_on_exec_from(3);
        Ok(rustix::process::setsid().map(drop)?)
    };
    // SAFETY: `detach` is async-signal-safe.
    unsafe { command.pre_exec(detach) };
    inherit_signals(&mut command, inherited);
    signal::while_blocked(|| tokio::process::Command::from(command).spawn())
}

/// Starts a monitor in a new session on `slave`, and the command under it. Returns the monitor,
/// which reports through `socket`.
///
/// pty-process makes the session, and gives it the PTY as its controlling terminal. Its child then
/// splits in two, just before `exec`. `std` aborts there rather than let a panic unwind.
pub(crate) fn under_monitor(
    command: Command,
    streams: StandardStreams,
    inherited: InheritedSignals,
    slave: &Pts,
    placement: Placement,
    socket: OwnedFd,
) -> io::Result<Pid> {
    fork::check_threads()?;
    // SAFETY: it is a new descriptor of a PTY's slave.
    let slave = unsafe { Pts::from_fd(slave.as_fd().try_clone_to_owned()?) };
    let (socket, pty) = (socket.as_raw_fd(), slave.as_raw_fd());
    // To `kill`, group 1 means every process.
    let proxy_group = group::our_group().filter(|group| !group.is_init());
    let setup = MonitorSetup { socket, pty, placement, proxy: getpid(), proxy_group };
    let [input, output, errors] = streams.map(stdio);
    let command = pty_process::blocking::Command::from(command);
    let command = command.stdin(input).stdout(output).stderr(errors);
    // SAFETY: the closure is async-signal-safe, and runs after pty-process's own. Signals are
    // blocked below. Both descriptors are open, and above 2 because Rust keeps 0 to 2 open.
    let command = unsafe {
        command.pre_exec(move || monitor::split_off_command(setup).map(|()| inherited.reinstate()))
    };
    let monitor = signal::while_blocked(|| command.spawn(slave)).map_err(from_pty_process)?;
    Ok(Pid::from_child(&monitor))
}

fn inherit_signals(command: &mut Command, inherited: InheritedSignals) {
    let reinstate = move || {
        inherited.reinstate();
        Ok(())
    };
    // SAFETY: `reinstate` is async-signal-safe.
    unsafe { command.pre_exec(reinstate) };
}

fn stdio(stream: Option<OwnedFd>) -> Stdio {
    stream.map_or_else(Stdio::inherit, Stdio::from)
}
