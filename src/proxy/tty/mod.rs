//! The real terminal, and the PTY that stands in for it.

pub(super) mod device;
mod foreground_loan;
mod messages;
pub(super) mod pty_bridge;
pub(super) mod raw_mode;
mod takeover;
mod terminal;
mod typeahead;
pub(super) mod variables;
