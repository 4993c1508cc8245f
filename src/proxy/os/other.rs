//! Any other Unix. `linux.rs` says what each item means.

use std::ffi::{CStr, OsString, c_char, c_int};
use std::fs::{self, File};
use std::os::fd::{OwnedFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{env, io, ptr};

use rustix::process::Pid;

use super::Process;
use crate::proxy::sys::signal::posix_fatal_signals;

pub const CAN_POLL_DEV_TTY: bool = false;
pub const ECHONL_NEEDS_LINE_MODE: bool = false;

pub(in crate::proxy) fn process(_: Pid) -> Option<Process> {
    None
}

pub fn children_of(_: Pid) -> Vec<Pid> {
    Vec::new()
}

pub fn argv0_of(_: Pid) -> Option<Vec<u8>> {
    None
}

pub fn arguments_of(_: Pid) -> Option<Vec<OsString>> {
    None
}

pub fn first_environment_of(_: Pid) -> Option<Vec<OsString>> {
    None
}

pub fn output_of(_: Pid) -> Option<PathBuf> {
    None
}

pub fn program_of(_: Pid) -> Option<PathBuf> {
    None
}

pub fn directory_of(_: Pid) -> Option<PathBuf> {
    None
}

pub fn mount_of(_: &Path) -> Option<u64> {
    None
}

pub fn has_terminal_input(_: Pid) -> bool {
    false
}

pub fn exit_descriptor(_: Pid) -> Option<OwnedFd> {
    None
}

pub fn is_open_in_a_later_process(_: &Path) -> bool {
    false
}

pub fn thread_count() -> Option<u64> {
    None
}

pub fn open_descriptors() -> Vec<RawFd> {
    (0..=2).collect()
}

pub fn take_argv() -> *mut *mut c_char {
    ptr::null_mut()
}

pub fn fatal_signals() -> impl Iterator<Item = c_int> {
    posix_fatal_signals()
}

pub fn nameless_file() -> io::Result<File> {
    let path = env::temp_dir().join(format!("ptyshim-bridge-{}", std::process::id()));
    let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(&path)?;
    fs::remove_file(path).map(|()| file)
}

/// # Safety
///
/// As for [`super::close_each_from`].
pub unsafe fn close_from(first: RawFd) {
    // SAFETY: the caller's promise is the one needed.
    unsafe { super::close_each_from(first) }
}

pub fn close_on_exec_from(_: RawFd) {}

pub fn spawn_placeholder(_: &CStr, _: &[u8]) -> io::Result<Pid> {
    Err(io::ErrorKind::Unsupported.into())
}
