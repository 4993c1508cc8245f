//! Starting the command, with the signal state that we inherited.
//!
//! Signals are blocked around each fork, so that our handlers never run in it.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::{Child, Command, Stdio};

use nix::unistd::{ForkResult, fork};
use pty_process::blocking::Pts;
use rustix::io::fcntl_dupfd_cloexec;
use rustix::process::Pid;

use super::inherited::InheritedSignals;
use super::monitor::{self, MonitorPlan};
use super::monitor_protocol::Ground;
use super::signal;

/// The command's stdin, stdout and stderr, where they are not simply ours.
pub(crate) type StandardStreams = [Option<OwnedFd>; 3];

/// Replaces us with the command. Returns only on failure.
pub(crate) fn exec(mut command: Command, inherited: InheritedSignals) -> io::Error {
    inherit_signals(&mut command, inherited);
    command.exec()
}

/// Starts the command in our own process group.
pub(crate) fn beside_us(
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
pub(crate) fn apart(
    mut command: Command,
    input: File,
    errors: File,
    inherited: InheritedSignals,
) -> io::Result<Child> {
    command.stdin(input).stdout(Stdio::null()).stderr(errors);
    let leave = || {
        // SAFETY: it takes no pointer, and only marks descriptors to be closed by `exec`.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC)
        };
        Ok(rustix::process::setsid().map(drop)?)
    };
    // SAFETY: `leave` is async-signal-safe.
    unsafe { command.pre_exec(leave) };
    inherit_signals(&mut command, inherited);
    signal::while_blocked(|| command.spawn())
}

/// Starts a monitor in a new session on `slave`, and the command under it. Returns the monitor,
/// which says through `link` how the start went.
pub(crate) fn under_monitor(
    mut command: Command,
    streams: StandardStreams,
    inherited: InheritedSignals,
    slave: &Pts,
    ground: Ground,
    link: OwnedFd,
) -> io::Result<Pid> {
    const ABOVE_STDERR: i32 = 3;
    let pty = fcntl_dupfd_cloexec(slave, ABOVE_STDERR)?;
    let link = fcntl_dupfd_cloexec(link, ABOVE_STDERR)?;
    let proxy_group = rustix::process::getpgrp();
    let [input, output, errors] = streams.map(stdio);
    command.stdin(input).stdout(output).stderr(errors);
    signal::while_blocked(|| {
        // SAFETY: the fork takes two locks, and no other thread can have left either held. libc's
        // `fork` sees to the allocator's, and nothing in ptyshim writes to the environment.
        if let ForkResult::Parent { child } = unsafe { fork() }? {
            return Pid::from_raw(child.as_raw()).ok_or(io::ErrorKind::InvalidData.into());
        }
        let plan =
            MonitorPlan { link: link.as_raw_fd(), pty: pty.as_raw_fd(), ground, proxy_group };
        // SAFETY: this is that fork, signals are blocked, and both descriptors are above 2.
        let be_monitor = || unsafe { monitor::take_over(plan, command, inherited) };
        // A panic must not unwind into the proxy's code.
        _ = panic::catch_unwind(AssertUnwindSafe(be_monitor));
        std::process::abort()
    })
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
