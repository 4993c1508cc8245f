//! The user's name from the password database.

use std::ffi::CStr;
use std::mem::MaybeUninit;

pub(crate) fn user_name() -> Option<String> {
    let mut entry = MaybeUninit::uninit();
    let mut strings = vec![0; 16 * 1024];
    let mut found = std::ptr::null_mut();
    // SAFETY: every pointer is to live, writable memory, and the length is that of `strings`.
    let failure = unsafe {
        libc::getpwuid_r(
            rustix::process::getuid().as_raw(),
            entry.as_mut_ptr(),
            strings.as_mut_ptr(),
            strings.len(),
            &mut found,
        )
    };
    if failure != 0 || found.is_null() {
        return None;
    }
    // SAFETY: `found` points to `entry`, now filled in, whose name is a C string in `strings`.
    let name = unsafe { CStr::from_ptr((*found).pw_name) };
    Some(name.to_string_lossy().into_owned())
}
