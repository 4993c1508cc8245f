//! Hands the command the signal state that we were started with, as `nohup` expects.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use rustix::process::Signal;

use super::CAUGHT;
use super::sys::{change_mask, is_ignored, set_action, set_of};

static PIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

/// Rust's runtime ignores SIGPIPE before `main`, so what we inherited must be read earlier still.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static BEFORE_MAIN: extern "C" fn() = {
    extern "C" fn note_sigpipe() {
        PIPE_WAS_IGNORED.store(is_ignored(Signal::PIPE), SeqCst);
    }
    note_sigpipe
};

#[derive(Clone, Copy)]
pub(in crate::proxy) struct Inherited {
    /// A bit for each classic signal's number.
    ignored: u32,
    mask: libc::sigset_t,
}

impl Inherited {
    fn changed_by_us() -> impl Iterator<Item = Signal> {
        CAUGHT.into_iter().chain([Signal::XFSZ, Signal::PIPE])
    }

    pub fn read() -> Self {
        let was_ignored = |signal: &Signal| match *signal {
            Signal::PIPE => PIPE_WAS_IGNORED.load(SeqCst),
            other => is_ignored(other),
        };
        let ignored = Self::changed_by_us()
            .filter(was_ignored)
            .fold(0, |bits, signal| bits | 1 << signal.as_raw());
        let mask = change_mask(libc::SIG_BLOCK, &set_of(&[]));
        Self { ignored, mask }
    }

    /// For just before `exec`. Async-signal-safe.
    pub fn reinstate(&self) {
        for signal in Self::changed_by_us() {
            let action = match self.ignored & 1 << signal.as_raw() {
                0 => libc::SIG_DFL,
                _ => libc::SIG_IGN,
            };
            set_action(signal.as_raw(), action, 0);
        }
        change_mask(libc::SIG_SETMASK, &self.mask);
    }

    /// Whether the command will be stopped for using its terminal from the background.
    pub fn stops_on_terminal_access(&self) -> bool {
        [Signal::TTIN, Signal::TTOU].into_iter().all(|signal| {
            // SAFETY: the set is initialised.
            !is_ignored(signal) && unsafe { libc::sigismember(&self.mask, signal.as_raw()) } == 0
        })
    }
}
