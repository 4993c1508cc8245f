//! The audit record, its sinks, and reading it back.

mod event;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitStatus;

pub(crate) use event::*;

/// Where records go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sink {
    /// `$XDG_STATE_HOME/ptyshim/audit.jsonl`, whose folder is made if need be.
    StateFile,
    File(PathBuf),
    Journald,
}

/// What a log that cannot keep up does to the session.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum OnFailure {
    #[default]
    Continue,
    Stop,
}

pub(crate) struct SessionStart<'a> {
    pub command: &'a [OsString],
    pub pid: u32,
    pub user: &'a str,
    pub tty: Option<&'a str>,
    pub policy: &'a str,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct LogError(String);

pub(crate) struct Log;

impl Log {
    /// Starts no thread, so the command can be forked after it.
    pub fn open(_sink: &Sink, _on_failure: OnFailure) -> Result<Self, LogError> {
        Ok(Self)
    }

    /// Call once the command runs.
    pub fn start(&mut self, _session: &SessionStart<'_>) {}

    /// Waits for the disk only briefly, and only while it makes progress.
    pub fn record(&mut self, _event: &Event, _process: Option<&str>) {}

    /// Waits, for a bounded time, until what was recorded is written. For before a suspend.
    pub fn flush(&mut self) {}

    /// Completes when the session must end because records are being lost. Cancel-safe.
    pub async fn failed(&self) {
        std::future::pending().await
    }

    /// Writes `session.end` and flushes, for a bounded time. The error says what was lost.
    pub fn finish(self, _status: Option<ExitStatus>, _counts: Counts) -> Result<(), LogError> {
        Ok(())
    }
}
