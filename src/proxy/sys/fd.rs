//! Descriptors.

use std::io;
use std::os::fd::{BorrowedFd, OwnedFd, RawFd};

use bytes::BytesMut;
use rustix::process::Resource;
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

/// Registers a descriptor with the event loop.
pub(crate) fn watch(fd: OwnedFd, interest: Interest) -> io::Result<Watched> {
    // SAFETY: `Watched` owns the descriptor and lends it out only by shared reference, so it stays
    // open and the same while registered.
    Ok(Watched(unsafe { AsyncFd::register_with_interest(fd, interest) }?))
}

pub(crate) struct Watched(AsyncFd<OwnedFd>);

impl std::ops::Deref for Watched {
    type Target = AsyncFd<OwnedFd>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// Reads at most `limit` bytes into the room that `buffer` has, without zeroing that first.
pub(crate) fn read_appending(
    fd: BorrowedFd<'_>,
    buffer: &mut BytesMut,
    limit: usize,
) -> rustix::io::Result<usize> {
    let room = buffer.spare_capacity_mut();
    let limit = limit.min(room.len());
    let count = rustix::io::read(fd, &mut room[..limit])?.0.len();
    // SAFETY: the read initialised that many bytes of the spare capacity.
    unsafe { buffer.set_len(buffer.len() + count) };
    Ok(count)
}

/// Closes every descriptor from `first` up. Async-signal-safe.
///
/// # Safety
///
/// Nothing that owns one of them may be used or dropped afterwards.
pub(super) unsafe fn close_from(first: RawFd) {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes only integers, and the caller gives up the descriptors.
    if unsafe { libc::syscall(libc::SYS_close_range, first, libc::c_uint::MAX, 0) } == 0 {
        return;
    }
    const MOST_WORTH_TRYING: u64 = 65_536;
    let limit = rustix::process::getrlimit(Resource::Nofile).current;
    for fd in first..limit.unwrap_or(u64::MAX).min(MOST_WORTH_TRYING) as RawFd {
        // SAFETY: as above.
        unsafe { libc::close(fd) };
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::os::fd::AsFd;

    use super::*;

    #[test]
    fn a_read_appends_up_to_the_limit_and_the_capacity() {
        let (reader, mut writer) = io::pipe().unwrap();
        writer.write_all(b"0123456789").unwrap();
        let mut buffer = BytesMut::with_capacity(6);
        assert_eq!(read_appending(reader.as_fd(), &mut buffer, 2), Ok(2));
        assert_eq!(read_appending(reader.as_fd(), &mut buffer, usize::MAX), Ok(4));
        assert_eq!(buffer, b"012345"[..]);
    }
}
