//! The session's loop: hands each thing that happens to the part whose business it is.

use std::future::poll_fn;
use std::io::{self, Write};
use std::mem;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::task::Poll;
use std::time::Instant;

use rustix::process::{Pid, Signal};

use super::audit_trail::AuditTrail;
use super::job_control::{JobControl, JobPhase, is_terminal_access};
use super::look_schedule::LookSchedule;
use super::patience::Patience;
use super::relay::{Relay, RelayNotice, Reminders};
use crate::engine::event::Counts;
use crate::proxy::bridge::BridgeRunner;
use crate::proxy::error::ProxyError;
use crate::proxy::io::late_stream::LateStream;
use crate::proxy::io::output_stream::OutputStream;
use crate::proxy::process::job::JobChange;
use crate::proxy::process::mirror::{ForegroundMirror, PtyForeground};
use crate::proxy::process::signals::{CaughtSignal, SignalInbox};
use crate::proxy::sys::signal::Reach;
use crate::proxy::tty::pty_bridge::PtyBridge;

pub(super) struct SessionEnd {
    pub status: ExitStatus,
    /// Who else a fatal signal would have reached, had the real terminal not been raw.
    pub reach: Reach,
    /// For each of the relay's streams, what processes that were left behind can still write to.
    pub late: Vec<Option<LateStream>>,
}

enum Wakening {
    AuditFailed,
    Signal(CaughtSignal),
    Command(JobChange),
    /// A program that we were showing has ended.
    ProgramEnded,
    Relay(RelayNotice),
}

pub(super) struct Session {
    relay: Relay,
    control: JobControl,
    signals: SignalInbox,
    audit: AuditTrail,
    mirror: ForegroundMirror,
    bridges: BridgeRunner,
    looks: LookSchedule,
    patience: Patience,
    told_to_end: bool,
}

impl Session {
    pub fn new(
        relay: Relay,
        control: JobControl,
        signals: SignalInbox,
        audit: AuditTrail,
        mirror: ForegroundMirror,
        bridges: BridgeRunner,
    ) -> Self {
        let (looks, patience) = Default::default();
        Self {
            relay,
            control,
            signals,
            audit,
            mirror,
            bridges,
            looks,
            patience,
            told_to_end: false,
        }
    }

    pub async fn run(mut self) -> Result<SessionEnd, ProxyError> {
        self.looks.ask_for_look(Instant::now());
        let status = loop {
            self.lend_foreground();
            match self.next_wakening().await {
                Wakening::AuditFailed => self.hang_up(Signal::HUP),
                Wakening::Signal(caught) => self.on_signal(caught),
                Wakening::Command(JobChange::Stopped(signal)) => {
                    self.control.on_command_stop(&mut self.relay, signal);
                }
                Wakening::Command(JobChange::Ended(status)) => self.wind_up(Some(status)),
                Wakening::ProgramEnded => {
                    self.looks.renew_glances();
                    self.glance();
                }
                Wakening::Relay(notice) => match (notice, self.control.phase()) {
                    (RelayNotice::Events, _) => self.log_events(),
                    (RelayNotice::DesktopRequests, _) => self.run_desktop_requests(),
                    (RelayNotice::Question, _) => self.control.on_question(&mut self.relay),
                    (RelayNotice::Knock, _) => self.control.hold_if_needed(&mut self.relay),
                    (RelayNotice::Output, _) => self.glance(),
                    (RelayNotice::TerminalGone, _) => self.close_pty(Signal::HUP),
                    (RelayNotice::ScreenBroke, _) => self.close_pty(Signal::PIPE),
                    (RelayNotice::Quiet, JobPhase::Stopping(signal)) => self.stop(signal),
                    (RelayNotice::Quiet, JobPhase::Ended(status)) => break status,
                    (RelayNotice::Quiet, JobPhase::Running) => self.relay.reopen(),
                    (RelayNotice::Time, phase) => match (self.keep_time(), phase) {
                        (false, _) => {}
                        (true, JobPhase::Ended(status)) if !self.renew_patience() => break status,
                        (true, JobPhase::Ended(_)) => {}
                        (true, _) => self.wind_up(None),
                    },
                },
            }
        };
        self.close(status)
    }

    async fn next_wakening(&mut self) -> Wakening {
        let reminders = Reminders {
            at: [self.looks.deadline(), self.patience.deadline(), self.bridges.deadline()]
                .into_iter()
                .flatten()
                .min(),
            on_output: self.looks.wants_glance(),
        };
        let wakening = poll_fn(|cx| {
            if let Poll::Ready(caught) = self.signals.poll_next(cx) {
                return Poll::Ready(Wakening::Signal(caught));
            }
            if let Poll::Ready(change) = self.control.job.poll_change(cx) {
                return Poll::Ready(Wakening::Command(change));
            }
            if self.mirror.poll_exit(cx).is_ready() {
                return Poll::Ready(Wakening::ProgramEnded);
            }
            self.relay.poll_notice(cx, reminders).map(Wakening::Relay)
        });
        tokio::select! {
            biased;
            () = self.audit.failed() => Wakening::AuditFailed,
            wakening = wakening => wakening,
        }
    }

    fn on_signal(&mut self, caught: CaughtSignal) {
        let CaughtSignal { signal, sender } = caught;
        tracing::debug!(?signal, sender = Pid::as_raw(sender), "caught a signal");
        let has_ended = self.control.has_ended();
        match signal {
            Signal::CHILD => {
                self.control.job.check_child();
                self.run_desktop_requests();
                if self.mirror.reap() {
                    self.looks.ask_for_look(Instant::now());
                }
            }
            Signal::CONT => self.control.on_continue(&mut self.relay),
            Signal::WINCH => self.control.resize(&mut self.relay),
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
                self.signals.stop(signal, Reach::OnlyUs);
            }
            Signal::TSTP => {
                self.control.expect_stop();
                self.control.job.forward(caught);
            }
            _ if has_ended => {
                if !mem::replace(&mut self.told_to_end, true) {
                    self.renew_patience();
                }
            }
            _ => {
                self.told_to_end |= matches!(signal, Signal::TERM | Signal::HUP);
                self.control.job.forward(caught);
            }
        }
    }

    /// Follows the command into its stop, and returns when we are continued.
    fn stop(&mut self, signal: Signal) {
        let reach = self.control.prepare_to_stop(&mut self.relay, signal);
        self.log_events();
        self.audit.flush();
        self.mirror.withdraw();
        let did_stop = self.signals.stop(signal, reach);
        // `kill %1` sends TERM and then CONT. The command should find the first waiting.
        while let Some(caught) = self.signals.take_pending() {
            self.on_signal(caught);
        }
        if !did_stop
            && is_terminal_access(signal)
            && !self.relay.bridge.as_ref().is_some_and(PtyBridge::is_foreground)
        {
            // No shell is left to give us the terminal, and the command would ask for ever.
            self.close_pty(Signal::HUP);
        }
        self.control.go_on(&mut self.relay);
        self.looks.ask_for_look(Instant::now());
    }

    fn foreground(&self) -> Option<PtyForeground> {
        let group = self.control.job.foreground(self.relay.foreground_group())?;
        Some(PtyForeground { command: self.control.job.command(), group })
    }

    fn lend_foreground(&mut self) {
        let figurehead = self.mirror.figurehead();
        if self.relay.bridge.as_mut().is_some_and(|it| it.lend_foreground(figurehead)) {
            // A SIGWINCH may have gone to a figurehead that had died.
            self.control.resize(&mut self.relay);
        }
    }

    fn log_events(&mut self) {
        if !self.relay.events.is_empty() {
            let foreground = self.foreground().map(|it| it.group);
            self.audit.record(self.relay.events.drain(..), foreground);
        }
    }

    fn run_desktop_requests(&mut self) {
        if let Some(OutputStream { engine, .. }) = self.relay.streams.first_mut() {
            self.bridges.serve(
                mem::take(engine.desktop_requests()),
                Instant::now(),
                engine.notices(),
            );
        }
    }

    fn glance(&mut self) {
        self.looks.count_glance(Instant::now());
        if let Some(foreground) = self.foreground() {
            self.mirror.glance(foreground);
        }
        self.relay.check_owner();
        self.control.hold_if_needed(&mut self.relay);
    }

    /// True if our patience has run out.
    fn keep_time(&mut self) -> bool {
        let now = Instant::now();
        self.run_desktop_requests();
        if self.looks.is_due(now) {
            self.relay.bridge.iter_mut().for_each(PtyBridge::follow_mesg);
            let is_interactive =
                self.relay.bridge.as_ref().is_some_and(PtyBridge::app_is_interactive);
            if self.foreground().is_some_and(|it| self.mirror.look(it, is_interactive)) {
                self.looks.ask_for_look(now);
            }
            self.control.hold_if_needed(&mut self.relay);
        }
        self.patience.runs_out(now)
    }

    /// What the command writes to has gone, so its PTY goes too.
    fn close_pty(&mut self, signal: Signal) {
        tracing::debug!(?signal, "closing the PTY");
        self.relay.release_terminal();
        if let Some((_, screen)) = self.relay.screen() {
            screen.close();
        }
        self.hang_up(signal);
        self.relay.bridge = None;
    }

    fn hang_up(&mut self, signal: Signal) {
        if self.control.has_ended() {
            return;
        }
        self.control.job.signal_group(signal);
        if matches!(self.control.phase(), JobPhase::Stopping(_)) {
            self.control.go_on(&mut self.relay);
        }
        self.renew_patience();
    }

    fn wind_up(&mut self, status: Option<ExitStatus>) {
        self.control.on_command_end(&mut self.relay, status);
        self.patience.wait_for_ever();
        if self.told_to_end {
            self.renew_patience();
        }
    }

    /// True if anything was written since the last call.
    fn renew_patience(&mut self) -> bool {
        self.patience.renew(self.relay.written(), Instant::now())
    }

    fn close(mut self, status: Option<ExitStatus>) -> Result<SessionEnd, ProxyError> {
        self.log_events();
        self.relay.bridge.iter_mut().for_each(PtyBridge::follow_mesg);
        let Relay { bridge, mut streams, .. } = self.relay;
        let typed = bridge.as_ref().and_then(PtyBridge::typed_signal);
        // This restores the terminal, which comes before anything that may print or take time.
        drop(bridge);
        if let Some(OutputStream { engine, .. }) = streams.first_mut() {
            self.bridges.finish(mem::take(engine.desktop_requests()), engine.notices());
            engine
                .notices()
                .iter()
                .for_each(|notice| _ = writeln!(io::stderr(), "ptyshim: {notice}"));
        }

        // The stand-ins have copies of our descriptors, which would pass for late writers.
        drop(self.mirror);

        let mut counts = Counts::default();
        streams.iter().for_each(|stream| counts += stream.engine.counts());
        let late: Result<Vec<_>, _> = streams.into_iter().map(OutputStream::finish).collect();
        self.control.job.reap();
        self.audit.finish(status, counts)?;

        let status = status.unwrap_or(ExitStatus::from_raw(libc::SIGHUP));
        let reach = match typed {
            Some(typed) if status.signal() == Some(typed.as_raw()) => Reach::WholeJob,
            _ => Reach::OnlyUs,
        };
        Ok(SessionEnd { status, reach, late: late? })
    }
}
