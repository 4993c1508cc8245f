//! Every `unsafe` block of the crate, behind functions that safe code cannot misuse.
//!
//! Code that runs in a fork of ours lives here whole, even where it needs no `unsafe` itself:
//! forking is sound only as long as that code takes no lock that another thread may hold.
#![allow(unsafe_code)]

pub(super) mod command_line;
pub(super) mod crash_restore;
pub(super) mod fd;
pub(super) mod inherited;
mod monitor;
pub(super) mod monitor_protocol;
pub(super) mod signal;
pub(super) mod spawn;
pub(super) mod stand_in;
pub(super) mod threads;
mod vfork;
