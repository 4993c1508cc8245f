//! One timer for every deadline.
//!
//! It is moved only to ring earlier, since moving it costs a system call and ringing early costs
//! one wake-up.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod other;

#[cfg(target_os = "linux")]
pub(crate) use linux::Alarm;
#[cfg(not(target_os = "linux"))]
pub(crate) use other::Alarm;

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::task::{Context, Poll, Waker};
    use std::time::{Duration, Instant};

    use super::*;

    async fn check(mut poll_until: impl FnMut(&mut Context<'_>, Option<Instant>) -> Poll<()>) {
        let mut cx = Context::from_waker(Waker::noop());
        let tomorrow = Instant::now() + Duration::from_secs(86_400);
        for wait in [0, 0, 3].map(Duration::from_millis) {
            assert!(poll_until(&mut cx, Some(tomorrow)).is_pending());
            let soon = Instant::now() + wait;
            poll_fn(|cx| poll_until(cx, Some(soon))).await;
            assert!(Instant::now() >= soon);
        }
        assert!(poll_until(&mut cx, None).is_pending());
    }

    #[tokio::test]
    async fn an_earlier_deadline_moves_it_and_a_later_one_sets_it_again() {
        let (mut ours, mut portable) = (Alarm::new().unwrap(), other::Alarm::new().unwrap());
        const { assert!(other::Alarm::NEEDS_TOKIO_TIME) };
        check(|cx, due| ours.poll_until(cx, due)).await;
        check(|cx, due| portable.poll_until(cx, due)).await;
    }
}
