//! The session's loop.

use std::mem;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use rustix::process::{Pid, Signal};
use rustix::stdio::stderr;
use rustix::termios::isatty;
use tokio::signal::unix::Signal as SignalStream;

use super::audit::{Audit, AuditEvent};
use super::job_control::{JobControl, JobPhase, is_terminal_access};
use super::relay::{Relay, RelayEvent};
use super::timers::{CheckTimer, ShutdownTimer};
use crate::proxy::bridge::Bridges;
use crate::proxy::error::Error;
use crate::proxy::io::output_stream::{LateStream, OutputStream};
use crate::proxy::io::reader::is_readable;
use crate::proxy::process::job::JobChange;
use crate::proxy::process::mirror::{ForegroundMirror, PtyForeground};
use crate::proxy::process::observer::JobObserver;
use crate::proxy::process::signals::{CaughtSignal, Signals};
use crate::proxy::sys::fork;
use crate::proxy::sys::signal::Recipient;
use crate::proxy::tty::pty_pair::PtyPair;

pub(super) struct SessionEnd {
    pub status: ExitStatus,
    /// Who would have got the signal that killed the command, had the real terminal not been raw.
    pub recipient: Recipient,
    /// For each of the relay's streams, what processes that were left behind can still write to.
    pub late: Vec<Option<LateStream>>,
}

pub(super) struct Session {
    pub relay: Relay,
    pub control: JobControl,
    pub signals: Signals,
    pub resizes: SignalStream,
    pub audit: Audit,
    pub mirror: ForegroundMirror,
    pub observer: Option<JobObserver>,
    pub bridges: Bridges,
    pub checks: CheckTimer,
    pub shutdown: ShutdownTimer,
    pub is_told_to_end: bool,
    pub is_over: bool,
}

impl Session {
    /// Adds to `messages` what the user should be told once the terminal is restored.
    pub async fn run(mut self, messages: &mut Vec<String>) -> Result<SessionEnd, Error> {
        self.checks.schedule_full_check();
        while !self.is_over {
            self.lend_foreground();
            self.relay.reports_output = self.checks.allows_quick_check();
            self.relay.is_paused = self.audit.is_behind();
            tokio::select! {
                // The relay is last, so that a flood starves nothing.
                biased;
                event = self.audit.next_event() => match event {
                    AuditEvent::Failed => self.hang_up(Signal::HUP),
                    AuditEvent::CaughtUp => {}
                    AuditEvent::CheckJob => self.audit.check_job(self.foreground().map(|it| it.group)),
                },
                caught = self.signals.next() => self.on_signal(caught),
                _ = self.resizes.recv() => self.control.resize(&mut self.relay),
                change = self.control.job.next_change() => match change {
                    JobChange::Stopped(signal) => self.control.on_stop(&mut self.relay, signal),
                    JobChange::Ended(status) => self.on_command_end(Some(status)),
                },
                () = self.mirror.process_ended() => {
                    self.checks.reset_quick_checks();
                    self.quick_check();
                }
                notice = self.bridges.next_notice() => self.relay.streams[0].engine.add_notice(notice),
                () = self.checks.full_check_due() => self.full_check(),
                written = self.shutdown.expired() => self.on_shutdown_timer(written),
                event = self.relay.next_event() => self.on_relay_event(event).await,
            }
        }
        self.close(messages).await
    }

    async fn on_relay_event(&mut self, event: RelayEvent) {
        match event {
            RelayEvent::Records(events) => {
                self.audit.record(events, self.foreground().map(|it| it.group));
            }
            RelayEvent::CastFull => self.audit.waits_for_cast = true,
            RelayEvent::DesktopRequests(requests) => self.bridges.send(requests).await,
            RelayEvent::Question => self.control.on_question(&mut self.relay),
            RelayEvent::InputPending => self.control.hold_if_needed(&mut self.relay),
            RelayEvent::ControlKey => {
                self.mirror.on_control_key();
                self.checks.schedule_full_check();
            }
            RelayEvent::Output => self.quick_check(),
            RelayEvent::TerminalGone => self.close_pty(Signal::HUP),
            RelayEvent::BrokenPipe => self.close_pty(Signal::PIPE),
            RelayEvent::EngineLost => self.hang_up(Signal::HUP),
            RelayEvent::Drained => match self.control.phase() {
                JobPhase::Stopping(signal) => self.stop(signal),
                JobPhase::Ended(_) => self.is_over = true,
                JobPhase::Running => self.relay.reopen(),
            },
        }
    }

    fn on_signal(&mut self, caught: CaughtSignal) {
        let CaughtSignal { signal, sender } = caught;
        tracing::debug!(?signal, sender = Pid::as_raw(sender), "caught a signal");
        let has_ended = self.control.has_ended();
        match signal {
            Signal::CONT => self.control.on_continue(&mut self.relay),
            Signal::USR1 | Signal::USR2 | Signal::ALARM => {
                // An alarm that we inherited comes from the kernel, and only to us.
                if sender != Some(self.control.job.command()) {
                    self.control.job.signal_command(signal);
                }
            }
            Signal::TSTP if has_ended => {
                // We are waiting for a pager, say, and the shell is waiting for us to stop with it.
                self.relay.release_terminal();
                self.mirror.withdraw();
                self.signals.stop(signal, Recipient::Us);
            }
            Signal::TSTP => {
                self.control.expect_stop();
                self.control.job.forward(caught);
            }
            _ if has_ended => {
                if !mem::replace(&mut self.is_told_to_end, true) {
                    self.shutdown.restart(self.relay.written());
                }
            }
            _ => {
                self.is_told_to_end |= matches!(signal, Signal::TERM | Signal::HUP);
                self.control.job.forward(caught);
            }
        }
    }

    /// `None` if we leave the command running.
    fn on_command_end(&mut self, status: Option<ExitStatus>) {
        self.control.on_end(&mut self.relay, status);
        match self.is_told_to_end {
            true => self.shutdown.restart(self.relay.written()),
            false => self.shutdown.stop(),
        }
    }

    fn on_shutdown_timer(&mut self, written_before: u64) {
        if !self.control.has_ended() {
            self.on_command_end(None);
        } else if self.relay.written() == written_before {
            self.is_over = true;
        } else {
            self.shutdown.restart(self.relay.written());
        }
    }

    /// Stops as the command has, and returns when we are continued.
    fn stop(&mut self, signal: Signal) {
        let recipient = self.control.prepare_to_stop(&mut self.relay, signal);
        self.audit.flush();
        self.mirror.withdraw();
        let did_stop = self.signals.stop(signal, recipient);
        // `kill %1` sends TERM and then CONT. The command should find the first waiting.
        while let Some(caught) = self.signals.take_pending() {
            self.on_signal(caught);
        }
        if !did_stop
            && is_terminal_access(signal)
            && !self.relay.pty.as_ref().is_some_and(PtyPair::is_foreground)
        {
            // No shell is left to give us the terminal, and the command would ask for ever.
            self.close_pty(Signal::HUP);
        }
        self.control.resume(&mut self.relay);
        self.checks.schedule_full_check();
    }

    fn foreground(&self) -> Option<PtyForeground> {
        let group = self.control.job.foreground(self.relay.foreground_group())?;
        Some(PtyForeground { command: self.control.job.command(), group })
    }

    fn lend_foreground(&mut self) {
        let placeholder = self.mirror.foreground_placeholder();
        if self.relay.pty.as_mut().is_some_and(|it| it.lend_foreground(placeholder)) {
            // A SIGWINCH may have gone to a placeholder that had died.
            self.control.resize(&mut self.relay);
        }
    }

    fn quick_check(&mut self) {
        self.checks.count_quick_check();
        if let Some(foreground) = self.foreground() {
            self.mirror.quick_check(foreground);
            if self.observer.as_ref().is_some_and(|it| it.is_new(foreground.group)) {
                self.observe_job();
            }
        }
        self.relay.check_owner();
        self.control.hold_if_needed(&mut self.relay);
    }

    fn observe_job(&mut self) {
        if let Some(PtyForeground { command, group }) =
            self.observer.as_ref().and_then(|_| self.foreground())
            && let Some(notice) = self.observer.as_mut().and_then(|it| it.observe(group, command))
        {
            self.relay.streams[0].engine.add_notice(notice);
        }
    }

    fn full_check(&mut self) {
        self.observe_job();
        self.relay.streams.iter_mut().for_each(|it| it.engine.catch_up_on_undo());
        self.relay.pty.iter_mut().for_each(PtyPair::follow_mesg);
        let is_interactive = self.relay.pty.as_ref().is_some_and(PtyPair::app_is_interactive);
        let has_input = self.relay.pty.as_ref().is_some_and(|it| is_readable(&it.slave));
        if self.foreground().is_some_and(|it| self.mirror.full_check(it, is_interactive, has_input))
        {
            self.checks.schedule_full_check();
        }
        self.control.hold_if_needed(&mut self.relay);
    }

    /// For when the PTY's output has nowhere to go.
    fn close_pty(&mut self, signal: Signal) {
        tracing::debug!(?signal, "closing the PTY");
        self.relay.release_terminal();
        if let Some((_, screen)) = self.relay.screen() {
            screen.close();
        }
        self.hang_up(signal);
        self.relay.pty = None;
    }

    fn hang_up(&mut self, signal: Signal) {
        if self.control.has_ended() {
            return;
        }
        self.control.job.signal_group(signal);
        if matches!(self.control.phase(), JobPhase::Stopping(_)) {
            self.control.resume(&mut self.relay);
        }
        self.shutdown.restart(self.relay.written());
    }

    async fn close(mut self, messages: &mut Vec<String>) -> Result<SessionEnd, Error> {
        self.relay.pty.iter_mut().for_each(PtyPair::follow_mesg);
        let typed = self.relay.pty.as_ref().and_then(PtyPair::typed_signal);
        // This restores the terminal, which comes before anything that may take time.
        self.relay.pty = None;
        // A new placeholder has copies of our descriptors, which would pass for late writers.
        drop(self.mirror);

        for stream in &mut self.relay.streams {
            messages.extend(stream.engine.take_notices());
            if let Some(recorder) = &mut stream.recorder {
                tokio::select! {
                    () = recorder.flush() => {}
                    () = self.signals.termination(), if !self.is_told_to_end => {}
                }
            }
        }
        messages.extend(self.bridges.finish().await);
        messages.extend(self.relay.take_drops().notice().filter(|_| isatty(stderr())));
        self.relay.add_to_cast();

        let status = match self.control.phase() {
            JobPhase::Ended(status) => status,
            _ => None,
        };
        let counts = self.relay.counts();
        // A PTY that nobody will read must be closed first. On macOS the monitor, as the leader of
        // its session, cannot exit while output waits in it.
        let finish = |it: OutputStream| Ok(it.finish()?.filter(|_| fork::can_detach()));
        let late: Result<_, Error> = self.relay.streams.into_iter().map(finish).collect();
        self.control.job.reap();
        messages.extend(self.audit.finish(status, counts)?);

        let status = status.unwrap_or(ExitStatus::from_raw(libc::SIGHUP));
        let recipient = match typed {
            Some(typed) if status.signal() == Some(typed.as_raw()) => Recipient::OurGroup,
            _ => Recipient::Us,
        };
        Ok(SessionEnd { status, recipient, late: late? })
    }
}
