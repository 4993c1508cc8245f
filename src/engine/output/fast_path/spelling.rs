//! A short sequence as one number, so that a table can remember it.

use crate::stream::vector::word_at;

/// Up to eight bytes that follow ESC, or one control, as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spelling(u64);

impl Spelling {
    pub const NONE: Self = Self(u64::MAX);

    #[inline(always)]
    pub fn at(bytes: &[u8], start: usize, len: usize) -> Option<Self> {
        (1..=8).contains(&len).then(|| Self(word_at(bytes, start) & u64::MAX >> (64 - 8 * len)))
    }

    #[inline(always)]
    pub fn bucket(self, buckets: usize) -> usize {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        (self.0.wrapping_mul(GOLDEN_RATIO) >> (64 - buckets.ilog2())) as usize
    }
}
