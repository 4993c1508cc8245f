//! A session's use of the audit log, if it has one.

use std::future;
use std::io::Write;
use std::path::Path;
use std::process::ExitStatus;

use rustix::process::Pid;
use rustix::stdio::{stderr, stdin, stdout};

use crate::audit::{Log, SessionStart};
use crate::engine::event::{Counts, Event};
use crate::proxy::error::ProxyError;
use crate::proxy::launch::Launch;
use crate::proxy::process::procfs;
use crate::proxy::sys::signal;
use crate::proxy::tty::device;

pub(super) struct AuditTrail {
    log: Option<Log>,
    /// The command's name, for when the system does not tell the foreground program's.
    program: String,
    has_failed: bool,
}

impl AuditTrail {
    /// Takes the log out of `launch`, and records the start of `command`.
    pub fn start(launch: &mut Launch, command: Pid) -> Self {
        let mut log = launch.log.take();
        if let Some(log) = &mut log {
            let tty = [stdout(), stdin(), stderr()].into_iter().find_map(device::path_of);
            let start = SessionStart {
                command: &launch.command,
                pid: command.as_raw_nonzero().get().unsigned_abs(),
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
        Self { log, program: program.display().to_string(), has_failed: false }
    }

    pub fn record(&mut self, events: impl Iterator<Item = Event>, foreground: Option<Pid>) {
        if let Some(log) = &mut self.log {
            let name = foreground.and_then(procfs::name_of);
            let name = name.as_deref().unwrap_or(&self.program);
            events.for_each(|event| log.record(&event, Some(name)));
        }
    }

    pub fn flush(&mut self) {
        if let Some(log) = &mut self.log {
            log.flush();
        }
    }

    /// Completes, once, if the log demands the end of the session. Cancel-safe.
    pub async fn failed(&mut self) {
        match &self.log {
            Some(log) if !self.has_failed => log.failed().await,
            _ => future::pending().await,
        }
        self.has_failed = true;
    }

    /// [`Self::failed`], for a caller that does not wait.
    pub fn demands_the_end(&self) -> bool {
        self.log.as_ref().is_some_and(Log::has_failed)
    }

    /// Lost records are an error only if they ended the session. Otherwise they get a message.
    pub fn finish(self, status: Option<ExitStatus>, counts: Counts) -> Result<(), ProxyError> {
        match self.log.map_or(Ok(()), |log| log.finish(status, counts)) {
            Err(loss) if self.has_failed => return Err(ProxyError::Audit(loss)),
            Ok(()) if self.has_failed => return Err(ProxyError::AuditStalled),
            Err(loss) => _ = writeln!(std::io::stderr(), "ptyshim: {loss}"),
            Ok(()) => {}
        }
        Ok(())
    }
}
