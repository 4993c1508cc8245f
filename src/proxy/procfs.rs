//! What only Linux offers, and what other systems do instead.

use std::ffi::c_int;

use rustix::process::{Pid, Resource};

/// Terminals open a new tab in the directory of their foreground process, which is us.
pub(super) fn enter_directory_of(process: Pid) {
    if cfg!(target_os = "linux") {
        // Refused for another user's process, and then we stay where we are.
        _ = std::env::set_current_dir(format!("/proc/{}/cwd", process.as_raw_nonzero()));
    }
}

pub(super) fn name_of(process: Pid) -> Option<String> {
    if !cfg!(target_os = "linux") {
        return None;
    }
    let name = std::fs::read(format!("/proc/{}/comm", process.as_raw_nonzero())).ok()?;
    Some(String::from_utf8_lossy(name.trim_ascii_end()).into_owned())
}

/// Closes every descriptor from `first` up. Async-signal-safe.
///
/// # Safety
///
/// Nothing that owns one of them may be used or dropped afterwards.
pub(super) unsafe fn close_from(first: c_int) {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes only integers, and the caller gives up the descriptors.
    if unsafe { libc::syscall(libc::SYS_close_range, first, libc::c_uint::MAX, 0) } == 0 {
        return;
    }
    const MOST_WORTH_TRYING: u64 = 65_536;
    let limit = rustix::process::getrlimit(Resource::Nofile).current;
    for fd in first..limit.unwrap_or(u64::MAX).min(MOST_WORTH_TRYING) as c_int {
        // SAFETY: as above.
        unsafe { libc::close(fd) };
    }
}
