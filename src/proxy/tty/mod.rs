//! The real terminal, and the PTY that stands in for it.

pub(super) mod device;
mod foreground_loan;
mod mesg;
pub(super) mod pty_pair;
pub(super) mod raw_mode;
mod takeover;
pub(super) mod terminal;
mod typeahead;
pub(super) mod variables;
