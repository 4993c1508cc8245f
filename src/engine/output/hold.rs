//! How long the driver has held an unfinished sequence.

use std::time::{Duration, Instant};

/// After this much silence, a policy that judges nothing releases an unfinished sequence.
pub(super) const RELEASE_AFTER: Duration = Duration::from_millis(250);
/// After this much silence inside a string, what comes next may be no part of it.
const PAUSE: Duration = Duration::from_millis(100);
/// How long a restrictive policy waits for the end of a string that seems to hold text.
const STRING_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct HoldTimer {
    /// How much input was left after the last run.
    pub held: usize,
    /// The last run ended before its input did, so nobody has read the app's output since.
    pub was_blocked: bool,
    last_output: Option<Instant>,
    /// The offset of a string that seems to hold text, and since when it has.
    string_with_text: Option<(u64, Instant)>,
}

impl HoldTimer {
    /// True if there is new input, and a pause came before it.
    pub fn begin_run(&mut self, has_new_input: bool, now: Instant) -> bool {
        // The app was not silent while we were not reading.
        if self.was_blocked {
            self.last_output = self.last_output.map(|_| now);
        }
        has_new_input && self.last_output.replace(now).is_some_and(|last| last + PAUSE <= now)
    }

    pub fn release_time(&self) -> Option<Instant> {
        self.last_output.map(|last| last + RELEASE_AFTER)
    }

    /// `offset` is that of the open string, if it seems to hold text. After a pause the wait starts
    /// again with each read, since a slow sender goes on and a prompt does not.
    pub fn watch_string(&mut self, offset: Option<u64>, is_after_pause: bool, now: Instant) {
        let since = match self.string_with_text {
            _ if is_after_pause => self.last_output.unwrap_or(now),
            Some((earlier, since)) if Some(earlier) == offset => since,
            _ => now,
        };
        self.string_with_text = offset.map(|offset| (offset, since));
    }

    pub fn string_deadline(&self) -> Option<Instant> {
        self.string_with_text.map(|(_, since)| since + STRING_TIMEOUT)
    }
}
