//! Panics and fatal signals: catching the first, and restoring the terminal before either ends us.
//!
//! signal-hook does not fit here: it refuses SIGSEGV, SIGILL and SIGFPE.

use std::cell::Cell;
use std::ffi::c_int;
use std::os::fd::OwnedFd;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, Once, PoisonError};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{OptionalActions, Termios, tcsetattr};

use super::signal::{self, Disposition, Recipient};
use crate::proxy::os;

/// How long a terminal may take to make room for our last bytes.
const ROOM_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 500_000_000 };

static TO_RESTORE: Mutex<Option<(Arc<OwnedFd>, Termios)>> = Mutex::new(None);
static TO_WRITE: Mutex<Option<(OwnedFd, Vec<u8>)>> = Mutex::new(None);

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
    install();
    // Blocked, so that no signal finds the lock taken.
    signal::while_blocked(|| {
        *TO_RESTORE.lock().unwrap_or_else(PoisonError::into_inner) = Some((terminal, modes));
    });
}

/// While it lives, a crash writes its bytes to the terminal. There can be one at a time.
pub(crate) struct LastWrite(());

impl LastWrite {
    pub fn to(terminal: OwnedFd) -> Self {
        install();
        *TO_WRITE.lock().unwrap_or_else(PoisonError::into_inner) = Some((terminal, Vec::new()));
        Self(())
    }

    pub fn set(&self, bytes: Vec<u8>) {
        if let Some((_, last)) = &mut *TO_WRITE.lock().unwrap_or_else(PoisonError::into_inner) {
            *last = bytes;
        }
    }
}

impl Drop for LastWrite {
    fn drop(&mut self) {
        if std::thread::panicking() {
            write_last_bytes();
        }
        *TO_WRITE.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

fn install() {
    static INSTALL: Once = Once::new();
    install_panic_hook();
    // Blocked, so that no signal finds a handler that is about to be put back.
    INSTALL.call_once(|| signal::while_blocked(install_signal_handlers));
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
        // SAFETY: `on_fatal_signal` is async-signal-safe.
        let replaced = unsafe { signal::set_handler(number, on_fatal_signal, libc::SA_ONSTACK) };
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
    write_last_bytes();
    if let Ok(to_restore) = TO_RESTORE.try_lock()
        && let Some((terminal, modes)) = &*to_restore
    {
        // Blocked, or in the background SIGTTOU would stop us instead.
        _ = signal::while_blocked(|| tcsetattr(terminal, OptionalActions::Now, modes));
    }
}

/// Async-signal-safe, like [`restore`]. It gives up on a terminal that takes nothing.
fn write_last_bytes() {
    let Ok(mut to_write) = TO_WRITE.try_lock() else { return };
    let Some((terminal, bytes)) = &mut *to_write else { return };
    let has_room = || poll(&mut [PollFd::new(terminal, PollFlags::OUT)], Some(&ROOM_WAIT)) == Ok(1);
    while !bytes.is_empty()
        && has_room()
        && let Ok(count) = signal::while_blocked(|| rustix::io::write(&*terminal, bytes))
    {
        bytes.drain(..count);
    }
}

extern "C" fn on_fatal_signal(number: c_int) {
    // SA_RESETHAND would not do: macOS leaves the handlers of SIGILL and SIGTRAP in place.
    signal::set_disposition(number, Disposition::Default);
    restore();
    signal::send_to_self(number, Recipient::Us);
}
