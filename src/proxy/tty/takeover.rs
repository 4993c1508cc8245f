//! Another process has set its own modes on the terminal that we hold, as pinentry does.
//!
//! The keys are then that process's, until it puts our modes back. But it may be killed first, and
//! `stty` never means to. So keys that nobody reads end the takeover: a session must not lose its keyboard.
//!
//! The modes are checked before each read of keys. During a takeover the terminal is asked nothing.

use std::time::{Duration, Instant};

const CHECK_INTERVAL: Duration = Duration::from_millis(250);
/// How long keys may lie unread if the process seems to be gone, and if it may only be slow.
const UNREAD_LIMIT: Duration = Duration::from_secs(2);
const UNREAD_LIMIT_IF_PRESENT: Duration = Duration::from_secs(30);

#[derive(Default)]
pub(super) struct Takeover {
    /// Every check since then has found keys waiting.
    unread_since: Option<Instant>,
    check_at: Option<Instant>,
}

impl Takeover {
    /// `None` while no keys wait.
    pub fn deadline(&self) -> Option<Instant> {
        self.check_at
    }

    pub fn note_keys(&mut self, now: Instant) {
        self.unread_since.get_or_insert(now);
        self.check_at.get_or_insert(now + CHECK_INTERVAL);
    }

    /// Call at the deadline.
    pub fn is_abandoned(
        &mut self,
        now: Instant,
        keys_wait: bool,
        taker_is_present: impl FnOnce() -> bool,
    ) -> bool {
        self.unread_since = self.unread_since.filter(|_| keys_wait);
        self.check_at = self.unread_since.map(|_| now + CHECK_INTERVAL);
        let unread_for = self.unread_since.map_or(Duration::ZERO, |since| now - since);
        unread_for >= UNREAD_LIMIT_IF_PRESENT || (unread_for >= UNREAD_LIMIT && !taker_is_present())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lasts(taker_is_present: bool) -> Duration {
        let (mut takeover, start) = (Takeover::default(), Instant::now());
        takeover.note_keys(start);
        loop {
            let now = takeover.deadline().unwrap();
            if takeover.is_abandoned(now, true, || taker_is_present) {
                return now - start;
            }
        }
    }

    #[test]
    fn unread_keys_end_it_and_sooner_if_nobody_is_there() {
        assert_eq!([false, true].map(lasts), [UNREAD_LIMIT, UNREAD_LIMIT_IF_PRESENT]);
    }

    #[test]
    fn keys_that_are_read_let_it_last_for_ever_with_no_timer() {
        let (mut takeover, mut now) = (Takeover::default(), Instant::now());
        for _ in 0..1000 {
            takeover.note_keys(now);
            now = takeover.deadline().unwrap();
            assert!(!takeover.is_abandoned(now, false, || false));
            assert_eq!(takeover.deadline(), None);
        }
    }
}
