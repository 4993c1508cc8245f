//! The real terminal, which we hold while it is raw and its keys are ours.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Instant;

use rustix::io::Errno;
use rustix::process::Pid;
use rustix::termios::{Termios, tcgetattr};

use super::device;
use super::foreground_loan::ForegroundLoan;
use super::raw_mode::RawMode;
use super::takeover::Takeover;
use super::typeahead::Typeahead;
use crate::proxy::io::fd_reader::{FdReader, is_readable};
use crate::proxy::io::newlines;
use crate::proxy::process::procfs;

/// Whether raw mode leaves the terminal turning LF into CR LF.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OutputProcessing {
    /// The PTY has done it.
    Off,
    /// The PTY's output goes elsewhere, and others may be writing here.
    Kept,
}

pub(super) struct RealTerminal {
    pub keys: FdReader,
    fd: Arc<OwnedFd>,
    output_processing: OutputProcessing,
    raw_mode: Option<RawMode>,
    takeover: Option<Takeover>,
    loan: Option<ForegroundLoan>,
}

impl RealTerminal {
    pub fn open(
        inherited: BorrowedFd<'_>,
        output_processing: OutputProcessing,
    ) -> io::Result<Self> {
        let keys = match device::reopen(inherited).map(FdReader::owned) {
            Some(Ok(keys)) => keys,
            _ => FdReader::shared(inherited.try_clone_to_owned()?)?,
        };
        let fd = Arc::new(keys.as_fd().try_clone_to_owned()?);
        Ok(Self { keys, fd, output_processing, raw_mode: None, takeover: None, loan: None })
    }

    pub fn termios(&self) -> io::Result<Termios> {
        Ok(tcgetattr(&self.fd)?)
    }

    pub fn is_foreground(&self) -> bool {
        self.loan.is_some() || device::has_us_in_foreground(&self.fd)
    }

    /// Lends the foreground to `group`, or with `None` takes it back. True if that is a change.
    pub fn lend_foreground(&mut self, group: Option<Pid>) -> bool {
        if self.loan.map(|loan| loan.borrower) == group {
            return false;
        }
        if let Some(loan) = self.loan {
            loan.call_in(self.fd.as_fd());
        }
        self.loan = group.and_then(|group| ForegroundLoan::grant(self.fd.as_fd(), group));
        true
    }

    pub fn is_held(&self) -> bool {
        self.raw_mode.is_some()
    }

    /// Whether the terminal puts a CR before each LF that we write.
    pub fn adds_carriage_returns(&self) -> bool {
        !self.is_held() && self.termios().is_ok_and(|now| newlines::adds_carriage_returns(&now))
    }

    /// Enters raw mode. Returns the keys that the terminal had already edited and echoed.
    pub fn hold(&mut self) -> io::Result<Typeahead> {
        self.release();
        let mut raw_mode = RawMode::prepare(Arc::clone(&self.fd), |raw, found| {
            if self.output_processing == OutputProcessing::Kept {
                raw.output_modes = found.output_modes;
            }
        })?;
        let typeahead = Typeahead::collect(&self.keys, &mut raw_mode)?;
        tracing::debug!("entered raw mode");
        self.raw_mode = Some(raw_mode);
        self.keys.insist();
        Ok(typeahead)
    }

    /// Puts back the modes that `hold` found.
    pub fn release(&mut self) {
        self.lend_foreground(None);
        self.raw_mode = None;
        self.takeover = None;
    }

    /// After a stop that we did not see coming, during which the shell set its own modes, and after
    /// a takeover that was abandoned.
    pub fn renew_hold(&mut self) {
        if let Some(raw_mode) = &mut self.raw_mode {
            _ = raw_mode.apply();
            self.note_owner(false);
        }
    }

    /// Whether its keys and replies come to us, as far as we know.
    pub fn is_ours(&self) -> bool {
        self.is_held() && self.takeover.is_none()
    }

    /// Finds out whether another process has taken it over, or given it back.
    pub fn check_owner(&mut self) {
        self.note_owner(self.raw_mode.as_ref().is_some_and(RawMode::is_overridden));
    }

    /// Reads keys, unless they are another process's. Nothing tells us of a takeover, so each read
    /// has to check.
    pub fn poll_keys(&mut self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<usize> {
        let mut is_overridden = None;
        let read = self.keys.poll_with(cx, buffer.len(), |fd| {
            if *is_overridden.insert(self.raw_mode.as_ref().is_some_and(RawMode::is_overridden)) {
                return Err(Errno::AGAIN);
            }
            let mut read = || rustix::io::read(fd, &mut *buffer);
            match self.loan {
                Some(loan) => loan.in_foreground(fd, read),
                None => read(),
            }
        });
        if let Some(is_overridden) = is_overridden {
            self.note_owner(is_overridden);
            if let Some(takeover) = &mut self.takeover {
                takeover.note_keys(Instant::now());
            }
        }
        read
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.takeover.as_ref()?.deadline()
    }

    /// Call at the deadline.
    pub fn check_takeover(&mut self, now: Instant) {
        self.check_owner();
        let taker_is_present = || {
            device::path_of(&self.fd)
                .is_some_and(|it| procfs::is_open_in_a_later_process(it.as_ref()))
        };
        if let Some(takeover) = &mut self.takeover
            && takeover.is_abandoned(now, is_readable(self.fd.as_fd()), taker_is_present)
        {
            tracing::debug!("nobody reads the keys; taking the terminal back");
            self.renew_hold();
        }
    }

    fn note_owner(&mut self, is_overridden: bool) {
        if is_overridden != self.takeover.is_some() {
            tracing::debug!(is_overridden, "another process has changed the terminal's modes");
            self.takeover = is_overridden.then(Takeover::default);
            if !is_overridden {
                self.keys.insist();
            }
        }
    }
}

impl Drop for RealTerminal {
    fn drop(&mut self) {
        self.release();
    }
}
