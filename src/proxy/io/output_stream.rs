//! One of the command's outputs, on its way through an engine.

use std::io::{self, ErrorKind};
use std::mem;
use std::os::fd::AsFd;
use std::task::{Context, Poll};
use std::time::Instant;

use bytes::Buf;
use pty_process::blocking::Pty;

use super::fd_reader::FdReader;
use super::fd_writer::FdWriter;
use super::late_stream::LateStream;
use super::newlines::StrippedOutput;
use super::recording::Recorder;
use crate::engine::Engine;
use crate::proxy::error::ProxyError;

/// More than a PTY holds. Past it, what we read is from a process that the command left behind,
/// which could go on for ever.
const PTY_CAPACITY: u64 = 128 * 1024;

/// Why a stream is being emptied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Stop,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StreamFlow {
    Open,
    /// Reading what the command wrote before it halted.
    Draining {
        halt: Halt,
        budget: u64,
    },
    /// The engine has been told, and may still be putting the terminal back.
    Halted(Halt),
}

pub(crate) struct OutputStream {
    pub engine: Engine,
    pub recorder: Option<Recorder>,
    /// The master behind `reader`, if that is a side PTY.
    pub side_pty: Option<Pty>,
    pub leads_to_terminal: bool,
    /// Why the writer was given up, unless whoever read from it simply left.
    failure: Option<io::Error>,
    reader: Option<FdReader>,
    /// `None` once nothing more can or will be written.
    writer: Option<FdWriter>,
    stripped: StrippedOutput,
    flow: StreamFlow,
    /// The engine has not yet been told of the last read.
    has_fresh_output: bool,
    is_suspended: bool,
    is_writing: bool,
    /// The last write was broken off, so that the app need not wait for the terminal.
    reads_ahead: bool,
}

/// What an attempt to write came to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum WriteProgress {
    Idle,
    Moved,
    /// The writer has just failed.
    Broke,
}

impl OutputStream {
    pub fn new(
        reader: FdReader,
        engine: Engine,
        writer: FdWriter,
        leads_to_terminal: bool,
    ) -> Self {
        Self {
            engine,
            recorder: None,
            side_pty: None,
            leads_to_terminal,
            failure: None,
            reader: Some(reader),
            writer: Some(writer),
            stripped: StrippedOutput::default(),
            flow: StreamFlow::Open,
            has_fresh_output: false,
            is_suspended: false,
            is_writing: false,
            reads_ahead: false,
        }
    }

    /// Reads at most once, or lets the engine work off its backlog. True if it did either.
    /// `doubles_returns` is asked only if the answer matters.
    pub fn take_in(&mut self, cx: &mut Context<'_>, doubles_returns: impl Fn() -> bool) -> bool {
        if self.has_fresh_output || !self.stripped.bytes.is_empty() {
            return false;
        }
        if self.engine.has_backlog() {
            self.engine.advance(Instant::now());
            return true;
        }
        let reads_ahead = self.reads_ahead && self.may_read_ahead();
        (reads_ahead || self.engine.wants_app_output()) && self.read(cx, doubles_returns)
    }

    fn may_read_ahead(&self) -> bool {
        self.flow == StreamFlow::Open && self.engine.can_take_app_output()
    }

    /// Has the engine judge what was read, and writes what can be written.
    pub fn put_out(
        &mut self,
        cx: &mut Context<'_>,
        now: Instant,
        doubles_returns: impl Fn() -> bool,
    ) -> WriteProgress {
        let was_fresh = mem::take(&mut self.has_fresh_output);
        if was_fresh {
            self.resume_engine(now);
            self.engine.advance(now);
        }
        let unwritten = self.unwritten();
        if let Err(cause) = self.write(cx, doubles_returns) {
            tracing::debug!(%cause, "output cannot be written");
            let reader_left = self.leads_to_terminal
                || matches!(cause.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset);
            self.failure = (!reader_left).then_some(cause);
            self.close();
            return WriteProgress::Broke;
        }
        if self.flow == StreamFlow::Halted(Halt::End) && self.reader.is_none() && self.is_quiet() {
            // The next program in a pipeline need not wait for us to exit.
            self.writer = None;
        }
        match was_fresh || self.reads_ahead || self.unwritten() < unwritten {
            true => WriteProgress::Moved,
            false => WriteProgress::Idle,
        }
    }

    fn unwritten(&mut self) -> usize {
        self.stripped.bytes.len() + self.engine.to_terminal().remaining()
    }

    fn read(&mut self, cx: &mut Context<'_>, doubles_returns: impl Fn() -> bool) -> bool {
        let halt = match self.flow {
            StreamFlow::Open => None,
            StreamFlow::Draining { halt, .. } => Some(halt),
            StreamFlow::Halted(_) => return false,
        };
        let reader = match self.flow {
            StreamFlow::Draining { budget: 0, .. } => None,
            _ => self.reader.as_mut(),
        };
        let Some(reader) = reader else {
            self.tell_engine(halt.unwrap_or(Halt::End));
            return true;
        };
        if halt.is_some() {
            reader.insist();
        }
        let buffer = self.engine.app_buffer();
        let start = buffer.len();
        match (reader.poll_append(cx, buffer, usize::MAX), halt) {
            (Poll::Pending, None) => return false,
            (Poll::Pending, Some(halt)) => self.tell_engine(halt),
            (Poll::Ready(0), _) => self.reader = None,
            (Poll::Ready(_), _) => {
                // Keep a CR with its LF, so that it can be stripped.
                if buffer.ends_with(b"\r") && doubles_returns() {
                    buffer.reserve(1);
                    reader.insist();
                    _ = reader.poll_append(cx, buffer, 1);
                    reader.insist();
                }
                if let Some(recorder) = &mut self.recorder {
                    recorder.append(&buffer[start..]);
                }
                if let StreamFlow::Draining { budget, .. } = &mut self.flow {
                    *budget = budget.saturating_sub((buffer.len() - start) as u64);
                }
                self.has_fresh_output = true;
            }
        }
        true
    }

    fn write(
        &mut self,
        cx: &mut Context<'_>,
        doubles_returns: impl Fn() -> bool,
    ) -> io::Result<()> {
        self.reads_ahead = false;
        let may_read_ahead = self.may_read_ahead();
        let Some(writer) = &mut self.writer else {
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
        if !self.stripped.bytes.is_empty() {
            self.is_writing = writer.poll_write_all(cx, &mut self.stripped.bytes)?.is_pending();
            return Ok(());
        }
        let source = self.reader.as_ref().filter(|_| may_read_ahead).map(AsFd::as_fd);
        let written = writer.poll_write_until(cx, self.engine.to_terminal(), source)?;
        self.reads_ahead = written.is_ready() && self.engine.to_terminal().has_remaining();
        self.is_writing = written.is_pending() || self.reads_ahead;
        if self.reads_ahead {
            self.insist();
        }
        Ok(())
    }

    fn tell_engine(&mut self, halt: Halt) {
        match halt {
            Halt::End => self.engine.finish(Instant::now()),
            Halt::Stop if mem::replace(&mut self.is_suspended, true) => {}
            Halt::Stop => self.engine.suspend(Instant::now()),
        }
        self.flow = StreamFlow::Halted(halt);
    }

    /// Passes on what the command has written, then has the engine put the terminal back.
    pub fn halt(&mut self, halt: Halt) {
        if self.flow != StreamFlow::Halted(Halt::End) {
            // A pipe can be made to hold more than a PTY, but says how much it has.
            let queued = |reader: &FdReader| rustix::io::ioctl_fionread(reader).unwrap_or(0);
            let budget = self.reader.as_ref().map_or(0, queued).max(PTY_CAPACITY);
            self.flow = StreamFlow::Draining { halt, budget };
        }
    }

    /// Undoes [`Halt::Stop`]. The command's modes come back with its next output, or at
    /// [`Self::resume_engine`]: a job in the background should leave the shell's screen alone.
    pub fn reopen(&mut self) {
        if let StreamFlow::Halted(Halt::Stop) | StreamFlow::Draining { halt: Halt::Stop, .. } =
            self.flow
        {
            self.flow = StreamFlow::Open;
            self.insist();
        }
    }

    pub fn resume_engine(&mut self, now: Instant) {
        if self.flow != StreamFlow::Halted(Halt::End) && mem::take(&mut self.is_suspended) {
            self.engine.resume(now);
        }
    }

    /// After [`Self::halt`]: all is written and nothing is awaited.
    pub fn is_quiet(&self) -> bool {
        matches!(self.flow, StreamFlow::Halted(_))
            && self.engine.is_settled()
            && self.stripped.bytes.is_empty()
            && !self.is_writing
    }

    /// Closes both ends. The command's next write fails, as ours has.
    pub fn close(&mut self) {
        self.reader = None;
        self.side_pty = None;
        self.writer = None;
    }

    pub fn insist(&mut self) {
        if let Some(reader) = &mut self.reader {
            reader.insist();
        }
    }

    pub fn terminal_turned_raw(&mut self) {
        self.stripped.put_returns_back();
    }

    /// The engine's deadline. It waits while the writer is blocked: the terminal cannot answer a
    /// question that it has not been sent, and the app is not silent just because we do not read.
    pub fn deadline(&self) -> Option<Instant> {
        self.engine.deadline().filter(|_| !self.is_writing)
    }

    pub fn written(&self) -> u64 {
        self.writer.as_ref().map_or(0, FdWriter::written)
    }

    /// Says what was lost, or else what is left to do if some process can still write here. Our own
    /// copies of the writing end must be closed first.
    pub fn finish(mut self) -> Result<Option<LateStream>, ProxyError> {
        if let Some(cause) = self.failure {
            return Err(ProxyError::Output(cause));
        }
        let recorder = self.recorder.take().map(Recorder::check).transpose()?;
        let ends = self.reader.as_ref().zip(self.writer.as_ref()).filter(|_| self.is_quiet());
        let late = ends.and_then(|(from, to)| LateStream::if_open(from.as_fd(), to.as_fd()));
        Ok(late.map(|late| late.recorded_by(recorder)))
    }
}

#[cfg(test)]
mod tests {
    use std::io::{PipeReader, PipeWriter, Read, Write};
    use std::task::Waker;

    use super::*;
    use crate::policy::Policy;

    fn stream_between_pipes() -> (PipeWriter, OutputStream, PipeReader) {
        let ((from_app, app), (shown, to_terminal)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let engine = Engine::rules_only(Policy::default(), Default::default(), Instant::now());
        let reader = FdReader::shared(from_app.into()).unwrap();
        (app, OutputStream::new(reader, engine, FdWriter::owned(to_terminal.into()), false), shown)
    }

    #[tokio::test]
    async fn a_halt_passes_on_what_was_written_without_waiting_for_the_end() {
        let (mut app, mut stream, mut shown) = stream_between_pipes();
        let mut cx = Context::from_waker(Waker::noop());
        app.write_all(b"last words").unwrap();
        stream.halt(Halt::End);
        while !stream.is_quiet() {
            stream.take_in(&mut cx, || false);
            stream.put_out(&mut cx, Instant::now(), || false);
        }
        drop(stream);
        let mut text = String::new();
        shown.read_to_string(&mut text).unwrap();
        assert_eq!(text, "last words");
    }

    /// How many KiB it takes from an app while a terminal that has been fast is full.
    fn read_ahead() -> usize {
        let ((from_app, mut app), (_screen, terminal)) = (io::pipe().unwrap(), io::pipe().unwrap());
        rustix::io::ioctl_fionbio(&terminal, true).unwrap();
        while rustix::io::write(&terminal, &[0; 4096]).is_ok() {}
        let engine = Engine::rules_only(Policy::default(), Default::default(), Instant::now());
        let reader = FdReader::shared(from_app.into()).unwrap();
        let writer = FdWriter::to_fast_terminal(terminal.into());
        let mut stream = OutputStream::new(reader, engine, writer, true);
        let mut cx = Context::from_waker(Waker::noop());

        let sent: Vec<_> = (b'a'..=b'z').flat_map(|letter| [letter; 2048]).collect();
        let mut chunks = sent.chunks(2048);
        app.write_all(chunks.next().unwrap()).unwrap();
        stream.insist();
        while stream.take_in(&mut cx, || false) {
            app.write_all(chunks.next().expect("it stops reading")).unwrap();
            stream.put_out(&mut cx, Instant::now(), || false);
        }
        let unwritten = stream.engine.to_terminal().take();
        assert!(sent.starts_with(&unwritten));
        unwritten.len() / 1024
    }

    #[tokio::test]
    async fn a_little_is_read_ahead_of_a_full_terminal_in_order() {
        // On a busy machine, an attempt may run out of time for lingering.
        assert_eq!((0..20).map(|_| read_ahead()).max(), Some(16));
    }
}
