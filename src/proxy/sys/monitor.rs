//! The process that leads the PTY's session, with the command as its child.
//!
//! A session leader's own process group is orphaned, and the kernel discards Ctrl-Z for such a
//! group. With a parent in its session the command stops as it would under a shell.
//!
//! The monitor is a fork that never calls `exec`, and must never return to the proxy's code.

use std::ffi::c_int;
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{io, mem, ptr};

use rustix::process::{
    Pid, Signal, WaitOptions, getpid, ioctl_tiocsctty, kill_process, kill_process_group, setpgid,
    setsid,
};
use rustix::termios::{tcgetpgrp, tcsetpgrp};

use super::inherited::InheritedSignals;
use super::monitor_protocol::{Ground, MonitorMessage, MonitorOrder, MonitorReport};
use super::{fd, signal, vfork};

/// What the monitor needs to know. The descriptors are the proxy's, inherited by the fork.
#[derive(Clone, Copy)]
pub(super) struct MonitorPlan {
    pub link: RawFd,
    pub pty: RawFd,
    pub ground: Ground,
    pub proxy_group: Pid,
}

/// Makes this process the monitor, and starts the command under it.
///
/// # Safety
///
/// Call it only in a fresh fork, with every signal blocked and the plan's descriptors open and
/// above 2.
pub(super) unsafe fn take_over(
    plan: MonitorPlan,
    command: Command,
    inherited: InheritedSignals,
) -> ! {
    // SAFETY: the caller's promises are the ones needed.
    let started = unsafe { start(plan, command, inherited) };
    // Holding anything else would keep pipes from ending.
    // SAFETY: this process never returns to the code that owns the other descriptors.
    unsafe {
        libc::dup2(plan.link, LINK_FD);
        libc::dup2(plan.pty, PTY_FD);
        fd::close_from(PTY_FD + 1);
    }
    let command = started.unwrap_or_else(|cause| {
        report(MonitorReport::Failed(cause.raw_os_error().unwrap_or(libc::EINVAL)));
        exit()
    });
    _ = rustix::process::chdir(c"/");
    let monitor =
        Monitor { command, foreground: command, is_stopped: false, proxy_group: plan.proxy_group };
    monitor.run()
}

/// # Safety
///
/// As for [`take_over`].
unsafe fn start(
    plan: MonitorPlan,
    mut command: Command,
    inherited: InheritedSignals,
) -> io::Result<Pid> {
    // SAFETY: the caller vouches for the descriptors.
    let [link, pty] = [plan.link, plan.pty].map(|fd| unsafe { BorrowedFd::borrow_raw(fd) });
    setsid()?;
    ioctl_tiocsctty(pty)?;
    let before_exec = move || {
        setpgid(None, None)?;
        if plan.ground == Ground::Foreground {
            tcsetpgrp(pty, getpid())?;
        }
        // The command says this itself, since its first act may be to kill the monitor.
        rustix::io::write(link, &MonitorReport::Starting(getpid()).encode())?;
        inherited.reinstate();
        Ok(())
    };
    // SAFETY: `before_exec` is async-signal-safe. A fork has one thread, its signals are blocked,
    // and the monitor never looks at its environment.
    unsafe { vfork::spawn(command.pre_exec(before_exec)) }
}

const LINK_FD: RawFd = 0;
const PTY_FD: RawFd = 1;
// SAFETY: only the monitor uses these, after it has opened them and before it closes one to exit.
const LINK: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(LINK_FD) };
// SAFETY: as above.
const PTY: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(PTY_FD) };

struct Monitor {
    command: Pid,
    /// The group that had the foreground last. Not the command's if that is a shell.
    foreground: Pid,
    is_stopped: bool,
    proxy_group: Pid,
}

impl Monitor {
    fn run(mut self) -> ! {
        extern "C" fn only_interrupt(_: c_int) {}
        // SAFETY: the handler does nothing.
        unsafe { signal::set_handler(libc::SIGCHLD, only_interrupt, 0) };
        report(MonitorReport::Started(self.command));
        loop {
            self.watch_command();
            if wait_for_order_or_child() {
                let mut message = MonitorMessage::default();
                if rustix::io::read(LINK, &mut message) != Ok(message.len()) {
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
        while let Ok(Some((_, status))) = rustix::process::waitpid(Some(self.command), changes) {
            if status.continued() {
                // Not on our order, so the proxy has stopped too and nobody else will wake it.
                if mem::take(&mut self.is_stopped) {
                    _ = kill_process_group(self.proxy_group, Signal::CONT);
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
            MonitorOrder::Continue(ground) => {
                if let Some(group) = tcgetpgrp(PTY).ok().filter(|group| *group != getpid()) {
                    self.foreground = group;
                }
                _ = match ground {
                    Ground::Background => tcsetpgrp(PTY, getpid()),
                    Ground::Foreground => {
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
    _ = rustix::io::write(LINK, &report.encode());
}

/// True for an order. SIGCHLD gets through only inside the wait, so none is missed.
fn wait_for_order_or_child() -> bool {
    let mask = signal::all_except(&[Signal::CHILD]);
    let none = ptr::null_mut();
    // SAFETY: all zeroes is an empty `fd_set`, `LINK_FD` fits in one, and the rest may be null.
    unsafe {
        let mut readable = mem::zeroed();
        libc::FD_SET(LINK_FD, &mut readable);
        libc::pselect(LINK_FD + 1, &mut readable, none, none, ptr::null(), mask.as_ref()) > 0
    }
}

fn exit() -> ! {
    // SAFETY: `_exit` is async-signal-safe, and runs none of the proxy's clean-up.
    unsafe { libc::_exit(0) }
}
