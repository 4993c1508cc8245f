//! Colour schemes, read from the files that terminals keep them in.

mod alacritty;
mod condition;
mod entry;
mod ghostty;
mod kitty;
mod preprocessor;
mod scheme;
mod xresources;

pub(crate) use scheme::Theme;
