//! One session's audit log, from opening it to the report of what it lost.

use std::collections::BTreeMap;
use std::fs::DirBuilder;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::process::{self, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Instant, SystemTime};
use std::{env, future, io, thread};

use etcetera::BaseStrategy;
use etcetera::base_strategy::Xdg;
use tracing::Dispatch;
use tracing_subscriber::Registry;
use tracing_subscriber::layer::SubscriberExt;

use super::backlog::{Backlog, Loss};
use super::emit::{self, Origin, SessionStart};
use super::file::LogFile;
use super::journal::{self, Journal};
use super::layer::{AuditLayer, Tally};
use super::limiter::{Limiter, Skipped, is_our_own};
use super::record::Record;
use super::writer::{Sink, Writer};
use crate::engine::Claim;
use crate::engine::budget::Budget;
use crate::engine::event::{Counts, Event, JobEvent, Outcome};
use crate::policy::{AuditSink, OnFailure, Settings};
use crate::wording::{plainly, printable};

/// Holds the id of the innermost audited session that a process runs in.
pub(crate) const PARENT_VARIABLE: &str = "PTYSHIM_AUDIT_SESSION";

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct LogError(pub(super) String);

pub(crate) struct Log {
    /// Of the file or socket.
    path: PathBuf,
    /// The path, fit to be shown.
    name: String,
    session: String,
    on_failure: OnFailure,
    /// Ours alone, so that a program that embeds us keeps its global subscriber.
    subscriber: Dispatch,
    backlog: Arc<Backlog>,
    /// Held here until the first record, which moves it to a thread of its own.
    writer: Option<Writer>,
    tally: Arc<Tally>,
    limiter: Option<Limiter>,
    /// What another ptyshim, further out, logs for us.
    left_to_outer: Claim,
    jobs_started: u64,
    /// The numbers of the jobs that have not ended, outermost first.
    jobs: Vec<u64>,
    /// By class, also where the budget had no room for the record.
    dropped: BTreeMap<&'static str, u64>,
}

impl Log {
    /// Starts no thread, so the command can be forked after it.
    pub fn open(sink: &AuditSink, settings: &Settings) -> Result<Self, LogError> {
        let path = match sink {
            AuditSink::StateFile => state_file()?,
            AuditSink::File(path) => path.clone(),
            AuditSink::Journald => journal::socket_path(),
        };
        let mut name = printable(&path);
        let mut encode: fn(&Record) -> Vec<u8> = Record::to_line;
        if *sink == AuditSink::Journald {
            name = format!("at journald's socket {name}");
            encode = journal::encode;
        }
        let destination = open_destination(sink, &path).map_err(|error| {
            LogError(format!("cannot open the audit log {name}: {}", plainly(&error)))
        })?;
        let session = new_session_id();
        let (backlog, tally) = (Arc::default(), Arc::default());
        let layer = AuditLayer {
            session: session.clone(),
            encode,
            backlog: Arc::clone(&backlog),
            tally: Arc::clone(&tally),
        };
        Ok(Self {
            path,
            name,
            session: session.clone(),
            on_failure: settings.audit.on_failure,
            subscriber: Dispatch::new(Registry::default().with(layer)),
            backlog: Arc::clone(&backlog),
            writer: Some(Writer {
                session,
                encode,
                backlog,
                destination,
                gap: Loss::default(),
                handled: 0,
            }),
            tally,
            limiter: Budget::new(settings.budget, Instant::now()).map(Limiter::new),
            left_to_outer: Claim::default(),
            jobs_started: 0,
            jobs: Vec::new(),
            dropped: BTreeMap::new(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn session(&self) -> &str {
        &self.session
    }

    /// Leaves out the title or palette changes that pass unchanged, which the ptyshim that we
    /// run in writes to the same place.
    pub fn leave_to_outer(&mut self, changes: Claim) {
        self.left_to_outer = changes;
    }

    /// Call once the command runs.
    pub fn start(&mut self, session: &SessionStart<'_>) {
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        let parent = env::var(PARENT_VARIABLE).ok().filter(|id| is_session_id(id));
        self.emit(|| emit::session_start(session, &host, parent.as_deref()));
    }

    /// Waits for the disk only briefly, and only while it makes progress.
    pub fn record(&mut self, event: &Event, process: Option<&str>) {
        if self.left_to_outer.covers(event) {
            return;
        }
        self.backlog.wait_for_room();
        self.record_skipped(is_our_own(event));
        let mut job = self.jobs.last().copied();
        match event {
            Event::Job(JobEvent::Start { .. }) => {
                self.jobs_started += 1;
                job = Some(*self.jobs.push_mut(self.jobs_started));
            }
            Event::Job(JobEvent::End { .. }) => _ = self.jobs.pop(),
            Event::Rule(rule) if rule.action == Outcome::Drop => {
                *self.dropped.entry(rule.class).or_default() += 1;
            }
            _ => {}
        }
        if self.limiter.as_mut().is_none_or(|limiter| limiter.admits(event, process)) {
            self.emit(|| emit::event(event, Origin { process, job }));
        }
    }

    /// When [`Self::record_skipped`] is due.
    pub fn deadline(&self) -> Option<Instant> {
        self.limiter.as_ref()?.deadline()
    }

    /// Says what the budget has left out, once it has room again; or with `at_once`, now.
    pub fn record_skipped(&mut self, at_once: bool) {
        let skipped = self.limiter.as_mut().and_then(|it| it.take_skipped(Instant::now(), at_once));
        let Some(Skipped { counts, last_title }) = skipped else { return };
        if !counts.is_empty() {
            self.emit(|| emit::skipped(&counts));
        }
        if let Some((title, process)) = last_title {
            let origin = Origin { process: process.as_deref(), job: self.jobs.last().copied() };
            self.emit(|| emit::event(&title, origin));
        }
    }

    /// Whether [`Self::record`] would wait.
    pub fn is_full(&self) -> bool {
        self.backlog.is_full()
    }

    /// Completes when it is not full, which includes that it has stalled. Cancel-safe.
    pub async fn room(&self) {
        self.backlog.room().await;
    }

    /// Waits, for a bounded time, until what was recorded is written. For before a suspend.
    pub fn flush(&mut self) {
        self.record_skipped(true);
        self.backlog.flush();
    }

    /// Completes when the session must end because records are being lost. Cancel-safe.
    pub async fn failed(&self) {
        match self.on_failure {
            OnFailure::Continue => future::pending().await,
            OnFailure::Stop => self.backlog.failed().await,
        }
    }

    /// [`Self::failed`], for a caller that does not wait.
    pub fn has_failed(&self) -> bool {
        self.on_failure == OnFailure::Stop && self.backlog.has_failed()
    }

    /// Writes `session.end` and flushes, for a bounded time. The error says what was lost.
    pub fn finish(mut self, status: Option<ExitStatus>, counts: Counts) -> Result<(), LogError> {
        while !self.jobs.is_empty() {
            self.record(&Event::Job(JobEvent::End { status: None, is_stopped: false }), None);
        }
        // The last record holds the number lost, so the fate of the others must be known first.
        self.flush();
        let lost = self.backlog.lost();
        let dropped = std::mem::take(&mut self.dropped);
        self.emit(|| emit::session_end(status, counts, &dropped, lost));
        self.flush();
        let Some(Loss { count, cause }) = self.backlog.close() else {
            return Ok(());
        };
        let what = match count {
            0 => "fell behind".to_owned(),
            1 => "lost 1 record".to_owned(),
            _ => format!("lost {count} records"),
        };
        Err(LogError(format!("the audit log {} {what}: {cause}", self.name)))
    }

    fn emit(&mut self, event: impl FnOnce()) {
        if let Some(writer) = self.writer.take()
            && let Err(error) = thread::Builder::new().name("audit".into()).spawn(|| writer.run())
        {
            self.backlog.abandon(&format!("no thread to write it: {}", plainly(&error)));
        }
        tracing::dispatcher::with_default(&self.subscriber, event);
        if let Some(limiter) = &mut self.limiter {
            limiter.spend(self.tally.bytes.swap(0, Relaxed));
        }
    }
}

/// An early return or a panic still leaves what was recorded in the log.
impl Drop for Log {
    fn drop(&mut self) {
        self.backlog.flush();
        self.backlog.close();
    }
}

/// The path that [`AuditSink::StateFile`] stands for.
pub(crate) fn state_file() -> Result<PathBuf, LogError> {
    let folder = Xdg::new()
        .ok()
        .and_then(|xdg| xdg.state_dir())
        .ok_or_else(|| LogError("cannot place the audit log: there is no home folder".into()))?;
    Ok(folder.join("ptyshim/audit.jsonl"))
}

fn open_destination(sink: &AuditSink, path: &Path) -> io::Result<Box<dyn Sink>> {
    if let (AuditSink::StateFile, Some(folder)) = (sink, path.parent()) {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    }
    // Our working directory follows the foreground program's, and the path is used again later.
    let path = std::path::absolute(path)?;
    Ok(match sink {
        AuditSink::StateFile | AuditSink::File(_) => Box::new(LogFile::open(path)?),
        AuditSink::Journald => Box::new(Journal::connect(path)?),
    })
}

fn is_session_id(text: &str) -> bool {
    text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub(crate) fn new_session_id() -> String {
    // The hasher's keys come from the system's random source.
    let id = RandomState::new().hash_one((process::id(), SystemTime::now()));
    format!("{id:016x}")
}
