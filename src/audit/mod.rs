//! The audit record, its sinks, and reading it back.
//!
//! `emit` turns what happened into `tracing` events. `layer` makes a [`Record`] of each and puts
//! it in the `backlog`, from which the `writer` thread takes it to a `file` or the `journal`.

mod backlog;
mod describe;
mod emit;
mod file;
mod follow;
mod journal;
mod layer;
mod log;
mod query;
mod reader;
mod record;
mod writer;

use std::ffi::OsString;
use std::path::PathBuf;

use etcetera::BaseStrategy;
use etcetera::base_strategy::Xdg;

pub(crate) use crate::engine::event::*;
pub(crate) use crate::policy::{OnFailure, Sink};
pub(crate) use describe::describe;
pub(crate) use follow::Follower;
pub(crate) use log::Log;
pub(crate) use query::{EventPattern, Query, parse_since};
pub(crate) use reader::{Line, Reader};
pub(crate) use record::Record;

pub(crate) struct SessionStart<'a> {
    pub command: &'a [OsString],
    pub pid: u32,
    pub user: &'a str,
    pub tty: Option<&'a str>,
    pub policy: &'a str,
    pub profile: Option<&'a str>,
    pub remote: Option<&'a str>,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct LogError(String);

/// The path that [`Sink::StateFile`] stands for.
pub(crate) fn state_file() -> Result<PathBuf, LogError> {
    let folder = Xdg::new()
        .ok()
        .and_then(|xdg| xdg.state_dir())
        .ok_or_else(|| LogError("cannot place the audit log: there is no home folder".into()))?;
    Ok(folder.join("ptyshim/audit.jsonl"))
}
