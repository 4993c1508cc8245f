//! The process that leads the PTY's session, with the command as its child.
//!
//! A session leader's own process group is orphaned, and the kernel discards Ctrl-Z for such a
//! group. With a parent in its session the command stops as it would under a shell.
//!
//! The leader is a fork that never calls `exec`, so all that it runs is async-signal-safe: no
//! allocation, no locks, no unwinding.

use std::ffi::c_int;
use std::os::fd::{BorrowedFd, RawFd};
use std::{io, mem, ptr};

use rustix::process::{
    Pid, Signal, WaitOptions, getpid, kill_process, kill_process_group, setpgid,
};
use rustix::termios::{tcgetpgrp, tcsetpgrp};

use super::{procfs, signals};

/// A kind and a value. Small enough never to be split by a socket.
pub(super) type Message = [u8; 5];

/// Where the command stands on its PTY.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ground {
    Foreground,
    /// The leader has the foreground, so the command stops as soon as it uses the terminal.
    Background,
}

/// From the proxy to the leader, which alone knows that the command's id is still the command's.
/// Each is answered with [`Report::Done`].
#[derive(Clone, Copy)]
pub(super) enum Order {
    SignalCommand(Signal),
    SignalGroup(Signal),
    Continue(Ground),
}

/// From the leader to the proxy.
#[derive(Clone, Copy)]
pub(super) enum Report {
    Started(Pid),
    /// A raw wait status: the command has stopped or ended.
    Changed(c_int),
    Done,
}

impl Order {
    pub fn encode(self) -> Message {
        match self {
            Self::SignalCommand(signal) => pack(b'c', signal.as_raw()),
            Self::SignalGroup(signal) => pack(b'g', signal.as_raw()),
            Self::Continue(Ground::Foreground) => pack(b'f', 0),
            Self::Continue(Ground::Background) => pack(b'b', 0),
        }
    }

    fn decode([kind, value @ ..]: Message) -> Option<Self> {
        let signal = Signal::from_named_raw(c_int::from_ne_bytes(value));
        match kind {
            b'c' => signal.map(Self::SignalCommand),
            b'g' => signal.map(Self::SignalGroup),
            b'f' => Some(Self::Continue(Ground::Foreground)),
            b'b' => Some(Self::Continue(Ground::Background)),
            _ => None,
        }
    }
}

impl Report {
    fn encode(self) -> Message {
        match self {
            Self::Started(command) => pack(b's', command.as_raw_nonzero().get()),
            Self::Changed(status) => pack(b'c', status),
            Self::Done => pack(b'd', 0),
        }
    }

    pub fn decode([kind, value @ ..]: Message) -> Option<Self> {
        let value = c_int::from_ne_bytes(value);
        match kind {
            b's' => Pid::from_raw(value).map(Self::Started),
            b'c' => Some(Self::Changed(value)),
            b'd' => Some(Self::Done),
            _ => None,
        }
    }
}

fn pack(kind: u8, value: c_int) -> Message {
    let [a, b, c, d] = value.to_ne_bytes();
    [kind, a, b, c, d]
}

/// What the leader needs to know. The descriptors are the proxy's, inherited by the fork.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub link: RawFd,
    pub pty: RawFd,
    pub ground: Ground,
    pub proxy_group: Pid,
}

/// Forks. The parent becomes the leader and never returns; the child returns, to be the command.
///
/// # Safety
///
/// Call it only between `fork` and `exec`, in a session leader controlled by `plan.pty`, with every
/// signal blocked and the plan's descriptors open and above 2.
pub(super) unsafe fn split_off(plan: Plan) -> io::Result<()> {
    // SAFETY: a process fresh from `fork` has one thread.
    let forked = unsafe { libc::fork() };
    if forked < 0 {
        return Err(io::Error::last_os_error());
    }
    let Some(command) = Pid::from_raw(forked) else {
        setpgid(None, None)?;
        if plan.ground == Ground::Foreground {
            // SAFETY: the caller vouches for the descriptor.
            tcsetpgrp(unsafe { BorrowedFd::borrow_raw(plan.pty) }, getpid())?;
        }
        return Ok(());
    };
    // Holding anything else would keep pipes from ending, the one that reports a failed `exec`
    // among them.
    // SAFETY: this process never returns to the code that owns the other descriptors.
    unsafe {
        libc::dup2(plan.link, LINK_FD);
        libc::dup2(plan.pty, PTY_FD);
        procfs::close_from(PTY_FD + 1);
    }
    _ = rustix::process::chdir(c"/");
    let leader =
        Leader { command, foreground: command, is_stopped: false, proxy_group: plan.proxy_group };
    leader.run()
}

const LINK_FD: RawFd = 0;
const PTY_FD: RawFd = 1;
// SAFETY: only the leader uses these, after it has opened them for good.
const LINK: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(LINK_FD) };
// SAFETY: as above.
const PTY: BorrowedFd<'static> = unsafe { BorrowedFd::borrow_raw(PTY_FD) };

struct Leader {
    command: Pid,
    /// The group that had the foreground last. Not the command's if that is a shell.
    foreground: Pid,
    is_stopped: bool,
    proxy_group: Pid,
}

impl Leader {
    fn run(mut self) -> ! {
        extern "C" fn only_interrupt(_: c_int) {}
        signals::set_action(libc::SIGCHLD, only_interrupt as *const () as usize, 0);
        report(Report::Started(self.command));
        loop {
            self.watch_command();
            if wait_for_order_or_child() {
                let mut message = Message::default();
                if rustix::io::read(LINK, &mut message) != Ok(message.len()) {
                    self.hang_up();
                }
                if let Some(order) = Order::decode(message) {
                    self.obey(order);
                }
                report(Report::Done);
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
                report(Report::Changed(status.as_raw()));
            } else {
                // Our exit hangs up the foreground group. What the command left running there
                // would have survived under a shell.
                _ = tcsetpgrp(PTY, getpid());
                report(Report::Changed(status.as_raw()));
                exit();
            }
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::SignalCommand(signal) => _ = kill_process(self.command, signal),
            Order::SignalGroup(signal) => self.signal_group(signal),
            Order::Continue(ground) => {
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

fn report(report: Report) {
    _ = rustix::io::write(LINK, &report.encode());
}

/// True for an order. SIGCHLD gets through only inside the wait, so none is missed.
fn wait_for_order_or_child() -> bool {
    let mask = signals::all_except(&[Signal::CHILD]);
    let none = ptr::null_mut();
    // SAFETY: all zeroes is an empty `fd_set`, `LINK_FD` fits in one, and the rest may be null.
    unsafe {
        let mut readable = mem::zeroed();
        libc::FD_SET(LINK_FD, &mut readable);
        libc::pselect(LINK_FD + 1, &mut readable, none, none, ptr::null(), &mask) > 0
    }
}

fn exit() -> ! {
    // SAFETY: `_exit` is async-signal-safe, and runs none of the proxy's clean-up.
    unsafe { libc::_exit(0) }
}
