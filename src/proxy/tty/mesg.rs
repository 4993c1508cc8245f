//! The permission that `mesg` shows and sets, which the PTY and the real terminal share.
//!
//! `write` will not send from a PTY that refuses messages, and it delivers to the real terminal.

use std::os::fd::AsFd;

use rustix::fs::{Mode, fchmod, fstat};

/// Some versions of `mesg` change both.
const WRITERS: Mode = Mode::WGRP.union(Mode::WOTH);

/// As the PTY last had it.
pub(super) struct MessagePermission(Mode);

impl MessagePermission {
    /// Gives the PTY the terminal's. `None` if that would let another group in.
    pub fn share(terminal: impl AsFd, pty: impl AsFd) -> Option<Self> {
        let permission = writers_of(&terminal)?;
        (fstat(terminal).ok()?.st_gid == fstat(&pty).ok()?.st_gid).then_some(())?;
        set_writers(pty, permission).map(|()| Self(permission))
    }

    /// Passes a change on to the terminal.
    pub fn follow(&mut self, pty: impl AsFd, terminal: impl AsFd) {
        if let Some(permission) = writers_of(pty).filter(|now| *now != self.0) {
            self.0 = permission;
            set_writers(terminal, permission);
        }
    }
}

fn writers_of(device: impl AsFd) -> Option<Mode> {
    Some(Mode::from_raw_mode(fstat(device).ok()?.st_mode) & WRITERS)
}

fn set_writers(device: impl AsFd, writers: Mode) -> Option<()> {
    let mode = Mode::from_raw_mode(fstat(&device).ok()?.st_mode);
    fchmod(device, (mode - WRITERS) | writers).ok()
}
