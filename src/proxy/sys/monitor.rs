//! The process that leads the PTY's session, with the command as its child.
//!
//! A session leader's own process group is orphaned, and the kernel discards Ctrl-Z for such a
//! group. With a parent in its session the command stops as it would under a shell.
//!
//! The monitor is a fork that never calls `exec`, and must never return to the proxy's code.
//!
//! It also wakes a stopped proxy when somebody continues only the command. So even a shell, which
//! ignores Ctrl-Z, has a monitor.

use std::ffi::c_int;
use std::io::Read;
use std::os::fd::{BorrowedFd, RawFd};
use std::{io, mem, ptr};

use nix::unistd::{ForkResult, fork};
use rustix::process::{
    Pid, Signal, WaitOptions, getpid, kill_process, kill_process_group, setpgid,
};
use rustix::termios::{tcgetpgrp, tcsetpgrp};

use super::fork::exit;
use super::monitor_protocol::{MonitorMessage, MonitorOrder, MonitorReport, Placement};
use super::signal;
use crate::proxy::os;

/// What the monitor needs to know. The descriptors are the proxy's, inherited by the fork.
#[derive(Clone, Copy)]
pub(super) struct MonitorSetup {
    pub socket: RawFd,
    pub pty: RawFd,
    pub placement: Placement,
    pub proxy: Pid,
    /// `None` if the group cannot be signalled.
    pub proxy_group: Option<Pid>,
}

/// Forks. This process becomes the monitor, and the child returns, to become the command.
///
/// # Safety
///
/// Call it only between `fork` and `exec`, as the leader of the PTY's session, with every signal
/// blocked and the descriptors of `setup` open and above 2.
pub(super) unsafe fn split_off_command(setup: MonitorSetup) -> io::Result<()> {
    // Process 1 inherits every orphan, and a shell in our place would have reaped them.
    if setup.proxy.is_init() {
        os::adopt_orphans();
    }
    let (mut monitor_ready, held_by_monitor) = io::pipe()?;
    // SAFETY: a fork has one thread.
    let ForkResult::Parent { child } = unsafe { fork() }? else {
        // The command's first act may be to stop or kill the monitor, so that goes first.
        drop(held_by_monitor);
        _ = monitor_ready.read(&mut [0]);
        setpgid(None, None)?;
        if setup.placement == Placement::Foreground {
            // SAFETY: the caller vouches for the descriptor.
            tcsetpgrp(unsafe { BorrowedFd::borrow_raw(setup.pty) }, getpid())?;
        }
        return Ok(());
    };
    let Some(command) = Pid::from_raw(child.as_raw()) else { exit() };
    // A directory that we stayed in could not be unmounted.
    _ = rustix::process::chdir(c"/");
    // SAFETY: this process never returns to the code that owns the other descriptors.
    unsafe {
        libc::dup2(setup.socket, SOCKET_FD);
        libc::dup2(setup.pty, PTY_FD);
        report(MonitorReport::Started(command));
        // Holding anything else would keep pipes from ending.
        os::close_from(PTY_FD + 1);
    }
    let MonitorSetup { proxy, proxy_group, .. } = setup;
    Monitor { command, foreground: command, is_stopped: false, proxy, proxy_group }.run()
}

const SOCKET_FD: RawFd = 0;
const PTY_FD: RawFd = 1;
// SAFETY: only the monitor uses these, after it has opened them and before it closes one to exit.
const SOCKET: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(SOCKET_FD) };
// SAFETY: as above.
const PTY: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(PTY_FD) };

struct Monitor {
    command: Pid,
    /// The group that had the foreground last. Not the command's if that is a shell.
    foreground: Pid,
    is_stopped: bool,
    proxy: Pid,
    proxy_group: Option<Pid>,
}

impl Monitor {
    fn run(mut self) -> ! {
        extern "C" fn only_interrupt(_: c_int) {}
        // SAFETY: the handler does nothing.
        unsafe { signal::set_handler(libc::SIGCHLD, only_interrupt, 0) };
        loop {
            self.watch_command();
            if wait_for_order_or_child() {
                let mut message = MonitorMessage::default();
                if rustix::io::read(SOCKET, &mut message) != Ok(message.len()) {
                    self.hang_up();
                }
                if let Some(order) = MonitorOrder::decode(message) {
                    self.obey(order);
                }
                report(MonitorReport::Done);
            }
        }
    }

    fn watch_command(&mut self) {
        let changes = WaitOptions::NOHANG | WaitOptions::UNTRACED | WaitOptions::CONTINUED;
        while let Ok(Some((child, status))) = rustix::process::wait(changes) {
            if child != self.command {
                continue;
            } else if status.continued() {
                // Someone continued only the command. The proxy stopped with it, so wake that too.
                if mem::take(&mut self.is_stopped) {
                    _ = match self.proxy_group {
                        Some(group) => kill_process_group(group, Signal::CONT),
                        None => kill_process(self.proxy, Signal::CONT),
                    };
                }
            } else if status.stopped() {
                self.is_stopped = true;
                report(MonitorReport::Changed(status.as_raw()));
            } else {
                // Our exit hangs up the foreground group. What the command left running there
                // would have survived under a shell.
                _ = tcsetpgrp(PTY, getpid());
                // The proxy need not wait for our exit to tell whether anyone is left on the PTY.
                // SAFETY: it is not used again.
                unsafe { libc::close(PTY_FD) };
                report(MonitorReport::Changed(status.as_raw()));
                exit();
            }
        }
    }

    fn obey(&mut self, order: MonitorOrder) {
        match order {
            MonitorOrder::SignalCommand(signal) => _ = kill_process(self.command, signal),
            MonitorOrder::SignalGroup(signal) => self.signal_group(signal),
            MonitorOrder::Continue(placement) => {
                if let Some(group) = tcgetpgrp(PTY).ok().filter(|group| *group != getpid()) {
                    self.foreground = group;
                }
                _ = match placement {
                    Placement::Background => tcsetpgrp(PTY, getpid()),
                    Placement::Foreground => {
                        tcsetpgrp(PTY, self.foreground).or_else(|_| tcsetpgrp(PTY, self.command))
                    }
                };
                self.is_stopped = false;
                self.signal_group(Signal::CONT);
            }
        }
    }

    fn signal_group(&self, signal: Signal) {
        _ = kill_process_group(self.command, signal)
            .or_else(|_| kill_process(self.command, signal));
    }

    /// The proxy is gone.
    fn hang_up(&self) -> ! {
        self.signal_group(Signal::HUP);
        self.signal_group(Signal::CONT);
        exit()
    }
}

fn report(report: MonitorReport) {
    _ = rustix::io::write(SOCKET, &report.encode());
}

/// True for an order. SIGCHLD gets through only inside the wait, so none is missed.
fn wait_for_order_or_child() -> bool {
    let mask = signal::all_except(&[Signal::CHILD]);
    let none = ptr::null_mut();
    // SAFETY: all zeroes is an empty `fd_set`, `SOCKET_FD` fits in one, and the rest may be null.
    unsafe {
        let mut readable = mem::zeroed();
        libc::FD_SET(SOCKET_FD, &mut readable);
        libc::pselect(SOCKET_FD + 1, &mut readable, none, none, ptr::null(), mask.as_ref()) > 0
    }
}
