//! Any other Unix. `linux.rs` says what each item means.

use std::ffi::{CStr, CString, OsString, c_char, c_int};
use std::fs::{self, File};
use std::os::fd::{OwnedFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{env, io, ptr};

use rustix::process::Pid;
use rustix::termios::InputModes;

use super::Process;
use crate::proxy::sys::signal::posix_fatal_signals;

pub const ECHONL_NEEDS_LINE_MODE: bool = false;
pub const KEY_SIGNALS_HAVE_A_SENDER: bool = cfg!(target_vendor = "apple");
pub const UTF8_INPUT: InputModes = cfg_select! {
    target_vendor = "apple" => InputModes::IUTF8,
    _ => InputModes::empty(),
};

#[cfg(not(target_vendor = "apple"))]
pub fn controlling_terminal() -> Option<CString> {
    Some(c"/dev/tty".into())
}

/// macOS refuses `kqueue` and `poll` on `/dev/tty`, but not on the device behind it.
#[cfg(target_vendor = "apple")]
pub fn controlling_terminal() -> Option<CString> {
    let size = size_of::<libc::proc_bsdinfo>() as c_int;
    // SAFETY: all zeroes is a valid `proc_bsdinfo`, and `size` is its size. `devname` returns null
    // or a C string in a buffer of its own, and only our main thread calls it.
    let name = unsafe {
        let mut ours: libc::proc_bsdinfo = std::mem::zeroed();
        let place = (&raw mut ours).cast();
        if libc::proc_pidinfo(libc::getpid(), libc::PROC_PIDTBSDINFO, 0, place, size) != size {
            return None;
        }
        let name = libc::devname(ours.e_tdev.cast_signed(), libc::S_IFCHR);
        CStr::from_ptr(ptr::NonNull::new(name)?.as_ptr())
    };
    CString::new([b"/dev/", name.to_bytes()].concat()).ok()
}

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
    posix_fatal_signals().chain([
        #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
        libc::SIGEMT,
    ])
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

pub fn close_on_exec_from(first: RawFd) {
    for fd in first..super::descriptor_limit() {
        // SAFETY: it takes only integers, and closes nothing yet.
        unsafe { libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC) };
    }
}

pub fn adopt_orphans() {}

pub fn spawn_placeholder(_: &CStr, _: &[u8]) -> io::Result<Pid> {
    Err(io::ErrorKind::Unsupported.into())
}
