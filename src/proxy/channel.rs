//! One of the command's outputs, on its way through an engine.

use std::io::{self, ErrorKind};
use std::mem;
use std::task::{Context, Poll};
use std::time::Instant;

use bytes::Buf;
use pty_process::blocking::Pty;

use super::newlines::Stripped;
use super::outlet::Outlet;
use super::recording::Recording;
use super::source::Source;
use crate::engine::Engine;

/// More than a PTY holds. Past it, what we read is from a process that the command left behind,
/// which could go on for ever.
const PTY_CAPACITY: u64 = 128 * 1024;

/// Why a channel is being emptied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Halt {
    Stop,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Open,
    /// Reading what the command wrote before it halted.
    Draining {
        halt: Halt,
        budget: u64,
    },
    /// The engine has been told, and may still be putting the terminal back.
    Halted(Halt),
}

pub(super) struct Channel {
    pub engine: Engine,
    pub recording: Option<Recording>,
    /// The master behind `source`, if that is a side PTY.
    pub side_pty: Option<Pty>,
    pub leads_to_terminal: bool,
    /// Why the outlet was given up, unless its reader simply left.
    pub failure: Option<io::Error>,
    source: Option<Source>,
    /// `None` once nothing more can or will be written.
    outlet: Option<Outlet>,
    stripped: Stripped,
    flow: Flow,
    is_suspended: bool,
    is_writing: bool,
}

/// What one turn of a channel came to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Idle,
    Moved,
    /// The outlet has just failed.
    Broke,
}

impl Channel {
    pub fn new(source: Source, engine: Engine, outlet: Outlet, leads_to_terminal: bool) -> Self {
        Self {
            engine,
            recording: None,
            side_pty: None,
            leads_to_terminal,
            failure: None,
            source: Some(source),
            outlet: Some(outlet),
            stripped: Stripped::default(),
            flow: Flow::Open,
            is_suspended: false,
            is_writing: false,
        }
    }

    /// Reads at most once, and writes what can be written. `doubles_returns` is asked only if the
    /// answer matters.
    pub fn turn(&mut self, cx: &mut Context<'_>, doubles_returns: impl Fn() -> bool) -> Turn {
        let mut moved = false;
        if self.stripped.bytes.is_empty() {
            if self.engine.has_backlog() {
                moved = !self.engine.to_terminal().has_remaining();
                if moved {
                    self.engine.advance(Instant::now());
                }
            } else if self.engine.wants_app_output() {
                moved = self.read(cx, &doubles_returns);
            }
        }
        let unwritten = self.unwritten();
        if let Err(cause) = self.write(cx, doubles_returns) {
            let reader_left = self.leads_to_terminal
                || matches!(cause.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset);
            self.failure = (!reader_left).then_some(cause);
            self.close();
            return Turn::Broke;
        }
        if self.flow == Flow::Halted(Halt::End) && self.is_quiet() {
            // The next program in a pipeline need not wait for us to exit.
            self.outlet = None;
        }
        match moved || self.unwritten() < unwritten {
            true => Turn::Moved,
            false => Turn::Idle,
        }
    }

    fn unwritten(&mut self) -> usize {
        self.stripped.bytes.len() + self.engine.to_terminal().remaining()
    }

    fn read(&mut self, cx: &mut Context<'_>, doubles_returns: impl Fn() -> bool) -> bool {
        let halt = match self.flow {
            Flow::Open => None,
            Flow::Draining { halt, .. } => Some(halt),
            Flow::Halted(_) => return false,
        };
        let source = match self.flow {
            Flow::Draining { budget: 0, .. } => None,
            _ => self.source.as_mut(),
        };
        let Some(source) = source else {
            self.tell_engine(halt.unwrap_or(Halt::End));
            return true;
        };
        if halt.is_some() {
            source.insist();
        }
        let buffer = self.engine.app_buffer();
        let start = buffer.len();
        match (source.poll_append(cx, buffer, usize::MAX), halt) {
            (Poll::Pending, None) => return false,
            (Poll::Pending, Some(halt)) => self.tell_engine(halt),
            (Poll::Ready(0), _) => self.source = None,
            (Poll::Ready(_), _) => {
                // Keep a CR with its LF, so that it can be stripped.
                if buffer.ends_with(b"\r") && doubles_returns() {
                    buffer.reserve(1);
                    source.insist();
                    _ = source.poll_append(cx, buffer, 1);
                    source.insist();
                }
                if let Some(recording) = &mut self.recording {
                    recording.append(&buffer[start..]);
                }
                if let Flow::Draining { budget, .. } = &mut self.flow {
                    *budget = budget.saturating_sub((buffer.len() - start) as u64);
                }
                self.resume_engine();
                self.engine.advance(Instant::now());
            }
        }
        true
    }

    fn write(
        &mut self,
        cx: &mut Context<'_>,
        doubles_returns: impl Fn() -> bool,
    ) -> io::Result<()> {
        let Some(outlet) = &mut self.outlet else {
            self.stripped.bytes.clear();
            self.engine.to_terminal().clear();
            self.is_writing = false;
            return Ok(());
        };
        if self.stripped.bytes.is_empty()
            && self.engine.to_terminal().has_remaining()
            && doubles_returns()
        {
            self.stripped.fill(self.engine.to_terminal());
        }
        let written = match self.stripped.bytes.is_empty() {
            true => outlet.poll_write_all(cx, self.engine.to_terminal())?,
            false => outlet.poll_write_all(cx, &mut self.stripped.bytes)?,
        };
        self.is_writing = written.is_pending();
        Ok(())
    }

    fn tell_engine(&mut self, halt: Halt) {
        match halt {
            Halt::End => self.engine.finish(Instant::now()),
            Halt::Stop if mem::replace(&mut self.is_suspended, true) => {}
            Halt::Stop => self.engine.suspend(Instant::now()),
        }
        self.flow = Flow::Halted(halt);
    }

    /// Passes on what the command has written, then has the engine put the terminal back.
    pub fn halt(&mut self, halt: Halt) {
        if self.flow != Flow::Halted(Halt::End) {
            // A pipe can be made to hold more than a PTY, but says how much it has.
            let queued = |source: &Source| rustix::io::ioctl_fionread(source).unwrap_or(0);
            let budget = self.source.as_ref().map_or(0, queued).max(PTY_CAPACITY);
            self.flow = Flow::Draining { halt, budget };
        }
    }

    /// Undoes [`Halt::Stop`]. The command's modes come back with its next output, or at
    /// [`Self::resume_engine`]: a job in the background should leave the shell's screen alone.
    pub fn reopen(&mut self) {
        if let Flow::Halted(Halt::Stop) | Flow::Draining { halt: Halt::Stop, .. } = self.flow {
            self.flow = Flow::Open;
            self.insist();
        }
    }

    pub fn resume_engine(&mut self) {
        if self.flow != Flow::Halted(Halt::End) && mem::take(&mut self.is_suspended) {
            self.engine.resume(Instant::now());
        }
    }

    /// After [`Self::halt`]: all is written and nothing is awaited.
    pub fn is_quiet(&self) -> bool {
        matches!(self.flow, Flow::Halted(_))
            && self.engine.is_settled()
            && self.stripped.bytes.is_empty()
            && !self.is_writing
    }

    /// Closes both ends. The command's next write fails, as ours has.
    pub fn close(&mut self) {
        self.source = None;
        self.side_pty = None;
        self.outlet = None;
    }

    pub fn insist(&mut self) {
        if let Some(source) = &mut self.source {
            source.insist();
        }
    }

    pub fn terminal_turned_raw(&mut self) {
        self.stripped.put_returns_back();
    }

    /// The engine's deadline. It waits while the outlet is blocked: the terminal cannot answer a
    /// question that it has not been sent, and the app is not silent just because we do not read.
    pub fn deadline(&self) -> Option<Instant> {
        self.engine.deadline().filter(|_| !self.is_writing)
    }

    pub fn written(&self) -> u64 {
        self.outlet.as_ref().map_or(0, Outlet::written)
    }
}
