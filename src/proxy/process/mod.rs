//! The command, its monitor, signals, and how the foreground program looks from outside.

mod exit_watch;
pub(super) mod job;
pub(super) mod lookup;
pub(super) mod mirror;
pub(super) mod monitor;
pub(crate) mod procfs;
pub(super) mod signals;
mod stand_ins;
pub(super) mod user;
