//! Finds the controls and the ends of CSIs in 64 bytes at once, with no step for each sequence.
//!
//! Vector comparisons turn a block into masks, in which bit `n` is about byte `n`. The rest is
//! arithmetic on those. Its one trick finds the end of every CSI at once: adding a bit at the start
//! of a run of ones carries it to the first place after the run. With the lowest bit on the left,
//! and `^` for ESC:
//!
//! ```text
//! bytes        a ^ [ 3 1 m 4 2 ^ [ K ^ [ ? 7 h
//! csis         . 1 . . . . . . 1 . . 1 . . . .   ESC, with [ after it
//! bodies       . . . 1 . . . . . . 1 . . 1 . .   csis, moved on by two
//! parameters   . . . 1 1 . 1 1 . . . . . . 1 .   digits, : and ;
//! sum          . . . . . 1 1 1 . . 1 . . 1 1 .   bodies + parameters
//! ends         . . . . . 1 . . . . 1 . . 1 . .   sum, without parameters
//! ```
//!
//! The `42` is text, so no bit is added to it. Of the three ends, `m` and `K` are final bytes that
//! the policy trusts. Only the `?` is doubtful, and gets a closer look. A carry out of the last
//! bit means that a CSI goes on in the next block.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::byte_kinds::KindTable;
use crate::stream::ascii::ESC;

pub(super) const BLOCK: usize = 64;
/// How much is validated ahead at a time.
pub(super) const REACH: usize = 8 * 1024;
/// A block, and enough of the next to tell what an ESC at its end begins.
pub(super) type Window = [u8; BLOCK + 2];

/// Which bytes the policy lets pass with no closer look.
#[derive(Clone, Copy)]
pub(super) struct Trusted {
    pub kinds: KindTable,
    /// A number of four digits gets a closer look.
    pub bounds_counts: bool,
    /// So do a colon, 21, 58 and 59, which in an SGR may style or colour an underline.
    pub checks_underlines: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    /// Controls that begin no CSI.
    pub controls: u64,
    /// Those among them that begin `ESC ( B`, which most programs send with each reset of the pen.
    pub plain_charsets: u64,
    /// The first byte after each `ESC [`.
    pub bodies: u64,
    /// The first byte after each CSI's digits and separators, unless that is a trusted final byte.
    pub doubtful_ends: u64,
    /// The `m` of each SGR, trusted or not. The scan stops before one that does not pass.
    pub pen_finals: u64,
}

/// Carries a CSI from one block into the next.
#[derive(Default)]
pub(super) struct Marker {
    /// Where CSIs from the last block start their bodies or go on.
    open: u64,
    goes_on: bool,
    /// How many digits and separators the last block ended in.
    run: u32,
    /// Which of its bytes were digits.
    digits: u64,
    /// The parameters that it ended in hold something that needs a closer look.
    has_doubt: bool,
}

impl Marker {
    /// Parameters this long may be more than the 32 that `vte` takes, and are looked at closely.
    pub const LONG_PARAMETERS: u32 = BLOCK as u32 / 2;

    /// `None` for a block of nothing but text.
    #[inline(always)]
    pub fn mark<S: Simd>(&mut self, simd: S, window: &Window, trusted: Trusted) -> Option<Marks> {
        let bytes = u8x64::from_slice(simd, &window[..BLOCK]);
        let kinds = trusted.kinds.sort(bytes);
        let controls = kinds.controls();
        if controls | self.open == 0 && !self.goes_on {
            return None;
        }
        let second = u8x64::from_slice(simd, &window[1..=BLOCK]);
        let escapes = bytes.simd_eq(ESC);
        let csis = (escapes & second.simd_eq(b'[')).to_bitmask();
        let parameters = kinds.parameters();

        let bodies = csis << 2 | self.open;
        let (sum, goes_on) = (bodies | u64::from(self.goes_on)).overflowing_add(parameters);
        let ends = sum & !parameters;
        // A run of half a block or more comes in from the last block, or touches the middle.
        let (low, high) = (parameters as u32, (parameters >> u32::BITS) as u32);
        let has_long_run = (self.run + parameters.trailing_ones() >= Self::LONG_PARAMETERS)
            | (low.leading_ones() + high.trailing_ones() >= Self::LONG_PARAMETERS);
        let (mut trusted_ends, mut digits) =
            (if has_long_run { 0 } else { kinds.trusted_finals() }, 0);
        let mut doubts = u64::from(self.has_doubt);
        if trusted.bounds_counts {
            digits = (bytes - b'0').simd_le(9).to_bitmask();
            doubts |= (1..4).fold(digits, |runs, shift| {
                runs & (digits << shift | self.digits >> (BLOCK - shift))
            });
        }
        if trusted.checks_underlines {
            let third = u8x64::from_slice(simd, &window[2..]);
            let codes = (bytes.simd_eq(b'2') & second.simd_eq(b'1'))
                | (bytes.simd_eq(b'5') & (second - b'8').simd_le(1));
            doubts |= (bytes.simd_eq(b':') | (codes & third.simd_gt(b'9'))).to_bitmask();
        }
        // The same trick again, to find the ends that come after a doubt.
        let (sum, has_doubt) = doubts.overflowing_add(parameters);
        trusted_ends &= !sum;
        *self = Self {
            open: csis >> (BLOCK - 2),
            goes_on,
            run: parameters.leading_ones(),
            digits,
            has_doubt,
        };
        let controls = controls ^ csis;
        let plain_charsets = if controls == 0 {
            0
        } else {
            let third = u8x64::from_slice(simd, &window[2..]);
            (escapes & second.simd_eq(b'(') & third.simd_eq(b'B')).to_bitmask()
        };
        Some(Marks {
            controls,
            plain_charsets,
            bodies,
            doubtful_ends: ends & !trusted_ends,
            pen_finals: ends & bytes.simd_eq(b'm').to_bitmask(),
        })
    }
}

/// The length of the whole blocks at the start of `bytes` that hold nothing but text.
#[inline(always)]
pub(super) fn text_blocks<S: Simd>(simd: S, bytes: &[u8], trusted: Trusted) -> usize {
    let mut len = 0;
    for block in bytes.as_chunks::<BLOCK>().0 {
        if trusted.kinds.sort(u8x64::from_slice(simd, block)).controls() != 0 {
            break;
        }
        len += BLOCK;
    }
    len
}

/// Where the body starts of the CSI whose parameters end at `end`. `bodies` is of `end`'s block.
#[inline(always)]
pub(super) fn body_before(bytes: &[u8], end: usize, bodies: u64) -> usize {
    match bodies << (BLOCK - 1 - end % BLOCK) {
        0 => bytes[..end].iter().rposition(|&byte| byte == b'[').map_or(0, |at| at + 1),
        earlier => end - earlier.leading_zeros() as usize,
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::stream::ascii::C1_UTF8_LEAD;

    const LAYOUT: &[u8] = b"\n\r";
    const FINALS: &[u8] = b"ABCDEFGHKXdm";

    /// The scalar twin: where controls stand that begin no CSI, and where doubtful CSIs end.
    fn byte_by_byte(window: &Window) -> (u64, u64) {
        let (mut controls, mut doubtful_ends) = (0, 0);
        for (at, &byte) in window[..BLOCK].iter().enumerate() {
            if window[at..].starts_with(b"\x1b[") {
                let end = (at + 2..BLOCK).find(|&end| !matches!(window[end], b'0'..=b';'));
                let doubtful = end.filter(|&end| {
                    let has_long_number =
                        window[at..end].windows(4).any(|run| run.iter().all(u8::is_ascii_digit));
                    has_long_number || !FINALS.contains(&window[end])
                });
                doubtful_ends |= doubtful.map_or(0, |end| 1 << end);
            } else if (byte.is_ascii_control() && !LAYOUT.contains(&byte)) || byte == C1_UTF8_LEAD {
                controls |= 1 << at;
            }
        }
        (controls, doubtful_ends)
    }

    #[test]
    fn the_masks_agree_with_a_plain_loop_at_every_vector_width() {
        let pieces = ["\x1b[", "\x1b", "1", "234", ";", "m", "H", "?", "h", "\n", "\x07", "text"];
        let kinds = KindTable::new(LAYOUT, |byte| FINALS.contains(&byte));
        let trusted = Trusted { kinds, bounds_counts: true, checks_underlines: false };
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..2000 {
            let mut bytes = std::iter::repeat_with(|| pieces[random.usize(..pieces.len())])
                .flat_map(str::bytes);
            let window: Window = std::array::from_fn(|_| bytes.next().unwrap());
            for level in crate::stream::vector::every_level() {
                let marks =
                    dispatch!(level, simd => Marker::default().mark(simd, &window, trusted))
                        .unwrap_or_default();
                assert_eq!(
                    (marks.controls, marks.doubtful_ends),
                    byte_by_byte(&window),
                    "{level:?}"
                );
            }
        }
    }

    #[test]
    fn long_parameters_are_doubtful_wherever_they_lie() {
        let trusted = Trusted {
            kinds: KindTable::new(LAYOUT, |_| true),
            bounds_counts: false,
            checks_underlines: false,
        };
        for (start, len) in (0..BLOCK).flat_map(|start| (0..100).map(move |len| (start, len))) {
            let text = format!("{:start$}\x1b[{}m{:200}", "", ";".repeat(len), "");
            for level in crate::stream::vector::every_level() {
                let mut marker = Marker::default();
                let doubts = text.as_bytes().array_windows().step_by(BLOCK).filter_map(
                    |window| dispatch!(level, simd => marker.mark(simd, window, trusted)),
                );
                let doubts: u32 = doubts.map(|marks| marks.doubtful_ends.count_ones()).sum();
                assert_eq!(doubts, u32::from(len >= 32), "{start} {len} {level:?}");
            }
        }
    }
}
