//! The running command, as the proxy sees it: through the monitor, or as a child of our own.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::task::{Context, Poll, ready};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};

use super::monitor::MonitorLink;
use super::signals::CaughtSignal;
use crate::proxy::sys::monitor_protocol::{Ground, MonitorOrder, MonitorReport};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JobChange {
    Stopped(Signal),
    Ended(ExitStatus),
}

pub(crate) struct WrappedJob {
    command: Pid,
    /// `None` when the command has no PTY of its own, and shares our process group.
    monitor: Option<MonitorLink>,
    /// Heard of, but not yet handed out.
    news: Option<JobChange>,
    has_ended: bool,
}

impl WrappedJob {
    pub fn beside_us(command: Pid) -> Self {
        Self { command, monitor: None, news: None, has_ended: false }
    }

    pub fn under(mut monitor: MonitorLink) -> io::Result<Self> {
        let mut starting = None;
        let command = loop {
            match monitor.wait_for_report() {
                Some(MonitorReport::Starting(command)) => starting = Some(command),
                Some(MonitorReport::Started(command)) => break command,
                Some(MonitorReport::Failed(number)) => {
                    monitor.reap();
                    return Err(io::Error::from_raw_os_error(number));
                }
                // If the command has killed it, the next report says so again.
                _ => break starting.ok_or(io::Error::other("the monitor process has died"))?,
            }
        };
        Ok(Self { monitor: Some(monitor), ..Self::beside_us(command) })
    }

    pub fn command(&self) -> Pid {
        self.command
    }

    pub fn shares_our_group(&self) -> bool {
        self.monitor.is_none()
    }

    /// The group that the user would call the foreground, given the PTY's. `None` once the command
    /// has ended, since its id may be someone else's by then.
    pub fn foreground(&self, group_on_pty: Option<Pid>) -> Option<Pid> {
        let monitor = self.monitor.as_ref().map(MonitorLink::pid);
        let group = group_on_pty.filter(|group| Some(*group) != monitor);
        (!self.has_ended).then_some(group.unwrap_or(self.command))
    }

    pub fn poll_change(&mut self, cx: &mut Context<'_>) -> Poll<JobChange> {
        loop {
            if let Some(change) = self.news.take() {
                return Poll::Ready(change);
            }
            let Some(monitor) = self.monitor.as_mut().filter(|_| !self.has_ended) else {
                return Poll::Pending;
            };
            let report = ready!(monitor.poll_report(cx));
            self.hear(report);
        }
    }

    /// Call on SIGCHLD.
    pub fn check_child(&mut self) {
        if let Some(monitor) = &mut self.monitor {
            monitor.continue_if_stopped();
        } else if !self.has_ended
            && let Ok(Some((_, status))) =
                waitpid(Some(self.command), WaitOptions::NOHANG | WaitOptions::UNTRACED)
        {
            self.note(ExitStatus::from_raw(status.as_raw()));
        }
    }

    /// Signals the command and, if it has a process group of its own, the rest of that group.
    pub fn signal_group(&mut self, signal: Signal) {
        self.send(MonitorOrder::SignalGroup(signal), signal);
    }

    pub fn signal_command(&mut self, signal: Signal) {
        self.send(MonitorOrder::SignalCommand(signal), signal);
    }

    /// Sends a signal of ours on, unless the command has had it already.
    pub fn forward(&mut self, caught: CaughtSignal) {
        if !(self.shares_our_group() && caught.went_to_group(self.command)) {
            self.signal_group(caught.signal);
        }
    }

    pub fn continue_in(&mut self, ground: Ground) {
        self.send(MonitorOrder::Continue(ground), Signal::CONT);
        self.news.take_if(|stale| matches!(stale, JobChange::Stopped(_)));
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
                report => self.hear(report),
            }
        }
    }

    fn hear(&mut self, report: Option<MonitorReport>) {
        match report {
            Some(MonitorReport::Changed(status)) => self.note(ExitStatus::from_raw(status)),
            Some(_) => {}
            // Someone has killed the monitor, and the kernel has hung the command up for that.
            None => self.note(ExitStatus::from_raw(libc::SIGHUP)),
        }
    }

    fn note(&mut self, status: ExitStatus) {
        tracing::debug!(%status, "the command stopped or ended");
        let stop = status.stopped_signal().and_then(Signal::from_named_raw);
        self.news = Some(stop.map_or(JobChange::Ended(status), JobChange::Stopped));
        self.has_ended = stop.is_none();
    }

    /// Waits for the monitor, if the command has ended.
    pub fn reap(self) {
        if let Some(mut monitor) = self.monitor.filter(|_| self.has_ended) {
            monitor.reap();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use super::*;

    #[test]
    fn a_stop_is_handed_out_once_and_a_lost_monitor_counts_as_a_hang_up() {
        let mut cx = Context::from_waker(Waker::noop());
        let mut job = WrappedJob::beside_us(rustix::process::getpid());
        job.hear(Some(MonitorReport::Changed(libc::SIGTSTP << 8 | 0x7f)));
        assert_eq!(job.poll_change(&mut cx), Poll::Ready(JobChange::Stopped(Signal::TSTP)));
        assert!(job.poll_change(&mut cx).is_pending());
        assert_eq!(job.foreground(None), Some(job.command()));

        job.hear(None);
        let hung_up = JobChange::Ended(ExitStatus::from_raw(libc::SIGHUP));
        assert_eq!(job.poll_change(&mut cx), Poll::Ready(hung_up));
        assert_eq!(job.foreground(None), None);
    }
}
