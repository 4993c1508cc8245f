//! A session's use of the audit log and of a cast, if it has them.

use std::collections::VecDeque;
use std::path::Path;
use std::process::ExitStatus;
use std::rc::Rc;

use rustix::process::Pid;
use rustix::stdio::{stderr, stdin, stdout};

use super::unnamed_job::UnnamedJob;
use crate::audit::{Cast, Log, SessionStart};
use crate::engine::event::{Counts, Event};
use crate::proxy::error::Error;
use crate::proxy::io::if_some;
use crate::proxy::io::timer::Timer;
use crate::proxy::launch::Launch;
use crate::proxy::os;
use crate::proxy::sys::signal;
use crate::proxy::tty::device;

pub(super) enum AuditEvent {
    /// Records are being lost, and the policy demands the end of the session. Reported once.
    Failed,
    CaughtUp,
    /// It is time for [`Audit::check_job`].
    CheckJob,
}

#[derive(Default)]
pub(super) struct Audit {
    log: Option<Log>,
    cast: Option<Rc<Cast>>,
    pub waits_for_cast: bool,
    /// Its start is not recorded yet.
    unnamed_job: Option<UnnamedJob>,
    job_timer: Timer,
    budget_timer: Timer,
    /// Events that the log had no room for, each with the name of its program.
    waiting: VecDeque<(Event, Rc<str>)>,
    /// The command's name, for when the system does not tell the foreground program's.
    program: Rc<str>,
    has_failed: bool,
}

impl Audit {
    /// Takes the log out of `launch`, and records the start of `command`.
    pub fn start(launch: &mut Launch, command: Pid, cast: Option<Rc<Cast>>) -> Self {
        let mut log = launch.log.take();
        if let Some(log) = &mut log {
            let tty = [stdout(), stdin(), stderr()].into_iter().find_map(device::path_of);
            let cast = cast.as_ref().map(|cast| cast.path().to_string_lossy());
            let start = SessionStart {
                command: &launch.command,
                pid: command.as_raw_pid().unsigned_abs(),
                user: &launch.context.user,
                tty: tty.as_deref(),
                policy: launch.policy.name(),
                profile: launch.context.profile.as_deref(),
                remote: launch.context.remote.as_deref(),
                cast: cast.as_deref(),
            };
            // This starts the log's thread, which must leave signals to ours.
            signal::while_blocked(|| log.start(&start));
        }
        let program = Path::new(launch.program()).file_name().unwrap_or_default();
        Self { log, cast, program: program.to_string_lossy().into(), ..Self::default() }
    }

    /// Never waits. If it leaves the log [behind](Self::is_behind), make the output wait instead.
    pub fn record(&mut self, events: Vec<Event>, foreground: Option<Pid>) {
        if self.log.is_some() {
            let name = foreground.and_then(os::process).map(|it| it.name);
            let name = name.map_or(self.program.clone(), |it| String::from_utf8_lossy(&it).into());
            for event in events {
                // After a job's end, the foreground is another's.
                self.name_job(foreground.filter(|_| !matches!(event, Event::Job(_))), true);
                self.unnamed_job = UnnamedJob::started_by(&event);
                if self.unnamed_job.is_none() {
                    self.waiting.push_back((event, name.clone()));
                }
            }
            self.check_job(foreground);
        }
    }

    pub fn check_job(&mut self, foreground: Option<Pid>) {
        self.name_job(foreground, false);
        match &self.unnamed_job {
            Some(job) => self.job_timer.expire_by(job.next_check()),
            None => self.job_timer.stop(),
        }
        self.write_while(|log| !log.is_full());
    }

    fn name_job(&mut self, foreground: Option<Pid>, is_last_check: bool) {
        if let Some(start) =
            self.unnamed_job.as_ref().and_then(|it| it.start(foreground, is_last_check))
        {
            self.unnamed_job = None;
            self.waiting.push_back((start, self.program.clone()));
        }
    }

    pub fn is_behind(&self) -> bool {
        !self.waiting.is_empty() || self.waits_for_cast
    }

    /// Cancel-safe.
    pub async fn next_event(&mut self) -> AuditEvent {
        loop {
            let (log, cast) = (self.log.as_ref(), self.cast.as_deref());
            if let Some(due) = log.and_then(Log::deadline) {
                self.budget_timer.expire_by(due);
            }
            let failed = async {
                tokio::select! {
                    () = if_some(log.map(Log::failed)) => {}
                    () = if_some(cast.map(Cast::failed)) => {}
                }
            };
            tokio::select! {
                biased;
                () = failed, if !self.has_failed => {
                    self.has_failed = true;
                    return AuditEvent::Failed;
                }
                () = if_some(log.map(Log::room)), if !self.waiting.is_empty() => {}
                () = if_some(cast.map(Cast::room)), if self.waits_for_cast => self.waits_for_cast = false,
                () = self.job_timer.expired() => return AuditEvent::CheckJob,
                () = self.budget_timer.expired() => {
                    self.log.iter_mut().for_each(|log| log.record_skipped(false));
                }
            }
            self.write_while(|log| !log.is_full());
            if !self.is_behind() {
                return AuditEvent::CaughtUp;
            }
        }
    }

    /// Blocks until all is written or the log has stalled, so restore the terminal first.
    pub fn flush(&mut self) {
        self.name_job(None, true);
        self.write_while(|_| true);
        self.log.iter_mut().for_each(Log::flush);
        self.cast.iter().for_each(|cast| cast.flush());
    }

    /// Lost records are an error only if they ended the session. Otherwise they get a message.
    pub fn finish(
        mut self,
        status: Option<ExitStatus>,
        counts: Counts,
    ) -> Result<Vec<String>, Error> {
        self.flush();
        let of_log = self.log.and_then(|log| log.finish(status, counts).err());
        let mut losses = of_log.into_iter().chain(self.cast.and_then(|cast| cast.finish().err()));
        match self.has_failed {
            true => Err(losses.next().map_or(Error::AuditStalled, Error::Audit)),
            false => Ok(losses.map(|loss| loss.to_string()).collect()),
        }
    }

    fn write_while(&mut self, may_write: impl Fn(&Log) -> bool) {
        while let Some(log) = self.log.as_mut().filter(|log| may_write(log))
            && let Some((event, name)) = self.waiting.pop_front()
        {
            log.record(&event, Some(&name));
        }
    }
}
