//! Moves bytes in both directions until something needs the session's attention.

use std::convert::Infallible;
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;
use std::time::Instant;

use rustix::process::Pid;
use tokio::task::yield_now;

use crate::audit::Cast;
use crate::engine::event::{Counts, Event};
use crate::engine::{DesktopRequest, Drops, Engine};
use crate::proxy::io::fail_safe::discard;
use crate::proxy::io::if_some;
use crate::proxy::io::output_stream::{Halt, OutputStream};
use crate::proxy::io::timer::Timer;
use crate::proxy::tty::device;
use crate::proxy::tty::pty_pair::PtyPair;
use crate::proxy::tty::terminal::Keys;
use crate::proxy::window::WindowReader;

/// In a flood, keys and signals are looked for after this many.
const TRANSFERS_PER_TURN: usize = 64;

pub(super) enum RelayEvent {
    /// For the audit log.
    Records(Vec<Event>),
    /// Output has to wait until the cast has room.
    CastFull,
    DesktopRequests(Vec<DesktopRequest>),
    /// The engine would like to ask the terminal something, but nobody reads the replies.
    Question,
    /// Keys are waiting in a terminal that we do not hold.
    InputPending,
    /// Enter or another control character has been read, and not yet passed on.
    ControlKey,
    /// The PTY has given output, which the engine has not yet judged.
    Output,
    TerminalGone,
    /// The PTY's output can no longer be written to its file or pipe.
    BrokenPipe,
    /// An engine has panicked, and the policy allows no output without it.
    EngineLost,
    /// Every stream that was halted has been emptied.
    Drained,
}

pub(super) struct Relay {
    pub pty: Option<PtyPair>,
    /// stdout's and stderr's, where they lead through us. With a PTY, the first is its output.
    pub streams: Vec<OutputStream>,
    pub cast: Option<Rc<Cast>>,
    /// Whether [`RelayEvent::Output`] is wanted.
    pub reports_output: bool,
    /// Makes the command's output wait. Keys still go through.
    pub is_paused: bool,
    halt: Option<Halt>,
    has_lost_engine: bool,
    engine_timer: Timer,
    window: WindowReader,
}

impl Relay {
    pub fn new(pty: Option<PtyPair>, streams: Vec<OutputStream>) -> Self {
        Self {
            pty,
            streams,
            cast: None,
            reports_output: false,
            is_paused: false,
            halt: None,
            has_lost_engine: false,
            engine_timer: Timer::default(),
            window: WindowReader::default(),
        }
    }

    /// Relays until there is something to report. Cancel-safe.
    pub async fn next_event(&mut self) -> RelayEvent {
        let Break(event) = self.run().await;
        event
    }

    async fn run(&mut self) -> ControlFlow<RelayEvent, Infallible> {
        // The session may have changed something since the last call.
        let mut has_more = true;
        loop {
            self.wait(has_more).await?;
            for _ in 0..TRANSFERS_PER_TURN {
                has_more = self.transfer()?;
                if !has_more {
                    break;
                }
            }
            if !has_more && self.is_drained() {
                return Break(RelayEvent::Drained);
            }
        }
    }

    /// Waits until another transfer is worth trying. With `has_more` it only gives tokio a turn.
    async fn wait(&mut self, has_more: bool) -> ControlFlow<RelayEvent> {
        if !has_more
            && !self.is_paused
            && let Some(due) = self.streams.iter_mut().filter_map(OutputStream::deadline).min()
        {
            self.engine_timer.expire_by(due);
        }
        let mut streams = self.streams.iter_mut();
        let (first, second) = (streams.next(), streams.next());
        tokio::select! {
            biased;
            () = if_some(self.pty.as_mut().map(PtyPair::wait)) => {}
            () = if_some(second.map(OutputStream::wait)) => {}
            () = if_some(first.map(OutputStream::wait)) => {}
            reply = self.window.next_reply() => {
                self.streams[0].engine.call(|engine| engine.window_reply(reply, Instant::now()));
            }
            () = self.engine_timer.expired() => self.serve_deadlines()?,
            () = yield_now(), if has_more => {}
        }
        Continue(())
    }

    /// At most one read and one write each way. True if anything moved.
    fn transfer(&mut self) -> ControlFlow<RelayEvent, bool> {
        let mut has_moved = self.transfer_keys()?;
        for index in 0..self.streams.len() {
            has_moved |= self.transfer_output(index)?;
        }
        if self.add_to_cast() && self.cast.as_ref().is_some_and(|cast| cast.is_full()) {
            return Break(RelayEvent::CastFull);
        }
        let mut records = Vec::new();
        for stream in &mut self.streams {
            stream.engine.call(|engine| records.extend(engine.events()));
        }
        if !records.is_empty() {
            return Break(RelayEvent::Records(records));
        }
        let lacks_engine = self.streams.iter().any(|it| it.engine.fatal_panic().is_some());
        if lacks_engine && !mem::replace(&mut self.has_lost_engine, true) {
            return Break(RelayEvent::EngineLost);
        }
        Continue(has_moved)
    }

    /// True if the screen has had output that the cast lacked.
    pub fn add_to_cast(&mut self) -> bool {
        let Some(cast) = &self.cast else { return false };
        let shown = self.streams[0].engine.call(Engine::take_shown);
        let has_output = !shown.is_empty();
        cast.output(shown);
        has_output
    }

    fn transfer_keys(&mut self) -> ControlFlow<RelayEvent, bool> {
        let halt = self.halt;
        let Some((pty, OutputStream { engine, .. })) = self.screen() else {
            return Continue(false);
        };
        // Once the command has halted, keys are for the shell. Read only for a reply's sake.
        let is_wanted = engine.wants_terminal_input()
            && (halt.is_none() || engine.call(|it| it.deadline_of_streams().is_some()));
        let has_read = match pty.read_keys(engine, is_wanted) {
            Keys::None => false,
            Keys::Read { has_control: true, .. } => return Break(RelayEvent::ControlKey),
            Keys::Read { .. } => true,
            Keys::Pending => return Break(RelayEvent::InputPending),
            Keys::HungUp => return Break(RelayEvent::TerminalGone),
        };
        if halt == Some(Halt::End) {
            discard(engine.app_outbox());
        }
        Continue(pty.write_to_app(engine.app_outbox()) || has_read)
    }

    fn transfer_output(&mut self, index: usize) -> ControlFlow<RelayEvent, bool> {
        let stream = &mut self.streams[index];
        let pty = self.pty.as_ref().filter(|_| index == 0);
        stream.set_terminal_raw(pty.is_some_and(PtyPair::is_held));
        let mut has_moved = !self.is_paused && stream.take_in();
        if has_moved && self.reports_output && pty.is_some() {
            return Break(RelayEvent::Output);
        }
        let now = Instant::now();
        let group = || Some(pty?.foreground_group()?.as_raw_pid());
        stream.engine.call(|engine| engine.check_foreground(now, group));
        has_moved |= match stream.put_out() {
            Ok(has_written) => has_written,
            Err(_) if pty.is_none() => true,
            Err(_) if stream.leads_to_terminal => return Break(RelayEvent::TerminalGone),
            Err(_) => return Break(RelayEvent::BrokenPipe),
        };
        let engine = &mut stream.engine;
        let reads_lines = || pty.is_some_and(|it| !it.app_is_interactive());
        has_moved |= engine.call(|engine| engine.check_line_mode(now, reads_lines));
        let has_question = engine.call(|engine| engine.wants_to_listen());
        if index == 0 {
            self.window.serve(engine.call(|engine| engine.window_requests()));
        }
        if pty.is_none() {
            // Nobody reads answers from a pipe, or from a PTY that has been hung up.
            discard(engine.app_outbox());
            if has_question {
                engine.call(Engine::go_on_without_asking);
                engine.advance();
            }
            return Continue(has_moved || has_question);
        }
        if has_question {
            return Break(RelayEvent::Question);
        }
        match engine.call(|engine| mem::take(engine.desktop_requests())) {
            requests if requests.is_empty() => Continue(has_moved),
            requests => Break(RelayEvent::DesktopRequests(requests)),
        }
    }

    fn serve_deadlines(&mut self) -> ControlFlow<RelayEvent> {
        let now = Instant::now();
        let is_due = |stream: &mut OutputStream| stream.deadline().is_some_and(|at| at <= now);
        if self.is_paused || !self.streams.iter_mut().any(is_due) {
            return Continue(());
        }
        // We may have been the slow one, so first read what has arrived by now.
        self.streams.iter_mut().for_each(OutputStream::force_read);
        self.pty.iter_mut().for_each(PtyPair::force_read);
        let outcome = self.transfer();
        for stream in &mut self.streams {
            if is_due(stream) {
                tracing::debug!("serving the engine's deadline");
                stream.engine.advance();
            }
        }
        outcome.map_continue(drop)
    }

    /// The PTY with the stream that carries its output.
    pub fn screen(&mut self) -> Option<(&mut PtyPair, &mut OutputStream)> {
        self.pty.as_mut().zip(self.streams.first_mut())
    }

    pub fn foreground_group(&self) -> Option<Pid> {
        self.pty.as_ref()?.foreground_group()
    }

    pub fn written(&self) -> u64 {
        self.streams.iter().map(OutputStream::written).sum()
    }

    pub fn counts(&mut self) -> Counts {
        let mut counts = Counts::default();
        self.streams.iter_mut().for_each(|it| counts += it.engine.call(|engine| engine.counts()));
        counts
    }

    pub fn take_drops(&mut self) -> Drops {
        let mut drops = Drops::default();
        self.streams.iter_mut().for_each(|it| drops += it.engine.call(Engine::take_drops));
        drops
    }

    /// Empties the streams, and reports [`RelayEvent::Drained`] when that is done.
    pub fn halt(&mut self, halt: Halt) {
        tracing::debug!(?halt, "draining output");
        self.halt = Some(halt);
        for stream in self.streams.iter_mut().filter(|it| must_drain(halt, it)) {
            stream.halt(halt);
        }
    }

    /// Asks for [`RelayEvent::Drained`] once every stream has ended of its own accord.
    pub fn run_to_the_end(&mut self) {
        self.halt = Some(Halt::End);
    }

    pub fn reopen(&mut self) {
        self.halt = None;
        self.streams.iter_mut().for_each(OutputStream::reopen);
    }

    fn is_drained(&self) -> bool {
        self.halt.is_some_and(|halt| {
            self.streams.iter().filter(|it| must_drain(halt, it)).all(OutputStream::is_drained)
        })
    }

    pub fn release_terminal(&mut self) {
        if let Some((pty, screen)) = self.screen() {
            pty.release(&mut screen.engine);
        }
    }

    /// Whether the terminal's keys and replies come to us at this moment.
    pub fn check_owner(&mut self) -> bool {
        self.screen().is_some_and(|(pty, screen)| pty.check_owner(&mut screen.engine))
    }

    /// Gives each PTY the size of its terminal. True if the command needs a SIGWINCH from us: the
    /// kernel tells only the foreground of a controlling terminal.
    pub fn resize(&mut self) -> bool {
        let mut must_tell = false;
        if let Some((pty, screen)) = self.screen()
            && let Some(size) = pty.new_size()
        {
            screen.engine.call(|engine| engine.resize(size));
            device::resize(&pty.master, size);
            must_tell = !pty.is_held();
            self.add_to_cast();
            self.cast.iter().for_each(|cast| cast.resize(size));
        }
        for pty in self.streams.iter().filter_map(|it| it.side_pty.as_ref()) {
            let size = device::size_of(rustix::stdio::stderr());
            if let Some(size) = size.filter(|size| device::size_of(pty) != Some(*size)) {
                device::resize(pty, size);
                must_tell = true;
            }
        }
        must_tell
    }
}

/// A stop waits only for terminals. A pipe's reader has probably stopped along with us.
fn must_drain(halt: Halt, stream: &OutputStream) -> bool {
    halt == Halt::End || stream.leads_to_terminal
}
