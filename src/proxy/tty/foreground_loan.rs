//! Lending the real terminal's foreground to another process group of ours.
//!
//! A terminal asks "a program is still running, close anyway?" if its foreground group is not that
//! of the process it started. When that process is us, we lend the foreground out for as long as a
//! job runs. Only the foreground may read keys, so we take it back for the moment of each read.

use std::os::fd::BorrowedFd;

use nix::sys::signal::{SIGTTOU, SigSet};
use rustix::process::Pid;
use rustix::termios::tcsetpgrp;

use crate::proxy::process::group;

#[derive(Clone, Copy)]
pub(super) struct ForegroundLoan {
    pub borrower: Pid,
    lender: Pid,
}

impl ForegroundLoan {
    pub fn grant(terminal: BorrowedFd<'_>, borrower: Pid) -> Option<Self> {
        let lender = group::our_group()?;
        // Or we could neither write nor take the foreground back. It can stay blocked: the kernel
        // never stops a session's leader for using the terminal, it only fails the call.
        SigSet::from(SIGTTOU).thread_block().ok()?;
        tcsetpgrp(terminal, borrower).ok()?;
        Some(Self { borrower, lender })
    }

    pub fn in_foreground<T>(self, terminal: BorrowedFd<'_>, work: impl FnOnce() -> T) -> T {
        self.take_back(terminal);
        let result = work();
        _ = tcsetpgrp(terminal, self.borrower);
        result
    }

    pub fn take_back(self, terminal: BorrowedFd<'_>) {
        _ = tcsetpgrp(terminal, self.lender);
    }
}
