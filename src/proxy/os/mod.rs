//! What differs by operating system, behind one interface.
//!
//! Each system's file has every item that is listed here. `other.rs` is for systems with no file of
//! their own: it knows nothing of other processes, and the proxy does without that.
#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
mod linux;
// Tests build it on Linux too, so that it keeps compiling.
#[cfg(any(test, not(target_os = "linux")))]
#[cfg_attr(target_os = "linux", allow(dead_code))]
mod other;

use rustix::process::Pid;

#[cfg(target_os = "linux")]
use self::linux as system;
#[cfg(not(target_os = "linux"))]
use self::other as system;
pub(super) use self::system::{
    ECHONL_NEEDS_LINE_MODE, KEY_SIGNALS_HAVE_A_SENDER, UTF8_INPUT, adopt_orphans, argv0_of,
    children_of, close_from, close_on_exec_from, controlling_terminal, directory_of,
    exit_descriptor, fatal_signals, has_terminal_input, is_open_in_a_later_process, mount_of,
    nameless_file, open_descriptors, output_of, process, spawn_placeholder, take_argv,
    thread_count,
};
pub(crate) use self::system::{arguments_of, first_environment_of, program_of};

/// What the system tells of a process.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Process {
    pub pid: Pid,
    /// As `ps -o comm` shows it.
    pub name: Vec<u8>,
    /// Neither stopped nor ended.
    pub is_active: bool,
    pub parent: Option<Pid>,
    pub group: Option<Pid>,
    pub session: Option<Pid>,
}

/// Closes every descriptor from `first` up, one by one. Async-signal-safe.
///
/// # Safety
///
/// Nothing that owns one of them may be used or dropped afterwards.
unsafe fn close_each_from(first: i32) {
    for fd in first..descriptor_limit() {
        // SAFETY: the caller gives up the descriptors.
        unsafe { libc::close(fd) };
    }
}

/// Where a walk over every descriptor ends. Async-signal-safe.
fn descriptor_limit() -> i32 {
    const MOST_WORTH_TRYING: u64 = 65_536;
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    limit.unwrap_or(u64::MAX).min(MOST_WORTH_TRYING) as i32
}
