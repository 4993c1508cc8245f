//! Descriptors that tokio watches.

use std::io;
use std::os::fd::OwnedFd;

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
