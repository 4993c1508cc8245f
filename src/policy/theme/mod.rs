//! Colour schemes, read from the files that terminals keep them in.

mod alacritty;
mod entry;
mod ghostty;
mod kitty;
mod scheme;
mod xresources;

pub(crate) use scheme::Theme;
