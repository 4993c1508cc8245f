//! The terminal state that ptyshim keeps for itself: titles, colours and changed modes.
//!
//! Each keeper is told what the app did, and writes the plain sequences that follow from it.

mod charset;
mod modes;
mod palette;
mod palette_stack;
mod pen;
pub(crate) mod quirks;
mod title_modes;
mod title_stack;
mod titles;

pub(crate) use charset::Charset;
pub(crate) use modes::Modes;
pub(crate) use palette::{Palette, Shade, Sink};
pub(crate) use palette_stack::PaletteStack;
pub(crate) use pen::Pen;
pub(crate) use quirks::Quirks;
pub(crate) use title_modes::TitleModes;
pub(crate) use title_stack::TitleStack;
pub(crate) use titles::{SIDES, TitleWire, Titles};

/// Appends formatted text to a `Vec<u8>`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        use std::io::Write;
        _ = write!($out, $($format)*);
    }};
}
pub(crate) use put;
