//! What Linux's `/proc` tells of other processes. Elsewhere, nothing is known.

use rustix::process::Pid;

/// Terminals open a new tab in the directory of their foreground process, which is us.
pub(crate) fn enter_directory_of(process: Pid) {
    if cfg!(target_os = "linux") {
        // Refused for another user's process, and then we stay where we are.
        _ = std::env::set_current_dir(format!("/proc/{}/cwd", process.as_raw_nonzero()));
    }
}

pub(crate) fn name_of(process: Pid) -> Option<String> {
    if !cfg!(target_os = "linux") {
        return None;
    }
    let name = std::fs::read(format!("/proc/{}/comm", process.as_raw_nonzero())).ok()?;
    Some(String::from_utf8_lossy(name.trim_ascii_end()).into_owned())
}
