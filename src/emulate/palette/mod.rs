//! Colours: their stack, reading them from the terminal, and putting them back.

mod ledger;
mod owner;
mod session_colours;
mod shade;
mod stack;
mod tint;
mod wire;

pub(crate) use owner::{Palette, PaletteCheckpoint};
pub(crate) use shade::Shade;
pub(crate) use tint::guess_background;
