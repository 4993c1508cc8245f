//! Panics and fatal signals: catching the first, and leaving raw mode before either ends us.
//!
//! signal-hook does not fit here: it refuses SIGSEGV, SIGILL and SIGFPE.

use std::cell::Cell;
use std::ffi::c_int;
use std::os::fd::OwnedFd;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, Once, PoisonError};

use rustix::termios::{OptionalActions, Termios, tcsetattr};

use super::signal::{self, Disposition, Recipient};
use crate::proxy::os;

static TO_RESTORE: Mutex<Option<(Arc<OwnedFd>, Termios)>> = Mutex::new(None);

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: Cell<Option<String>> = const { Cell::new(None) };
}

/// Only its place in the source is kept. Its message might hold an app's text.
#[derive(Clone, Debug, thiserror::Error)]
#[error("a bug in ptyshim ({0})")]
pub(crate) struct Panic(String);

/// Runs `work`. A panic in it prints nothing and leaves raw mode to its owner.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    install_panic_hook();
    let was_catching = IS_CATCHING.replace(cfg!(panic = "unwind"));
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(was_catching);
    outcome.map_err(|_| Panic(LAST_PANIC.take().unwrap_or_default()))
}

/// From now on, a crash gives `terminal` these modes.
pub(crate) fn arm(terminal: Arc<OwnedFd>, modes: Termios) {
    static INSTALL: Once = Once::new();
    // Blocked, so that no signal finds the lock taken, or a handler that is about to be put back.
    signal::while_blocked(|| {
        INSTALL.call_once(install_signal_handlers);
        install_panic_hook();
        *TO_RESTORE.lock().unwrap_or_else(PoisonError::into_inner) = Some((terminal, modes));
    });
}

pub(crate) fn disarm() {
    *TO_RESTORE.lock().unwrap_or_else(PoisonError::into_inner) = None;
}

fn install_panic_hook() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if IS_CATCHING.get() {
                LAST_PANIC.set(panic.location().map(ToString::to_string));
            } else {
                // Before the message, which raw mode would print as a staircase.
                restore();
                report(panic);
            }
        }));
    });
}

fn install_signal_handlers() {
    for number in os::fatal_signals() {
        let flags = libc::SA_RESETHAND | libc::SA_ONSTACK;
        // SAFETY: `on_fatal_signal` is async-signal-safe.
        let replaced = unsafe { signal::set_handler(number, on_fatal_signal, flags) };
        let would_end_us = match replaced.disposition() {
            Some(disposition) => disposition == Disposition::Default,
            // Rust's own handler for these only reports a stack overflow.
            None => matches!(number, libc::SIGSEGV | libc::SIGBUS),
        };
        if !would_end_us {
            replaced.put_back();
        }
    }
}

/// Never waits for the lock and never allocates, so a signal handler may call it.
fn restore() {
    if let Ok(to_restore) = TO_RESTORE.try_lock()
        && let Some((terminal, modes)) = &*to_restore
    {
        // Blocked, or in the background SIGTTOU would stop us instead.
        _ = signal::while_blocked(|| tcsetattr(terminal, OptionalActions::Now, modes));
    }
}

extern "C" fn on_fatal_signal(number: c_int) {
    restore();
    // SA_RESETHAND has brought back the default action.
    signal::send_to_self(number, Recipient::Us);
}
