//! The real terminal, which we hold while it is raw and its keys are ours.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::time::Instant;

use rustix::process::Pid;
use rustix::termios::{Termios, tcgetattr};
use tokio::time::sleep_until;

use super::device;
use super::foreground_loan::ForegroundLoan;
use super::raw_mode::RawMode;
use super::takeover::Takeover;
use super::typeahead::Typeahead;
use crate::proxy::io::if_some;
use crate::proxy::io::reader::{Reader, is_readable};
use crate::proxy::os;
use crate::proxy::process::group;

/// What came of looking for keys.
pub(crate) enum Keys {
    None,
    Read {
        count: usize,
        has_control: bool,
    },
    /// There are keys, but the terminal is not held.
    Pending,
    HungUp,
}

/// Whether raw mode leaves the terminal turning LF into CR LF.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OutputProcessing {
    /// The PTY has done it.
    Off,
    /// The PTY's output goes elsewhere, and others may be writing here.
    Kept,
}

pub(super) struct RealTerminal {
    pub keys: Reader,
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
        let keys = match device::reopen(inherited).map(Reader::owned) {
            Some(Ok(keys)) => keys,
            _ => Reader::shared(inherited.try_clone_to_owned()?)?,
        };
        let fd = Arc::new(keys.as_fd().try_clone_to_owned()?);
        Ok(Self { keys, fd, output_processing, raw_mode: None, takeover: None, loan: None })
    }

    pub fn termios(&self) -> io::Result<Termios> {
        Ok(tcgetattr(&self.fd)?)
    }

    pub fn is_foreground(&self) -> bool {
        self.loan.is_some() || group::is_foreground_of(&self.fd)
    }

    /// Lends the foreground to `group`, or with `None` takes it back. True if that is a change.
    pub fn lend_foreground(&mut self, group: Option<Pid>) -> bool {
        if self.loan.map(|loan| loan.borrower) == group {
            return false;
        }
        if let Some(loan) = self.loan {
            loan.take_back(self.fd.as_fd());
        }
        self.loan = group.and_then(|group| ForegroundLoan::grant(self.fd.as_fd(), group));
        true
    }

    pub fn is_held(&self) -> bool {
        self.raw_mode.is_some()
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
        self.keys.force_read();
        Ok(typeahead)
    }

    /// Puts back the modes that `hold` found.
    pub fn release(&mut self) {
        self.lend_foreground(None);
        self.raw_mode = None;
        self.takeover = None;
    }

    /// Applies raw mode again: after a SIGSTOP, during which the shell set its own modes, and
    /// after a takeover that was abandoned.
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

    /// Reads keys, if they are wanted and ours. A hang-up is noticed either way.
    pub fn read_keys(&mut self, buffer: &mut [u8], is_wanted: bool) -> Keys {
        if self.is_held() && is_wanted && self.keys.is_ready() {
            // Nothing tells us of a takeover, so each read has to check.
            self.check_owner();
            if let Some(takeover) = &mut self.takeover {
                takeover.note_keys(Instant::now());
                self.keys.take_ready();
            } else {
                let mut read = || self.keys.try_read(buffer);
                let count = match self.loan {
                    Some(loan) => loan.in_foreground(self.fd.as_fd(), read),
                    None => read(),
                };
                return match count {
                    None => Keys::None,
                    Some(0) => Keys::HungUp,
                    Some(count) => Keys::Read {
                        count,
                        has_control: buffer[..count].iter().any(|&key| key < b' '),
                    },
                };
            }
        }
        if self.keys.has_hung_up() {
            Keys::HungUp
        } else if !self.is_held() && self.keys.take_ready() {
            Keys::Pending
        } else {
            Keys::None
        }
    }

    /// Completes when [`Self::read_keys`] may have something new to say.
    pub async fn wait(&mut self) {
        let check_at = self.takeover.as_ref().and_then(Takeover::deadline);
        tokio::select! {
            biased;
            () = self.keys.wait() => {}
            () = if_some(check_at.map(|at| sleep_until(at.into()))) => self.check_takeover(),
        }
    }

    fn check_takeover(&mut self) {
        self.check_owner();
        let taker_is_present = || {
            device::path_of(&self.fd).is_some_and(|it| os::is_open_in_a_later_process(it.as_ref()))
        };
        if let Some(takeover) = &mut self.takeover
            && takeover.is_abandoned(Instant::now(), is_readable(self.fd.as_fd()), taker_is_present)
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
                self.keys.force_read();
            }
        }
    }
}

impl Drop for RealTerminal {
    fn drop(&mut self) {
        self.release();
    }
}
