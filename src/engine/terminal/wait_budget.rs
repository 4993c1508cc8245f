//! Bounds the time for which an app's own output can make it wait for the terminal.

use std::time::{Duration, Instant};

/// Enough to read every colour that themes set, however slow the link is.
const FREE_WAITS: u8 = 10;
/// After those, waiting may take one part in this many of the time.
const SHARE: u32 = 10;

#[derive(Debug)]
pub(super) struct WaitBudget {
    free_waits: u8,
    /// The most waiting that can be saved up.
    burst: Duration,
    /// When all of `burst` is available again.
    full_at: Option<Instant>,
    waiting_since: Option<Instant>,
}

impl WaitBudget {
    pub fn new(timeout: Duration) -> Self {
        Self { free_waits: FREE_WAITS, burst: timeout / 4, full_at: None, waiting_since: None }
    }

    /// For a new job.
    pub fn renew(&mut self) {
        (self.free_waits, self.full_at) = (FREE_WAITS, None);
    }

    /// Begins a wait, if there is room for one. Only a colour's first reading can be free.
    pub fn begin(&mut self, is_first_reading: bool, now: Instant) -> bool {
        if is_first_reading && self.free_waits > 0 {
            self.free_waits -= 1;
            return true;
        }
        let has_room = self.full_at.is_none_or(|full| full < now + self.burst * SHARE);
        self.waiting_since = has_room.then_some(now);
        has_room
    }

    pub fn end(&mut self, now: Instant) {
        if let Some(since) = self.waiting_since.take() {
            let waited = now.saturating_duration_since(since);
            self.full_at =
                Some(self.full_at.map_or(since, |full| full.max(since)) + waited * SHARE);
        }
    }
}
