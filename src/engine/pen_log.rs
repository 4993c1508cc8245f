//! Works out the pen after a run of SGRs without decoding most of them.
//!
//! Only the last word on each attribute counts, so the run is read backwards, and only as far
//! as the nearest reset.

use super::lane::{Spelling, WINDOW};
use crate::emulate::Pen;
use crate::stream::vector::{LANES, Lanes, word_at};
use crate::stream::{Decoder, Op, PenChange, pen_field};

/// The shortest SGR has three bytes.
const CAPACITY: usize = (WINDOW / 3 + 1).next_power_of_two();
const REMEMBERED: usize = 128;

pub(super) struct PenLog {
    /// Where each SGR's parameters start, and their length.
    spans: Box<[(u16, u16); CAPACITY]>,
    /// The attributes that short spellings touch.
    remembered: [(Spelling, u16); REMEMBERED],
    decoder: Decoder,
}

impl PenLog {
    pub fn new() -> Self {
        Self {
            spans: Box::new([(0, 0); CAPACITY]),
            remembered: [(Spelling::NONE, 0); REMEMBERED],
            decoder: Decoder::default(),
        }
    }

    #[inline(always)]
    pub fn write(&mut self, index: usize, start: usize, len: usize) {
        self.spans[index % CAPACITY] = (start as u16, len as u16);
    }

    /// Brings `pen` past the first `count` spans, which lie in `bytes`.
    pub fn settle(&mut self, count: usize, bytes: &[u8], pen: &mut Pen) {
        let mut undecided: u16 = pen_field::ALL;
        for &(start, len) in self.spans[..count].iter().rev() {
            let (rest, len): (&[u8], usize) = (&bytes[usize::from(start)..], len.into());
            if colours_only(rest, len).is_some_and(|fields| fields & undecided == 0) {
                continue;
            }
            let spelling: Option<Spelling> = Spelling::at(rest, 0, len + 1);
            let entry: Option<&mut (Spelling, u16)> =
                spelling.map(|spelling| &mut self.remembered[spelling.bucket(REMEMBERED)]);
            if entry
                .as_ref()
                .is_some_and(|(known, fields)| Some(*known) == spelling && fields & undecided == 0)
            {
                continue;
            }
            let mut touched: u16 = 0;
            for part in self.decoder.decode_csi(&rest[..=len]).parts.iter().rev() {
                if let Op::Pen(change) = part.op {
                    pen.apply(PenChange { fields: change.fields & undecided, ..change });
                    undecided &= !change.fields;
                    touched |= change.fields;
                }
            }
            if let Some((entry, spelling)) = entry.zip(spelling) {
                *entry = (spelling, touched);
            }
            if undecided == 0 {
                return;
            }
        }
    }
}

/// A bit for each of the first `len` (under 64) bytes that lies from `lowest` to `;`.
#[inline(always)]
pub(super) fn separators(bytes: &[u8], len: usize, lowest: u8) -> u64 {
    let of = |at: usize| u64::from(Lanes::load(bytes, at, 0).within(lowest, b';')) << at;
    let mask: u64 =
        if len <= LANES { of(0) } else { of(0) | of(LANES) | of(2 * LANES) | of(3 * LANES) };
    mask & ((1 << len) - 1)
}

/// The attributes that parameters touch, if they are nothing but 256-colour and RGB colours.
#[inline(always)]
fn colours_only(bytes: &[u8], len: usize) -> Option<u16> {
    const fn head(text: &[u8; 5]) -> u64 {
        u64::from_le_bytes([text[0], text[1], text[2], text[3], text[4], 0, 0, 0])
    }
    const INDEXED: [u64; 2] = [head(b"38;5;"), head(b"48;5;")];
    const RGB: [u64; 2] = [head(b"38;2;"), head(b"48;2;")];
    let mut semicolons: u64 = separators(bytes, len, b';');
    let (mut at, mut fields): (usize, u16) = (0, 0);
    loop {
        let start: u64 = word_at(bytes, at) & head(&[0xff; 5]);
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
