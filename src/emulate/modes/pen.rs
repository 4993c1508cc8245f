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

    /// Its indexed colours, each with its index.
    pub fn indexed_colours(&self) -> impl Iterator<Item = (u8, PenValue)> {
        self.0.into_iter().filter_map(|value| match value {
            PenValue::Code(code @ (30..=37 | 40..=47)) => Some((code % 10, value)),
            PenValue::Code(code @ (90..=97 | 100..=107)) => Some((code % 10 + 8, value)),
            PenValue::Indexed(_, index) => Some((index, value)),
            _ => None,
        })
    }

    /// The attributes that are not plain, or may not be.
    pub(super) fn changed_fields(&self) -> u16 {
        self.0
            .iter()
            .rev()
            .fold(0, |fields, value| fields << 1 | u16::from(*value != PenValue::Off))
    }

    /// Marks `fields` as unknown where they are plain, since the terminal may still have them set.
    pub(super) fn doubt(&mut self, fields: u16) {
        self.apply(PenChange { fields: fields & !self.changed_fields(), value: PenValue::Unknown });
    }

    /// Takes the terminal from this pen to `target`.
    pub(super) fn change_to(&self, target: &Self, terminal: &mut impl Terminal) {
        match self.changed_fields() {
            _ if self == target => return,
            0 => {}
            // The Linux console and PuTTY keep another font through a reset.
            fields if fields & pen_field::FONT != 0 => terminal.send(csi!("0;10m")),
            _ => terminal.send(csi!("0m")),
        }
        let known =
            target.0.iter().filter(|value| !matches!(value, PenValue::Off | PenValue::Unknown));
        known.for_each(|value| terminal.send(csi!("{value}m")));
    }
}
