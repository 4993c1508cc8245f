//! Writing without blocking, also to descriptors that must stay blocking.

use std::future::poll_fn;
use std::io::{self, IoSlice};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use bytes::{Buf, BufMut};
use rustix::event::{PollFd, PollFlags};
use rustix::io::Errno;
use tokio::io::Interest;
use tokio::task::{JoinHandle, spawn_blocking};

use super::if_some;
use crate::proxy::sys::fd::{Watched, watch};

const SLICES_PER_WRITE: usize = 64;
/// The most handed to a thread at once, so that slow progress still shows as progress.
pub(super) const THREAD_BATCH: usize = 16 * 1024;
/// After this many writes in a row have gone through, we stop watching for room.
const WRITES_WHILE_WATCHING: u32 = 32;

pub(crate) struct Writer {
    fd: Arc<OwnedFd>,
    /// A write may block, so it is made on one of tokio's blocking threads.
    may_block: bool,
    in_thread: Option<JoinHandle<io::Result<usize>>>,
    /// Only while writes are being refused. A watched tty wakes us whenever its other end reads.
    room: Option<Watched>,
    is_full: bool,
    writes_since_full: u32,
    written: u64,
    /// Found while waiting, and returned by the next write.
    failure: Option<io::Error>,
}

impl Writer {
    /// `fd` must be non-blocking.
    pub fn owned(fd: OwnedFd) -> Self {
        Self {
            fd: Arc::new(fd),
            may_block: false,
            in_thread: None,
            room: None,
            is_full: false,
            writes_since_full: 0,
            written: 0,
            failure: None,
        }
    }

    /// For an inherited descriptor, whose flags are not ours to change.
    pub fn shared(fd: BorrowedFd<'_>) -> io::Result<Self> {
        Ok(Self { may_block: true, ..Self::owned(fd.try_clone_to_owned()?) })
    }

    /// Bytes delivered so far.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Whether no write can go through before [`Self::wait`] has completed.
    pub fn is_busy(&self) -> bool {
        self.is_full || self.in_thread.is_some()
    }

    /// Takes as much of `bytes` as can go now.
    pub fn try_write(&mut self, bytes: &mut dyn Buf) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)?;
        while bytes.has_remaining() && !self.is_busy() {
            match self.may_block {
                true => self.write_in_thread(bytes),
                false => self.write_directly(bytes)?,
            }
        }
        Ok(())
    }

    /// Completes when it has been busy and no longer is.
    pub async fn wait(&mut self) {
        if let Some(task) = &mut self.in_thread {
            match task.await.unwrap_or_else(|panic| Err(panic.into())) {
                Ok(count) => self.written += count as u64,
                Err(cause) => self.failure = Some(cause),
            }
            self.in_thread = None;
        } else {
            let has_room = if_some(self.room.as_ref().filter(|_| self.is_full).map(room_in)).await;
            self.failure = (!has_room).then(|| Errno::IO.into());
            self.is_full = false;
        }
    }

    fn write_in_thread(&mut self, bytes: &mut dyn Buf) {
        let (fd, mut batch) = (Arc::clone(&self.fd), Vec::new());
        batch.put(Buf::take(bytes, THREAD_BATCH));
        let write = move || write_blocking(&fd, &batch).map(|()| batch.len());
        self.in_thread = Some(spawn_blocking(write));
    }

    fn write_directly(&mut self, bytes: &mut dyn Buf) -> io::Result<()> {
        let outcome = if bytes.chunk().len() == bytes.remaining() {
            rustix::io::write(&self.fd, bytes.chunk())
        } else {
            let mut slices = [IoSlice::new(&[]); SLICES_PER_WRITE];
            let count = bytes.chunks_vectored(&mut slices);
            rustix::io::writev(&self.fd, &slices[..count])
        };
        match outcome {
            Ok(0) | Err(Errno::AGAIN) => {
                (self.is_full, self.writes_since_full) = (true, 0);
                if self.room.is_none() {
                    self.room = Some(watch(self.fd.try_clone()?, Interest::WRITABLE)?);
                }
            }
            Ok(count) => {
                bytes.advance(count);
                self.written += count as u64;
                self.writes_since_full = self.writes_since_full.saturating_add(1);
                self.room.take_if(|_| self.writes_since_full > WRITES_WHILE_WATCHING);
            }
            Err(Errno::INTR) => {}
            Err(cause) => return Err(cause.into()),
        }
        Ok(())
    }
}

impl AsFd for Writer {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

/// Waits until `fd` gains room for writing. False if its reader has gone instead.
pub(super) async fn room_in(fd: &Watched) -> bool {
    poll_fn(|cx| fd.poll_write_ready(cx)).await.is_ok_and(|mut guard| {
        let is_closed = guard.ready().is_write_closed();
        guard.clear_ready();
        !is_closed
    })
}

pub(super) fn write_blocking(fd: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match rustix::io::write(&fd, bytes) {
            Ok(count) => bytes.advance(count),
            // The descriptor is non-blocking after all.
            Err(Errno::AGAIN) => {
                _ = rustix::event::poll(&mut [PollFd::new(&fd, PollFlags::OUT)], None);
            }
            Err(Errno::INTR) => {}
            Err(cause) => return Err(cause.into()),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[tokio::test]
    async fn more_than_a_pipe_holds_arrives_whole_by_each_method() {
        let sent: Vec<_> = (0..=u8::MAX).cycle().take(1 << 20).collect();
        for is_shared in [false, true] {
            let (mut reader, pipe) = io::pipe().unwrap();
            rustix::io::ioctl_fionbio(&pipe, !is_shared).unwrap();
            let mut writer = match is_shared {
                true => Writer::shared(pipe.as_fd()).unwrap(),
                false => Writer::owned(pipe.into()),
            };
            let mut received = vec![0; sent.len()];
            let reading =
                std::thread::spawn(move || reader.read_exact(&mut received).map(|()| received));
            let mut rest = &sent[..];
            writer.try_write(&mut rest).unwrap();
            while writer.is_busy() {
                writer.wait().await;
                writer.try_write(&mut rest).unwrap();
            }
            assert_eq!(writer.written(), sent.len() as u64);
            assert!(reading.join().unwrap().unwrap() == sent);
        }
    }
}
