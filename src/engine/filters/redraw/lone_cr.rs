//! Decides whether a lone CR ends a line, as in old Mac files, or redraws a progress bar.
//!
//! The two look alike until the first LF, so the input is held from the first CR until an LF comes
//! or the wait runs out. With no LF, each CR is taken to end a line, because that loses nothing.
//! Timing also counts: a file arrives in large reads, and a progress bar one update at a time.

use std::time::{Duration, Instant};

use memchr::{memchr, memchr_iter};

use super::printer::{LONGEST_HOLD, Newline, SETTLE_TIME};

/// After this many bytes with no LF, the CRs are taken to end lines.
const MAX_HELD: usize = 256 * 1024;
/// A read with one or two CRs counts as a progress update if it comes this long after the last.
const MIN_UPDATE_GAP: Duration = Duration::from_millis(10);
/// After this many updates, the input is taken to be a progress bar.
const MIN_UPDATES: usize = 2;

#[derive(Default)]
pub(super) struct LoneCrDetector {
    /// The input from the first CR on.
    held: Vec<u8>,
    /// When the first and the last of the held bytes arrived.
    arrived: Option<(Instant, Instant)>,
    updates: usize,
    /// Every CR is a redraw from now on.
    pub is_decided: bool,
}

impl LoneCrDetector {
    /// Hands `bytes` on to `next`, now or later.
    pub fn feed(
        &mut self,
        mut bytes: &[u8],
        newline: Newline,
        now: Instant,
        mut next: impl FnMut(&[u8]),
    ) {
        let is_update = self.arrived.is_some_and(|(_, last)| last + MIN_UPDATE_GAP <= now)
            && matches!(memchr_iter(b'\r', bytes).count(), 1 | 2);
        self.updates += usize::from(is_update);
        while !self.is_decided && !bytes.is_empty() {
            let start =
                if self.held.is_empty() { memchr(b'\r', bytes).unwrap_or(bytes.len()) } else { 0 };
            let end = bytes.len().min(start + MAX_HELD - self.held.len());
            if memchr(b'\n', &bytes[..end]).is_some() {
                self.release_as_redraws(&mut next);
                break;
            }
            next(&bytes[..start]);
            if start < end {
                self.held.extend_from_slice(&bytes[start..end]);
                self.arrived.get_or_insert((now, now)).1 = now;
            }
            if self.held.len() == MAX_HELD {
                // The last CR may have its LF coming.
                let is_cut = self.held.pop_if(|last| *last == b'\r').is_some();
                self.release(newline, &mut next);
                bytes = &bytes[end - usize::from(is_cut)..];
            } else {
                bytes = &bytes[end..];
            }
        }
        next(bytes);
    }

    pub fn held_len(&self) -> usize {
        self.held.len()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.arrived.map(|(first, last)| (last + SETTLE_TIME).min(first + LONGEST_HOLD))
    }

    /// Call at the deadline. Input that is still arriving by then is a progress bar.
    pub fn give_up_waiting(&mut self, newline: Newline, next: impl FnMut(&[u8])) {
        match self.arrived {
            Some((first, last)) if last + SETTLE_TIME > first + LONGEST_HOLD => {
                self.release_as_redraws(next)
            }
            _ => self.release(newline, next),
        }
    }

    /// Stops waiting for an LF, and hands on what is held.
    pub fn release(&mut self, newline: Newline, next: impl FnMut(&[u8])) {
        match self.updates >= MIN_UPDATES {
            true => self.release_as_redraws(next),
            false => self.release_as_lines(newline, next),
        }
    }

    fn release_as_lines(&mut self, newline: Newline, mut next: impl FnMut(&[u8])) {
        let mut start = 0;
        for at in memchr_iter(b'\r', &self.held).filter(|&at| !starts_redraw(&self.held[at + 1..]))
        {
            next(&self.held[start..at + usize::from(newline == Newline::CrLf)]);
            next(b"\n");
            start = at + 1;
        }
        next(&self.held[start..]);
        self.held.clear();
        (self.arrived, self.updates) = (None, 0);
    }

    fn release_as_redraws(&mut self, mut next: impl FnMut(&[u8])) {
        next(&self.held);
        *self = Self { is_decided: true, ..Self::default() };
    }
}

/// Whether a CR before `bytes` is a redraw in any file: they erase, or move up.
fn starts_redraw(bytes: &[u8]) -> bool {
    // What zsh and fish send between a CR and the erase before their prompt.
    const BEFORE_PROMPT: [&[u8]; 3] = [b" \r\r", b"\r", "⏎ \r".as_bytes()];
    let bytes = BEFORE_PROMPT.iter().find_map(|sent| bytes.strip_prefix(*sent)).unwrap_or(bytes);
    matches!(
        bytes.strip_prefix(b"\x1b["),
        Some([b'K' | b'J' | b'A', ..] | [b'0' | b'2', b'K' | b'J', ..] | [b'1'..=b'9', b'A', ..])
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passed(reads: &[&str]) -> String {
        let (mut returns, mut out) = (LoneCrDetector::default(), Vec::new());
        for read in reads {
            returns.feed(read.as_bytes(), Newline::Lf, Instant::now(), |bytes| {
                out.extend_from_slice(bytes)
            });
        }
        returns.release(Newline::Lf, |bytes| out.extend_from_slice(bytes));
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn one_line_feed_makes_every_return_a_redraw() {
        assert_eq!(passed(&["a\rb\r", "c\r\x1b[Kd"]), "a\nb\nc\r\x1b[Kd");
        assert_eq!(passed(&["a\rb\r", "c\nd\re"]), "a\rb\rc\nd\re");
    }

    #[test]
    fn a_long_file_is_let_go_in_parts() {
        for line in ["a\r", "ab\r"] {
            let file = line.repeat(MAX_HELD);
            assert!(passed(&[&file]) == file.replace('\r', "\n"));
        }
    }
}
