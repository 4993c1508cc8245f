//! Modes, text attributes and the other state that an app ought to undo before it exits.

mod cursor_store;
mod initial;
mod keyboard;
mod owner;
mod pen;
mod state;
mod transition;

pub(crate) use owner::Modes;
pub(crate) use pen::Pen;
pub(crate) use state::ModeState;
pub(crate) use transition::{OriginFix, send_full_reset};
