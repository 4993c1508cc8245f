//! The controlling terminal, in raw mode for as long as questions are asked.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use nix::sys::signal::{SIGTSTP, SigSet};
use rustix::termios::SpecialCodeIndex;

use crate::proxy::{RawMode, group};
use crate::stream::{ReplyKind, Scan, scan_reply};

/// In tenths of a second. A timed read stands in for `poll`, which macOS refuses on `/dev/tty`.
const READ_TIMEOUT: u8 = 1;

#[derive(Debug, thiserror::Error)]
pub(super) enum LineError {
    #[error(
        "there is no terminal to ask (/dev/tty: {0}); run doctor in the terminal that you want examined"
    )]
    NoTerminal(io::Error),
    #[error("a background job cannot read the terminal's answers")]
    Background,
    #[error("interrupted")]
    Interrupted,
    #[error("cannot talk to the terminal: {0}")]
    Io(#[from] io::Error),
}

pub(super) struct ProbeAnswer {
    pub kind: ReplyKind,
    pub bytes: Vec<u8>,
}

pub(super) struct TerminalLine {
    tty: File,
    raw_mode: RawMode,
    /// After `raw_mode`, so that it is dropped later.
    _deferred_stop: DeferredStop,
    timeout: Duration,
}

impl TerminalLine {
    pub fn open(timeout: Duration) -> Result<Self, LineError> {
        let tty = File::options()
            .read(true)
            .write(true)
            .open("/dev/tty")
            .map_err(LineError::NoTerminal)?;
        if !group::is_foreground_of(&tty) {
            return Err(LineError::Background);
        }
        let deferred_stop = DeferredStop::new();
        let mut raw_mode = RawMode::prepare(Arc::new(tty.try_clone()?.into()), |raw, _| {
            raw.special_codes[SpecialCodeIndex::VMIN] = 0;
            raw.special_codes[SpecialCodeIndex::VTIME] = READ_TIMEOUT;
        })?;
        raw_mode.apply()?;
        Ok(Self { tty, raw_mode, _deferred_stop: deferred_stop, timeout })
    }

    /// Sends `questions` and then `fence`, and returns the answers that come before the fence's.
    /// `None` if that one does not come in time.
    pub fn ask(
        &mut self,
        questions: &[u8],
        fence: &[u8],
    ) -> Result<Option<Vec<ProbeAnswer>>, LineError> {
        self.tty.write_all(&[questions, fence].concat())?;
        let start = Instant::now();
        let interrupt = self.raw_mode.found().special_codes[SpecialCodeIndex::VINTR];
        let mut input = Vec::new();
        let mut answers = Vec::new();
        let mut buffer = [0; 1024];
        while start.elapsed() < self.timeout {
            let count = self.tty.read(&mut buffer)?;
            if buffer[..count].contains(&interrupt) {
                return Err(LineError::Interrupted);
            }
            input.extend_from_slice(&buffer[..count]);
            loop {
                match scan_reply(&input) {
                    Scan::Partial => break,
                    Scan::Keys(len) => drop(input.drain(..len)),
                    Scan::Reply(_, reply) if reply.kind() == ReplyKind::Attributes => {
                        return Ok(Some(answers));
                    }
                    Scan::Reply(len, reply) => {
                        answers.push(ProbeAnswer {
                            kind: reply.kind(),
                            bytes: input.drain(..len).collect(),
                        });
                    }
                }
            }
        }
        Ok(None)
    }
}

/// Puts off a SIGTSTP until it is dropped, so that we never stop with the terminal raw.
struct DeferredStop;

impl DeferredStop {
    fn new() -> Self {
        _ = SigSet::from(SIGTSTP).thread_block();
        Self
    }
}

impl Drop for DeferredStop {
    fn drop(&mut self) {
        _ = SigSet::from(SIGTSTP).thread_unblock();
    }
}
