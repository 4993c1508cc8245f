//! Writing without blocking, also to descriptors that must stay blocking.

use std::io::{self, IoSlice};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::{Buf, BufMut};
use rustix::event::{PollFd, PollFlags};
use rustix::fs::FileType;
use rustix::io::Errno;
use tokio::task::JoinHandle;

use super::linger::{Linger, Lingered};
use super::room_watch::RoomWatch;

const SLICES_PER_WRITE: usize = 64;
/// The most handed to a writer thread at once, so that slow progress still shows as progress.
const THREAD_BATCH: usize = 16 * 1024;

pub(crate) struct FdWriter {
    fd: Arc<OwnedFd>,
    method: WriteMethod,
    written: u64,
}

enum WriteMethod {
    /// Non-blocking, or a file, which never asks us to wait.
    Direct(RoomWatch, Option<Linger>),
    /// On a thread of tokio's blocking pool. The buffer travels there and back.
    Thread { spare: Vec<u8>, writing: Option<JoinHandle<io::Result<Vec<u8>>>> },
}

impl FdWriter {
    /// `fd` must be non-blocking.
    pub fn owned(fd: OwnedFd) -> Self {
        Self::new(fd, WriteMethod::Direct(RoomWatch::default(), None))
    }

    /// The same, for a reader that makes room without our help.
    pub fn to_terminal(fd: OwnedFd) -> Self {
        Self::new(fd, WriteMethod::Direct(RoomWatch::default(), Some(Linger::default())))
    }

    #[cfg(test)]
    pub fn to_fast_terminal(fd: OwnedFd) -> Self {
        Self::new(fd, WriteMethod::Direct(RoomWatch::default(), Some(Linger::proven_fast())))
    }

    /// For an inherited descriptor, whose flags are not ours to change.
    pub fn shared(fd: BorrowedFd<'_>) -> io::Result<Self> {
        let method = match FileType::from_raw_mode(rustix::fs::fstat(fd)?.st_mode) {
            FileType::RegularFile => WriteMethod::Direct(RoomWatch::default(), None),
            _ => WriteMethod::Thread { spare: Vec::new(), writing: None },
        };
        Ok(Self::new(fd.try_clone_to_owned()?, method))
    }

    fn new(fd: OwnedFd, method: WriteMethod) -> Self {
        Self { fd: Arc::new(fd), method, written: 0 }
    }

    /// Bytes delivered so far.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Ready once the kernel has all of `bytes`, and all that earlier calls took.
    pub fn poll_write_all(
        &mut self,
        cx: &mut Context<'_>,
        bytes: &mut impl Buf,
    ) -> Poll<io::Result<()>> {
        self.poll_write_until(cx, bytes, None)
    }

    /// The same, but ready with bytes left if a fast terminal is full and `source` can be read.
    pub fn poll_write_until(
        &mut self,
        cx: &mut Context<'_>,
        bytes: &mut impl Buf,
        source: Option<BorrowedFd<'_>>,
    ) -> Poll<io::Result<()>> {
        match &mut self.method {
            WriteMethod::Direct(room, linger) => {
                while bytes.has_remaining() {
                    ready!(room.poll(cx))?;
                    let count = match write_some(&self.fd, bytes) {
                        Ok(count) => count,
                        Err(Errno::AGAIN) => 0,
                        Err(Errno::INTR) => continue,
                        Err(cause) => return Poll::Ready(Err(cause.into())),
                    };
                    bytes.advance(count);
                    self.written += count as u64;
                    if count > 0 {
                        room.note_write();
                    }
                    let waiter = linger.as_mut().filter(|_| bytes.has_remaining());
                    match waiter.map(|it| it.wait(self.fd.as_fd(), source)) {
                        Some(Lingered::Room) => {}
                        Some(Lingered::Source) => break,
                        // Only a refusal makes sure that the event loop will hear of room.
                        _ if count > 0 => {}
                        _ => {
                            linger.iter_mut().for_each(Linger::renew);
                            room.note_refusal(&self.fd)?;
                        }
                    }
                }
            }
            WriteMethod::Thread { spare, writing } => loop {
                if let Some(task) = writing {
                    let outcome = ready!(Pin::new(task).poll(cx));
                    *writing = None;
                    *spare = outcome??;
                    self.written += spare.len() as u64;
                }
                if !bytes.has_remaining() {
                    break;
                }
                let mut batch = std::mem::take(spare);
                batch.clear();
                batch.put((&mut *bytes).take(THREAD_BATCH));
                let fd = Arc::clone(&self.fd);
                let write = move || write_blocking(&fd, &batch).map(|()| batch);
                *writing = Some(tokio::task::spawn_blocking(write));
            },
        }
        Poll::Ready(Ok(()))
    }
}

impl AsFd for FdWriter {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

fn write_some(fd: &OwnedFd, bytes: &impl Buf) -> rustix::io::Result<usize> {
    if bytes.chunk().len() == bytes.remaining() {
        return rustix::io::write(fd, bytes.chunk());
    }
    let mut slices = [IoSlice::new(&[]); SLICES_PER_WRITE];
    let count = bytes.chunks_vectored(&mut slices);
    rustix::io::writev(fd, &slices[..count])
}

pub(super) fn write_blocking(fd: &OwnedFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match rustix::io::write(fd, bytes) {
            Ok(count) => bytes.advance(count),
            // Another of the descriptor's users has made it non-blocking.
            Err(Errno::AGAIN) => {
                _ = rustix::event::poll(&mut [PollFd::new(fd, PollFlags::OUT)], None);
            }
            Err(Errno::INTR) => {}
            Err(cause) => return Err(cause.into()),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::io::Read;

    use super::*;

    #[tokio::test]
    async fn more_than_a_pipe_holds_arrives_whole_by_each_method() {
        let sent: Vec<_> = (0..=u8::MAX).cycle().take(1 << 20).collect();
        for (is_shared, lingers) in [(false, false), (false, true), (true, false)] {
            let (mut reader, pipe) = io::pipe().unwrap();
            rustix::io::ioctl_fionbio(&pipe, !is_shared).unwrap();
            let mut writer = match is_shared {
                true => FdWriter::shared(pipe.as_fd()).unwrap(),
                false if lingers => FdWriter::to_terminal(pipe.into()),
                false => FdWriter::owned(pipe.into()),
            };
            let mut received = vec![0; sent.len()];
            let reading =
                std::thread::spawn(move || reader.read_exact(&mut received).map(|()| received));
            let mut rest = &sent[..];
            poll_fn(|cx| writer.poll_write_all(cx, &mut rest)).await.unwrap();
            assert_eq!(writer.written(), sent.len() as u64);
            assert!(reading.join().unwrap().unwrap() == sent);
        }
    }
}
