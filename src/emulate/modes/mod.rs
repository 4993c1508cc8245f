//! Modes, text attributes and the other state that an app ought to undo before it exits.

mod pen;
mod state;

pub(crate) use pen::Pen;
pub(crate) use state::Modes;
