//! Our process group and session, and those of a terminal.
//!
//! Inside a PID namespace, a group or session that was made outside it has the id 0. That is so
//! under `unshare --pid`, `nsenter` and most sandboxes. rustix's calls do not allow for it, so
//! these use nix's, and `clippy.toml` forbids the others.

use std::os::fd::{AsFd, BorrowedFd};

use nix::sys::signal::{SIGTTIN, SigSet, SigmaskHow};
use nix::sys::termios::tcgetsid;
use nix::unistd::{getpgrp, getpid, getsid, tcgetpgrp};
use rustix::io::Errno;
use rustix::process::Pid;

/// `None` if it has no id here.
pub(crate) fn our_group() -> Option<Pid> {
    Pid::from_raw(getpgrp().as_raw())
}

/// `None` if it has no id here.
pub(crate) fn our_session() -> Option<Pid> {
    Pid::from_raw(getsid(None).ok()?.as_raw())
}

/// `None` also if the process is gone.
pub(super) fn session_of(process: Pid) -> Option<Pid> {
    Pid::from_raw(getsid(Some(nix::unistd::Pid::from_raw(process.as_raw_pid()))).ok()?.as_raw())
}

pub(crate) fn is_controlling(terminal: impl AsFd) -> bool {
    tcgetsid(terminal).is_ok_and(|session| Ok(session) == getsid(None))
}

pub(crate) fn leads_session_of(terminal: impl AsFd) -> bool {
    tcgetsid(terminal) == Ok(getpid())
}

pub(crate) fn control_one_session(one: BorrowedFd<'_>, other: BorrowedFd<'_>) -> bool {
    tcgetsid(one).is_ok_and(|session| Ok(session) == tcgetsid(other))
}

/// True also if it is not our controlling terminal, since job control does not apply then.
pub(crate) fn is_foreground_of(terminal: impl AsFd) -> bool {
    match tcgetpgrp(&terminal) {
        Ok(group) if group != getpgrp() => false,
        // Any two groups from outside the namespace look alike.
        Ok(_) if our_group().is_none() => may_read(terminal.as_fd()),
        _ => true,
    }
}

/// With SIGTTIN blocked, a read from the background fails, even one of no bytes.
fn may_read(terminal: BorrowedFd<'_>) -> bool {
    let Ok(mask) = SigSet::from(SIGTTIN).thread_swap_mask(SigmaskHow::SIG_BLOCK) else {
        return true;
    };
    let result = rustix::io::read(terminal, &mut [0; 0]);
    _ = mask.thread_set_mask();
    result != Err(Errno::IO)
}
