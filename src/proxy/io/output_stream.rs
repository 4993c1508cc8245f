//! One of the command's outputs, on its way through an engine.

use std::io::{self, ErrorKind};
use std::mem;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Instant;

use pty_process::blocking::Pty;
use rustix::termios::isatty;
use tokio::io::Interest;

use super::fail_safe::{FailSafeEngine, discard};
use super::if_some;
use super::newlines::{StrippedOutput, adds_carriage_returns};
use super::reader::{Reader, is_exhausted};
use super::recording::Recorder;
use super::writer::{Writer, room_in};
use crate::proxy::error::Error;
use crate::proxy::sys::fd::{Watched, watch};

const READ_SIZE: usize = 32 * 1024;
/// More than a PTY holds. Past it, what we read is from a process that the command left behind,
/// which could go on for ever.
const PTY_CAPACITY: u64 = 128 * 1024;

/// Why a stream is being emptied: the command has stopped, or ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Stop,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Open,
    /// Reading what the command wrote before it halted, up to `budget` bytes.
    Draining {
        halt: Halt,
        budget: u64,
    },
    /// The engine has been told, and may still be putting the terminal back.
    Halted(Halt),
}

/// An output that some process can still write to after the command has ended.
pub(crate) struct LateStream {
    /// A PTY's master, or a pipe. It does not block.
    pub from_app: OwnedFd,
    pub destination: OwnedFd,
    pub recorder: Option<Recorder>,
}

pub(crate) struct OutputStream {
    pub engine: FailSafeEngine,
    pub recorder: Option<Recorder>,
    /// The master behind `reader`, if that is a PTY for stderr alone.
    pub side_pty: Option<Pty>,
    pub leads_to_terminal: bool,
    reader: Option<Reader>,
    /// `None` once nothing more can or will be written.
    writer: Option<Writer>,
    /// See [`Self::close_with_destination`].
    destination: Option<Watched>,
    /// Why the writer was given up, unless whoever read from it simply left.
    failure: Option<io::Error>,
    buffer: Vec<u8>,
    stripped: StrippedOutput,
    phase: Phase,
    terminal_is_raw: bool,
    /// The engine has not yet judged the last read.
    has_fresh_output: bool,
    is_suspended: bool,
}

impl OutputStream {
    pub fn new(reader: Reader, engine: FailSafeEngine, writer: Writer) -> Self {
        Self {
            engine,
            recorder: None,
            side_pty: None,
            leads_to_terminal: isatty(&writer),
            reader: Some(reader),
            writer: Some(writer),
            destination: None,
            failure: None,
            buffer: vec![0; READ_SIZE],
            stripped: StrippedOutput::default(),
            phase: Phase::Open,
            terminal_is_raw: false,
            has_fresh_output: false,
            is_suspended: false,
        }
    }

    /// Makes the stream close as soon as its destination does, and not only at the next write.
    pub fn close_with_destination(&mut self) {
        let fd = self.writer.as_ref().and_then(|it| it.as_fd().try_clone_to_owned().ok());
        // This fails for a regular file, which never closes.
        self.destination = fd.and_then(|fd| watch(fd, Interest::WRITABLE).ok());
    }

    /// Completes when [`Self::take_in`] or [`Self::put_out`] may have something new to do.
    pub async fn wait(&mut self) {
        let reader = self.reader.as_mut().filter(|it| !it.is_ready());
        tokio::select! {
            biased;
            () = if_some(reader.map(Reader::wait)) => {}
            () = if_some(self.writer.as_mut().map(Writer::wait)) => {}
            () = if_some(self.recorder.as_mut().map(Recorder::wait)) => {}
            () = if_some(self.destination.as_ref().map(reader_leaves)) => self.close(),
        }
    }

    /// Reads at most once, or lets the engine work off its backlog. True if it did either.
    pub fn take_in(&mut self) -> bool {
        if self.has_fresh_output || !self.stripped.bytes.is_empty() {
            return false;
        }
        if self.engine.call(|engine| engine.has_backlog()) {
            self.engine.advance();
            return true;
        }
        self.engine.wants_app_output() && !self.waits_for_recording() && self.read()
    }

    /// Has the engine judge what was read, and writes what can be written. True if anything
    /// moved. After an error the stream is closed.
    pub fn put_out(&mut self) -> Result<bool, ErrorKind> {
        let was_fresh = mem::take(&mut self.has_fresh_output);
        if was_fresh {
            self.resume_engine();
            self.engine.advance();
        }
        let unwritten = self.unwritten();
        if let Err(cause) = self.write() {
            tracing::debug!(%cause, "output cannot be written");
            let kind = cause.kind();
            let reader_left = self.leads_to_terminal
                || matches!(kind, ErrorKind::BrokenPipe | ErrorKind::ConnectionReset);
            self.failure = (!reader_left).then_some(cause);
            self.close();
            return Err(kind);
        }
        if self.phase == Phase::Halted(Halt::End) && self.reader.is_none() && self.is_drained() {
            // The next program in a pipeline need not wait for us to exit.
            self.close();
        }
        Ok(was_fresh || self.unwritten() < unwritten)
    }

    fn unwritten(&mut self) -> usize {
        self.stripped.bytes.len() + self.engine.terminal_outbox().remaining()
    }

    fn waits_for_recording(&self) -> bool {
        self.recorder.as_ref().is_some_and(Recorder::is_full)
    }

    fn is_writing(&self) -> bool {
        self.writer.as_ref().is_some_and(Writer::is_busy)
    }

    /// Whether both the PTY and the real terminal put a CR before each LF.
    fn doubles_returns(&self) -> bool {
        self.leads_to_terminal
            && !self.terminal_is_raw
            && self.reader.as_ref().is_some_and(adds_carriage_returns)
            && self.writer.as_ref().is_some_and(adds_carriage_returns)
    }

    fn read(&mut self) -> bool {
        let (halt, is_spent) = match self.phase {
            Phase::Open => (None, false),
            Phase::Draining { halt, budget } => (Some(halt), budget == 0),
            Phase::Halted(_) => return false,
        };
        let Some(reader) = self.reader.as_mut().filter(|_| !is_spent) else {
            self.halt_engine(halt.unwrap_or(Halt::End));
            return true;
        };
        if halt.is_some() {
            reader.force_read();
        }
        // The last byte is kept free for `accept`.
        match (reader.try_read(&mut self.buffer[..READ_SIZE - 1]), halt) {
            (None, None) => return false,
            (None, Some(halt)) => self.halt_engine(halt),
            (Some(0), _) => self.reader = None,
            (Some(count), _) => self.accept(count),
        }
        true
    }

    /// Passes on the `count` bytes that were just read.
    fn accept(&mut self, mut count: usize) {
        // Keep a CR with its LF, so that it can be stripped.
        if self.buffer[count - 1] == b'\r'
            && self.doubles_returns()
            && let Some(reader) = &mut self.reader
        {
            count += reader.read_now(&mut self.buffer[count..=count]).unwrap_or(0);
            reader.force_read();
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.append(&self.buffer[..count]);
        }
        if let Phase::Draining { budget, .. } = &mut self.phase {
            *budget = budget.saturating_sub(count as u64);
        }
        self.engine.add_output(&self.buffer[..count]);
        self.has_fresh_output = true;
    }

    fn write(&mut self) -> io::Result<()> {
        if self.stripped.bytes.is_empty()
            && self.engine.terminal_outbox().has_remaining()
            && self.doubles_returns()
        {
            self.stripped.fill(self.engine.terminal_outbox());
        }
        let output = match self.stripped.bytes.is_empty() {
            true => self.engine.terminal_outbox(),
            false => &mut self.stripped.bytes,
        };
        match &mut self.writer {
            Some(writer) => writer.try_write(output)?,
            None => discard(output),
        }
        Ok(())
    }

    fn halt_engine(&mut self, halt: Halt) {
        match halt {
            Halt::End => self.engine.finish(),
            Halt::Stop if mem::replace(&mut self.is_suspended, true) => {}
            Halt::Stop => self.engine.call(|engine| engine.suspend(Instant::now())),
        }
        self.phase = Phase::Halted(halt);
    }

    /// Passes on what the command has written, then has the engine put the terminal back.
    pub fn halt(&mut self, halt: Halt) {
        if self.phase != Phase::Halted(Halt::End) {
            // A pipe can be made to hold more than a PTY, but says how much it has.
            let queued = |reader: &Reader| rustix::io::ioctl_fionread(reader).unwrap_or(0);
            let budget = self.reader.as_ref().map_or(0, queued).max(PTY_CAPACITY);
            self.phase = Phase::Draining { halt, budget };
        }
    }

    /// Undoes [`Halt::Stop`]. The command's modes come back with its next output, or at
    /// [`Self::resume_engine`]: a job in the background should leave the shell's screen alone.
    pub fn reopen(&mut self) {
        if let Phase::Halted(Halt::Stop) | Phase::Draining { halt: Halt::Stop, .. } = self.phase {
            self.phase = Phase::Open;
            self.force_read();
        }
    }

    pub fn resume_engine(&mut self) {
        if self.phase != Phase::Halted(Halt::End) && mem::take(&mut self.is_suspended) {
            self.engine.call(|engine| engine.resume(Instant::now()));
        }
    }

    /// After a halt or the end of the output: all is written and no reply is awaited.
    pub fn is_drained(&self) -> bool {
        matches!(self.phase, Phase::Halted(_))
            && self.engine.is_settled()
            && self.stripped.bytes.is_empty()
            && !self.is_writing()
    }

    /// Closes both ends, so that the command's next write fails.
    pub fn close(&mut self) {
        (self.reader, self.side_pty, self.writer, self.destination) = (None, None, None, None);
    }

    pub fn force_read(&mut self) {
        self.reader.iter_mut().for_each(Reader::force_read);
    }

    /// Says whether we have made the real terminal raw, so that it adds no CR.
    pub fn set_terminal_raw(&mut self, is_raw: bool) {
        self.terminal_is_raw = is_raw;
        if is_raw {
            self.stripped.put_returns_back();
        }
    }

    /// The engine's deadline, which does not count while we hold things up ourselves. The terminal
    /// cannot answer a question that it has not been sent, and an app that we do not read is not
    /// silent.
    pub fn deadline(&mut self) -> Option<Instant> {
        let is_held_up = self.is_writing() || self.waits_for_recording();
        self.engine.call(|engine| engine.deadline()).filter(|_| !is_held_up)
    }

    pub fn written(&self) -> u64 {
        self.writer.as_ref().map_or(0, Writer::written)
    }

    /// Says what was lost, or else returns the stream if some process can still write to it. Flush
    /// the recorder and close our own copies of the writing end first.
    pub fn finish(mut self) -> Result<Option<LateStream>, Error> {
        if let Some(panic) = self.engine.fatal_panic() {
            return Err(Error::Panicked(panic.clone()));
        }
        self.failure.take().map_or(Ok(()), |cause| Err(Error::Output(cause)))?;
        let recorder = self.recorder.take().map(Recorder::check).transpose()?;
        let late = || {
            let reader =
                self.reader.as_ref().filter(|it| self.is_drained() && !is_exhausted(it))?;
            let from_app = reader.as_fd().try_clone_to_owned().ok()?;
            let destination = self.writer.as_ref()?.as_fd().try_clone_to_owned().ok()?;
            Some(LateStream { from_app, destination, recorder })
        };
        Ok(late())
    }
}

async fn reader_leaves(destination: &Watched) {
    while room_in(destination).await {}
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;
    use crate::engine::Engine;

    #[tokio::test]
    async fn a_halt_passes_on_what_was_written_without_waiting_for_the_end() {
        let ((from_app, mut app), (mut shown, screen)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let engine =
            FailSafeEngine::new(Engine::rules_only, &Default::default(), &Default::default());
        let reader = Reader::shared(from_app.into()).unwrap();
        let mut stream = OutputStream::new(reader, engine, Writer::owned(screen.into()));
        app.write_all(b"last words").unwrap();
        stream.halt(Halt::End);
        while !stream.is_drained() {
            stream.take_in();
            stream.put_out().unwrap();
        }
        drop(stream);
        let mut text = String::new();
        shown.read_to_string(&mut text).unwrap();
        assert_eq!(text, "last words");
    }
}
