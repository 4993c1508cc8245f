//! Sorts 64 bytes at once into controls, parameters and trusted final bytes.
//!
//! Picture the 256 bytes as 16 rows of 16. Only eight rows hold any of these, and none holds two
//! kinds, so each of the eight gets a bit. One table gives the bit of a byte's row, and another
//! the bits of the rows in which its column counts. A vector unit looks up each in one step.

use fearless_simd::prelude::*;
use fearless_simd::{i8x64, u8x16, u8x64};

use crate::stream::ascii::{C1_UTF8_LEAD, DEL};

/// In an order that lets one signed comparison find a kind: the rows of final bytes have the three
/// lowest bits, those of controls the next four, and that of parameters the sign.
const ROW_BITS: [u8; 16] = [0x08, 0x10, 0, 0x80, 0x01, 0x02, 0x04, 0x20, 0, 0, 0, 0, 0x40, 0, 0, 0];
const HIGHEST_FINAL_BIT: i8 = 0x04;

#[derive(Clone, Copy)]
pub(super) struct KindTable {
    columns: [u8; 16],
}

impl KindTable {
    /// The controls in `layout` count as text. No final byte after `o` is ever trusted.
    pub fn new(layout: &[u8], is_trusted_final: impl Fn(u8) -> bool) -> Self {
        let controls = (0..b' ').filter(|byte| !layout.contains(byte)).chain([DEL, C1_UTF8_LEAD]);
        let finals = (b'@'..=b'o').filter(|&byte| is_trusted_final(byte));
        let mut columns = [0; 16];
        for byte in controls.chain(b'0'..=b';').chain(finals) {
            columns[usize::from(byte & 0xf)] |= ROW_BITS[usize::from(byte >> 4)];
        }
        Self { columns }
    }

    #[inline(always)]
    pub fn sort<S: Simd>(&self, bytes: u8x64<S>) -> ByteKinds<S> {
        let [rows, columns] = [&ROW_BITS, &self.columns];
        let rows = u8x64::block_splat(u8x16::from_slice(bytes.simd, rows));
        let columns = u8x64::block_splat(u8x16::from_slice(bytes.simd, columns));
        let bits = rows.swizzle_dyn_within_blocks(bytes >> 4)
            & columns.swizzle_dyn_within_blocks(bytes & 0xf);
        ByteKinds(bits.bitcast())
    }
}

/// In each of its masks, bit `n` is about byte `n`.
#[derive(Clone, Copy)]
pub(super) struct ByteKinds<S: Simd>(i8x64<S>);

impl<S: Simd> ByteKinds<S> {
    /// These include 0xC2, which may begin a C1 control in UTF-8.
    #[inline(always)]
    pub fn controls(self) -> u64 {
        self.0.simd_gt(HIGHEST_FINAL_BIT).to_bitmask()
    }

    /// Digits, `:` and `;`.
    #[inline(always)]
    pub fn parameters(self) -> u64 {
        self.0.simd_lt(0).to_bitmask()
    }

    #[inline(always)]
    pub fn trusted_finals(self) -> u64 {
        self.0.simd_gt(0).to_bitmask() ^ self.controls()
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn every_byte_is_sorted_as_a_plain_test_would_at_every_vector_width() {
        let all: Vec<_> = (0..=u8::MAX).collect();
        for (layout, trusted) in [(&b"\n\r"[..], &b"@AHOPX_`dmo"[..]), (b"", b""), (b"\t", b"Kp~")]
        {
            let table = KindTable::new(layout, |byte| trusted.contains(&byte));
            for (block, level) in all.chunks(64).flat_map(|block| {
                crate::stream::vector::every_level().into_iter().map(move |level| (block, level))
            }) {
                let mask = |test: &dyn Fn(u8) -> bool| {
                    block.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(test(byte)))
                };
                let expected = [
                    mask(&|byte| {
                        byte.is_ascii_control() && !layout.contains(&byte) || byte == 0xc2
                    }),
                    mask(&|byte| b"0123456789:;".contains(&byte)),
                    mask(&|byte| trusted.contains(&byte) && byte <= b'o'),
                ];
                let sorted = dispatch!(level, simd => {
                    let kinds = table.sort(u8x64::from_slice(simd, block));
                    [kinds.controls(), kinds.parameters(), kinds.trusted_finals()]
                });
                assert_eq!(sorted, expected, "{level:?}");
            }
        }
    }
}
