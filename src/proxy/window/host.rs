//! Finds the process at the other end of our tty.

use std::env;

use crate::emulate::KnownTerminal;
use crate::proxy::os::{self, Process};
use crate::proxy::process::group;

/// These put a PTY of their own in between, and relay it as it is.
const RELAYS: [&[u8]; 4] = [b"ptyshim", b"sudo", b"su", b"script"];
const MOST_RELAYS: usize = 4;

/// A terminal starts the leader of the session in its tty.
pub(super) fn terminal_process() -> Option<Process> {
    let mut session = group::our_session()?;
    for _ in 0..=MOST_RELAYS {
        let parent = os::process(os::process(session)?.parent?)?;
        if !RELAYS.contains(&&parent.name[..]) {
            return Some(parent);
        }
        session = parent.session?;
    }
    None
}

/// Identifies the terminal by the name of its process, or else by the variables that it set.
/// `term` is its own `TERM`, if ours is another.
pub(crate) fn find_terminal(term: Option<&str>) -> Option<&'static KnownTerminal> {
    let process = terminal_process();
    if let Some(known) = process.as_ref().and_then(|it| KnownTerminal::by_program(&it.name)) {
        return Some(known);
    }
    // What the terminal's process was itself started with comes from some other terminal.
    let inherited = process.and_then(|it| os::first_environment_of(it.pid)).unwrap_or_default();
    KnownTerminal::by_environment(|name| match (name, term) {
        ("TERM", Some(term)) => Some(term.to_owned()),
        _ => env::var(name).ok().filter(|value| {
            let entry = format!("{name}={value}");
            !value.is_empty() && (name == "TERM" || !inherited.iter().any(|it| **it == *entry))
        }),
    })
}
