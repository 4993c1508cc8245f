//! Finds the process at the other end of our tty.

use std::env;

use rustix::process::getsid;

use crate::emulate::Quirks;
use crate::proxy::os::{self, Process};

/// These put a PTY of their own in between, and relay it as it is.
const RELAYS: [&[u8]; 4] = [b"ptyshim", b"sudo", b"su", b"script"];
const MOST_RELAYS: usize = 4;

/// A terminal starts the leader of the session in its tty.
pub(super) fn terminal_process() -> Option<Process> {
    let mut session = getsid(None).ok()?;
    for _ in 0..=MOST_RELAYS {
        let parent = os::process(os::process(session)?.parent?)?;
        if !RELAYS.contains(&&parent.name[..]) {
            return Some(parent);
        }
        session = parent.session?;
    }
    None
}

/// Identifies a terminal that calls itself xterm by the name of its process. Variables are not
/// enough: pterm sets none of its own, and any terminal inherits those of the one that started it.
pub(crate) fn quirks_by_process() -> Option<Quirks> {
    env::var_os("WINDOWID")?;
    env::var("TERM").ok().filter(|term| term.starts_with("xterm"))?;
    Quirks::of_program(&terminal_process()?.name)
}
