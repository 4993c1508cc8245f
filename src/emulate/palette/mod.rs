//! Colours: their stack, reading them from the terminal, and putting them back.

mod checkpoint;
mod ledger;
mod owner;
mod session_colours;
mod shade;
mod stack;
mod tint;
mod wire;

pub(crate) use checkpoint::PaletteCheckpoint;
pub(crate) use owner::Palette;
pub(crate) use shade::Shade;
pub(crate) use tint::guess_background;
pub(crate) use wire::send_plainly;
