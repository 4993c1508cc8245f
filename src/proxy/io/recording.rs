//! `--record`: the app's output before any policy.
//!
//! The file is written on one of tokio's blocking threads. The app's output waits for a file that
//! is slow, and a file that has stalled is given up.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use tokio::task::{JoinHandle, spawn_blocking};

use super::if_some;
use super::timer::Timer;
use super::writer::{THREAD_BATCH, write_blocking};
use crate::engine::MarkFilter;
use crate::proxy::error::Error;
use crate::wording::printable;

const OWNER_ONLY: u32 = 0o600;
/// With this many bytes unwritten, the app's output waits.
const CAPACITY: usize = 1024 * 1024;
/// How long the session waits for one write.
const STALL_LIMIT: Duration = Duration::from_secs(2);

enum State {
    /// Opening a FIFO blocks until it has a reader, so that too is left to a thread.
    Unopened(PathBuf),
    Idle(Arc<File>),
    Writing(JoinHandle<io::Result<Arc<File>>>),
    /// Nothing more is written, since a recording with a hole would mislead.
    Failed(io::Error),
}

pub(crate) struct Recorder {
    name: String,
    state: State,
    unwritten: BytesMut,
    job_secret: Option<String>,
    marks: Option<MarkFilter>,
    stall: Timer,
}

impl Recorder {
    pub fn create(path: &Path, job_secret: Option<&str>) -> Result<Self, Error> {
        let name = printable(path);
        let state = match path.metadata().is_ok_and(|it| it.file_type().is_fifo()) {
            true => rustix::fs::access(path, rustix::fs::Access::WRITE_OK)
                .map_err(io::Error::from)
                .and_then(|()| std::path::absolute(path).map(State::Unopened)),
            false => create_private(path).map(|file| State::Idle(Arc::new(file))),
        };
        let state = state.map_err(|cause| Error::Recording { path: name.clone(), cause })?;
        let marks = job_secret.map(MarkFilter::new);
        let job_secret = job_secret.map(str::to_owned);
        Ok(Self {
            name,
            state,
            unwritten: BytesMut::new(),
            job_secret,
            marks,
            stall: Timer::default(),
        })
    }

    pub fn append(&mut self, bytes: &[u8]) {
        if !matches!(self.state, State::Failed(_)) {
            let unmarked = self.marks.as_mut().map(|marks| marks.feed(bytes));
            self.unwritten.extend_from_slice(unmarked.as_deref().unwrap_or(bytes));
            self.start_writing();
        }
    }

    pub fn is_full(&self) -> bool {
        self.unwritten.len() >= CAPACITY
    }

    /// Completes when a write has ended or been given up. Cancel-safe.
    pub async fn wait(&mut self) {
        self.start_writing();
        if self.is_full() {
            self.stall.expire_by(Instant::now() + STALL_LIMIT);
        }
        let write = match &mut self.state {
            State::Writing(write) => Some(write),
            _ => None,
        };
        let outcome = tokio::select! {
            biased;
            outcome = if_some(write) => outcome.unwrap_or_else(|panic| Err(panic.into())),
            () = self.stall.expired() => Err(stalled()),
        };
        self.stall.stop();
        self.state = outcome.map_or_else(State::Failed, State::Idle);
        if matches!(self.state, State::Failed(_)) {
            self.unwritten = BytesMut::new();
        }
        self.start_writing();
    }

    /// For the end of the command's output: waits until all is written or given up.
    pub async fn flush(&mut self) {
        // What is held can no longer grow into a mark. Late output may bring new ones.
        let fresh = self.job_secret.as_deref().map(MarkFilter::new);
        let held = self.marks.take().map(MarkFilter::finish);
        self.append(&held.unwrap_or_default());
        self.marks = fresh;
        while matches!(self.state, State::Writing(_)) {
            self.stall.expire_by(Instant::now() + STALL_LIMIT);
            self.wait().await;
        }
    }

    /// Itself, if everything so far has been written.
    pub fn check(self) -> Result<Self, Error> {
        let cause = match self.state {
            State::Idle(_) => return Ok(self),
            State::Failed(cause) => cause,
            State::Unopened(_) | State::Writing(_) => stalled(),
        };
        Err(Error::RecordingCutShort { path: self.name, cause })
    }

    /// Starts the next write, unless one is under way.
    fn start_writing(&mut self) {
        match &self.state {
            State::Unopened(path) => {
                let path = path.clone();
                let open = || File::options().write(true).open(path).map(Arc::new);
                self.state = State::Writing(spawn_blocking(open));
            }
            State::Idle(file) if !self.unwritten.is_empty() => {
                let file = Arc::clone(file);
                let batch = self.unwritten.split_to(self.unwritten.len().min(THREAD_BATCH));
                let write = move || write_blocking(&file, &batch).map(|()| file);
                self.state = State::Writing(spawn_blocking(write));
            }
            _ => {}
        }
    }
}

fn stalled() -> io::Error {
    io::Error::other("writing stalled")
}

fn create_private(path: &Path) -> io::Result<File> {
    let file = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .mode(OWNER_ONLY)
        // A serial line would make `open` wait for a carrier.
        .custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK)
        .open(path)?;
    // An older file may be readable by others. Empty it only once it is ours alone.
    if file.metadata()?.is_file() {
        file.set_permissions(Permissions::from_mode(OWNER_ONLY))?;
        file.set_len(0)?;
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_failed_write_is_reported_at_the_end_and_not_as_a_failure_to_start() {
        let mut recorder = Recorder::create("/dev/full".as_ref(), None).unwrap();
        recorder.append(b"lost");
        recorder.flush().await;
        assert!(recorder.check().is_err_and(|error| !error.is_before_start()));
        assert!(Recorder::create("/".as_ref(), None).is_err_and(|error| error.is_before_start()));
    }
}
