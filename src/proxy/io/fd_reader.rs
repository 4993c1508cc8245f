//! Reading without blocking, in as few system calls as it can be done.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::task::{Context, Poll, ready};

use bytes::BytesMut;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use tokio::io::Interest;

use crate::proxy::sys::fd::{self, Watched};

/// A shorter read has emptied a tty, and whatever comes later is announced anew, so there is no
/// need to read on until `EAGAIN`. After a longer one, more has usually come by the time we are back.
const LONG_READ: usize = 256;

/// A read of 0 bytes is the end, which includes `EIO` from a tty whose other side is gone.
pub(crate) struct FdReader {
    /// Watched for reading only. A tty turns "writable" again whenever its other end reads, and
    /// that would double our wake-ups.
    fd: Watched,
    /// Other processes use the same open file, so it has to stay blocking.
    is_shared: bool,
    /// Read even though nothing was announced.
    insists: bool,
}

impl FdReader {
    /// `fd` must be non-blocking.
    pub fn owned(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self { fd: fd::watch(fd, Interest::READABLE)?, is_shared: false, insists: false })
    }

    pub fn shared(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self { is_shared: true, ..Self::owned(fd)? })
    }

    /// Makes the next poll ask the kernel instead of trusting what the event loop last heard.
    pub fn insist(&mut self) {
        self.insists = true;
    }

    pub fn poll_read(&mut self, cx: &mut Context<'_>, buffer: &mut [u8]) -> Poll<usize> {
        self.poll_with(cx, buffer.len(), |fd| rustix::io::read(fd, &mut *buffer))
    }

    /// Reads at most `limit` bytes into the room that `buffer` has.
    pub fn poll_append(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut BytesMut,
        limit: usize,
    ) -> Poll<usize> {
        let room = limit.min(buffer.capacity() - buffer.len());
        self.poll_with(cx, room, |fd| fd::read_appending(fd, buffer, room))
    }

    /// `None` if there is nothing to read yet.
    pub fn read_now<'a>(&self, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
        let count = self.try_with(|fd| rustix::io::read(fd, &mut *buffer))?;
        Some(&buffer[..count])
    }

    /// Waits for news without reading it. False if the news is a hang-up.
    pub fn poll_knock(&self, cx: &mut Context<'_>) -> Poll<bool> {
        Poll::Ready(ready!(self.fd.poll_read_ready(cx)).is_ok_and(|mut announced| {
            let hung_up = announced.ready().is_read_closed();
            announced.clear_ready();
            !hung_up
        }))
    }

    /// Has `read` do the reading, of at most `room` bytes. If it says `EAGAIN`, we wait for news.
    pub fn poll_with(
        &mut self,
        cx: &mut Context<'_>,
        room: usize,
        mut read: impl FnMut(BorrowedFd<'_>) -> rustix::io::Result<usize>,
    ) -> Poll<usize> {
        loop {
            let announced = match self.insists {
                true => None,
                false => match ready!(self.fd.poll_read_ready(cx)) {
                    Ok(announced) => Some(announced),
                    Err(_) => return Poll::Ready(0),
                },
            };
            let count = self.try_with(&mut read);
            let hung_up =
                announced.as_ref().is_some_and(|announced| announced.ready().is_read_closed());
            if count.is_none_or(|count| count < room.min(LONG_READ)) {
                self.insists = false;
                if let Some(mut announced) = announced {
                    announced.clear_ready();
                }
            }
            match count {
                Some(count) => return Poll::Ready(count),
                // tokio never forgets a hang-up, so waiting for more would spin.
                None if hung_up => return Poll::Ready(0),
                None => {}
            }
        }
    }

    fn try_with(
        &self,
        read: impl FnOnce(BorrowedFd<'_>) -> rustix::io::Result<usize>,
    ) -> Option<usize> {
        if self.is_shared && !is_readable(self.as_fd()) {
            return None;
        }
        match read(self.as_fd()) {
            Ok(count) => Some(count),
            Err(Errno::AGAIN | Errno::INTR) => None,
            Err(_) => Some(0),
        }
    }
}

impl AsFd for FdReader {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.get_ref().as_fd()
    }
}

pub(crate) fn is_readable(fd: BorrowedFd<'_>) -> bool {
    let mut asked = [PollFd::new(&fd, PollFlags::IN)];
    rustix::io::retry_on_intr(|| rustix::event::poll(&mut asked, Some(&Timespec::default())))
        .is_ok_and(|ready| ready > 0)
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::io::Write;
    use std::task::Waker;

    use super::*;

    #[tokio::test]
    async fn a_blocking_descriptor_never_blocks_and_insisting_finds_what_was_not_announced() {
        let (reader, mut writer) = io::pipe().unwrap();
        let mut reader = FdReader::shared(reader.into()).unwrap();
        let mut cx = Context::from_waker(Waker::noop());
        let mut buffer = [0; 8];
        reader.insist();
        assert!(reader.poll_read(&mut cx, &mut buffer).is_pending());

        writer.write_all(b"abc").unwrap();
        assert!(reader.poll_read(&mut cx, &mut buffer).is_pending());
        reader.insist();
        assert_eq!(reader.poll_read(&mut cx, &mut buffer), Poll::Ready(3));

        drop(writer);
        assert_eq!(poll_fn(|cx| reader.poll_read(cx, &mut buffer)).await, 0);
    }
}
