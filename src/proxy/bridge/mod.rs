//! Runs the local commands that copies and notifications are handed to.

mod queue;
mod runner;
mod tool;

pub(crate) use runner::BridgeRunner;
