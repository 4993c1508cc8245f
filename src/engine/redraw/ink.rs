//! The attributes that a cell is drawn with, and the SGRs that lead from one set to another.

use std::io::Write;

use crate::stream::pen_field::{BACKGROUND, BOLD, COUNT, INVERSE, UNDERLINE};
use crate::stream::{Decoder, Op, PenChange, PenValue};

/// SGRs beyond this many bytes are decoded without being asked for.
const MAX_UNREAD: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Ink([PenValue; COUNT]);

impl Ink {
    pub const PLAIN: Self = Self([PenValue::Off; COUNT]);

    fn apply(&mut self, PenChange { fields, value }: PenChange) {
        let chosen = self.0.iter_mut().enumerate().filter(|(field, _)| fields >> field & 1 == 1);
        chosen.for_each(|(_, slot)| *slot = value);
    }

    fn has(&self, field: u16) -> bool {
        self.0[field.trailing_zeros() as usize] != PenValue::Off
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

    /// Writes what takes a terminal from this ink to `next`.
    pub fn change_to(&mut self, next: &Self, out: &mut Vec<u8>) {
        if self == next {
            return;
        }
        if self.0.iter().zip(&next.0).any(|(old, new)| old != new && *new == PenValue::Off) {
            out.extend_from_slice(b"\x1b[0m");
            *self = Self::PLAIN;
        }
        for (_, new) in self.0.iter().zip(&next.0).filter(|(old, new)| old != new) {
            _ = write!(out, "\x1b[{new}m");
        }
        *self = *next;
    }
}

/// Follows SGRs. Most are undone by a reset before anyone asks, so they are decoded only then.
#[derive(Default)]
pub(super) struct InkTracker {
    ink: Ink,
    /// The parameters of each SGR since, ended by its `m`.
    unread: Vec<u8>,
    decoder: Decoder,
}

impl InkTracker {
    pub fn set(&mut self, ink: Ink) {
        self.ink = ink;
        self.unread.clear();
    }

    pub fn note(&mut self, sgr: &[u8]) {
        match &sgr[2..] {
            b"m" | b"0m" | b"00m" => self.set(Ink::PLAIN),
            body => self.unread.extend_from_slice(body),
        }
        if self.unread.len() > MAX_UNREAD {
            self.current();
        }
    }

    pub fn current(&mut self) -> &Ink {
        for body in self.unread.split_inclusive(|&byte| byte == b'm') {
            for part in &self.decoder.decode_csi(body).parts {
                if let Op::Pen(change) = part.op {
                    self.ink.apply(change);
                }
            }
        }
        self.unread.clear();
        &self.ink
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(sgrs: &[&str]) -> Ink {
        let mut tracker = InkTracker::default();
        sgrs.iter().for_each(|parameters| tracker.note(format!("\x1b[{parameters}m").as_bytes()));
        *tracker.current()
    }

    fn change(from: &[&str], to: &[&str]) -> String {
        let mut out = Vec::new();
        after(from).change_to(&after(to), &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_change_resets_only_to_take_something_away() {
        assert_eq!(change(&["1;31", "22"], &["4", "", "31"]), "");
        assert_eq!(change(&["1;31"], &["1", "38;5;9"]), "\x1b[38;5;9m");
        assert_eq!(change(&["1;31"], &["31"]), "\x1b[0m\x1b[31m");
    }
}
