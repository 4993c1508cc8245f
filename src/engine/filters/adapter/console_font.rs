//! Stand-ins for the drawing characters that a console's font of 256 glyphs lacks.
//!
//! Programs such as btop avoid them when they find themselves on the console, but our PTY hides that.

use std::ops::Range;

use memchr::memchr_iter;

/// In UTF-8, each of them is this byte and two more.
const LEAD: u8 = 0xe2;
const LEN: usize = 3;
/// By how many of a braille pattern's dots are raised.
const SHADES: [&str; 9] = [" ", "░", "░", "░", "▒", "▒", "▒", "█", "█"];

/// Where each such character is in `text`, and what is to be shown for it.
pub(super) fn stand_ins(text: &[u8]) -> impl Iterator<Item = (Range<usize>, &'static str)> {
    memchr_iter(LEAD, text).filter_map(|at| {
        let stand_in = match str::from_utf8(text.get(at..at + LEN)?).ok()?.chars().next()? {
            '╭' => "┌",
            '╮' => "┐",
            '╯' => "┘",
            '╰' => "└",
            braille @ '\u{2800}'..='\u{28ff}' => SHADES[(braille as u8).count_ones() as usize],
            _ => return None,
        };
        Some((at..at + LEN, stand_in))
    })
}
