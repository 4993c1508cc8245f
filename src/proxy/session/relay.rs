//! Moves bytes in both directions until something needs the session's attention.

use std::ops::ControlFlow::{self, Break, Continue};
use std::task::{Context, Poll, ready};
use std::time::Instant;

use bytes::Buf;
use rustix::process::Pid;
use tokio::task::coop;

use crate::engine::event::Event;
use crate::proxy::io::alarm::Alarm;
use crate::proxy::io::output_stream::{Halt, OutputStream, WriteProgress};
use crate::proxy::tty::device;
use crate::proxy::tty::pty_bridge::{KeyNews, PtyBridge};
use crate::proxy::window::WindowReader;

pub(super) enum RelayNotice {
    /// [`Relay::events`] has some.
    Events,
    /// The screen's engine has some for the bridges.
    DesktopRequests,
    /// The engine would like to ask the terminal something.
    Question,
    /// Keys are waiting in a terminal that we do not hold.
    Knock,
    /// The PTY has given output, which the engine has not yet seen.
    Output,
    TerminalGone,
    /// The PTY's output can no longer be written to its file or pipe.
    ScreenBroke,
    /// Every stream that was halted is quiet.
    Quiet,
    /// The time in [`Reminders::at`] has come.
    Time,
}

/// What the session wants to be told of, beyond what it must be.
#[derive(Clone, Copy)]
pub(super) struct Reminders {
    pub at: Option<Instant>,
    pub on_output: bool,
}

pub(super) struct Relay {
    pub bridge: Option<PtyBridge>,
    /// With a bridge, the first is its output.
    pub streams: Vec<OutputStream>,
    pub events: Vec<Event>,
    halt: Option<Halt>,
    alarm: Alarm,
    window: WindowReader,
}

impl Relay {
    pub fn new(bridge: Option<PtyBridge>, streams: Vec<OutputStream>, alarm: Alarm) -> Self {
        let window = WindowReader::default();
        Self { bridge, streams, events: Vec::new(), halt: None, alarm, window }
    }

    /// The bridge with the stream that shows it.
    pub fn screen(&mut self) -> Option<(&mut PtyBridge, &mut OutputStream)> {
        self.bridge.as_mut().zip(self.streams.first_mut())
    }

    pub fn foreground_group(&self) -> Option<Pid> {
        self.bridge.as_ref()?.foreground_group()
    }

    pub fn written(&self) -> u64 {
        self.streams.iter().map(OutputStream::written).sum()
    }

    /// Empties the streams, and announces [`RelayNotice::Quiet`] when that is done.
    pub fn halt(&mut self, halt: Halt) {
        tracing::debug!(?halt, "draining output");
        self.halt = Some(halt);
        for stream in self.streams.iter_mut().filter(|it| concerns(halt, it)) {
            stream.halt(halt);
        }
    }

    pub fn reopen(&mut self) {
        self.halt = None;
        self.streams.iter_mut().for_each(OutputStream::reopen);
    }

    pub fn release_terminal(&mut self) {
        if let Some((bridge, screen)) = self.screen() {
            bridge.release(&mut screen.engine);
        }
    }

    /// Whether the terminal's keys and replies come to us at this moment.
    pub fn check_owner(&mut self) -> bool {
        self.screen().is_some_and(|(bridge, screen)| bridge.check_owner(&mut screen.engine))
    }

    /// Gives each PTY the size of its terminal. True if the command needs a SIGWINCH from us: the
    /// kernel tells only the foreground of a controlling terminal.
    pub fn resize(&mut self) -> bool {
        let mut must_tell = false;
        if let Some((bridge, screen)) = self.screen()
            && let Some(size) = bridge.new_size()
        {
            screen.engine.resize(size);
            device::resize(&bridge.master, size);
            must_tell = !bridge.is_held();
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

    /// In a flood, tokio's budget for each poll makes this yield, so that keys and signals are
    /// heard of in time.
    pub fn poll_notice(&mut self, cx: &mut Context<'_>, reminders: Reminders) -> Poll<RelayNotice> {
        loop {
            ready!(coop::poll_proceed(cx)).made_progress();
            match self.turn(cx, reminders.on_output) {
                Break(notice) => return Poll::Ready(notice),
                Continue(true) => {}
                Continue(false) if self.is_quiet() => return Poll::Ready(RelayNotice::Quiet),
                Continue(false) => {
                    let deadlines = self.streams.iter().map(OutputStream::deadline);
                    let takeover = self.bridge.as_ref().and_then(PtyBridge::deadline);
                    let due = deadlines.chain([reminders.at, takeover]).flatten().min();
                    ready!(self.alarm.poll_until(cx, due));
                    if let Break(notice) = self.serve_deadlines(cx, reminders) {
                        return Poll::Ready(notice);
                    }
                }
            }
        }
    }

    /// One read and write each way. True if anything moved.
    fn turn(&mut self, cx: &mut Context<'_>, on_output: bool) -> ControlFlow<RelayNotice, bool> {
        let mut moved = self.turn_keys(cx)?;
        moved |= self.streams.first_mut().is_some_and(|it| self.window.serve(cx, &mut it.engine));
        for (index, stream) in self.streams.iter_mut().enumerate() {
            let bridge = self.bridge.as_ref().filter(|_| index == 0);
            let doubles_returns = || bridge.is_some_and(PtyBridge::doubles_carriage_returns);
            let took = stream.take_in(cx, doubles_returns);
            if took && on_output && bridge.is_some() {
                return Break(RelayNotice::Output);
            }
            let now = Instant::now();
            stream
                .engine
                .check_foreground(now, || Some(bridge?.foreground_group()?.as_raw_nonzero().get()));
            let progress = stream.put_out(cx, now, doubles_returns);
            moved |= stream
                .engine
                .check_line_mode(now, || bridge.is_some_and(|it| !it.app_is_interactive()));
            moved |= took || progress != WriteProgress::Idle;
            self.events.extend(stream.engine.events());
            let broke = progress == WriteProgress::Broke;
            match bridge {
                Some(_) if broke && stream.leads_to_terminal => {
                    return Break(RelayNotice::TerminalGone);
                }
                Some(_) if broke => return Break(RelayNotice::ScreenBroke),
                Some(_) if stream.engine.wants_to_listen() => return Break(RelayNotice::Question),
                Some(_) if !stream.engine.desktop_requests().is_empty() => {
                    return Break(RelayNotice::DesktopRequests);
                }
                Some(_) => {}
                None => {
                    // Nobody reads answers from a pipe, or from a PTY that has been hung up.
                    stream.engine.to_app().clear();
                    if stream.engine.wants_to_listen() {
                        stream.engine.go_on_without_asking();
                        stream.engine.advance(Instant::now());
                        moved = true;
                    }
                }
            }
        }
        match self.events.is_empty() {
            true => Continue(moved),
            false => Break(RelayNotice::Events),
        }
    }

    fn turn_keys(&mut self, cx: &mut Context<'_>) -> ControlFlow<RelayNotice, bool> {
        let halt = self.halt;
        let Some((bridge, screen)) = self.screen() else {
            return Continue(false);
        };
        let engine = &mut screen.engine;
        if halt == Some(Halt::End) {
            engine.to_app().clear();
        }
        // Once the command has halted, keys are for the shell. Read only for a reply's sake.
        let wanted = engine.wants_terminal_input()
            && (halt.is_none() || engine.deadline_of_streams().is_some());
        let read = match bridge.poll_keys(cx, engine, wanted) {
            KeyNews::Silent => false,
            KeyNews::Read => true,
            KeyNews::Knocked => return Break(RelayNotice::Knock),
            KeyNews::Gone => return Break(RelayNotice::TerminalGone),
        };
        let feeds = halt != Some(Halt::End) && engine.to_app().has_remaining();
        Continue((feeds && bridge.feed_app(cx, engine)) || read)
    }

    fn is_quiet(&self) -> bool {
        self.halt.is_some_and(|halt| {
            self.streams.iter().filter(|it| concerns(halt, it)).all(OutputStream::is_quiet)
        })
    }

    fn serve_deadlines(
        &mut self,
        cx: &mut Context<'_>,
        reminders: Reminders,
    ) -> ControlFlow<RelayNotice> {
        let now = Instant::now();
        let is_due = |deadline: Option<Instant>| deadline.is_some_and(|at| at <= now);
        if let Some((bridge, screen)) = self.screen().filter(|(it, _)| is_due(it.deadline())) {
            bridge.serve_deadline(&mut screen.engine, now);
        }
        if self.streams.iter().any(|it| is_due(it.deadline())) {
            // We may have been the slow one. What has arrived by now is not late.
            self.streams.iter_mut().for_each(OutputStream::insist);
            self.bridge.iter_mut().for_each(PtyBridge::insist);
            let outcome = self.turn(cx, reminders.on_output);
            for stream in self.streams.iter_mut().filter(|it| is_due(it.deadline())) {
                tracing::debug!("serving the engine's deadline");
                stream.engine.advance(now);
            }
            outcome?;
        }
        match is_due(reminders.at) {
            true => Break(RelayNotice::Time),
            false => Continue(()),
        }
    }
}

/// A stop waits only for terminals. A pipe's reader has probably stopped along with us.
fn concerns(halt: Halt, stream: &OutputStream) -> bool {
    halt == Halt::End || stream.leads_to_terminal
}
