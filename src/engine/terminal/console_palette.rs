//! The Linux console's 16 colours. It can set one, or reset all, and reports none.

use super::writer::Writer;
use crate::stream::{Colour, Command, Ending, PaletteOp, Slot};

const COLOURS: usize = 16;
/// The console draws its background in colour 0 and its text in colour 7.
const DYNAMIC: [(Slot, usize); 2] = [(Slot::BACKGROUND, 0), (Slot::FOREGROUND, 7)];

/// `None` is the console's own colour.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ConsolePalette {
    indexed: [Option<Colour>; COLOURS],
    /// Each hides the indexed colour whose place it shares.
    dynamic: [Option<Colour>; COLOURS],
}

impl ConsolePalette {
    /// Carries out a set or a reset. A colour that the console lacks is left out.
    pub fn send(&mut self, op: PaletteOp, writer: &mut Writer) {
        let before = self.shown();
        let changed = match op {
            PaletteOp::Set(slot, Some(colour)) => self.set(slot, Some(colour)),
            PaletteOp::Reset(slot) => self.set(slot, None),
            PaletteOp::ResetIndexed => {
                self.indexed = Default::default();
                None
            }
            _ => None,
        };
        let shown = self.shown();
        let needs_reset = before.iter().zip(shown).any(|(old, new)| old.is_some() && new.is_none());
        if needs_reset {
            writer.send(Command::Osc(format_args!("R"), Ending::St));
        }
        for (index, colour) in shown.into_iter().enumerate() {
            if let Some(colour) = colour.filter(|_| needs_reset || changed == Some(index)) {
                writer
                    .send(Command::Osc(format_args!("P{index:x}{}", colour.to_hex()), Ending::St));
            }
        }
    }

    /// Says which of the console's colours that is.
    fn set(&mut self, slot: Slot, colour: Option<Colour>) -> Option<usize> {
        let (colours, index) = match DYNAMIC.into_iter().find(|(known, _)| *known == slot) {
            Some((_, index)) => (&mut self.dynamic, index),
            None => (&mut self.indexed, slot.position()),
        };
        *colours.get_mut(index)? = colour;
        Some(index)
    }

    fn shown(&self) -> [Option<Colour>; COLOURS] {
        std::array::from_fn(|index| self.dynamic[index].or(self.indexed[index]))
    }
}
