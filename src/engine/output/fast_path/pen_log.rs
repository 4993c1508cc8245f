//! Works out the pen after a run of SGRs without decoding most of them.
//!
//! Only the last word on each attribute counts, so the run is read backwards, and only as far
//! as the nearest reset. What a short SGR does is remembered, since programs use few of them.

use fearless_simd::prelude::*;
use fearless_simd::u8x64;

use super::marks::{BLOCK, Marks, REACH};
use super::spelling::Spelling;
use crate::emulate::Pen;
use crate::stream::vector::{window, word_at};
use crate::stream::{Decoder, Op, PenChange, PenValue, pen_field};

const REMEMBERED: usize = 128;

/// A block that holds SGRs.
struct LoggedBlock {
    base: usize,
    finals: u64,
    bodies: u64,
}

/// What a short SGR does.
#[derive(Clone, Copy)]
struct KnownSgr {
    spelling: Spelling,
    /// In reverse order, padded with [`Self::NO_CHANGE`].
    changes: [PenChange; 3],
}

impl KnownSgr {
    const NO_CHANGE: PenChange = PenChange { fields: 0, value: PenValue::Off };
    const NONE: Self = Self { spelling: Spelling::NONE, changes: [Self::NO_CHANGE; _] };

    /// `None` if it has too many changes.
    fn new(spelling: Spelling, mut all: impl Iterator<Item = PenChange>) -> Option<Self> {
        let changes = std::array::from_fn(|_| all.next().unwrap_or(Self::NO_CHANGE));
        all.next().is_none().then_some(Self { spelling, changes })
    }
}

pub(super) struct PenLog {
    entries: Vec<LoggedBlock>,
    remembered: [KnownSgr; REMEMBERED],
    decoder: Decoder,
}

impl PenLog {
    pub fn new() -> Self {
        Self {
            entries: Vec::with_capacity(REACH / BLOCK + 1),
            remembered: [KnownSgr::NONE; REMEMBERED],
            decoder: Decoder::default(),
        }
    }

    #[inline(always)]
    pub fn write(&mut self, base: usize, marks: Marks) {
        self.entries.push(LoggedBlock { base, finals: marks.pen_finals, bodies: marks.bodies });
    }

    /// Brings `pen` past the SGRs that end before `end` in `bytes`, and empties the log.
    #[inline(always)]
    pub fn settle<S: Simd>(&mut self, simd: S, bytes: &[u8], end: usize, pen: &mut Pen) {
        let mut undecided = pen_field::ALL;
        while let Some(LoggedBlock { base, mut finals, bodies }) = self.entries.pop() {
            // The scan passes no SGR with a block's worth of parameters, so two blocks hold each.
            let previous_bodies = self.entries.last().map_or(0, |block| block.bodies);
            while let Some(bit) = finals.checked_ilog2() {
                finals ^= 1 << bit;
                let last = base + bit as usize;
                if last >= end {
                    continue;
                }
                // Two shifts, since one by 64 would overflow.
                let bodies_up_to_final =
                    (bodies << (u64::BITS - 1 - bit)) | (previous_bodies >> bit >> 1);
                let len = bodies_up_to_final.leading_zeros() as usize;
                debug_assert!(len < BLOCK);
                let body = &bytes[last - len..];
                if colours_only(simd, body, len).is_none_or(|fields| fields & undecided != 0) {
                    undecided = self.apply(body, len, undecided, pen);
                    if undecided == 0 {
                        return self.entries.clear();
                    }
                }
            }
        }
    }

    /// Sets those of the `undecided` attributes that an SGR touches, and returns the others.
    fn apply(&mut self, body: &[u8], len: usize, mut undecided: u16, pen: &mut Pen) -> u16 {
        if matches!(body[..len], [] | [b'0']) {
            pen.apply(PenChange { fields: undecided, value: PenValue::Off });
            return 0;
        }
        let mut decide = |change: PenChange| {
            pen.apply(PenChange { fields: change.fields & undecided, ..change });
            undecided &= !change.fields;
        };
        let spelling = Spelling::at(body, 0, len);
        match spelling.map(|spelling| &mut self.remembered[spelling.bucket(REMEMBERED)]) {
            Some(known) if Some(known.spelling) == spelling => {
                known.changes.into_iter().for_each(decide);
            }
            entry => {
                let parts = &self.decoder.decode_csi(&body[..=len]).parts;
                let changes = parts.iter().rev().filter_map(|part| match part.op {
                    Op::Pen(change) => Some(change),
                    _ => None,
                });
                changes.clone().for_each(&mut decide);
                if let Some((entry, spelling)) = entry.zip(spelling) {
                    *entry = KnownSgr::new(spelling, changes).unwrap_or(*entry);
                }
            }
        }
        undecided
    }
}

/// A bit for each of the first `len` (under 64) bytes that lies from `lowest` to `;`.
#[inline(always)]
pub(super) fn separators<S: Simd>(simd: S, bytes: &[u8], len: usize, lowest: u8) -> u64 {
    let block = u8x64::from_slice(simd, window::<BLOCK>(bytes, 0, 0, &mut None));
    (block - lowest).simd_le(b';' - lowest).to_bitmask() & ((1 << len) - 1)
}

/// The attributes that parameters touch, if they are nothing but 256-colour and RGB colours.
#[inline(always)]
fn colours_only<S: Simd>(simd: S, bytes: &[u8], len: usize) -> Option<u16> {
    const fn head(text: &[u8; 5]) -> u64 {
        u64::from_le_bytes([text[0], text[1], text[2], text[3], text[4], 0, 0, 0])
    }
    const INDEXED: [u64; 2] = [head(b"38;5;"), head(b"48;5;")];
    const RGB: [u64; 2] = [head(b"38;2;"), head(b"48;2;")];
    let mut semicolons = separators(simd, bytes, len, b';');
    let (mut at, mut fields): (usize, u16) = (0, 0);
    loop {
        let start = word_at(bytes, at) & head(&[0xff; 5]);
        let skip_two = |mask: u64| (0..2).fold(mask, |mask, _| mask & mask.wrapping_sub(1));
        semicolons = match start {
            _ if INDEXED.contains(&start) => skip_two(semicolons),
            _ if RGB.contains(&start) => skip_two(skip_two(semicolons)),
            _ => return None,
        };
        fields |= if start as u8 == b'3' { pen_field::FOREGROUND } else { pen_field::BACKGROUND };
        if semicolons == 0 {
            return Some(fields);
        }
        at = semicolons.trailing_zeros() as usize + 1;
        semicolons &= semicolons - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_sgr_does_the_same_whether_it_is_remembered_or_not() {
        let codes = ["", "0", "1", "4", "7", "22", "31", "39", "4:3", "38;5;130", "48;5;9", "38"];
        let mut random = fastrand::Rng::with_seed(3);
        let (mut log, mut decoder) = (PenLog::new(), Decoder::default());
        let (mut pen, mut expected) = (Pen::default(), Pen::default());
        for _ in 0..5000 {
            let codes: Vec<_> =
                (0..random.usize(1..6)).map(|_| *random.choice(&codes).unwrap()).collect();
            let body = format!("{}mtext", codes.join(";"));
            let len = body.len() - "mtext".len();
            for _ in 0..2 {
                let (undecided, mut left) = (random.u16(..=pen_field::ALL), pen_field::ALL);
                for part in &decoder.decode_csi(&body.as_bytes()[..=len]).parts {
                    let Op::Pen(change) = part.op else { panic!("{body}") };
                    expected.apply(PenChange { fields: change.fields & undecided, ..change });
                    left &= !change.fields;
                }
                let still_undecided = log.apply(body.as_bytes(), len, undecided, &mut pen);
                assert_eq!((pen, still_undecided), (expected, undecided & left), "{body}");
            }
        }
    }
}
