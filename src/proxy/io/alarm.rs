//! One timer for every deadline.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Instant;

use tokio::time::Sleep;

/// It is moved only to ring earlier, since moving it costs a system call and ringing early costs
/// one wake-up.
#[derive(Default)]
pub(crate) struct Alarm(Option<Pin<Box<Sleep>>>);

impl Alarm {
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

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::task::Waker;
    use std::time::Duration;

    use super::*;

    #[tokio::test]
    async fn an_earlier_deadline_moves_it_and_a_later_one_sets_it_again() {
        let mut alarm = Alarm::default();
        let mut cx = Context::from_waker(Waker::noop());
        let (now, tomorrow) = (Instant::now(), Instant::now() + Duration::from_secs(86_400));
        assert!(alarm.poll_until(&mut cx, Some(tomorrow)).is_pending());
        poll_fn(|cx| alarm.poll_until(cx, Some(now))).await;
        assert!(alarm.poll_until(&mut cx, Some(tomorrow)).is_pending());
    }
}
