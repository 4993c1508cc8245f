//! Titles: their modes, their stack, their reports, and putting them back.

mod modes;
mod owner;
mod stack;
mod window;

pub(crate) use owner::{TitleCheckpoint, Titles};
