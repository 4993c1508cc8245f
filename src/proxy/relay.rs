//! Moves bytes in both directions until something needs the session's attention.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use bytes::Buf;
use tokio::task::coop;
use tokio::time::Sleep;

use super::channel::{Channel, Halt, Turn};
use super::console::{Console, Keyboard};
use super::job::{Change, Job};
use super::signals::{Caught, Signals};
use crate::audit::Event;

/// How long after output the session looks at what the command is up to.
const LOOK_DELAY: Duration = Duration::from_millis(100);

pub(super) enum Notice {
    Signal(Caught),
    Command(Change),
    /// [`Relay::events`] has some.
    Events,
    /// The engine would like to ask the terminal something.
    Question,
    /// Keys are waiting in a terminal that we do not hold.
    Knock,
    /// There has been output since the last such notice.
    Activity,
    TerminalGone,
    /// The PTY's output can no longer be written to its file or pipe.
    ScreenBroke,
    /// Every channel that was halted is quiet.
    Quiet,
    /// The time in [`Relay::give_up_at`] has come.
    GaveUp,
}

pub(super) struct Relay {
    pub signals: Signals,
    pub job: Job,
    pub console: Option<Console>,
    /// With a console, the first is its output.
    pub channels: Vec<Channel>,
    pub events: Vec<Event>,
    pub give_up_at: Option<Instant>,
    halt: Option<Halt>,
    look_at: Option<Instant>,
    alarm: Alarm,
}

impl Relay {
    pub fn new(
        signals: Signals,
        job: Job,
        console: Option<Console>,
        channels: Vec<Channel>,
    ) -> Self {
        Self {
            signals,
            job,
            console,
            channels,
            events: Vec::new(),
            give_up_at: None,
            halt: None,
            look_at: None,
            alarm: Alarm::default(),
        }
    }

    /// The console with the channel that shows it.
    pub fn screen(&mut self) -> Option<(&mut Console, &mut Channel)> {
        self.console.as_mut().zip(self.channels.first_mut())
    }

    /// Empties the channels, and announces [`Notice::Quiet`] when that is done.
    pub fn halt(&mut self, halt: Halt) {
        self.halt = Some(halt);
        for channel in self.channels.iter_mut().filter(|it| concerns(halt, it)) {
            channel.halt(halt);
        }
    }

    pub fn reopen(&mut self) {
        self.halt = None;
        self.channels.iter_mut().for_each(Channel::reopen);
    }

    /// In a flood, tokio's budget for each poll makes this yield, so that keys and signals are
    /// heard of in time.
    pub fn poll_notice(&mut self, cx: &mut Context<'_>) -> Poll<Notice> {
        if let Poll::Ready(caught) = self.signals.poll_next(cx) {
            return Poll::Ready(Notice::Signal(caught));
        }
        if let Poll::Ready(change) = self.job.poll_change(cx) {
            return Poll::Ready(Notice::Command(change));
        }
        loop {
            ready!(coop::poll_proceed(cx)).made_progress();
            match self.turn(cx) {
                Err(notice) => return Poll::Ready(notice),
                Ok(true) => {}
                Ok(false) if self.is_quiet() => return Poll::Ready(Notice::Quiet),
                Ok(false) => {
                    let due = self.next_deadline();
                    ready!(self.alarm.poll_until(cx, due));
                    if let Err(notice) = self.serve_deadlines(cx) {
                        return Poll::Ready(notice);
                    }
                }
            }
        }
    }

    /// One read and write each way. True if anything moved.
    fn turn(&mut self, cx: &mut Context<'_>) -> Result<bool, Notice> {
        let mut moved = self.turn_keys(cx)?;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let console = self.console.as_ref().filter(|_| index == 0);
            let turn = channel.turn(cx, || console.is_some_and(Console::doubles_carriage_returns));
            moved |= turn != Turn::Idle;
            self.events.extend(channel.engine.events());
            // Not for keys: setting the timer would come between a key and its echo.
            if turn == Turn::Moved && console.is_some() {
                self.look_at.get_or_insert_with(|| Instant::now() + LOOK_DELAY);
            }
            match console {
                Some(_) if turn == Turn::Broke && channel.leads_to_terminal => {
                    return Err(Notice::TerminalGone);
                }
                Some(_) if turn == Turn::Broke => return Err(Notice::ScreenBroke),
                Some(_) if channel.engine.wants_to_listen() => return Err(Notice::Question),
                Some(_) => {}
                None => {
                    // Nobody reads answers from a pipe, or from a PTY that has been hung up.
                    channel.engine.to_app().clear();
                    if channel.engine.wants_to_listen() {
                        channel.engine.go_on_without_asking();
                        channel.engine.advance(Instant::now());
                        moved = true;
                    }
                }
            }
        }
        match self.events.is_empty() {
            true => Ok(moved),
            false => Err(Notice::Events),
        }
    }

    fn turn_keys(&mut self, cx: &mut Context<'_>) -> Result<bool, Notice> {
        let halt = self.halt;
        let Some((console, screen)) = self.screen() else {
            return Ok(false);
        };
        let engine = &mut screen.engine;
        if halt == Some(Halt::End) {
            engine.to_app().clear();
        }
        // Once the command has halted, keys are for the shell. Read only for a reply's sake.
        let wanted =
            engine.wants_terminal_input() && (halt.is_none() || engine.deadline().is_some());
        let read = match console.poll_keys(cx, engine, wanted) {
            Keyboard::Silent => false,
            Keyboard::Read => true,
            Keyboard::Knocked => return Err(Notice::Knock),
            Keyboard::Gone => return Err(Notice::TerminalGone),
        };
        let feeds = halt != Some(Halt::End) && engine.to_app().has_remaining();
        Ok((feeds && console.feed_app(cx, engine)) || read)
    }

    fn is_quiet(&self) -> bool {
        self.halt.is_some_and(|halt| {
            let mut halted = self.channels.iter().filter(|it| concerns(halt, it));
            halted.all(Channel::is_quiet)
        })
    }

    fn next_deadline(&self) -> Option<Instant> {
        let engines = self.channels.iter().map(Channel::deadline);
        engines.chain([self.look_at, self.give_up_at]).flatten().min()
    }

    fn serve_deadlines(&mut self, cx: &mut Context<'_>) -> Result<(), Notice> {
        let now = Instant::now();
        let is_due = |deadline: Option<Instant>| deadline.is_some_and(|at| at <= now);
        if self.channels.iter().any(|it| is_due(it.deadline())) {
            // We may have been the slow one. What has arrived by now is not late.
            self.channels.iter_mut().for_each(Channel::insist);
            if let Some(terminal) = self.console.as_mut().and_then(|it| it.terminal.as_mut()) {
                terminal.keys.insist();
            }
            let outcome = self.turn(cx);
            for channel in self.channels.iter_mut().filter(|it| is_due(it.deadline())) {
                channel.engine.advance(now);
            }
            outcome?;
        }
        if self.give_up_at.take_if(|at| *at <= now).is_some() {
            return Err(Notice::GaveUp);
        }
        if self.look_at.take_if(|at| *at <= now).is_some() {
            return Err(Notice::Activity);
        }
        Ok(())
    }
}

/// A stop waits only for terminals. A pipe's reader has probably stopped along with us.
fn concerns(halt: Halt, channel: &Channel) -> bool {
    halt == Halt::End || channel.leads_to_terminal
}

/// One timer for every deadline. It is moved only to ring earlier, since moving it costs a system
/// call and ringing early costs one wake-up.
#[derive(Default)]
struct Alarm(Option<Pin<Box<Sleep>>>);

impl Alarm {
    fn poll_until(&mut self, cx: &mut Context<'_>, due: Option<Instant>) -> Poll<()> {
        let Some(due) = due.map(tokio::time::Instant::from_std) else {
            return Poll::Pending;
        };
        let sleep = self.0.get_or_insert_with(|| Box::pin(tokio::time::sleep_until(due)));
        if due < sleep.deadline() || (sleep.is_elapsed() && due > sleep.deadline()) {
            sleep.as_mut().reset(due);
        }
        sleep.as_mut().poll(cx)
    }
}
