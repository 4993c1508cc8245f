//! Signal actions and masks. All of it is async-signal-safe.
//!
//! Masks come from nix. Actions go through libc, because nix cannot name a real-time signal, and a
//! command may die of one.

use std::ffi::c_int;
use std::{mem, ptr};

use nix::sys::signal::{SigSet, SigmaskHow};
use rustix::process::{Pid, Signal};

/// The two actions that run no code of ours, and so are always safe to set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Disposition {
    Default,
    Ignore,
}

/// An action that was in force, and so can be put back.
pub(crate) struct ReplacedAction {
    signal: c_int,
    action: libc::sigaction,
}

impl ReplacedAction {
    /// `None` for a handler.
    pub fn disposition(&self) -> Option<Disposition> {
        match self.action.sa_sigaction {
            libc::SIG_DFL => Some(Disposition::Default),
            libc::SIG_IGN => Some(Disposition::Ignore),
            _ => None,
        }
    }

    pub fn put_back(self) {
        // SAFETY: the kernel gave us this action for this signal.
        unsafe { libc::sigaction(self.signal, &self.action, ptr::null_mut()) };
    }
}

pub(crate) fn set_disposition(signal: c_int, disposition: Disposition) -> ReplacedAction {
    let action = match disposition {
        Disposition::Default => libc::SIG_DFL,
        Disposition::Ignore => libc::SIG_IGN,
    };
    // SAFETY: neither is a handler.
    unsafe { replace_action(signal, action, 0) }
}

/// # Safety
///
/// `handler` must be async-signal-safe, and `flags` must not hold `SA_SIGINFO`.
pub(super) unsafe fn set_handler(
    signal: c_int,
    handler: extern "C" fn(c_int),
    flags: c_int,
) -> ReplacedAction {
    // SAFETY: the caller vouches for both.
    unsafe { replace_action(signal, handler as libc::sighandler_t, flags) }
}

/// # Safety
///
/// `handler` must be `SIG_DFL`, `SIG_IGN`, or a function that [`set_handler`] would accept.
unsafe fn replace_action(
    signal: c_int,
    handler: libc::sighandler_t,
    flags: c_int,
) -> ReplacedAction {
    // SAFETY: all zeroes is a valid `sigaction`, and both pointers are to locals.
    unsafe {
        let mut new: libc::sigaction = mem::zeroed();
        let mut action = mem::zeroed();
        new.sa_sigaction = handler;
        new.sa_flags = flags;
        libc::sigaction(signal, &new, &mut action);
        ReplacedAction { signal, action }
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

/// `None` for the kernel, which signals for the terminal.
pub(crate) fn sender_of(info: &libc::siginfo_t) -> Option<Pid> {
    // SAFETY: every variant of the union is plain integers.
    Pid::from_raw(unsafe { info.si_pid() }.max(0))
}

/// Who is to get a signal that we send ourselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Recipient {
    Us,
    /// With the rest of the pipeline, or the script that runs us.
    OurGroup,
}

pub(crate) fn send_to_self(signal: c_int, recipient: Recipient) {
    // SAFETY: neither call takes a pointer.
    unsafe {
        match recipient {
            Recipient::Us => libc::raise(signal),
            Recipient::OurGroup => libc::kill(0, signal),
        };
    }
}

/// Runs `work` with every signal blocked. Threads and processes that it starts inherit that.
pub(crate) fn while_blocked<T>(work: impl FnOnce() -> T) -> T {
    let before = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let result = work();
    _ = before.and_then(|before| before.thread_set_mask());
    result
}

pub(crate) fn set_of(signals: &[Signal]) -> SigSet {
    named_by_nix(signals).collect()
}

pub(crate) fn all_except(signals: &[Signal]) -> SigSet {
    let mut set = SigSet::all();
    named_by_nix(signals).for_each(|signal| set.remove(signal));
    set
}

fn named_by_nix(signals: &[Signal]) -> impl Iterator<Item = nix::sys::signal::Signal> {
    signals.iter().filter_map(|signal| signal.as_raw().try_into().ok())
}

/// Those whose default action ends a process on every system, and that can be caught.
pub(crate) fn posix_fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    [
        SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGUSR1, SIGSEGV,
        SIGUSR2, SIGPIPE, SIGALRM, SIGTERM, SIGXCPU, SIGXFSZ, SIGVTALRM, SIGPROF, SIGSYS,
    ]
    .into_iter()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replaced_action_can_be_put_back() {
        let before = set_disposition(libc::SIGURG, Disposition::Ignore);
        assert!(is_ignored(Signal::URG));
        assert_eq!(before.disposition(), Some(Disposition::Default));
        before.put_back();
        assert!(!is_ignored(Signal::URG));
    }

    #[test]
    fn blocking_lasts_only_for_the_work() {
        let mask = || SigSet::thread_get_mask().unwrap();
        let before = mask();
        assert!(while_blocked(mask).contains(nix::sys::signal::SIGTERM));
        assert_eq!(mask(), before);
    }
}
