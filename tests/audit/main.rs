//! The audit log, written and read through the binary.

mod budget;
mod casts;
mod disk;
mod drops;
mod file;
mod follow;
mod harness;
mod journald;
mod records;
mod sessions;
#[path = "../support/mod.rs"]
mod support;
mod view;
