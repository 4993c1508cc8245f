//! Job control: the shell above us should see what the command does, and the command should have
//! the terminal whenever it would have had it without us.

use std::mem;
use std::process::ExitStatus;

use rustix::process::Signal;

use super::relay::Relay;
use crate::engine::Engine;
use crate::proxy::io::output_stream::Halt;
use crate::proxy::process::job::Job;
use crate::proxy::sys::monitor_protocol::Placement;
use crate::proxy::sys::signal::Recipient;
use crate::proxy::tty::pty_pair::PtyPair;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum JobPhase {
    Running,
    /// The command has stopped, and we are putting the terminal back before we follow.
    Stopping(Signal),
    /// `None` if we left the command running after a hang-up.
    Ended(Option<ExitStatus>),
}

pub(super) struct JobControl {
    pub job: Job,
    phase: JobPhase,
    /// Whether to hold the terminal whenever we are in the foreground.
    wants_terminal: bool,
    /// Whether a SIGTSTP has come since the command last stopped.
    stop_was_requested: bool,
}

impl JobControl {
    pub fn new(job: Job, wants_terminal: bool) -> Self {
        Self { job, phase: JobPhase::Running, wants_terminal, stop_was_requested: false }
    }

    pub fn phase(&self) -> JobPhase {
        self.phase
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.phase, JobPhase::Ended(_))
    }

    pub fn expect_stop(&mut self) {
        self.stop_was_requested = true;
    }

    pub fn on_stop(&mut self, relay: &mut Relay, signal: Signal) {
        if self.phase != JobPhase::Running {
            return;
        }
        let was_requested = mem::take(&mut self.stop_was_requested);
        if self.job.shares_our_group() && signal == Signal::STOP && !was_requested {
            // Whoever stopped the command alone will continue it alone, and we would not hear.
            return;
        }
        if is_terminal_access(signal) && relay.pty.as_ref().is_some_and(|it| !it.is_held()) {
            self.wants_terminal = true;
            if self.hold(relay) {
                return;
            }
        }
        self.phase = JobPhase::Stopping(signal);
        relay.halt(Halt::Stop);
    }

    pub fn on_end(&mut self, relay: &mut Relay, status: Option<ExitStatus>) {
        self.phase = JobPhase::Ended(status);
        relay.halt(Halt::End);
    }

    /// Gives the terminal back, and says who is to stop. [`Self::resume`] follows the stop.
    pub fn prepare_to_stop(&mut self, relay: &mut Relay, signal: Signal) -> Recipient {
        // Without us, the key or the terminal access would have stopped the whole job.
        let recipient = match &relay.pty {
            Some(pty) if pty.is_held() || is_terminal_access(signal) => Recipient::OurGroup,
            _ => Recipient::Us,
        };
        relay.release_terminal();
        self.phase = JobPhase::Running;
        recipient
    }

    /// Continues a stopped command, in the foreground or the background as we are ourselves.
    pub fn resume(&mut self, relay: &mut Relay) {
        self.phase = JobPhase::Running;
        relay.reopen();
        self.resize(relay);
        if !(self.wants_terminal && self.hold(relay)) {
            self.job
                .continue_in(relay.pty.as_ref().map_or(Placement::Foreground, PtyPair::placement));
            if let Some((_, screen)) = relay.screen().filter(|(it, _)| it.is_foreground()) {
                screen.resume_engine();
            }
        }
    }

    /// We were continued, after a stop that someone else sent us.
    pub fn on_continue(&mut self, relay: &mut Relay) {
        if let Some((pty, screen)) = relay.screen().filter(|(it, _)| it.is_held()) {
            if pty.is_foreground() {
                pty.renew_hold(&mut screen.engine);
            } else {
                relay.release_terminal();
                self.job.continue_in(Placement::Background);
            }
        }
        if matches!(self.phase, JobPhase::Stopping(_)) {
            return self.resume(relay);
        }
        self.resize(relay);
        self.hold_if_needed(relay);
    }

    /// Catches what no signal tells us: `fg` on a job that is running, and a command that sets
    /// modes from the background with SIGTTOU blocked.
    pub fn hold_if_needed(&mut self, relay: &mut Relay) {
        if self.phase == JobPhase::Running
            && let Some(pty) = relay.pty.as_ref().filter(|it| !it.is_held())
            && (self.wants_terminal || pty.app_changed_modes())
        {
            self.hold(relay);
        }
    }

    pub fn on_question(&mut self, relay: &mut Relay) {
        let can_ask = relay.pty.as_ref().is_some_and(|it| it.is_on_screen)
            && self.hold(relay)
            && relay.check_owner();
        if let Some((_, screen)) = relay.screen() {
            if !can_ask {
                screen.engine.call(Engine::go_on_without_asking);
            }
            screen.engine.advance();
        }
    }

    pub fn resize(&mut self, relay: &mut Relay) {
        if relay.resize() {
            self.job.signal_group(Signal::WINCH);
        }
    }

    /// Holds the terminal and lets the command run in the foreground. False in the background.
    fn hold(&mut self, relay: &mut Relay) -> bool {
        let Some((pty, screen)) = relay.screen().filter(|(it, _)| it.is_foreground()) else {
            return false;
        };
        if !pty.is_held() && pty.hold(&mut screen.engine).is_err() {
            return false;
        }
        self.wants_terminal = true;
        if self.phase == JobPhase::Running {
            screen.resume_engine();
            self.resize(relay);
            self.job.continue_in(Placement::Foreground);
        }
        true
    }
}

pub(super) fn is_terminal_access(signal: Signal) -> bool {
    matches!(signal, Signal::TTIN | Signal::TTOU)
}
