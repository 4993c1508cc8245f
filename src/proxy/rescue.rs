//! Takes the terminal out of raw mode when we crash.

use std::ffi::c_int;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, PoisonError};

use rustix::termios::{OptionalActions, Termios, tcsetattr};

use super::signals;

const CRASHES: [c_int; 8] = [
    libc::SIGABRT,
    libc::SIGBUS,
    libc::SIGFPE,
    libc::SIGILL,
    libc::SIGSEGV,
    libc::SIGSYS,
    libc::SIGTRAP,
    libc::SIGXCPU,
];

static TO_RESTORE: Mutex<Option<(Arc<OwnedFd>, Termios)>> = Mutex::new(None);

pub(super) fn install() {
    let report = std::panic::take_hook();
    // Before the message, which raw mode would print as a staircase.
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report(panic);
    }));
    for signal in CRASHES {
        let flags = libc::SA_RESETHAND | libc::SA_ONSTACK;
        signals::set_action(signal, on_crash as *const () as usize, flags);
    }
}

/// Says what a crash should put back, if anything.
pub(super) fn set(to_restore: Option<(Arc<OwnedFd>, Termios)>) {
    *TO_RESTORE.lock().unwrap_or_else(PoisonError::into_inner) = to_restore;
}

/// Never waits for the lock and never allocates, so a signal handler may call it.
fn restore() {
    if let Ok(to_restore) = TO_RESTORE.try_lock()
        && let Some((terminal, termios)) = &*to_restore
    {
        _ = tcsetattr(terminal, OptionalActions::Now, termios);
    }
}

extern "C" fn on_crash(signal: c_int) {
    restore();
    // SAFETY: `raise` is async-signal-safe. SA_RESETHAND has brought back the default action.
    unsafe { libc::raise(signal) };
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsFd;

    use rustix::termios::{LocalModes, tcgetattr};

    use super::super::terminal::{OutputProcessing, Terminal};

    #[tokio::test]
    async fn a_panic_leaves_raw_mode_before_anything_unwinds() {
        let (_master, slave) = pty_process::blocking::open().unwrap();
        let is_cooked = || tcgetattr(&slave).unwrap().local_modes.contains(LocalModes::ICANON);
        let mut terminal = Terminal::open(slave.as_fd(), OutputProcessing::Off).unwrap();
        super::install();
        terminal.hold().unwrap();
        assert!(!is_cooked());

        assert!(std::panic::catch_unwind(|| panic!("on purpose")).is_err());
        assert!(is_cooked());
    }
}
