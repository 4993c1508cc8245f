//! Looks at many bytes at a time, on whatever vector unit the machine has.
//!
//! A function that takes a `Simd` must be inlined into the `dispatch!` that made it.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x16};

use super::ascii::ESC;

const LANES: usize = 16;

/// `N` bytes from `at` on, made up with `filler` past the end. `spare` is used only then.
#[inline(always)]
pub(crate) fn window<'a, const N: usize>(
    bytes: &'a [u8],
    at: usize,
    filler: u8,
    spare: &'a mut Option<[u8; N]>,
) -> &'a [u8; N] {
    #[cold]
    fn padded<const N: usize>(tail: &[u8], filler: u8) -> [u8; N] {
        let mut whole = [filler; N];
        whole[..tail.len()].copy_from_slice(tail);
        whole
    }
    let rest = bytes.get(at..).unwrap_or_default();
    match rest.first_chunk() {
        Some(whole) => whole,
        None => spare.insert(padded(rest, filler)),
    }
}

/// A bit for each of the sixteen bytes from `at` on that lies in `low..=high`. `low` is above zero.
#[inline(always)]
fn within<S: Simd>(simd: S, bytes: &[u8], at: usize, low: u8, high: u8) -> u64 {
    let lanes = u8x16::from_slice(simd, window::<LANES>(bytes, at, 0, &mut None));
    (lanes - low).simd_le(high - low).to_bitmask()
}

/// How many bytes at the start of `bytes` lie in `low..=high`. `low` is above zero.
#[inline(always)]
pub(crate) fn run_within<S: Simd>(simd: S, bytes: &[u8], low: u8, high: u8) -> usize {
    let mut at = 0;
    loop {
        let run = within(simd, bytes, at, low, high).trailing_ones() as usize;
        if run < LANES {
            return at + run;
        }
        at += LANES;
    }
}

pub(crate) fn printable_run(bytes: &[u8]) -> usize {
    dispatch!(Level::baseline(), simd => run_within(simd, bytes, b' ', b'~'))
}

/// How many digits, colons and semicolons `bytes` start with.
#[inline(always)]
pub(crate) fn parameter_run(bytes: &[u8]) -> usize {
    dispatch!(Level::baseline(), simd => run_within(simd, bytes, b'0', b';'))
}

/// Where the first ESC is. In dense output it is mostly so near that calling `memchr` costs more.
#[inline(always)]
pub(crate) fn next_escape(bytes: &[u8]) -> Option<usize> {
    match dispatch!(Level::baseline(), simd => within(simd, bytes, 0, ESC, ESC)) {
        0 => memchr::memchr(ESC, bytes),
        near => Some(near.trailing_zeros() as usize),
    }
}

/// The eight bytes from `at` on, first byte lowest, made up with zeros past the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(*window(bytes, at, 0, &mut None))
}

/// Each vector unit that this machine has.
#[cfg(test)]
pub(crate) fn every_level() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let narrower = [best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)];
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = [None];
    narrower.into_iter().flatten().chain([Level::baseline(), best]).collect()
}

#[cfg(all(test, target_arch = "aarch64"))]
mod tests {
    use super::*;

    #[test]
    fn every_level_is_neon() {
        assert!(every_level().into_iter().all(|level| level.as_neon().is_some()));
    }
}
