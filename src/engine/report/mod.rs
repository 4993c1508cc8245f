//! Turns what happened into events, for the audit log, `explain` and embedders.

#[cfg(test)]
mod agreement;
mod colours;
mod notices;
mod reporter;
mod trace;

pub(super) use colours::asked_colours;
pub(super) use notices::Notices;
pub(super) use reporter::{PendingReport, Reporter, TitleChange};
pub(crate) use trace::Traced;
