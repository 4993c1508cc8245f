//! Puts the terminal back: at the end, at a suspend, and after each job of a wrapped shell.

mod checkpoint;
mod crash_message;
mod job_marks;
mod jobs;
mod leaving;
mod undo;

pub(super) use crash_message::ScreenTail;
pub(crate) use job_marks::MarkFilter;
pub(super) use jobs::Jobs;
pub(super) use leaving::{Phase, Restorer};
pub(crate) use undo::{DRY_RUN, Undo};
