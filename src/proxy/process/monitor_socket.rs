//! The proxy's end of the socket to the monitor, whose own code is in `sys::monitor`.
//!
//! The monitor blocks every signal that it can, but SIGSTOP still stops it, and then it neither
//! reports nor obeys. So wherever we wait for it, we also continue it.

use std::io;
use std::os::fd::OwnedFd;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};

use crate::proxy::io::reader::Reader;
use crate::proxy::sys::monitor_protocol::{MonitorMessage, MonitorOrder, MonitorReport};

/// How long the monitor may be silent when a report is due, before we suspect a stop.
const SUSPICIOUS_SILENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };

/// A report of `None` means that the monitor has died.
pub(crate) struct MonitorSocket {
    pid: Pid,
    socket: Reader,
    /// After that, its id may be given to another process.
    is_reaped: bool,
}

impl MonitorSocket {
    pub fn new(pid: Pid, socket: OwnedFd) -> io::Result<Self> {
        Ok(Self { pid, socket: Reader::shared(socket)?, is_reaped: false })
    }

    pub fn pid(&self) -> Pid {
        self.pid
    }

    pub fn send(&self, order: MonitorOrder) {
        _ = rustix::io::write(&self.socket, &order.encode());
    }

    /// Cancel-safe.
    pub async fn next_report(&mut self) -> Option<MonitorReport> {
        let mut message = MonitorMessage::default();
        loop {
            if let Some(count) = self.socket.try_read(&mut message) {
                return MonitorReport::decode(message).filter(|_| count == message.len());
            }
            self.socket.wait().await;
        }
    }

    /// Blocks. For a report that is due at once.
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
