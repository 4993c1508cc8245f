//! The audit record, its sinks, and reading it back; and the `cast` of a session's screen.
//!
//! `emit` turns what happened into `tracing` spans. `layer` makes a [`Record`] of each and puts
//! it in the `backlog`, from which the `writer` thread takes it to a `file` or the `journal`.

mod backlog;
mod cast;
mod describe;
mod emit;
mod file;
mod follow;
mod journal;
mod layer;
mod limiter;
mod lines;
mod log;
pub(crate) mod record;
mod selection;
mod sequence;
mod sessions;
mod writer;

pub(crate) use crate::policy::AuditSink;
pub(crate) use cast::{Cast, CastTarget};
pub(crate) use describe::describe;
pub(crate) use emit::SessionStart;
pub(crate) use file::{is_same_file, open_for_appending};
pub(crate) use follow::Follower;
pub(crate) use lines::{JsonLine, JsonLines};
pub(crate) use log::{Log, LogError, PARENT_VARIABLE, new_session_id, state_file};
pub(crate) use record::{Record, harmless_json};
pub(crate) use selection::{EventPattern, RemoteSessions, Selection, parse_since};
pub(crate) use sessions::{Session, Sessions};
