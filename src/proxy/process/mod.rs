//! The command, its monitor, and signals.

pub(super) mod job;
pub(super) mod lookup;
pub(super) mod monitor;
pub(super) mod procfs;
pub(super) mod signals;
pub(super) mod user;
