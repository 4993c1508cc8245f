//! Looks at sixteen bytes at a time, on whatever vector unit the target has.

use wide::u8x16;

pub(crate) const LANES: usize = 16;

/// Sixteen bytes. Each test gives a mask whose bit `n` is about byte `n`.
#[derive(Clone, Copy)]
pub(crate) struct Lanes(u8x16);

impl Lanes {
    /// The bytes from `at` on, made up with `filler` past the end.
    #[inline(always)]
    pub fn load(bytes: &[u8], at: usize, filler: u8) -> Self {
        match bytes.get(at..).and_then(<[u8]>::first_chunk) {
            Some(whole) => Self::from(whole),
            None => Self::padded(bytes.get(at..).unwrap_or_default(), filler),
        }
    }

    #[cold]
    fn padded(tail: &[u8], filler: u8) -> Self {
        let mut whole: [u8; LANES] = [filler; LANES];
        whole[..tail.len()].copy_from_slice(tail);
        Self::from(&whole)
    }

    #[inline(always)]
    fn between(self, low: u8, high: u8) -> u8x16 {
        let shifted: u8x16 = self.0 - u8x16::splat(low);
        shifted.min(u8x16::splat(high - low)).simd_eq(shifted)
    }

    #[inline(always)]
    fn equal(self, byte: u8) -> u8x16 {
        self.0.simd_eq(u8x16::splat(byte))
    }

    #[inline(always)]
    pub fn within(self, low: u8, high: u8) -> u32 {
        self.between(low, high).to_bitmask()
    }

    /// The controls, less the two `harmless` ones, and the bytes equal to `also`.
    #[inline(always)]
    pub fn controls(self, harmless: [u8; 2], also: u8) -> u32 {
        let wanted: u8x16 = self.between(0, 0x1f) | self.equal(0x7f) | self.equal(also);
        (wanted ^ (self.equal(harmless[0]) | self.equal(harmless[1]))).to_bitmask()
    }
}

impl From<&[u8; LANES]> for Lanes {
    #[inline(always)]
    fn from(bytes: &[u8; LANES]) -> Self {
        Self(u8x16::from_array(*bytes))
    }
}

/// How many bytes at the start of `bytes` lie in `low..=high`. `low` is above zero.
#[inline(always)]
pub(crate) fn run_within(bytes: &[u8], low: u8, high: u8) -> usize {
    let mut at: usize = 0;
    loop {
        let run: usize = Lanes::load(bytes, at, 0).within(low, high).trailing_ones() as usize;
        if run < LANES {
            return at + run;
        }
        at += LANES;
    }
}

pub(crate) fn printable_run(bytes: &[u8]) -> usize {
    run_within(bytes, b' ', b'~')
}

/// The eight bytes from `at` on, first byte lowest, made up with zeros past the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    let rest: &[u8] = bytes.get(at..).unwrap_or_default();
    match rest.first_chunk() {
        Some(whole) => u64::from_le_bytes(*whole),
        None => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}
