//! Colours: their stack, reading them from the terminal, and putting them back.

mod ledger;
mod owner;
mod shade;
mod stack;
mod wire;

pub(crate) use owner::{Palette, PaletteCheckpoint};
pub(crate) use shade::Shade;
