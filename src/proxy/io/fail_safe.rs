//! An engine whose panic does not end the session.
//!
//! A copy is kept of the output that the engine has not yet judged. When a call panics, whatever
//! that call added to the outboxes is thrown away along with the engine, and the copy is passed on
//! in its place. So no byte is lost or repeated, wherever the engine broke off. Under a policy that
//! holds anything back, nothing more is passed on.

use std::time::Instant;

use bytes::{Buf, BytesMut};

use crate::engine::{Context, Engine, MarkFilter};
use crate::policy::{OnFailure, Policy};
use crate::proxy::sys::crash::{Panic, catch_panic};

pub(crate) struct FailSafeEngine {
    /// `None` after a panic.
    engine: Option<Engine>,
    unjudged: BytesMut,
    /// Whether the policy forbids going on without the engine.
    is_required: bool,
    shows_notices: bool,
    /// Notices from after a panic that could not be shown at once.
    notices: Vec<String>,
    fatal_panic: Option<Panic>,
    /// These three take over after a panic.
    marks: Option<MarkFilter>,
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
            engine: Some(make(policy.clone(), context.clone(), Instant::now())),
            unjudged: BytesMut::new(),
            is_required: policy.is_restrictive() || needs_records,
            shows_notices: false,
            notices: Vec::new(),
            fatal_panic: None,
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
            return;
        }
        let notice = format!("after {panic}, output is now passed on unchanged");
        match self.shows_notices {
            true => self.to_terminal.extend(format!("\r\nptyshim: {notice}\r\n").bytes()),
            false => self.notices.push(notice),
        }
        let unjudged = self.unjudged.split();
        self.add_output(&unjudged);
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
        let mut notices = self.call(|engine| std::mem::take(engine.notices()));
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
        if let Some(engine) = &mut self.engine {
            engine.app_buffer().extend_from_slice(bytes);
            self.unjudged.extend_from_slice(bytes);
        } else if !self.is_required {
            let unmarked = self.marks.as_mut().map(|marks| marks.feed(bytes));
            self.to_terminal.extend_from_slice(unmarked.as_deref().unwrap_or(bytes));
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
        self.call(|engine| engine.finish(Instant::now()));
        self.to_terminal.extend(self.marks.take().map(MarkFilter::finish).unwrap_or_default());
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
        self.engine.as_ref().map_or(self.to_terminal.is_empty(), Engine::wants_app_output)
    }

    pub fn wants_terminal_input(&self) -> bool {
        self.engine.as_ref().map_or(self.to_app.is_empty(), Engine::wants_terminal_input)
    }

    pub fn is_settled(&self) -> bool {
        self.engine.as_ref().map_or(self.to_terminal.is_empty(), Engine::is_settled)
    }
}

/// Empties an outbox that nobody will read.
pub(crate) fn discard(outbox: &mut dyn Buf) {
    outbox.advance(outbox.remaining());
}
