//! The terminal state that ptyshim keeps for itself: titles, colours and changed modes.
//!
//! Each feature has one owner. It is told what the app did, and sends the [`Terminal`] the plain
//! sequences that follow from it.

mod features;
mod modes;
mod palette;
pub(crate) mod quirks;
mod terminal;
mod title;

pub(crate) use features::{Features, Role};
pub(crate) use modes::{ModeState, Modes, OriginFix, Pen, send_full_reset};
pub(crate) use palette::{
    ColourValue, Palette, PaletteCheckpoint, changed_by, guess_background, send_plainly,
};
pub(crate) use quirks::{ColourSyntax, KnownTerminal, Quirks};
pub(crate) use terminal::{Admission, ColourRules, Forwarding, Gate, Terminal};
pub(crate) use title::{OriginalTitle, TitleCheckpoint, Titles};
