//! An engine whose panic does not end the session.
//!
//! A copy is kept of the output that the engine has not yet judged. When a call panics, whatever
//! that call added to the outboxes is thrown away along with the engine, and the copy is passed on
//! in its place. So no byte is lost or repeated, wherever the engine broke off. Under a policy that
//! holds anything back, nothing more is passed on.
//!
//! What would put the terminal back is worked out in advance, since after a panic or a fatal signal
//! the engine cannot be asked.

use std::mem;
use std::os::fd::OwnedFd;
use std::time::Instant;

use bytes::{Buf, BytesMut};

use crate::engine::{Context, Engine, MarkFilter, Undo};
use crate::policy::{OnFailure, Policy};
use crate::proxy::sys::crash::{LastWrite, Panic, catch_panic};

/// Between two calls of [`FailSafeEngine::catch_up_on_undo`], which bounds the cost in a flood.
const MOST_UNDO_UPDATES: u8 = 32;

pub(crate) struct FailSafeEngine {
    /// `None` after a panic. Boxed, since each copy of it on the stack stays resident.
    engine: Option<Box<Engine>>,
    unjudged: BytesMut,
    /// Whether the policy forbids going on without the engine.
    is_required: bool,
    shows_notices: bool,
    /// Notices from after a panic that could not be shown at once.
    notices: Vec<String>,
    fatal_panic: Option<Panic>,
    undo: Undo,
    undo_updates: u8,
    last_write: Option<LastWrite>,
    /// Takes out a wrapped shell's marks, while `strips_marks`.
    marks: Option<MarkFilter>,
    strips_marks: bool,
    /// These two take over from the engine's after a panic.
    to_terminal: BytesMut,
    to_app: BytesMut,
}

impl FailSafeEngine {
    /// `make` is one of [`Engine`]'s constructors.
    pub fn new(
        make: fn(Policy, Context, Instant) -> Engine,
        policy: &Policy,
        context: &Context,
    ) -> Self {
        let needs_records =
            context.audited && policy.settings().audit.on_failure == OnFailure::Stop;
        Self {
            engine: Some(Box::new(make(policy.clone(), context.clone(), Instant::now()))),
            unjudged: BytesMut::new(),
            is_required: policy.is_restrictive() || needs_records,
            shows_notices: false,
            notices: Vec::new(),
            fatal_panic: None,
            undo: Undo::default(),
            undo_updates: 0,
            last_write: None,
            strips_marks: false,
            marks: context.job_secret.as_deref().map(MarkFilter::new),
            to_terminal: BytesMut::new(),
            to_app: BytesMut::new(),
        }
    }

    /// Runs `work` on the engine. Gives the default if the engine has panicked, now or earlier.
    pub fn call<T: Default>(&mut self, work: impl FnOnce(&mut Engine) -> T) -> T {
        let Some(engine) = &mut self.engine else { return T::default() };
        let queued = [engine.to_terminal().remaining(), engine.to_app().remaining()];
        match catch_panic(|| (work(engine), engine.app_buffer().len())) {
            Ok((result, unjudged)) => {
                self.unjudged.advance(self.unjudged.len().saturating_sub(unjudged));
                if engine.to_terminal().remaining() > queued[0] {
                    self.update_undo();
                }
                result
            }
            Err(panic) => {
                self.to_terminal.extend(engine.to_terminal().take().iter().take(queued[0]));
                self.to_app.extend(engine.to_app().take().iter().take(queued[1]));
                self.give_up_engine(panic);
                T::default()
            }
        }
    }

    fn give_up_engine(&mut self, panic: Panic) {
        tracing::debug!(%panic, "the engine has panicked");
        self.engine = None;
        if self.is_required {
            self.fatal_panic = Some(panic);
            self.to_terminal.extend(mem::take(&mut self.undo).into_bytes());
            self.last_write = None;
            return;
        }
        // The app will change the modes without our knowing, but our own title and tint must go.
        self.undo.modes.clear();
        self.last_write.iter().for_each(|it| it.set(self.undo.clone().into_bytes()));
        let notice = format!("after {panic}, output is now passed on unchanged");
        match self.shows_notices {
            true => self.to_terminal.extend(format!("\r\nptyshim: {notice}\r\n").bytes()),
            false => self.notices.push(notice),
        }
        let unjudged = self.unjudged.split();
        match mem::replace(&mut self.strips_marks, true) {
            true => self.queue_output(&unjudged),
            false => self.add_output(&unjudged),
        }
    }

    /// Has a crash put the screen of `terminal` back.
    pub fn undo_on_crash(&mut self, terminal: Option<OwnedFd>) {
        self.last_write = terminal.map(LastWrite::to);
    }

    /// Call regularly while there is output.
    pub fn catch_up_on_undo(&mut self) {
        if mem::take(&mut self.undo_updates) > MOST_UNDO_UPDATES {
            self.update_undo();
        }
    }

    fn update_undo(&mut self) {
        self.undo_updates = self.undo_updates.saturating_add(1);
        if self.undo_updates <= MOST_UNDO_UPDATES
            && let (Some(engine), Some(last_write)) = (&self.engine, &self.last_write)
            && let Ok(undo) = catch_panic(|| engine.undo())
        {
            last_write.set(undo.clone().into_bytes());
            self.undo = undo;
        }
    }

    /// For an engine that does not know a wrapped shell's marks, which must not be shown.
    pub fn strip_marks(&mut self) {
        self.strips_marks = true;
    }

    /// A panic after which the session must end.
    pub fn fatal_panic(&self) -> Option<&Panic> {
        self.fatal_panic.as_ref()
    }

    /// Says that the engine's terminal is also where messages for the user belong.
    pub fn show_notices(&mut self) {
        self.shows_notices = true;
        self.call(Engine::show_notices);
    }

    /// The messages that have not been shown.
    pub fn take_notices(&mut self) -> Vec<String> {
        let mut notices = self.call(|engine| mem::take(engine.notices()));
        notices.append(&mut self.notices);
        notices
    }

    pub fn add_notice(&mut self, notice: String) {
        match &mut self.engine {
            Some(engine) => engine.notices().push(notice),
            None => self.notices.push(notice),
        }
    }

    /// Takes the app's output, to be judged at the next `advance`.
    pub fn add_output(&mut self, bytes: &[u8]) {
        match self.marks.as_mut().filter(|_| self.strips_marks).map(|marks| marks.feed(bytes)) {
            Some(unmarked) => self.queue_output(&unmarked),
            None => self.queue_output(bytes),
        }
    }

    fn queue_output(&mut self, bytes: &[u8]) {
        if let Some(engine) = &mut self.engine {
            engine.app_buffer().extend_from_slice(bytes);
            self.unjudged.extend_from_slice(bytes);
        } else if !self.is_required {
            self.to_terminal.extend_from_slice(bytes);
        }
    }

    pub fn terminal_input(&mut self, bytes: &[u8]) {
        self.call(|engine| engine.terminal_input(bytes, Instant::now()));
        if self.engine.is_none() && !self.is_required {
            self.to_app.extend_from_slice(bytes);
        }
    }

    pub fn advance(&mut self) {
        self.call(|engine| engine.advance(Instant::now()));
    }

    pub fn finish(&mut self) {
        let held = self.marks.take().map(MarkFilter::finish);
        self.queue_output(&held.unwrap_or_default());
        self.call(|engine| engine.finish(Instant::now()));
        if self.engine.is_none() {
            self.to_terminal.extend(mem::take(&mut self.undo).into_bytes());
            self.last_write = None;
        }
    }

    pub fn terminal_outbox(&mut self) -> &mut dyn Buf {
        match &mut self.engine {
            Some(engine) => engine.to_terminal(),
            None => &mut self.to_terminal,
        }
    }

    pub fn app_outbox(&mut self) -> &mut dyn Buf {
        match &mut self.engine {
            Some(engine) => engine.to_app(),
            None => &mut self.to_app,
        }
    }

    pub fn wants_app_output(&self) -> bool {
        self.engine.as_deref().map_or(self.to_terminal.is_empty(), Engine::wants_app_output)
    }

    pub fn wants_terminal_input(&self) -> bool {
        self.engine.as_deref().map_or(self.to_app.is_empty(), Engine::wants_terminal_input)
    }

    pub fn is_settled(&self) -> bool {
        self.engine.as_deref().map_or(self.to_terminal.is_empty(), Engine::is_settled)
    }
}

/// Empties an outbox that nobody will read.
pub(crate) fn discard(outbox: &mut dyn Buf) {
    outbox.advance(outbox.remaining());
}
