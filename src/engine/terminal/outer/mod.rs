//! The terminals beyond tmux and screen. What a wrapper changes there is undone through the same
//! wrapper.

mod terminal;
mod terminals;
mod write_only;

pub(in crate::engine) use terminals::{OuterCheckpoint, OuterTerminals};
