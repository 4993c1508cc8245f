//! Waiting for conditions.

use std::fmt::Debug;
use std::thread::sleep;
use std::time::{Duration, Instant};

/// Only a failing test waits this long, so it can allow for a very busy machine.
pub const DEADLINE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(25);
/// Some terminals set their title from a timer, and nothing tells that a change is *not* coming.
const STEADY_LOOKS: usize = 8;

/// The first value that `look` finds.
#[track_caller]
pub fn until<T>(what: &str, look: impl FnMut() -> Option<T>) -> T {
    within_deadline(look).unwrap_or_else(|| panic!("gave up waiting for {what}"))
}

pub fn within_deadline<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    loop {
        let found = look();
        if found.is_some() || start.elapsed() > DEADLINE {
            return found;
        }
        sleep(POLL);
    }
}

/// Looks until `expected` has been seen several times running, or the deadline passes.
/// Returns what was seen last.
pub fn settle<T: PartialEq>(expected: &T, mut look: impl FnMut() -> T) -> T {
    let mut streak = 0;
    within_deadline(|| {
        let seen = look();
        streak = if seen == *expected { streak + 1 } else { 0 };
        (streak == STEADY_LOOKS).then_some(seen)
    })
    .unwrap_or_else(look)
}

#[track_caller]
pub fn assert_settles<T: PartialEq + Debug>(what: &str, expected: T, look: impl FnMut() -> T) {
    assert_eq!(settle(&expected, look), expected, "{what}");
}
