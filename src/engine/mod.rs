//! Joins stream, policy and emulation. Bytes and the time go in; bytes for each side, audit
//! events and the next deadline come out. Nothing here does I/O or reads a clock.

mod context;
mod dialogue;
pub(crate) mod event;
mod keys;
mod lane;
mod outbox;
mod pipeline;
mod pump;
mod throttle;
mod transfer;
mod writer;

use std::time::Instant;

use bytes::{Buf, BytesMut};

use crate::audit::{Counts, Event, Outcome};
use crate::policy::Policy;
pub use context::{Context, WindowSize};
pub use outbox::Outbox;
pub(crate) use pipeline::Traced;
use pipeline::{Phase, Pipeline, Role};
use pump::Pump;

/// The room that [`Engine::app_buffer`] has.
const READ_SIZE: usize = 16 * 1024;

/// All of ptyshim but its I/O.
///
/// Give it what the app writes and what the terminal sends, write out what
/// [`to_terminal`](Self::to_terminal) and [`to_app`](Self::to_app) hold, and call
/// [`advance`](Self::advance) at the [`deadline`](Self::deadline) and while it
/// [`has_backlog`](Self::has_backlog). The crate's front page has an example.
pub struct Engine {
    pump: Pump,
    pipeline: Pipeline,
    to_terminal: Outbox,
}

impl Engine {
    /// For a live session: it may ask the terminal questions, and restores it at the end.
    pub fn new(policy: Policy, context: Context, now: Instant) -> Self {
        Self::with_role(policy, context, Role::Live, now)
    }

    /// For a stream with no terminal to talk to: it asks nothing, answers nothing, and adds
    /// nothing at the start or the end.
    pub fn filter(policy: Policy, context: Context, now: Instant) -> Self {
        Self::with_role(policy, context, Role::Filter, now)
    }

    /// For output that is not a session's screen: rules and audit, nothing else.
    pub(crate) fn rules_only(policy: Policy, context: Context, now: Instant) -> Self {
        Self::with_role(policy, context, Role::RulesOnly { depth: 0 }, now)
    }

    fn with_role(policy: Policy, context: Context, role: Role, now: Instant) -> Self {
        let pipeline = Pipeline::new(policy, context, role, now);
        Self { pump: Pump::new(&pipeline), pipeline, to_terminal: Outbox::default() }
    }

    /// Takes a copy of the app's output, and advances.
    pub fn app_output(&mut self, bytes: &[u8], now: Instant) {
        self.app_buffer().extend_from_slice(bytes);
        self.advance(now);
    }

    /// The buffer to read the app's output into, so that what passes is never copied. Only
    /// append to it, then [`advance`](Self::advance).
    pub fn app_buffer(&mut self) -> &mut BytesMut {
        let input = &mut self.pump.input;
        // Asking for half leaves room for a held prefix, so the same allocation serves again.
        if input.capacity() - input.len() < READ_SIZE && !input.try_reclaim(READ_SIZE) {
            input.reserve(2 * READ_SIZE);
        }
        input
    }

    /// Does whatever can be done now: new output, a backlog, timers. Read what is readable
    /// before serving a deadline, so that your own lateness is not taken for silence.
    pub fn advance(&mut self, now: Instant) {
        self.pipeline.keep_time(now, self.to_terminal.has_remaining());
        self.pump.run(&mut self.pipeline, &mut self.to_terminal);
    }

    /// Whether [`advance`](Self::advance) has more to do at once. It stops early to bound its
    /// output, and goes on when that has been written.
    pub fn has_backlog(&self) -> bool {
        self.pump.backlog && !self.to_terminal.has_remaining()
    }

    /// False while output is unwritten, or held back for an answer from the terminal. Memory is
    /// bounded as long as no more is given then.
    pub fn wants_app_output(&self) -> bool {
        !(self.to_terminal.has_remaining() || self.pump.backlog || self.pipeline.is_blocked())
    }

    /// False while the app has a lot of input that it has not taken.
    pub fn wants_terminal_input(&self) -> bool {
        // An answer that holds up the app may be queued behind a long paste.
        let slack = if self.pipeline.dialogue.is_waiting() { 16 } else { 2 };
        self.pipeline.dialogue.to_app.remaining() < slack * dialogue::UNREAD_LIMIT
    }

    /// Takes keys and replies from the terminal. It may fill both outboxes.
    pub fn terminal_input(&mut self, bytes: &[u8], now: Instant) {
        if self.pipeline.hear(bytes, now) {
            self.pump.run(&mut self.pipeline, &mut self.to_terminal);
        }
    }

    /// What is to be written to the terminal.
    pub fn to_terminal(&mut self) -> &mut Outbox {
        &mut self.to_terminal
    }

    /// What is to be written to the app.
    pub fn to_app(&mut self) -> &mut Outbox {
        &mut self.pipeline.dialogue.to_app
    }

    /// When [`advance`](Self::advance) is next due. `None` while idle.
    pub fn deadline(&self) -> Option<Instant> {
        [self.pipeline.deadline(), self.pump.deadline(&self.pipeline)].into_iter().flatten().min()
    }

    /// Tells it the terminal's size, at the start and after each change.
    pub fn resize(&mut self, size: WindowSize) {
        self.pipeline.resize(size);
    }

    /// The app has stopped: puts the terminal back. Go on until [`is_settled`](Self::is_settled).
    pub fn suspend(&mut self, now: Instant) {
        self.pipeline.begin_leaving(false);
        self.advance(now);
    }

    /// Undoes [`suspend`](Self::suspend).
    pub fn resume(&mut self, now: Instant) {
        self.pipeline.come_back();
        self.advance(now);
    }

    /// The app's output has ended: lets go of what is held, puts the terminal back, and takes
    /// in the replies that it still owes. Go on until [`is_settled`](Self::is_settled).
    pub fn finish(&mut self, now: Instant) {
        if !self.pump.input.is_empty() {
            self.pipeline.come_back();
        }
        self.pipeline.begin_leaving(true);
        self.advance(now);
    }

    /// After a suspend or a finish: nothing is left to write or to wait for.
    pub fn is_settled(&self) -> bool {
        self.pipeline.phase == Phase::Away && !self.to_terminal.has_remaining()
    }

    /// Whether `terminal_input` is being fed from a raw tty (true at first). While it is not, as
    /// in the background, the engine asks nothing.
    pub(crate) fn set_listening(&mut self, listening: bool) {
        self.pump.backlog |= self.pipeline.set_listening(listening);
    }

    /// Whether the engine has paused before a question because it is not listening. Answer with
    /// `set_listening(true)` or `go_on_without_asking`, then `advance`.
    pub(crate) fn wants_to_listen(&self) -> bool {
        self.pipeline.wants_to_listen()
    }

    pub(crate) fn go_on_without_asking(&mut self) {
        self.pump.backlog |= self.pipeline.go_on_without_asking();
    }

    /// Audit events since the last call. They count towards a backlog.
    pub(crate) fn events(&mut self) -> std::vec::Drain<'_, Event> {
        self.pipeline.report.events.drain(..)
    }

    /// From now on, keeps an account of every sequence for `traced`.
    pub(crate) fn trace(&mut self) {
        self.pipeline.report.traced = Some(Vec::new());
    }

    pub(crate) fn traced(&mut self) -> impl Iterator<Item = Traced> {
        self.pipeline.report.traced.iter_mut().flat_map(|traced| traced.drain(..))
    }

    /// Complete only if the session is audited.
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = self.pipeline.report.counts;
        counts.add(Outcome::Pass, self.pump.sequences_skimmed());
        counts
    }
}
