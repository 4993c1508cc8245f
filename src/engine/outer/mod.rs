//! The terminals beyond tmux and screen. What a wrapper changes there is undone through the same
//! wrapper.

mod one_way;
mod terminal;
mod terminals;

pub(super) use terminals::{OuterCheckpoint, OuterTerminals};
