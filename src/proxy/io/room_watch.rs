//! Waiting in the event loop until a descriptor that has refused a write has room again.

use std::io;
use std::os::fd::OwnedFd;
use std::task::{Context, Poll, ready};

use rustix::io::Errno;
use tokio::io::Interest;

use crate::proxy::sys::fd::{Watched, watch};

/// How many writes in a row must go through before we stop watching for room.
const CALM_WRITES: u32 = 32;

#[derive(Default)]
pub(super) struct RoomWatch {
    congestion: Option<Congestion>,
}

/// Kept only while writes are being refused, since watching for room costs wake-ups.
struct Congestion {
    room: Watched,
    is_blocked: bool,
    calm_writes: u32,
}

impl RoomWatch {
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
        let room = match self.congestion.take() {
            Some(congestion) => congestion.room,
            None => watch(fd.try_clone()?, Interest::WRITABLE)?,
        };
        self.congestion = Some(Congestion { room, is_blocked: true, calm_writes: 0 });
        Ok(())
    }
}
