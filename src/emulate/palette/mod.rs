//! Colours: their stack, reading them from the terminal, and putting them back.

mod checkpoint;
mod owner;
mod reader;
mod sender;
mod session_colours;
mod stack;
mod table;
mod tint;
mod value;

pub(crate) use checkpoint::PaletteCheckpoint;
pub(crate) use owner::{Palette, changed_by};
pub(crate) use sender::send_plainly;
pub(crate) use tint::guess_background;
pub(crate) use value::ColourValue;
