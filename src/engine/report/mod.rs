//! Turns what happened into events, for the audit log, `explain` and embedders.

#[cfg(test)]
mod agreement;
mod claim;
mod colours;
mod drops;
mod jobs;
mod notable;
mod notices;
mod reporter;
mod trace;

pub(crate) use claim::Claim;
pub(super) use colours::asked_colours;
pub(crate) use drops::Drops;
pub(super) use notices::Notices;
pub(super) use reporter::{PendingReport, Reporter, TitleChange};
pub(crate) use trace::Traced;
