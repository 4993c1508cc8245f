//! Bytes and the time go in; bytes for each side, events and the next deadline come out.
//! For now it only relays.

mod outbox;

use std::time::Instant;

use bytes::{Buf, Bytes, BytesMut};

use crate::audit::{Counts, Event};
use crate::policy::Policy;
pub use outbox::Outbox;

/// The terminal's size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WindowSize {
    pub rows: u16,
    pub columns: u16,
    pub pixel_width: u16,
    pub pixel_height: u16,
}

/// What the engine knows of its surroundings.
#[derive(Clone, Debug, Default)]
pub struct Context;

#[derive(Default)]
pub struct Engine {
    input: BytesMut,
    to_terminal: Outbox,
    to_app: Outbox,
    events: Vec<Event>,
}

impl Engine {
    /// For a live session: emulates, asks the terminal, restores.
    pub fn new(_policy: Policy, _context: Context) -> Self {
        Self::default()
    }

    /// For output that is not a session's screen: rules and audit, nothing else. `to_terminal`
    /// is then the pipe or file.
    pub(crate) fn rules_only(_policy: Policy, _context: Context) -> Self {
        Self::default()
    }

    /// The buffer to read the app's output into, with room reserved. Append, then `advance`.
    /// It is reused without allocation when `to_terminal` was empty at this call.
    pub fn app_buffer(&mut self) -> &mut BytesMut {
        self.input.reserve(16 * 1024);
        &mut self.input
    }

    /// Does whatever can be done now: new output, a backlog, timers. Call it after reading into
    /// `app_buffer`, at `deadline`, and whenever `has_backlog`. Read what is readable before
    /// serving a deadline, so that our own lateness is not taken for silence.
    pub fn advance(&mut self, _now: Instant) {
        self.to_terminal.push(self.input.split().freeze());
    }

    /// Whether `advance` stopped early to bound its output and can go on now that
    /// `to_terminal` and `events` are drained.
    pub fn has_backlog(&self) -> bool {
        false
    }

    /// False while output is unwritten or held back for a reply from the terminal.
    pub fn wants_app_output(&self) -> bool {
        !self.to_terminal.has_remaining()
    }

    /// False while the app has a lot of input that it has not taken.
    pub fn wants_terminal_input(&self) -> bool {
        self.to_app.remaining() < 64 * 1024
    }

    /// Keys and replies from the terminal. May fill both outboxes.
    pub fn terminal_input(&mut self, bytes: &[u8], _now: Instant) {
        self.to_app.push(Bytes::copy_from_slice(bytes));
    }

    pub fn to_terminal(&mut self) -> &mut Outbox {
        &mut self.to_terminal
    }

    pub fn to_app(&mut self) -> &mut Outbox {
        &mut self.to_app
    }

    /// When `advance` is next due. `None` while idle.
    pub fn deadline(&self) -> Option<Instant> {
        None
    }

    pub fn resize(&mut self, _size: WindowSize) {}

    /// Whether `terminal_input` is being fed from a raw tty (true at first). While it is not, as
    /// in the background, the engine asks nothing.
    pub(crate) fn set_listening(&mut self, _listening: bool) {}

    /// Whether `set_listening(true)` would be of use now: the engine has paused before a
    /// question because it is not listening. Answer with `set_listening(true)` or
    /// `go_on_without_asking`, then `advance`.
    pub(crate) fn wants_to_listen(&self) -> bool {
        false
    }

    pub(crate) fn go_on_without_asking(&mut self) {}

    /// The app has stopped: puts the terminal back. Keep driving until `is_settled`.
    pub fn suspend(&mut self, _now: Instant) {}

    /// Undoes `suspend`.
    pub fn resume(&mut self, _now: Instant) {}

    /// The app's output has ended: lets go of what is held, puts the terminal back and absorbs
    /// owed replies. Keep driving until `is_settled`.
    pub fn finish(&mut self, _now: Instant) {}

    /// After `suspend` or `finish`: nothing is left to write or to wait for.
    pub fn is_settled(&self) -> bool {
        !self.to_terminal.has_remaining()
    }

    /// Audit events since the last call. Empty unless the policy has an audit sink.
    pub(crate) fn events(&mut self) -> std::vec::Drain<'_, Event> {
        self.events.drain(..)
    }

    pub(crate) fn counts(&self) -> Counts {
        Counts::default()
    }
}
