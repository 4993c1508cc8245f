//! System calls that need `unsafe`, behind functions that safe code cannot misuse.
//!
//! The monitor's code lives here whole, even where it needs no `unsafe` itself, because it runs in
//! a fork and must stay async-signal-safe.
#![allow(unsafe_code)]

pub(super) mod command_line;
pub(super) mod crash;
pub(super) mod fd;
pub(super) mod fork;
pub(super) mod inherited;
mod monitor;
pub(super) mod monitor_protocol;
pub(super) mod signal;
pub(super) mod spawn;
