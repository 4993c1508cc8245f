//! Finds the process at the other end of our tty.

use std::env;

use rustix::process::{Pid, getsid};

use crate::emulate::Quirks;
use crate::proxy::process::procfs::ProcessFacts;

/// These put a PTY of their own in between, and relay it as it is.
const RELAYS: [&[u8]; 4] = [b"ptyshim", b"sudo", b"su", b"script"];
const MOST_RELAYS: usize = 4;

/// A terminal starts the leader of the session in its tty.
pub(super) fn terminal_process() -> Option<ProcessFacts> {
    let mut session = getsid(None).ok()?;
    for _ in 0..=MOST_RELAYS {
        let parent = ProcessFacts::of(Pid::from_raw(ProcessFacts::of(session)?.parent)?)?;
        if !RELAYS.contains(&&parent.name[..]) {
            return Some(parent);
        }
        session = Pid::from_raw(parent.session)?;
    }
    None
}

/// Many terminals call themselves xterm, pterm with no variable of its own, and each inherits the
/// variables of the one that it was started from. There the name of the process settles it.
pub(crate) fn quirks_by_process() -> Option<Quirks> {
    env::var_os("WINDOWID")?;
    env::var("TERM").ok().filter(|term| term.starts_with("xterm"))?;
    Quirks::of_program(&terminal_process()?.name)
}
