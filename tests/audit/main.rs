//! The audit log, written and read through the binary.

mod disk;
mod file;
mod follow;
mod harness;
mod journald;
mod records;
#[path = "../support/mod.rs"]
mod support;
mod view;
