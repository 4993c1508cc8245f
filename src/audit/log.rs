//! One session's audit log, from opening it to the report of what it lost.

use std::fs::DirBuilder;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::process::{self, ExitStatus};
use std::sync::Arc;
use std::time::SystemTime;
use std::{future, io, thread};

use etcetera::BaseStrategy;
use etcetera::base_strategy::Xdg;
use tracing::Dispatch;
use tracing_subscriber::Registry;
use tracing_subscriber::layer::SubscriberExt;

use super::backlog::{Backlog, Loss};
use super::emit::{self, SessionStart};
use super::file::LogFile;
use super::journal::{self, Journal};
use super::layer::AuditLayer;
use super::record::Record;
use super::writer::{Sink, Writer};
use crate::engine::event::{Counts, Event, Outcome};
use crate::policy::{AuditSink, OnFailure};
use crate::wording::{plainly, printable};

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct LogError(String);

pub(crate) struct Log {
    /// The path of the file or socket, fit to be shown.
    name: String,
    on_failure: OnFailure,
    /// Ours alone, so that a program that embeds us keeps its global subscriber.
    subscriber: Dispatch,
    backlog: Arc<Backlog>,
    /// Held here until the first record, which moves it to a thread of its own.
    writer: Option<Writer>,
    /// Whether another ptyshim, further out, logs the titles and the colours that we pass.
    outer_logs_titles: bool,
    outer_logs_palette: bool,
}

impl Log {
    /// Starts no thread, so the command can be forked after it.
    pub fn open(sink: &AuditSink, on_failure: OnFailure) -> Result<Self, LogError> {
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
        let backlog = Arc::default();
        let layer = AuditLayer { session: session.clone(), encode, backlog: Arc::clone(&backlog) };
        Ok(Self {
            name,
            on_failure,
            subscriber: Dispatch::new(Registry::default().with(layer)),
            backlog: Arc::clone(&backlog),
            writer: Some(Writer { session, encode, backlog, destination, gap: Loss::default() }),
            outer_logs_titles: false,
            outer_logs_palette: false,
        })
    }

    /// Leaves out the title or palette changes that pass unchanged, which the ptyshim that we
    /// run in writes to the same place.
    pub fn leave_to_outer(&mut self, titles: bool, palette: bool) {
        (self.outer_logs_titles, self.outer_logs_palette) = (titles, palette);
    }

    /// Call once the command runs.
    pub fn start(&mut self, session: &SessionStart<'_>) {
        self.emit(|| emit::session_start(session));
    }

    /// Waits for the disk only briefly, and only while it makes progress.
    pub fn record(&mut self, event: &Event, process: Option<&str>) {
        let is_left_to_outer = match event {
            Event::Title(title) => self.outer_logs_titles && title.action == Outcome::Pass,
            Event::Palette(palette) => self.outer_logs_palette && palette.action == Outcome::Pass,
            Event::Rule(_) => false,
        };
        if !is_left_to_outer {
            self.emit(|| emit::event(event, process));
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
        // The last record holds the number lost, so the fate of the others must be known first.
        self.flush();
        let lost = self.backlog.lost();
        self.emit(|| emit::session_end(status, counts, lost));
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
    }
}

/// An early return or a panic still leaves what was recorded in the log.
impl Drop for Log {
    fn drop(&mut self) {
        self.flush();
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

fn new_session_id() -> String {
    // The hasher's keys come from the system's random source.
    let id = RandomState::new().hash_one((process::id(), SystemTime::now()));
    format!("{id:016x}")
}
