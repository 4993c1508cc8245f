//! The text attributes in force.

use crate::emulate::terminal::Terminal;
use crate::stream::csi;
use crate::stream::{PenChange, PenValue, pen_field};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pen([PenValue; pen_field::COUNT]);

impl Pen {
    pub fn apply(&mut self, change: PenChange) {
        let mut fields = change.fields;
        while fields != 0 {
            self.0[fields.trailing_zeros() as usize] = change.value;
            fields &= fields - 1;
        }
    }

    pub(super) fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// Takes a plain pen to this one.
    pub(super) fn send(&self, out: &mut impl Terminal) {
        self.0
            .iter()
            .filter(|value| **value != PenValue::Off)
            .for_each(|value| out.send(csi!("{value}m")));
    }
}
