//! What a job's colours are returned to.

use super::stack::PaletteStack;
use super::value::ColourValues;

/// The colours and their stack at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PaletteCheckpoint {
    pub(super) wanted: Box<ColourValues>,
    pub(super) stack: PaletteStack,
}

impl PaletteCheckpoint {
    /// Makes the changes here that led from `before` to `after`.
    pub fn replay(&mut self, before: &Self, after: &Self) {
        for (slot, value) in self.wanted.iter_mut().enumerate() {
            if before.wanted[slot] != after.wanted[slot] {
                *value = after.wanted[slot];
            }
        }
        if before.stack != after.stack {
            self.stack.clone_from(&after.stack);
        }
    }
}
