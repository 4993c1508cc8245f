//! The controlling terminal, in raw mode for as long as questions are asked.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use rustix::process::getpgrp;
use rustix::termios::{
    OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcgetpgrp, tcsetattr,
};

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

pub(super) struct Answer {
    pub kind: ReplyKind,
    pub bytes: Vec<u8>,
}

pub(super) struct Line {
    tty: File,
    found: Termios,
    timeout: Duration,
}

impl Line {
    pub fn open(timeout: Duration) -> Result<Self, LineError> {
        let tty = File::options()
            .read(true)
            .write(true)
            .open("/dev/tty")
            .map_err(LineError::NoTerminal)?;
        if tcgetpgrp(&tty).is_ok_and(|group| group != getpgrp()) {
            return Err(LineError::Background);
        }
        let found = tcgetattr(&tty).map_err(io::Error::from)?;
        let mut raw = found.clone();
        raw.make_raw();
        raw.special_codes[SpecialCodeIndex::VMIN] = 0;
        raw.special_codes[SpecialCodeIndex::VTIME] = READ_TIMEOUT;
        tcsetattr(&tty, OptionalActions::Now, &raw).map_err(io::Error::from)?;
        Ok(Self { tty, found, timeout })
    }

    /// Sends `questions` and then `fence`, and returns the answers that come before the fence's.
    /// `None` if that one does not come in time.
    pub fn ask(
        &mut self,
        questions: &[u8],
        fence: &[u8],
    ) -> Result<Option<Vec<Answer>>, LineError> {
        self.tty.write_all(&[questions, fence].concat())?;
        let start = Instant::now();
        let interrupt = self.found.special_codes[SpecialCodeIndex::VINTR];
        let mut input = Vec::new();
        let mut answers = Vec::new();
        let mut buffer: [u8; 1024] = [0; 1024];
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
                        answers.push(Answer {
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

impl Drop for Line {
    fn drop(&mut self) {
        // This fails only if the terminal has gone.
        _ = tcsetattr(&self.tty, OptionalActions::Now, &self.found);
    }
}
