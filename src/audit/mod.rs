//! The audit record, its sinks, and reading it back.
//!
//! `emit` turns what happened into `tracing` spans. `layer` makes a [`Record`] of each and puts
//! it in the `backlog`, from which the `writer` thread takes it to a `file` or the `journal`.

mod backlog;
mod describe;
mod emit;
mod file;
mod follow;
mod journal;
mod layer;
mod lines;
mod log;
pub(crate) mod record;
mod selection;
mod writer;

pub(crate) use crate::policy::AuditSink;
pub(crate) use describe::describe;
pub(crate) use emit::SessionStart;
pub(crate) use file::open_for_appending;
pub(crate) use follow::Follower;
pub(crate) use lines::{JsonLine, JsonLines};
pub(crate) use log::{Log, LogError, state_file};
pub(crate) use record::Record;
pub(crate) use selection::{EventPattern, Selection, parse_since};
