//! The proxy's end of the link to the monitor, whose own code is in `sys::monitor`.
//!
//! The monitor blocks every signal that it can, but SIGSTOP still stops it, and then it neither
//! reports nor obeys. So wherever we wait for it, we also continue it.

use std::io;
use std::os::fd::OwnedFd;
use std::task::{Context, Poll, ready};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};

use crate::proxy::io::fd_reader::FdReader;
use crate::proxy::sys::monitor_protocol::{MonitorMessage, MonitorOrder, MonitorReport};

/// How long the monitor may be silent when a report is due, before we suspect a stop.
const SUSPICIOUS_SILENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };

/// A report of `None` means that the monitor has died.
pub(crate) struct MonitorLink {
    pid: Pid,
    socket: FdReader,
    /// Once it is, its id may be someone else's.
    is_reaped: bool,
}

impl MonitorLink {
    pub fn new(pid: Pid, socket: OwnedFd) -> io::Result<Self> {
        Ok(Self { pid, socket: FdReader::shared(socket)?, is_reaped: false })
    }

    pub fn pid(&self) -> Pid {
        self.pid
    }

    pub fn send(&self, order: MonitorOrder) {
        _ = rustix::io::write(&self.socket, &order.encode());
    }

    pub fn poll_report(&mut self, cx: &mut Context<'_>) -> Poll<Option<MonitorReport>> {
        let mut message = MonitorMessage::default();
        let count = ready!(self.socket.poll_read(cx, &mut message));
        Poll::Ready(MonitorReport::decode(message).filter(|_| count == message.len()))
    }

    pub fn wait_for_report(&mut self) -> Option<MonitorReport> {
        while !matches!(
            poll(&mut [PollFd::new(&self.socket, PollFlags::IN)], Some(&SUSPICIOUS_SILENCE)),
            Ok(1..)
        ) {
            self.continue_if_stopped();
        }
        let mut message = MonitorMessage::default();
        let count = retry_on_intr(|| rustix::io::read(&self.socket, &mut message)).ok()?;
        MonitorReport::decode(message).filter(|_| count == message.len())
    }

    pub fn continue_if_stopped(&mut self) {
        self.wait(WaitOptions::NOHANG);
    }

    /// Waits for a monitor that is ending, so that `time` counts the command's work.
    pub fn reap(&mut self) {
        while !self.is_reaped {
            self.wait(WaitOptions::empty());
        }
    }

    fn wait(&mut self, options: WaitOptions) {
        if self.is_reaped {
            return;
        }
        match retry_on_intr(|| waitpid(Some(self.pid), options | WaitOptions::UNTRACED)) {
            Ok(None) => {}
            Ok(Some((_, status))) if status.stopped() => {
                tracing::debug!("the monitor was stopped; continuing it");
                _ = kill_process(self.pid, Signal::CONT);
            }
            Ok(Some(_)) | Err(_) => self.is_reaped = true,
        }
    }
}
