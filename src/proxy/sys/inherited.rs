//! Hands the command the signal state that we were started with, as `nohup` expects.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use nix::sys::signal::{SIGTTIN, SIGTTOU, SigSet};
use rustix::process::Signal;

use super::signal::{Disposition, is_ignored, set_disposition};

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

#[derive(Clone)]
pub(crate) struct InheritedSignals {
    dispositions: Vec<(Signal, Disposition)>,
    mask: SigSet,
}

impl InheritedSignals {
    /// Call it before changing the mask, or the action of any of `to_be_changed`. No other signal
    /// that was ignored may be given another action.
    pub fn read(to_be_changed: impl IntoIterator<Item = Signal>) -> Self {
        let ignored = to_be_changed.into_iter().map(|signal| (signal, is_ignored(signal)));
        let dispositions = ignored
            .chain([(Signal::PIPE, PIPE_WAS_IGNORED.load(SeqCst))])
            .map(|(signal, was_ignored)| match was_ignored {
                true => (signal, Disposition::Ignore),
                false => (signal, Disposition::Default),
            })
            .collect();
        Self { dispositions, mask: SigSet::thread_get_mask().unwrap_or_else(|_| SigSet::empty()) }
    }

    /// For just before `exec`. Async-signal-safe.
    pub fn reinstate(&self) {
        for (signal, disposition) in &self.dispositions {
            set_disposition(signal.as_raw(), *disposition);
        }
        _ = self.mask.thread_set_mask();
    }

    /// Whether the command will be stopped for using its terminal from the background.
    pub fn stops_on_terminal_access(&self) -> bool {
        let is_blocked = self.mask.contains(SIGTTIN) || self.mask.contains(SIGTTOU);
        !(is_blocked || is_ignored(Signal::TTIN) || is_ignored(Signal::TTOU))
    }
}
