//! A session's use of the audit log, if it has one.

use std::collections::VecDeque;
use std::path::Path;
use std::process::ExitStatus;
use std::rc::Rc;

use rustix::process::Pid;
use rustix::stdio::{stderr, stdin, stdout};

use crate::audit::{Log, SessionStart};
use crate::engine::event::{Counts, Event};
use crate::proxy::error::Error;
use crate::proxy::io::if_some;
use crate::proxy::launch::Launch;
use crate::proxy::os;
use crate::proxy::sys::signal;
use crate::proxy::tty::device;

pub(super) enum AuditEvent {
    /// Records are being lost, and the policy demands the end of the session. Reported once.
    Failed,
    CaughtUp,
}

#[derive(Default)]
pub(super) struct Audit {
    log: Option<Log>,
    /// Events that the log had no room for, each with the name of its program.
    waiting: VecDeque<(Event, Rc<str>)>,
    /// The command's name, for when the system does not tell the foreground program's.
    program: Rc<str>,
    has_failed: bool,
}

impl Audit {
    /// Takes the log out of `launch`, and records the start of `command`.
    pub fn start(launch: &mut Launch, command: Pid) -> Self {
        let mut log = launch.log.take();
        if let Some(log) = &mut log {
            let tty = [stdout(), stdin(), stderr()].into_iter().find_map(device::path_of);
            let start = SessionStart {
                command: &launch.command,
                pid: command.as_raw_pid().unsigned_abs(),
                user: &launch.context.user,
                tty: tty.as_deref(),
                policy: launch.policy.name(),
                profile: launch.context.profile.as_deref(),
                remote: launch.context.remote.as_deref(),
            };
            // This starts the log's thread, which must leave signals to ours.
            signal::while_blocked(|| log.start(&start));
        }
        let program = Path::new(launch.program()).file_name().unwrap_or_default();
        Self { log, program: program.to_string_lossy().into(), ..Self::default() }
    }

    /// Never waits. If it leaves the log [behind](Self::is_behind), make the output wait instead.
    pub fn record(&mut self, events: Vec<Event>, foreground: Option<Pid>) {
        if self.log.is_some() {
            let name = foreground.and_then(os::process).map(|it| it.name);
            let name = name.map_or(self.program.clone(), |it| String::from_utf8_lossy(&it).into());
            self.waiting.extend(events.into_iter().map(|event| (event, name.clone())));
            self.write_while(|log| !log.is_full());
        }
    }

    pub fn is_behind(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Cancel-safe.
    pub async fn next_event(&mut self) -> AuditEvent {
        loop {
            let log = self.log.as_ref();
            tokio::select! {
                biased;
                () = if_some(log.filter(|_| !self.has_failed).map(Log::failed)) => {
                    self.has_failed = true;
                    return AuditEvent::Failed;
                }
                () = if_some(log.filter(|_| self.is_behind()).map(Log::room)) => {}
            }
            self.write_while(|log| !log.is_full());
            if !self.is_behind() {
                return AuditEvent::CaughtUp;
            }
        }
    }

    /// Blocks until all is written or the log has stalled, so restore the terminal first.
    pub fn flush(&mut self) {
        self.write_while(|_| true);
        self.log.iter_mut().for_each(Log::flush);
    }

    /// Lost records are an error only if they ended the session. Otherwise they get a message.
    pub fn finish(
        mut self,
        status: Option<ExitStatus>,
        counts: Counts,
    ) -> Result<Option<String>, Error> {
        self.flush();
        match (self.log.map_or(Ok(()), |log| log.finish(status, counts)), self.has_failed) {
            (Err(loss), true) => Err(Error::Audit(loss)),
            (Ok(()), true) => Err(Error::AuditStalled),
            (outcome, false) => Ok(outcome.err().map(|loss| loss.to_string())),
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
