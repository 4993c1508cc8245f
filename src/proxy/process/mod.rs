//! The command, its monitor, signals, and how the foreground program looks from outside.

mod directory;
pub(crate) mod group;
pub(super) mod job;
pub(super) mod lookup;
pub(super) mod mirror;
mod monitor_socket;
pub(super) mod observer;
mod placeholder;
pub(super) mod signals;
pub(crate) mod tree;
