//! The running command, as the proxy sees it: through the monitor, or as a child of our own.

use std::io;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};

use pty_process::blocking::Pts;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use tokio::signal::unix::{Signal as SignalStream, SignalKind, signal};

use super::monitor_socket::MonitorSocket;
use super::signals::CaughtSignal;
use crate::proxy::io::if_some;
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::monitor_protocol::{MonitorOrder, MonitorReport, Placement};
use crate::proxy::sys::spawn::{self, StandardStreams};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JobChange {
    Stopped(Signal),
    Ended(ExitStatus),
}

pub(crate) struct Job {
    command: Pid,
    /// `None` when the command has no PTY of its own, and shares our process group.
    monitor: Option<MonitorSocket>,
    child_signals: SignalStream,
    /// Known, but not yet returned by [`Self::next_change`].
    change: Option<JobChange>,
    has_ended: bool,
}

impl Job {
    pub fn in_our_group(
        command: Command,
        streams: StandardStreams,
        inherited: InheritedSignals,
    ) -> io::Result<Self> {
        let child_signals = signal(SignalKind::child())?;
        let command = spawn::in_our_group(command, streams, inherited)?;
        Ok(Self { command, monitor: None, child_signals, change: None, has_ended: false })
    }

    pub fn on_pty(
        command: Command,
        streams: StandardStreams,
        inherited: InheritedSignals,
        slave: &Pts,
        placement: Placement,
    ) -> io::Result<Self> {
        let child_signals = signal(SignalKind::child())?;
        let (ours, theirs) = UnixStream::pair()?;
        let pid =
            spawn::under_monitor(command, streams, inherited, slave, placement, theirs.into())?;
        let mut monitor = MonitorSocket::new(pid, ours.into())?;
        let Some(MonitorReport::Started(command)) = monitor.wait_for_report() else {
            return Err(io::Error::other("the monitor process has died"));
        };
        Ok(Self { command, monitor: Some(monitor), child_signals, change: None, has_ended: false })
    }

    pub fn command(&self) -> Pid {
        self.command
    }

    pub fn shares_our_group(&self) -> bool {
        self.monitor.is_none()
    }

    /// The PTY's foreground group, or the command's if that is unknown or the monitor's. `None`
    /// once the command has ended, since its id may be reused.
    pub fn foreground(&self, group_on_pty: Option<Pid>) -> Option<Pid> {
        let monitor = self.monitor.as_ref().map(MonitorSocket::pid);
        let group = group_on_pty.filter(|group| Some(*group) != monitor);
        (!self.has_ended).then_some(group.unwrap_or(self.command))
    }

    /// Cancel-safe.
    pub async fn next_change(&mut self) -> JobChange {
        loop {
            if let Some(change) = self.change.take() {
                return change;
            }
            let monitor = self.monitor.as_mut().filter(|_| !self.has_ended);
            tokio::select! {
                biased;
                _ = self.child_signals.recv() => self.check_child(),
                report = if_some(monitor.map(MonitorSocket::next_report)) => self.on_report(report),
            }
        }
    }

    fn check_child(&mut self) {
        if let Some(monitor) = &mut self.monitor {
            monitor.continue_if_stopped();
        } else if !self.has_ended
            && let Ok(Some((_, status))) =
                waitpid(Some(self.command), WaitOptions::NOHANG | WaitOptions::UNTRACED)
        {
            self.on_status(ExitStatus::from_raw(status.as_raw()));
        }
    }

    /// Signals the command and, if it has a process group of its own, the rest of that group.
    pub fn signal_group(&mut self, signal: Signal) {
        self.send(MonitorOrder::SignalGroup(signal), signal);
    }

    pub fn signal_command(&mut self, signal: Signal) {
        self.send(MonitorOrder::SignalCommand(signal), signal);
    }

    /// Passes on a signal that we caught, unless the command has had it already.
    pub fn forward(&mut self, caught: CaughtSignal) {
        if !(self.shares_our_group() && caught.went_to_group(self.command)) {
            self.signal_group(caught.signal);
        }
    }

    pub fn continue_in(&mut self, placement: Placement) {
        self.send(MonitorOrder::Continue(placement), Signal::CONT);
        self.change.take_if(|stale| matches!(stale, JobChange::Stopped(_)));
    }

    /// Returns once it is done, so that whatever we do to the PTY next comes after it.
    fn send(&mut self, order: MonitorOrder, signal: Signal) {
        tracing::debug!(?order, "signalling the command");
        match &self.monitor {
            _ if self.has_ended => {}
            Some(monitor) => monitor.send(order),
            None => _ = kill_process(self.command, signal),
        }
        while !self.has_ended
            && let Some(monitor) = &mut self.monitor
        {
            match monitor.wait_for_report() {
                Some(MonitorReport::Done) => break,
                report => self.on_report(report),
            }
        }
    }

    fn on_report(&mut self, report: Option<MonitorReport>) {
        match report {
            Some(MonitorReport::Changed(status)) => self.on_status(ExitStatus::from_raw(status)),
            Some(_) => {}
            // Someone has killed the monitor, and the kernel has hung the command up for that.
            None => self.on_status(ExitStatus::from_raw(libc::SIGHUP)),
        }
    }

    fn on_status(&mut self, status: ExitStatus) {
        tracing::debug!(%status, "the command stopped or ended");
        let stop = status.stopped_signal().and_then(Signal::from_named_raw);
        self.change = Some(stop.map_or(JobChange::Ended(status), JobChange::Stopped));
        self.has_ended = stop.is_none();
    }

    /// Waits for the monitor, if the command has ended.
    pub fn reap(self) {
        if let Some(mut monitor) = self.monitor.filter(|_| self.has_ended) {
            monitor.reap();
        }
    }
}
