//! The running command, as the proxy sees it: through the monitor, or as a child of our own.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::task::{Context, Poll, ready};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, kill_process_group, waitpid};

use super::monitor::MonitorLink;
use super::signals::CaughtSignal;
use crate::proxy::sys::monitor_protocol::{Ground, MonitorOrder, MonitorReport};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum JobChange {
    Stopped(Signal),
    Ended(ExitStatus),
}

enum Placement {
    Under(MonitorLink),
    /// Our child, with no PTY of its own, in our process group.
    BesideUs,
    /// Our child, and the leader of its PTY's session.
    Leading,
}

pub(crate) struct WrappedJob {
    command: Pid,
    placement: Placement,
    /// Heard of, but not yet handed out.
    news: Option<JobChange>,
    has_ended: bool,
}

impl WrappedJob {
    fn new(command: Pid, placement: Placement) -> Self {
        Self { command, placement, news: None, has_ended: false }
    }

    pub fn beside_us(command: Pid) -> Self {
        Self::new(command, Placement::BesideUs)
    }

    pub fn leading(command: Pid) -> Self {
        Self::new(command, Placement::Leading)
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
        Ok(Self::new(command, Placement::Under(monitor)))
    }

    pub fn command(&self) -> Pid {
        self.command
    }

    pub fn is_monitored(&self) -> bool {
        matches!(self.placement, Placement::Under(_))
    }

    pub fn leads_session(&self) -> bool {
        matches!(self.placement, Placement::Leading)
    }

    /// The group that the user would call the foreground, given the PTY's. `None` once the command
    /// has ended, since its id may be someone else's by then.
    pub fn foreground(&self, group_on_pty: Option<Pid>) -> Option<Pid> {
        let is_monitor =
            |group| matches!(&self.placement, Placement::Under(it) if it.pid() == group);
        let group = group_on_pty.filter(|group| !is_monitor(*group));
        (!self.has_ended).then_some(group.unwrap_or(self.command))
    }

    pub fn poll_change(&mut self, cx: &mut Context<'_>) -> Poll<JobChange> {
        loop {
            if let Some(change) = self.news.take() {
                return Poll::Ready(change);
            }
            let (Placement::Under(monitor), false) = (&mut self.placement, self.has_ended) else {
                return Poll::Pending;
            };
            let report = ready!(monitor.poll_report(cx));
            self.hear(report);
        }
    }

    /// Call on SIGCHLD.
    pub fn check_child(&mut self) {
        if let Placement::Under(monitor) = &mut self.placement {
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
        let shares_our_group = matches!(self.placement, Placement::BesideUs);
        if !(shares_our_group && caught.went_to_group(self.command)) {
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
        match (&self.placement, order) {
            _ if self.has_ended => {}
            (Placement::Under(monitor), _) => monitor.send(order),
            (Placement::BesideUs, _) | (_, MonitorOrder::SignalCommand(_)) => {
                _ = kill_process(self.command, signal);
            }
            (Placement::Leading, _) => _ = kill_process_group(self.command, signal),
        }
        while !self.has_ended
            && let Placement::Under(monitor) = &mut self.placement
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
        if let (Placement::Under(mut monitor), true) = (self.placement, self.has_ended) {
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
