//! The attributes that a cell is drawn with, and the SGRs that lead from one set to another.

use std::io::Write;
use std::mem;

use memchr::{memchr, memchr_iter, memrchr_iter};

use crate::stream::ascii::ESC;
use crate::stream::pen_field::{BACKGROUND, BOLD, COUNT, FOREGROUND, INVERSE, UNDERLINE};
use crate::stream::{Decoder, Op, PenChange, PenValue};

/// Once this many bytes of SGRs are waiting, they are decoded at once.
const MAX_PENDING: usize = 1024;

/// How many of the fields hold a single SGR code. The colour fields come after them.
const CODES: usize = FOREGROUND.trailing_zeros() as usize;
/// Underline style N is stored as this code plus N. No real SGR code is that high.
const FIRST_STYLE: u8 = 128;
/// What follows 38, 48 or 58.
const RGB: u8 = 2;
const INDEXED: u8 = 5;

/// Text attributes, packed small because lines and cells copy and compare them. Zero means off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Pen {
    codes: [u8; CODES],
    /// A basic colour's code, or `RGB` or `INDEXED` and its arguments.
    colours: [[u8; 4]; COUNT - CODES],
}

impl Pen {
    pub const PLAIN: Self = Self { codes: [0; CODES], colours: [[0; 4]; COUNT - CODES] };

    fn apply(&mut self, PenChange { mut fields, value }: PenChange) {
        let packed = match value {
            PenValue::Unknown => return,
            PenValue::Off | PenValue::Styled(_, 0) => [0; 4],
            PenValue::Code(code) => [code, 0, 0, 0],
            PenValue::Styled(_, style) => [FIRST_STYLE.saturating_add(style), 0, 0, 0],
            PenValue::Indexed(_, index) => [INDEXED, index, 0, 0],
            PenValue::Rgb(_, [red, green, blue]) => [RGB, red, green, blue],
        };
        while fields != 0 {
            match fields.trailing_zeros() as usize {
                field @ ..CODES => self.codes[field] = packed[0],
                field => self.colours[field - CODES] = packed,
            }
            fields &= fields - 1;
        }
    }

    fn value(&self, field: usize) -> PenValue {
        let Some(colour) = field.checked_sub(CODES) else {
            return match self.codes[field] {
                0 => PenValue::Off,
                code @ ..FIRST_STYLE => PenValue::Code(code),
                style => PenValue::Styled(4, style - FIRST_STYLE),
            };
        };
        let code = [38, 48, 58][colour];
        match self.colours[colour] {
            [0, ..] => PenValue::Off,
            [INDEXED, index, ..] => PenValue::Indexed(code, index),
            [RGB, rgb @ ..] => PenValue::Rgb(code, rgb),
            [basic, ..] => PenValue::Code(basic),
        }
    }

    fn has(&self, field: u16) -> bool {
        self.value(field.trailing_zeros() as usize) != PenValue::Off
    }

    pub fn bold(mut self) -> Self {
        self.apply(PenChange { fields: BOLD, value: PenValue::Code(1) });
        self
    }

    pub fn underlined(mut self) -> Self {
        self.apply(PenChange { fields: UNDERLINE, value: PenValue::Code(4) });
        self
    }

    pub fn is_only_underlined(&self) -> bool {
        self.has(UNDERLINE) && !self.has(BOLD)
    }

    pub fn shows_on_a_space(&self) -> bool {
        [BACKGROUND, INVERSE, UNDERLINE].into_iter().any(|field| self.has(field))
    }

    /// Writes what takes a terminal from this pen to `next`.
    #[inline]
    pub fn change_to(&mut self, next: &Self, out: &mut Vec<u8>) {
        if self != next {
            mem::replace(self, *next).write_change(next, out);
        }
    }

    fn write_change(mut self, next: &Self, out: &mut Vec<u8>) {
        if (0..COUNT).any(|field| self.has(1 << field) && !next.has(1 << field)) {
            out.extend_from_slice(b"\x1b[0m");
            self = Self::PLAIN;
        }
        for field in (0..COUNT).filter(|&field| self.value(field) != next.value(field)) {
            _ = write!(out, "\x1b[{}m", next.value(field));
        }
    }
}

/// Tracks the current attributes. SGRs are decoded only on demand, since a reset undoes most first.
#[derive(Default)]
pub(super) struct PenTracker {
    pen: Pen,
    /// The SGRs that `pen` does not reflect yet: the parameters of each, and its `m`.
    pending: Vec<u8>,
    decoder: Decoder,
}

impl PenTracker {
    pub fn set(&mut self, pen: Pen) {
        self.pen = pen;
        self.pending.clear();
    }

    pub fn note(&mut self, sgr: &[u8]) {
        match &sgr[2..] {
            b"m" | b"0m" | b"00m" => self.set(Pen::PLAIN),
            body => self.pending.extend_from_slice(body),
        }
        if self.pending.len() > MAX_PENDING {
            self.decode_pending();
        }
    }

    /// Notes the SGRs in `text`, which must hold no other sequence.
    pub fn note_all(&mut self, text: &[u8]) {
        let is_reset = |&at: &usize| matches!(text[at + 2..], [b'm', ..] | [b'0', b'm', ..]);
        let start = memrchr_iter(ESC, text).find(is_reset).unwrap_or(0);
        for at in memchr_iter(ESC, &text[start..]).map(|at| start + at) {
            let end = memchr(b'm', &text[at..]).map_or(text.len(), |len| at + len + 1);
            self.note(&text[at..end]);
        }
    }

    #[inline]
    pub fn current(&mut self) -> &Pen {
        if !self.pending.is_empty() {
            self.decode_pending();
        }
        &self.pen
    }

    fn decode_pending(&mut self) {
        for body in self.pending.split_inclusive(|&byte| byte == b'm') {
            for part in &self.decoder.decode_csi(body).parts {
                if let Op::Pen(change) = part.op {
                    self.pen.apply(change);
                }
            }
        }
        self.pending.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(sgrs: &[&str]) -> Pen {
        let mut tracker = PenTracker::default();
        sgrs.iter().for_each(|parameters| tracker.note(format!("\x1b[{parameters}m").as_bytes()));
        *tracker.current()
    }

    fn change(from: &[&str], to: &[&str]) -> String {
        let mut out = Vec::new();
        after(from).change_to(&after(to), &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn every_attribute_is_written_as_it_was_read() {
        for sgr in ["2", "5", "21", "4:3", "12", "53", "91", "42", "38;5;0", "48;2;0;1;2", "58;5;5"]
        {
            assert_eq!(change(&[], &[sgr]), format!("\x1b[{sgr}m"));
        }
    }

    #[test]
    fn a_change_resets_only_to_take_something_away() {
        assert_eq!(change(&["1;31", "22"], &["4", "", "31"]), "");
        assert_eq!(change(&["1;31"], &["1", "38;5;9"]), "\x1b[38;5;9m");
        assert_eq!(change(&["1;31"], &["31"]), "\x1b[0m\x1b[31m");
    }
}
