//! The running command, as the proxy sees it: through the leader, or as a child of our own.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::task::{Context, Poll, ready};

use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};

use super::leader::{Ground, Message, Order, Report};
use super::source::Source;

#[derive(Clone, Copy)]
pub(super) enum Change {
    Stopped(Signal),
    Ended(ExitStatus),
}

pub(super) struct Job {
    pub command: Pid,
    /// `None` when the command has no PTY of its own, and shares our process group.
    leader: Option<Leader>,
    /// Heard of, but not yet handed out.
    news: Option<Change>,
    has_ended: bool,
}

struct Leader {
    pid: Pid,
    link: Source,
}

impl Job {
    pub fn beside_us(command: Pid) -> Self {
        Self { command, leader: None, news: None, has_ended: false }
    }

    pub fn under_leader(pid: Pid, link: OwnedFd) -> io::Result<Self> {
        let link = Source::shared(link)?;
        let leader = Leader { pid, link };
        let Some(Report::Started(command)) = leader.wait_for_report() else {
            return Err(io::Error::other("the session leader has died"));
        };
        Ok(Self { leader: Some(leader), ..Self::beside_us(command) })
    }

    pub fn shares_our_group(&self) -> bool {
        self.leader.is_none()
    }

    pub fn is_leader(&self, process: Pid) -> bool {
        self.leader.as_ref().is_some_and(|it| it.pid == process)
    }

    pub fn poll_change(&mut self, cx: &mut Context<'_>) -> Poll<Change> {
        loop {
            if let Some(change) = self.news.take() {
                return Poll::Ready(change);
            }
            let Some(leader) = self.leader.as_mut().filter(|_| !self.has_ended) else {
                return Poll::Pending;
            };
            let mut buffer = [MaybeUninit::uninit(); size_of::<Message>()];
            let message = ready!(leader.link.poll_read(cx, &mut buffer));
            self.hear(message.try_into().ok().and_then(Report::decode));
        }
    }

    /// Call on SIGCHLD.
    pub fn check_child(&mut self) {
        if self.shares_our_group()
            && !self.has_ended
            && let Ok(Some((_, status))) =
                waitpid(Some(self.command), WaitOptions::NOHANG | WaitOptions::UNTRACED)
        {
            self.note(ExitStatus::from_raw(status.as_raw()));
        }
    }

    /// Signals the command and, if it has a process group of its own, the rest of that group.
    pub fn signal_group(&mut self, signal: Signal) {
        self.send(Order::SignalGroup(signal), signal);
    }

    pub fn signal_command(&mut self, signal: Signal) {
        self.send(Order::SignalCommand(signal), signal);
    }

    pub fn continue_in(&mut self, ground: Ground) {
        self.send(Order::Continue(ground), Signal::CONT);
        self.news.take_if(|stale| matches!(stale, Change::Stopped(_)));
    }

    /// Returns once it is done, so that whatever we do to the PTY next comes after it.
    fn send(&mut self, order: Order, signal: Signal) {
        match &self.leader {
            _ if self.has_ended => {}
            Some(leader) => _ = rustix::io::write(&leader.link, &order.encode()),
            None => _ = kill_process(self.command, signal),
        }
        while !self.has_ended
            && let Some(leader) = &self.leader
        {
            match leader.wait_for_report() {
                Some(Report::Done) => break,
                report => self.hear(report),
            }
        }
    }

    fn hear(&mut self, report: Option<Report>) {
        match report {
            Some(Report::Changed(status)) => self.note(ExitStatus::from_raw(status)),
            Some(Report::Started(_) | Report::Done) => {}
            // Someone has killed the leader, and the kernel has hung the command up for that.
            None => self.note(ExitStatus::from_raw(libc::SIGHUP)),
        }
    }

    fn note(&mut self, status: ExitStatus) {
        let stop = status.stopped_signal().and_then(Signal::from_named_raw);
        self.news = Some(stop.map_or(Change::Ended(status), Change::Stopped));
        self.has_ended = stop.is_none();
    }

    /// Waits for the leader of a command that has ended, so that `time` counts the command's work.
    pub fn reap(self) {
        if let Some(leader) = self.leader.filter(|_| self.has_ended) {
            _ = retry_on_intr(|| waitpid(Some(leader.pid), WaitOptions::empty()));
        }
    }
}

impl Leader {
    fn wait_for_report(&self) -> Option<Report> {
        let mut message = Message::default();
        let count = retry_on_intr(|| rustix::io::read(&self.link, &mut message)).ok()?;
        Report::decode(message).filter(|_| count == message.len())
    }
}
