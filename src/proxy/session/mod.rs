//! A session from the command's start to its end: whatever is not just moving bytes.

mod control;
mod observe;

use std::future::poll_fn;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::Launch;
use super::channel::{Channel, Halt};
use super::console::Console;
use super::error::{Doing, Error};
use super::job::Change;
use super::recording::Recording;
use super::relay::{Notice, Relay};
use super::signals::Reach;
use crate::audit::{Counts, Log};

/// How long we wait for a command that was hung up, and, once told to end, for a reader that takes
/// nothing.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Ending {
    pub status: ExitStatus,
    /// Who else a fatal signal would have reached, had the real terminal not been raw.
    pub reach: Reach,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Running,
    /// The command has stopped, and we are putting the terminal back before we follow.
    Stopping(Signal),
    /// `None` if we left the command running after a hang-up.
    Ended(Option<ExitStatus>),
}

pub(super) struct Session {
    relay: Relay,
    log: Option<Log>,
    /// The command's name, for when the system does not tell the foreground program's.
    program: String,
    state: State,
    /// Whether to hold the terminal whenever we are in the foreground.
    wants_terminal: bool,
    /// Whether the PTY's modes were copied while the shell was using the terminal.
    modes_are_stale: bool,
    /// Whether a SIGTSTP has come since the command last stopped.
    stop_was_requested: bool,
    told_to_end: bool,
    log_has_failed: bool,
    /// How much had been written when patience was last renewed.
    written: u64,
}

impl Session {
    pub fn new(relay: Relay, launch: Launch, wants_terminal: bool, modes_are_stale: bool) -> Self {
        let program = Path::new(launch.program());
        Self {
            relay,
            program: program.file_name().unwrap_or_default().display().to_string(),
            log: launch.log,
            state: State::Running,
            wants_terminal,
            modes_are_stale,
            stop_was_requested: false,
            told_to_end: false,
            log_has_failed: false,
            written: 0,
        }
    }

    pub async fn run(mut self) -> Result<Ending, Error> {
        let status = loop {
            let Some(notice) = self.next_notice().await else {
                self.log_has_failed = true;
                self.hang_up(Signal::HUP);
                continue;
            };
            match (notice, self.state) {
                (Notice::Signal(caught), _) => self.on_signal(caught),
                (Notice::Command(Change::Stopped(signal)), State::Running) => self.on_stop(signal),
                (Notice::Command(Change::Stopped(_)), _) => {}
                (Notice::Command(Change::Ended(status)), _) => self.wind_up(Some(status)),
                (Notice::Events, _) => self.log_events(),
                (Notice::Question, _) => self.on_question(),
                (Notice::Knock, _) => self.hold_if_needed(),
                (Notice::Activity, _) => {
                    self.follow_directory();
                    self.hold_if_needed();
                }
                (Notice::TerminalGone, _) => self.close_console(Signal::HUP),
                (Notice::ScreenBroke, _) => self.close_console(Signal::PIPE),
                (Notice::Quiet, State::Stopping(signal)) => self.stop(signal),
                (Notice::Quiet, State::Ended(status)) => break status,
                (Notice::Quiet, State::Running) => self.relay.reopen(),
                (Notice::GaveUp, State::Ended(status)) if !self.renew_patience() => break status,
                (Notice::GaveUp, State::Ended(_)) => {}
                (Notice::GaveUp, _) => self.wind_up(None),
            }
        };
        self.close(status)
    }

    /// `None`, once, if the audit log demands the end of the session.
    async fn next_notice(&mut self) -> Option<Notice> {
        let notice = poll_fn(|cx| self.relay.poll_notice(cx));
        match &self.log {
            Some(log) if !self.log_has_failed => tokio::select! {
                biased;
                () = log.failed() => None,
                notice = notice => Some(notice),
            },
            _ => Some(notice.await),
        }
    }

    fn has_ended(&self) -> bool {
        matches!(self.state, State::Ended(_))
    }

    /// What the command writes to has gone, so its PTY goes too.
    fn close_console(&mut self, signal: Signal) {
        if let Some((console, screen)) = self.relay.screen() {
            console.release(&mut screen.engine);
            screen.close();
        }
        self.hang_up(signal);
        self.relay.console = None;
    }

    fn hang_up(&mut self, signal: Signal) {
        if self.has_ended() {
            return;
        }
        self.relay.job.signal_group(signal);
        if matches!(self.state, State::Stopping(_)) {
            self.go_on();
        }
        self.relay.give_up_at = Some(Instant::now() + PATIENCE);
    }

    fn wind_up(&mut self, status: Option<ExitStatus>) {
        self.state = State::Ended(status);
        self.relay.halt(Halt::End);
        self.relay.give_up_at = None;
        if self.told_to_end {
            self.renew_patience();
        }
    }

    /// True if anything was written since the last call.
    fn renew_patience(&mut self) -> bool {
        self.relay.give_up_at = Some(Instant::now() + PATIENCE);
        let written: u64 = self.relay.channels.iter().map(Channel::written).sum();
        std::mem::replace(&mut self.written, written) != written
    }

    fn close(mut self, status: Option<ExitStatus>) -> Result<Ending, Error> {
        self.log_events();
        let Relay { job, console, channels, .. } = self.relay;
        let typed = console.as_ref().and_then(Console::typed_signal);
        // This restores the terminal, which comes before anything that may print or take time.
        drop(console);

        let mut counts = Counts::default();
        let mut outcome = Ok(());
        for channel in channels {
            counts += channel.engine.counts();
            let written = channel.failure.map_or(Ok(()), Err).doing("write the command's output");
            outcome = outcome.and(written).and(channel.recording.map_or(Ok(()), Recording::finish));
        }
        job.reap();

        let logged = self.log.map_or(Ok(()), |log| log.finish(status, counts));
        match logged {
            Err(loss) if self.log_has_failed => return Err(Error::Audit(loss)),
            Ok(()) if self.log_has_failed => return Err(Error::AuditStalled),
            Err(loss) => _ = writeln!(std::io::stderr(), "ptyshim: {loss}"),
            Ok(()) => {}
        }
        outcome?;

        let status = status.unwrap_or(ExitStatus::from_raw(libc::SIGHUP));
        let reach = match typed {
            Some(typed) if status.signal() == Some(typed.as_raw()) => Reach::WholeJob,
            _ => Reach::OnlyUs,
        };
        Ok(Ending { status, reach })
    }
}
