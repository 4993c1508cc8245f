//! Runs ptyshim as a user would: in a home of its own, on a real PTY.
//!
//! A test binary takes it in with `#[path = "../support/mod.rs"] mod support;`.
#![allow(dead_code, unused_imports, reason = "each test binary uses a part")]

mod deadline;
mod process;
mod sandbox;
mod screen;
mod terminal;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use deadline::Deadline;
pub use deadline::TIMEOUT;
pub use process::Process;
pub use sandbox::{Gate, Sandbox, spawn};
pub use screen::Screen;
pub use terminal::{ATTRIBUTES, PROMPT, Terminal};

/// Polls until `condition` holds.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let mut deadline = Deadline::start();
    while !condition() {
        assert!(!deadline.has_passed(), "timed out waiting until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// The signals that end ptyshim and can be caught. It ignores SIGPIPE and SIGXFSZ.
pub fn fatal_signals() -> impl Iterator<Item = i32> {
    use libc::*;
    [
        SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE, SIGUSR1, SIGSEGV,
        SIGUSR2, SIGALRM, SIGTERM, SIGSTKFLT, SIGXCPU, SIGVTALRM, SIGPROF, SIGIO, SIGPWR, SIGSYS,
    ]
    .into_iter()
    .chain([SIGRTMIN(), SIGRTMAX()])
}

/// Reproducible bytes of every value.
pub fn noise(length: usize) -> Vec<u8> {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    std::iter::repeat_with(|| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state >> 32) as u8
    })
    .take(length)
    .collect()
}

/// Held while forking, and while a descriptor is open that another test's fork must not inherit.
fn no_forks() -> MutexGuard<'static, ()> {
    static FORKS: Mutex<()> = Mutex::new(());
    FORKS.lock().unwrap_or_else(PoisonError::into_inner)
}
