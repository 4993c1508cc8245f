//! Signal actions and masks, which rustix leaves to libc. All of it is async-signal-safe.

use std::ffi::c_int;
use std::{mem, ptr};

use rustix::process::Signal;

/// Runs `work` with every signal blocked. Threads and processes that it starts inherit that.
pub(in crate::proxy) fn while_blocked<T>(work: impl FnOnce() -> T) -> T {
    let before = change_mask(libc::SIG_BLOCK, &all_except(&[]));
    let result = work();
    change_mask(libc::SIG_SETMASK, &before);
    result
}

/// Leaves signals to the main thread, so that it stops at once when it tells itself to.
pub(in crate::proxy) fn block_in_this_thread() {
    change_mask(libc::SIG_BLOCK, &all_except(&[]));
}

/// Returns the action that was replaced. `handler` is `SIG_DFL`, `SIG_IGN`, or an
/// async-signal-safe function of the kind that `flags` announces.
pub(in crate::proxy) fn set_action(
    signal: c_int,
    handler: libc::sighandler_t,
    flags: c_int,
) -> libc::sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and both pointers are to locals.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        let mut before = mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = flags;
        libc::sigaction(signal, &action, &mut before);
        before
    }
}

pub(super) fn is_ignored(signal: Signal) -> bool {
    // SAFETY: all zeroes is a valid `sigaction`, and a null new action only reads.
    unsafe {
        let mut action = mem::zeroed();
        libc::sigaction(signal.as_raw(), ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// Returns the mask from before.
pub(super) fn change_mask(how: c_int, set: &libc::sigset_t) -> libc::sigset_t {
    let mut before = set_of(&[]);
    // SAFETY: both sets are initialised.
    unsafe { libc::pthread_sigmask(how, set, &mut before) };
    before
}

pub(super) fn set_of(signals: &[Signal]) -> libc::sigset_t {
    // SAFETY: a `sigset_t` is plain integers, and the calls touch nothing else.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in signals {
            libc::sigaddset(&mut set, signal.as_raw());
        }
        set
    }
}

pub(in crate::proxy) fn all_except(signals: &[Signal]) -> libc::sigset_t {
    // SAFETY: as in `set_of`.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigfillset(&mut set);
        for signal in signals {
            libc::sigdelset(&mut set, signal.as_raw());
        }
        set
    }
}
