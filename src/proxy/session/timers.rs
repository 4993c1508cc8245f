//! The session's two timers. Neither runs while it is idle.

use std::time::{Duration, Instant};

use crate::proxy::io::timer::Timer;

const FULL_CHECK_DELAY: Duration = Duration::from_millis(100);
const QUICK_CHECKS: u8 = 8;
const SHUTDOWN_LIMIT: Duration = Duration::from_secs(2);

/// When to check which program has the PTY's foreground, and in which modes.
///
/// Nothing announces a change, so output is taken as the sign of one. The first few reads each get
/// a quick check, and a full check follows a little later. A flood thus costs a fixed number of
/// system calls a second. The quick check comes before the output is passed on, because tmux
/// renames a window only on output.
#[derive(Default)]
pub(super) struct CheckTimer {
    timer: Timer,
    quick_checks: u8,
}

impl CheckTimer {
    pub fn allows_quick_check(&self) -> bool {
        self.quick_checks < QUICK_CHECKS
    }

    pub fn count_quick_check(&mut self) {
        self.quick_checks = self.quick_checks.saturating_add(1);
        self.schedule_full_check();
    }

    /// For when a program has ended: the next output may be a prompt, even during a flood.
    pub fn reset_quick_checks(&mut self) {
        self.quick_checks = 0;
    }

    pub fn schedule_full_check(&mut self) {
        self.timer.expire_by(Instant::now() + FULL_CHECK_DELAY);
    }

    pub async fn full_check_due(&mut self) {
        self.timer.expired().await;
        self.reset_quick_checks();
    }
}

/// Limits the wait for a command that was hung up and, once we are told to end, for a terminal
/// that takes no output.
#[derive(Default)]
pub(super) struct ShutdownTimer {
    timer: Timer,
    written_at_start: u64,
}

impl ShutdownTimer {
    /// `written` is the count of output so far.
    pub fn restart(&mut self, written: u64) {
        self.written_at_start = written;
        self.timer.stop();
        self.timer.expire_by(Instant::now() + SHUTDOWN_LIMIT);
    }

    pub fn stop(&mut self) {
        self.timer.stop();
    }

    /// Returns the count that it was started with.
    pub async fn expired(&mut self) -> u64 {
        self.timer.expired().await;
        tracing::debug!(waited = ?SHUTDOWN_LIMIT, "the wait for the command or its output is over");
        self.written_at_start
    }
}
