//! The alarm as a timerfd. One of tokio's timers would have the kernel start and cancel a timer
//! around every wait, which shows in the echo of keys.

use std::io;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
    timerfd_settime,
};

use crate::proxy::io::fd_reader::FdReader;

pub(crate) struct Alarm {
    timer: FdReader,
    set_for: Option<Instant>,
}

impl Alarm {
    pub const NEEDS_TOKIO_TIME: bool = false;

    pub fn new() -> io::Result<Self> {
        let flags = TimerfdFlags::CLOEXEC | TimerfdFlags::NONBLOCK;
        let timer = FdReader::owned(timerfd_create(TimerfdClockId::Monotonic, flags)?)?;
        Ok(Self { timer, set_for: None })
    }

    /// Ready at `due`, or before it.
    pub fn poll_until(&mut self, cx: &mut Context<'_>, due: Option<Instant>) -> Poll<()> {
        let Some(due) = due else { return Poll::Pending };
        if self.set_for.is_none_or(|at| due < at) {
            // A wait of zero would turn it off.
            let wait = due.saturating_duration_since(Instant::now()).max(Duration::from_nanos(1));
            let once = Itimerspec {
                it_value: Timespec::try_from(wait).unwrap_or_default(),
                it_interval: Timespec::default(),
            };
            _ = timerfd_settime(&self.timer, TimerfdTimerFlags::empty(), &once);
            self.set_for = Some(due);
        }
        // It is never read: each ring is announced anew, and setting it clears the last.
        ready!(self.timer.poll_knock(cx));
        self.set_for = None;
        Poll::Ready(())
    }
}
