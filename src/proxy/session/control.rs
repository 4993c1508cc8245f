//! Signals and job control: the shell above us should see what the command does.

use std::mem;
use std::time::Instant;

use rustix::process::Signal;

use super::{Session, State};
use crate::proxy::channel::Halt;
use crate::proxy::console::Console;
use crate::proxy::leader::Ground;
use crate::proxy::signals::{self, Caught, Reach};
use crate::proxy::terminal;

impl Session {
    pub(super) fn on_signal(&mut self, caught: Caught) {
        match caught.signal {
            Signal::CHILD => self.relay.job.check_child(),
            Signal::CONT => self.on_continue(),
            Signal::WINCH => self.resize(),
            Signal::USR1 | Signal::USR2 | Signal::ALARM => {
                // An alarm that we inherited comes from the kernel, and only to us.
                if caught.sender != self.relay.job.command.as_raw_nonzero().get() {
                    self.relay.job.signal_command(caught.signal);
                }
            }
            Signal::TSTP if self.has_ended() => {
                // We are waiting for a pager, say, and the shell is waiting for us to stop with it.
                self.release();
                signals::stop(Signal::TSTP, Reach::OnlyUs);
            }
            Signal::TSTP => {
                self.stop_was_requested = true;
                self.forward(caught);
            }
            _ if self.has_ended() => {
                if !mem::replace(&mut self.told_to_end, true) {
                    self.renew_patience();
                }
            }
            signal => {
                self.told_to_end |= matches!(signal, Signal::TERM | Signal::HUP);
                self.forward(caught);
            }
        }
    }

    fn forward(&mut self, Caught { signal, sender }: Caught) {
        let job = &mut self.relay.job;
        // The terminal signals a whole group, and so does a command that signals us.
        let went_to_group = || match signal {
            _ if sender == job.command.as_raw_nonzero().get() => true,
            // A hang-up goes to the session leader alone.
            Signal::HUP => sender == 0 && !is_session_leader(),
            Signal::TERM => false,
            _ => sender == 0,
        };
        if !(job.shares_our_group() && went_to_group()) {
            job.signal_group(signal);
        }
    }

    pub(super) fn on_stop(&mut self, signal: Signal) {
        let was_requested = mem::take(&mut self.stop_was_requested);
        if self.relay.job.shares_our_group() && signal == Signal::STOP && !was_requested {
            // Whoever stopped the command alone will continue it alone, and we would not hear.
            return;
        }
        if is_terminal_access(signal) && self.console().is_some_and(|it| !it.is_held()) {
            self.wants_terminal = true;
            if self.hold() {
                return;
            }
        }
        self.state = State::Stopping(signal);
        self.relay.halt(Halt::Stop);
    }

    /// Follows the command into its stop, and returns when we are continued.
    pub(super) fn stop(&mut self, signal: Signal) {
        // Without us, the key or the terminal access would have stopped the whole job.
        let reach = match self.console() {
            Some(console) if console.is_held() || is_terminal_access(signal) => Reach::WholeJob,
            _ => Reach::OnlyUs,
        };
        self.release();
        self.log_events();
        if let Some(log) = &mut self.log {
            log.flush();
        }
        let did_stop = signals::stop(signal, reach);
        // `kill %1` sends TERM and then CONT. The command should find the first waiting.
        self.state = State::Running;
        while let Some(caught) = self.relay.signals.take_pending() {
            self.on_signal(caught);
        }
        if !did_stop
            && is_terminal_access(signal)
            && !self.console().is_some_and(Console::is_foreground)
        {
            // No shell is left to give us the terminal, and the command would ask for ever.
            self.close_console(Signal::HUP);
        }
        self.go_on();
    }

    /// Continues a stopped command, in the foreground or the background as we are ourselves.
    pub(super) fn go_on(&mut self) {
        self.state = State::Running;
        self.relay.reopen();
        self.resize();
        if !(self.wants_terminal && self.hold()) {
            let ground = self.console().map_or(Ground::Foreground, Console::ground);
            self.relay.job.continue_in(ground);
            if let Some((_, screen)) = self.relay.screen().filter(|(it, _)| it.is_foreground()) {
                screen.resume_engine();
            }
        }
    }

    /// We were continued, but not out of [`Self::stop`].
    fn on_continue(&mut self) {
        if let Some((console, screen)) = self.relay.screen()
            && let Some(terminal) = console.terminal.as_ref().filter(|it| it.is_held())
        {
            if terminal.is_foreground() {
                terminal.renew_hold();
            } else {
                console.release(&mut screen.engine);
                self.relay.job.continue_in(Ground::Background);
            }
        }
        if matches!(self.state, State::Stopping(_)) {
            return self.go_on();
        }
        self.resize();
        self.hold_if_needed();
    }

    /// Holds the terminal and lets the command run in the foreground. False in the background.
    fn hold(&mut self) -> bool {
        let Some((console, screen)) = self.relay.screen().filter(|(it, _)| it.is_foreground())
        else {
            return false;
        };
        if !console.is_held() {
            if console.hold(&mut screen.engine, mem::take(&mut self.modes_are_stale)).is_err() {
                console.release(&mut screen.engine);
                return false;
            }
            screen.terminal_turned_raw();
        }
        self.wants_terminal = true;
        if self.state == State::Running {
            screen.resume_engine();
            self.resize();
            self.relay.job.continue_in(Ground::Foreground);
        }
        true
    }

    fn release(&mut self) {
        if let Some((console, screen)) = self.relay.screen() {
            console.release(&mut screen.engine);
        }
    }

    /// Catches what no signal tells us: `fg` on a job that is running, and a command that sets
    /// modes from the background with SIGTTOU blocked.
    pub(super) fn hold_if_needed(&mut self) {
        if self.state == State::Running
            && let Some(console) = self.console().filter(|it| !it.is_held())
            && (self.wants_terminal || console.app_changed_modes())
        {
            self.hold();
        }
    }

    pub(super) fn on_question(&mut self) {
        let can_ask = self.console().is_some_and(|it| it.is_on_screen) && self.hold();
        if let Some((_, screen)) = self.relay.screen() {
            if !can_ask {
                screen.engine.go_on_without_asking();
            }
            screen.engine.advance(Instant::now());
        }
    }

    fn resize(&mut self) {
        // The kernel tells only the foreground of a controlling terminal.
        let mut must_tell = false;
        if let Some((console, screen)) = self.relay.screen()
            && let Some(size) = console.size()
            && terminal::size_of(&console.master) != Some(size)
        {
            screen.engine.resize(size);
            terminal::resize(&console.master, size);
            must_tell = !console.is_held();
        }
        for pty in self.relay.channels.iter().filter_map(|it| it.side_pty.as_ref()) {
            let size = terminal::size_of(rustix::stdio::stderr());
            if let Some(size) = size.filter(|size| terminal::size_of(pty) != Some(*size)) {
                terminal::resize(pty, size);
                must_tell = true;
            }
        }
        if must_tell {
            self.relay.job.signal_group(Signal::WINCH);
        }
    }

    pub(super) fn console(&self) -> Option<&Console> {
        self.relay.console.as_ref()
    }
}

fn is_terminal_access(signal: Signal) -> bool {
    matches!(signal, Signal::TTIN | Signal::TTOU)
}

fn is_session_leader() -> bool {
    rustix::process::getsid(None) == Ok(rustix::process::getpid())
}
