//! How long an ending session waits: for a command that was hung up, and, once told to end, for a
//! reader that takes nothing.

use std::mem;
use std::time::{Duration, Instant};

const LIMIT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Patience {
    ends_at: Option<Instant>,
    /// How much output had been written when it was last renewed.
    written: u64,
}

impl Patience {
    pub fn deadline(&self) -> Option<Instant> {
        self.ends_at
    }

    /// Starts the wait afresh. True if `written` has grown since it was last started.
    pub fn renew(&mut self, written: u64, now: Instant) -> bool {
        self.ends_at = Some(now + LIMIT);
        mem::replace(&mut self.written, written) != written
    }

    pub fn wait_for_ever(&mut self) {
        self.ends_at = None;
    }

    /// True once for each wait.
    pub fn runs_out(&mut self, now: Instant) -> bool {
        let has_run_out = self.ends_at.take_if(|at| *at <= now).is_some();
        if has_run_out {
            tracing::debug!(waited = ?LIMIT, "the wait for the command or its output is over");
        }
        has_run_out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_runs_out_once_and_notices_progress() {
        let (mut patience, now) = (Patience::default(), Instant::now());
        assert!(!patience.runs_out(now + LIMIT));
        assert!(patience.renew(10, now));
        assert!(!patience.runs_out(now + LIMIT / 2));
        assert!(patience.runs_out(now + LIMIT) && !patience.runs_out(now + LIMIT));
        assert!(!patience.renew(10, now));
    }
}
