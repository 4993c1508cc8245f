//! Reading without blocking.

use std::future::poll_fn;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::{io, mem};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use tokio::io::Interest;

use crate::proxy::sys::fd::{self, Watched};

/// A shorter read has emptied the tty, so a second read would only say `EAGAIN`.
const LONG_READ: usize = 256;

/// A read of 0 bytes is the end, which includes `EIO` from a tty whose other side is gone.
pub(crate) struct Reader {
    fd: Watched,
    /// Other processes use the same open file, so it has to stay blocking.
    is_shared: bool,
    /// There may be input, so a read is worth its system call.
    is_ready: bool,
    has_hung_up: bool,
}

impl Reader {
    /// `fd` must be non-blocking.
    pub fn owned(fd: OwnedFd) -> io::Result<Self> {
        let fd = fd::watch(fd, Interest::READABLE)?;
        Ok(Self { fd, is_shared: false, is_ready: false, has_hung_up: false })
    }

    pub fn shared(fd: OwnedFd) -> io::Result<Self> {
        Ok(Self { is_shared: true, ..Self::owned(fd)? })
    }

    /// Waits for new input, whether or not older input has been read. After a hang-up it
    /// completes at once.
    pub async fn wait(&mut self) {
        match poll_fn(|cx| self.fd.poll_read_ready(cx)).await {
            Ok(mut guard) => {
                self.has_hung_up = guard.ready().is_read_closed();
                guard.clear_ready();
            }
            Err(_) => self.has_hung_up = true,
        }
        self.is_ready = true;
    }

    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// Whether input has come since the last call. For input that is to stay unread.
    pub fn take_ready(&mut self) -> bool {
        mem::take(&mut self.is_ready)
    }

    pub fn has_hung_up(&self) -> bool {
        self.has_hung_up
    }

    /// Makes the next read ask the kernel, which may have input that tokio has not yet heard of.
    pub fn force_read(&mut self) {
        self.is_ready = true;
    }

    /// `None` if there is nothing to read yet.
    pub fn try_read(&mut self, buffer: &mut [u8]) -> Option<usize> {
        if !self.is_ready {
            return None;
        }
        let count = self.read_now(buffer);
        self.is_ready = count.is_some_and(|count| count >= buffer.len().min(LONG_READ));
        count.or(self.has_hung_up.then_some(0))
    }

    /// Like [`Self::try_read`], but it always asks the kernel.
    pub fn read_now(&self, buffer: &mut [u8]) -> Option<usize> {
        if self.is_shared && !is_readable(self) {
            return None;
        }
        match rustix::io::retry_on_intr(|| rustix::io::read(self, &mut *buffer)) {
            Ok(count) => Some(count),
            Err(Errno::AGAIN) => None,
            Err(_) => Some(0),
        }
    }
}

impl AsFd for Reader {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.get_ref().as_fd()
    }
}

/// True also at the end of input.
pub(crate) fn is_readable(fd: impl AsFd) -> bool {
    !read_events(fd).is_empty()
}

/// Whether nothing is left to read and nobody can write more.
pub(crate) fn is_exhausted(fd: impl AsFd) -> bool {
    let events = read_events(fd);
    events.contains(PollFlags::HUP) && !events.contains(PollFlags::IN)
}

fn read_events(fd: impl AsFd) -> PollFlags {
    let mut asked = [PollFd::new(&fd, PollFlags::IN)];
    _ = rustix::io::retry_on_intr(|| rustix::event::poll(&mut asked, Some(&Timespec::default())));
    asked[0].revents()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[tokio::test]
    async fn a_blocking_descriptor_never_blocks_and_a_forced_read_needs_no_wait() {
        let (reader, mut writer) = io::pipe().unwrap();
        let mut reader = Reader::shared(reader.into()).unwrap();
        let mut buffer = [0; 8];
        reader.force_read();
        assert_eq!(reader.try_read(&mut buffer), None);

        writer.write_all(b"abc").unwrap();
        assert_eq!(reader.try_read(&mut buffer), None);
        reader.force_read();
        assert_eq!(reader.try_read(&mut buffer), Some(3));

        drop(writer);
        while reader.try_read(&mut buffer) != Some(0) {
            reader.wait().await;
        }
        assert!(is_exhausted(&reader));
    }
}
