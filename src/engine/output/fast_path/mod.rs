//! Skips text, and sequences that are known to pass as they are.
//!
//! It decides nothing itself. It knows the CSIs whose digits cannot matter, remembers short
//! sequences that the full path has let through, and stops at anything else. `byte_kinds` sorts
//! bytes, `marks` finds the places worth a look, `scan` looks at them, and `pen_log` keeps the pen
//! up to date. `titles` skips those in a flood that the next one overwrites.

mod byte_kinds;
mod marks;
mod mode_pairs;
mod pen_log;
mod scan;
mod spelling;
mod titles;

pub(super) use scan::{FastPath, is_cut_short};
pub(super) use titles::{LONGEST_SKIPPED_TITLE, superseded_titles};
