//! The real terminal, which we hold while it is raw and its keys are ours.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use rustix::termios::{Termios, tcgetattr};

use super::device;
use super::raw_mode::RawMode;
use super::typeahead::Typeahead;
use crate::proxy::io::fd_reader::FdReader;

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
        Ok(Self { keys, fd, output_processing, raw_mode: None })
    }

    pub fn termios(&self) -> io::Result<Termios> {
        Ok(tcgetattr(&self.fd)?)
    }

    pub fn is_foreground(&self) -> bool {
        device::has_us_in_foreground(&self.fd)
    }

    pub fn is_held(&self) -> bool {
        self.raw_mode.is_some()
    }

    /// Whether the terminal puts a CR before each LF that we write.
    pub fn adds_carriage_returns(&self) -> bool {
        !self.is_held() && self.termios().is_ok_and(|now| device::adds_carriage_returns(&now))
    }

    /// Enters raw mode. Returns the keys that the terminal had already edited and echoed.
    pub fn hold(&mut self) -> io::Result<Typeahead> {
        self.release();
        let raw_mode = RawMode::prepare(Arc::clone(&self.fd), |raw, found| {
            if self.output_processing == OutputProcessing::Kept {
                raw.output_modes = found.output_modes;
            }
        })?;
        let typeahead = Typeahead::collect(&self.keys, &raw_mode)?;
        tracing::debug!("entered raw mode");
        self.raw_mode = Some(raw_mode);
        self.keys.insist();
        Ok(typeahead)
    }

    /// Puts back the modes that `hold` found.
    pub fn release(&mut self) {
        self.raw_mode = None;
    }

    /// After a stop that we did not see coming, during which the shell set its own modes.
    pub fn renew_hold(&mut self) {
        if let Some(raw_mode) = &self.raw_mode {
            _ = raw_mode.apply();
        }
    }
}
