//! Waiting until a descriptor that has refused a write has room again.

use std::io;
use std::os::fd::OwnedFd;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use tokio::io::Interest;

use crate::proxy::sys::fd::{Watched, watch};

/// How many writes in a row must go through before we stop watching for room.
const CALM_WRITES: u32 = 32;
/// The most that lingering holds up the event loop before that gets a turn.
const LINGER_LIMIT: Duration = Duration::from_millis(2);

#[derive(Default)]
pub(super) struct RoomWatch {
    /// How much longer we may wait on the spot. `None` if we never do.
    linger: Option<Duration>,
    congestion: Option<Congestion>,
}

/// Kept only while writes are being refused, since watching for room costs wake-ups.
struct Congestion {
    room: Watched,
    is_blocked: bool,
    calm_writes: u32,
}

impl RoomWatch {
    /// In a flood a fast terminal is full again and again, for some microseconds each time. Waiting
    /// those out on the spot is cheaper than a round through the event loop.
    pub fn lingering() -> Self {
        Self { linger: Some(LINGER_LIMIT), congestion: None }
    }

    /// Ready when a write is worth trying.
    pub fn poll(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        if let Some(congestion) = self.congestion.as_mut().filter(|it| it.is_blocked) {
            let mut announced = ready!(congestion.room.poll_write_ready(cx))?;
            if announced.ready().is_write_closed() {
                return Poll::Ready(Err(Errno::IO.into()));
            }
            announced.clear_ready();
            congestion.is_blocked = false;
        }
        Poll::Ready(Ok(()))
    }

    pub fn note_write(&mut self) {
        self.congestion.take_if(|easing| {
            easing.calm_writes += 1;
            easing.calm_writes == CALM_WRITES
        });
    }

    pub fn note_refusal(&mut self, fd: &OwnedFd) -> io::Result<()> {
        if self.linger(fd) {
            return Ok(());
        }
        let room = match self.congestion.take() {
            Some(congestion) => congestion.room,
            None => watch(fd.try_clone()?, Interest::WRITABLE)?,
        };
        self.congestion = Some(Congestion { room, is_blocked: true, calm_writes: 0 });
        Ok(())
    }

    /// False if it is the event loop's turn.
    fn linger(&mut self, fd: &OwnedFd) -> bool {
        let Some(left) = &mut self.linger else { return false };
        if left.is_zero() {
            *left = LINGER_LIMIT;
            return false;
        }
        let (start, timeout) = (Instant::now(), Timespec::try_from(*left).unwrap_or_default());
        _ = rustix::event::poll(&mut [PollFd::new(fd, PollFlags::OUT)], Some(&timeout));
        *left = left.saturating_sub(start.elapsed());
        true
    }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use super::*;

    #[tokio::test]
    async fn lingering_at_a_reader_that_never_reads_comes_to_an_end() {
        let (_reader, pipe) = io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&pipe, true).unwrap();
        while rustix::io::write(&pipe, &[0; 4096]).is_ok() {}
        let (pipe, mut watch) = (pipe.into(), RoomWatch::lingering());
        let mut cx = Context::from_waker(Waker::noop());
        let is_pending = |_| {
            watch.note_refusal(&pipe).unwrap();
            watch.poll(&mut cx).is_pending()
        };
        assert!((0..10).any(is_pending));
    }
}
