//! The real terminal, and the PTY that stands in for it.

pub(super) mod device;
pub(super) mod pty_bridge;
pub(super) mod raw_mode;
mod terminal;
mod typeahead;
