//! A session's screen as an asciicast, for asciinema and agg to play.

mod file;
mod lines;
mod writer;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use std::{future, thread};

use jiff::Timestamp;
use serde_json::json;

use self::writer::{Entry, Writer};
use super::backlog::Backlog;
use super::log::LogError;
use super::record::harmless_json;
use crate::engine::{Context, WindowSize};
use crate::policy::{OnFailure, PathTemplate, PathValues};
use crate::stream::{TextDecoder, TextEncoding};
use crate::wording::{plainly, printable};

/// Where a cast is to go.
pub(crate) struct CastTarget {
    path: PathBuf,
    /// Whether the user named this very file, so that no other will do.
    is_exact: bool,
}

impl CastTarget {
    pub fn new(template: &PathTemplate, is_flag: bool, session: &str, context: &Context) -> Self {
        let path = template.expand(&PathValues {
            remote: context.remote.as_deref().unwrap_or("local"),
            time: &Timestamp::now().strftime("%FT%H-%M-%SZ").to_string(),
            session,
            user: &context.user,
            host: &context.host,
        });
        let path = std::path::absolute(&path).unwrap_or(path);
        Self { path, is_exact: is_flag && !template.has_variables() }
    }

    /// Whether a command that cannot be recorded should not run.
    pub fn is_required(&self, on_failure: OnFailure) -> bool {
        self.is_exact || on_failure == OnFailure::Stop
    }
}

pub(crate) struct Cast {
    path: PathBuf,
    on_failure: OnFailure,
    started: Instant,
    backlog: Arc<Backlog<Entry>>,
    /// Held here until [`Self::start`] moves it to a thread of its own.
    writer: Option<Writer>,
}

impl Cast {
    /// Starts no thread, so the command can be forked after it. `encoding` is the terminal's.
    pub fn create(
        target: &CastTarget,
        encoding: &TextEncoding,
        on_failure: OnFailure,
    ) -> Result<Self, LogError> {
        let (file, path) = file::create(&target.path, !target.is_exact).map_err(|error| {
            let name = printable(&target.path);
            LogError(format!("cannot create the cast {name}: {}", plainly(&error)))
        })?;
        let (backlog, decoder) =
            (Arc::default(), encoding.decoder().unwrap_or_else(TextDecoder::utf8));
        let writer = Some(Writer { backlog: Arc::clone(&backlog), file, decoder });
        Ok(Self { path, on_failure, started: Instant::now(), backlog, writer })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Call once the command runs.
    pub fn start(&mut self, size: WindowSize) {
        let header = json!({
            "version": 2,
            "width": size.columns,
            "height": size.rows,
            "timestamp": Timestamp::now().as_second(),
            "env": {"SHELL": std::env::var("SHELL").ok(), "TERM": std::env::var("TERM").ok()},
        });
        self.backlog.push(Entry::Header(harmless_json(&header)), 0);
        if let Some(writer) = self.writer.take()
            && let Err(error) = thread::Builder::new().name("cast".into()).spawn(|| writer.run())
        {
            self.backlog.abandon(&format!("no thread to write it: {}", plainly(&error)));
        }
    }

    /// Never waits. While it [is full](Self::is_full), make the output wait instead.
    pub fn output(&self, bytes: Vec<u8>) {
        let size = bytes.len();
        if size > 0 {
            self.add(Entry::Output(self.started.elapsed(), bytes), size);
        }
    }

    pub fn resize(&self, size: WindowSize) {
        self.add(Entry::Resize(self.started.elapsed(), size), 0);
    }

    fn add(&self, entry: Entry, size: usize) {
        self.backlog.push(entry, size + size_of::<Entry>());
    }

    pub fn is_full(&self) -> bool {
        self.backlog.is_full()
    }

    /// Completes when it is not full, which includes that it has stalled. Cancel-safe.
    pub async fn room(&self) {
        self.backlog.room().await;
    }

    /// Completes when the session must end because it is not being recorded. Cancel-safe.
    pub async fn failed(&self) {
        match self.on_failure {
            OnFailure::Continue => future::pending().await,
            OnFailure::Stop => self.backlog.failed().await,
        }
    }

    /// Waits, for a bounded time, until all is written.
    pub fn flush(&self) {
        self.backlog.flush();
    }

    pub fn finish(&self) -> Result<(), LogError> {
        self.flush();
        let Some(loss) = self.backlog.close() else { return Ok(()) };
        let what = if loss.count == 0 { "fell behind" } else { "was cut short" };
        Err(LogError(format!("the cast {} {what}: {}", printable(&self.path), loss.cause)))
    }
}

/// A command that never started leaves no empty file.
impl Drop for Cast {
    fn drop(&mut self) {
        if self.writer.as_ref().is_some_and(|it| it.file.metadata().is_ok_and(|it| it.is_file())) {
            _ = std::fs::remove_file(&self.path);
        }
    }
}
