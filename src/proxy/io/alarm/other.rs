//! The alarm as one of tokio's timers.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Instant;

use tokio::time::Sleep;

pub(crate) struct Alarm(Option<Pin<Box<Sleep>>>);

impl Alarm {
    pub const NEEDS_TOKIO_TIME: bool = true;

    pub fn new() -> io::Result<Self> {
        Ok(Self(None))
    }

    /// Ready at `due`, or before it.
    pub fn poll_until(&mut self, cx: &mut Context<'_>, due: Option<Instant>) -> Poll<()> {
        let Some(due) = due.map(tokio::time::Instant::from_std) else {
            return Poll::Pending;
        };
        let sleep = self.0.get_or_insert_with(|| Box::pin(tokio::time::sleep_until(due)));
        if due < sleep.deadline() || (sleep.is_elapsed() && due > sleep.deadline()) {
            sleep.as_mut().reset(due);
        }
        sleep.as_mut().poll(cx)
    }
}
