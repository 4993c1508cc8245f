//! Reading without blocking, in as few system calls as it can be done.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::task::{Context, Poll, ready};

use bytes::BytesMut;
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// The most that one read of a Linux tty gives. A shorter read has emptied it, and whatever comes
/// later is announced anew, so there is no need to read on until `EAGAIN`.
const FULL_READ: usize = 4095;

pub(super) struct Source {
    /// Watched for reading only. A tty turns "writable" again whenever its other end reads, and
    /// that would double our wake-ups.
    fd: AsyncFd<OwnedFd>,
    /// Other processes use the same open file, so it has to stay blocking.
    shared: bool,
    /// Read even though nothing was announced.
    insist: bool,
}

/// What a read gave. Empty at the end, which includes `EIO` from a tty whose other side is gone.
type Read<'a> = &'a [u8];

impl Source {
    /// `fd` must be non-blocking.
    pub fn owned(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self { fd: watch(fd, Interest::READABLE)?, shared: false, insist: false })
    }

    pub fn shared(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self { shared: true, ..Self::owned(fd)? })
    }

    /// Makes the next `poll_read` ask the kernel instead of trusting the last poll.
    pub fn insist(&mut self) {
        self.insist = true;
    }

    pub fn poll_read<'a>(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &'a mut [MaybeUninit<u8>],
    ) -> Poll<Read<'a>> {
        let full = buffer.len().min(FULL_READ);
        loop {
            let announced = match self.insist {
                true => None,
                false => match ready!(self.fd.poll_read_ready(cx)) {
                    Ok(announced) => Some(announced),
                    Err(_) => return Poll::Ready(&[]),
                },
            };
            let count = self.read_now(buffer).map(<[u8]>::len);
            let hung_up =
                announced.as_ref().is_some_and(|announced| announced.ready().is_read_closed());
            if count.is_none_or(|count| count < full) {
                self.insist = false;
                if let Some(mut announced) = announced {
                    announced.clear_ready();
                }
            }
            match count {
                // SAFETY: `read_now` initialised that many bytes.
                Some(count) => return Poll::Ready(unsafe { buffer[..count].assume_init_ref() }),
                // tokio never forgets a hang-up, so waiting for more would spin.
                None if hung_up => return Poll::Ready(&[]),
                None => {}
            }
        }
    }

    /// Reads at most `limit` bytes into the room that `buffer` has, and says how many.
    pub fn poll_append(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut BytesMut,
        limit: usize,
    ) -> Poll<usize> {
        let room = limit.min(buffer.capacity() - buffer.len());
        let count = ready!(self.poll_read(cx, &mut buffer.spare_capacity_mut()[..room])).len();
        // SAFETY: the read initialised that many bytes of the spare capacity.
        unsafe { buffer.set_len(buffer.len() + count) };
        Poll::Ready(count)
    }

    /// `None` if there is nothing to read yet.
    pub fn read_now<'a>(&self, buffer: &'a mut [MaybeUninit<u8>]) -> Option<Read<'a>> {
        if self.shared && !is_readable(self.as_fd()) {
            return None;
        }
        match rustix::io::read(self, buffer) {
            Ok((read, _)) => Some(read),
            Err(Errno::AGAIN | Errno::INTR) => None,
            Err(_) => Some(&[]),
        }
    }

    /// Waits for news without reading it. False if the news is a hang-up.
    pub fn poll_knock(&self, cx: &mut Context<'_>) -> Poll<bool> {
        Poll::Ready(ready!(self.fd.poll_read_ready(cx)).is_ok_and(|mut announced| {
            let hung_up = announced.ready().is_read_closed();
            announced.clear_ready();
            !hung_up
        }))
    }
}

impl AsFd for Source {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.get_ref().as_fd()
    }
}

pub(super) fn watch(fd: OwnedFd, interest: Interest) -> io::Result<AsyncFd<OwnedFd>> {
    // SAFETY: the `AsyncFd` owns the descriptor, so it stays open and the same while registered.
    Ok(unsafe { AsyncFd::register_with_interest(fd, interest) }?)
}

pub(super) fn is_readable(fd: BorrowedFd<'_>) -> bool {
    let mut asked = [PollFd::new(&fd, PollFlags::IN)];
    rustix::io::retry_on_intr(|| rustix::event::poll(&mut asked, Some(&Timespec::default())))
        .is_ok_and(|ready| ready > 0)
}
