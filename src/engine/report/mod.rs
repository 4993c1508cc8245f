//! Turns what happened into events, for the audit log, `explain` and embedders.

mod colours;
mod reporter;
mod trace;

pub(super) use colours::{asked_colours, wanted_colours};
pub(super) use reporter::{Note, Reporter, TitleChange};
pub(crate) use trace::Traced;
