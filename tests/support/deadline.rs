//! When a wait has failed, as opposed to being slow.

use std::time::{Duration, Instant};

use super::Process;

/// Only a failing test waits this long with nothing left to run.
pub const TIMEOUT: Duration = Duration::from_secs(60);
/// For a process that spins.
const TIMEOUT_WHILE_BUSY: Duration = Duration::from_secs(600);
const CHECK_INTERVAL: Duration = Duration::from_millis(100);
const CHECKS_PER_ROUND: u32 = 40;

/// On a loaded machine honest work can take any time, so a wait goes on while a process that the
/// tests started is still running.
pub struct Deadline {
    start: Instant,
    next_check: Instant,
    checks: u32,
    busy_checks: u32,
}

impl Deadline {
    pub fn start() -> Self {
        let start = Instant::now();
        Self { start, next_check: start, checks: 0, busy_checks: 0 }
    }

    pub fn has_passed(&mut self) -> bool {
        let waited = self.start.elapsed();
        if waited < TIMEOUT {
            return false;
        }
        let now = Instant::now();
        if now >= self.next_check {
            self.next_check = now + CHECK_INTERVAL;
            let processes = Process::new(std::process::id()).descendants();
            self.busy_checks += u32::from(processes.into_iter().any(Process::is_running));
            self.checks += 1;
        }
        if self.checks < CHECKS_PER_ROUND {
            return false;
        }
        self.checks = 0;
        // A script that polls is caught running now and then. Real work is, most of the time.
        std::mem::take(&mut self.busy_checks) < CHECKS_PER_ROUND / 4 || waited > TIMEOUT_WHILE_BUSY
    }
}
