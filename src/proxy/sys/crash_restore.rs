//! Takes the terminal out of raw mode when a panic or a signal is about to end us.
//!
//! signal-hook does not fit here: it refuses SIGSEGV, SIGILL and SIGFPE.

use std::ffi::c_int;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, Once, PoisonError};

use rustix::termios::{OptionalActions, Termios, tcsetattr};

use super::signal::{self, Disposition, Reach};

static TO_RESTORE: Mutex<Option<(Arc<OwnedFd>, Termios)>> = Mutex::new(None);

/// From now on, a crash gives `terminal` these modes.
pub(crate) fn arm(terminal: Arc<OwnedFd>, modes: Termios) {
    static INSTALL: Once = Once::new();
    // Blocked, so that no signal finds the lock taken, or a handler that is about to be put back.
    signal::while_blocked(|| {
        INSTALL.call_once(install);
        *TO_RESTORE.lock().unwrap_or_else(PoisonError::into_inner) = Some((terminal, modes));
    });
}

pub(crate) fn disarm() {
    *TO_RESTORE.lock().unwrap_or_else(PoisonError::into_inner) = None;
}

fn install() {
    let report = std::panic::take_hook();
    // Before the message, which raw mode would print as a staircase.
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report(panic);
    }));
    for number in signal::fatal_signals() {
        let flags = libc::SA_RESETHAND | libc::SA_ONSTACK;
        // SAFETY: `on_fatal_signal` is async-signal-safe.
        let replaced = unsafe { signal::set_handler(number, on_fatal_signal, flags) };
        let would_end_us = match replaced.disposition() {
            Some(disposition) => disposition == Disposition::Default,
            // Rust's own handler for these only words a stack overflow.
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
    signal::send_to_self(number, Reach::OnlyUs);
}
