//! Raw mode that ends with its owner, however that ends.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use rustix::termios::{
    InputModes, LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcsetattr,
};

use super::device;
use crate::proxy::os;
use crate::proxy::process::group;
use crate::proxy::sys::{crash, signal};

/// Puts back the modes that it found when it is dropped, on a panic, and on a fatal signal. There
/// can be one at a time.
pub(crate) struct RawMode {
    terminal: Arc<OwnedFd>,
    found: Termios,
    raw: Termios,
}

impl RawMode {
    /// Changes nothing until [`Self::apply`]. `adjust` gets the raw modes, and those found.
    pub fn prepare(
        terminal: Arc<OwnedFd>,
        adjust: impl FnOnce(&mut Termios, &Termios),
    ) -> io::Result<Self> {
        let found = tcgetattr(&terminal)?;
        let mut raw = found.clone();
        raw.make_raw();
        // On a serial line these are parity and character size, which must not change.
        raw.control_modes = found.control_modes;
        mark_as_ours(&mut raw);
        adjust(&mut raw, &found);
        crash::arm(Arc::clone(&terminal), found.clone());
        Ok(Self { terminal, found, raw })
    }

    pub fn apply(&mut self) -> io::Result<()> {
        tcsetattr(&self.terminal, OptionalActions::Now, &self.raw)?;
        // A driver may accept only some of them.
        self.raw = tcgetattr(&self.terminal)?;
        Ok(())
    }

    pub fn found(&self) -> &Termios {
        &self.found
    }

    /// Whether another process has set modes of its own since [`Self::apply`].
    pub fn is_overridden(&self) -> bool {
        tcgetattr(&self.terminal).is_ok_and(|mut now| {
            // Terminals switch these themselves, when their preferences change.
            let theirs = os::UTF8_INPUT | InputModes::IXON | InputModes::IXOFF;
            now.input_modes = (now.input_modes - theirs) | (self.raw.input_modes & theirs);
            let timing = |modes: &Termios| {
                [SpecialCodeIndex::VMIN, SpecialCodeIndex::VTIME].map(|it| modes.special_codes[it])
            };
            !device::same_modes(&now, &self.raw) || timing(&now) != timing(&self.raw)
        })
    }
}

/// Adds two settings that have no effect in raw mode. Another program clears one of them when it
/// sets raw mode or turns echo off, which would otherwise leave our modes looking untouched.
fn mark_as_ours(raw: &mut Termios) {
    // The wait between bytes. A read is over after the first.
    raw.special_codes[SpecialCodeIndex::VTIME] = 1;
    raw.local_modes.set(LocalModes::ECHONL, os::ECHONL_NEEDS_LINE_MODE);
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // If another process has changed the modes, it may have been right to: a shell that has
        // taken the terminal back, or the program whose raw mode we found, and which has ended.
        let was_raw = !self.found.local_modes.intersects(LocalModes::ICANON | LocalModes::ISIG);
        let restores =
            !self.is_overridden() || (!was_raw && group::is_foreground_of(&self.terminal));
        if restores {
            // Not `Drain`, which waits on a terminal that has stopped reading. What is queued has
            // been through output processing already.
            let now = OptionalActions::Now;
            _ = signal::while_blocked(|| tcsetattr(&self.terminal, now, &self.found));
        }
        crash::disarm();
        tracing::debug!(modes_restored = restores, "left raw mode");
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsFd;

    use super::*;

    /// One test, since there can be one raw mode at a time.
    #[test]
    fn it_ends_on_a_panic_or_a_drop_and_notices_other_modes() {
        let (_master, slave) = device::open_pty().unwrap();
        let slave = Arc::new(slave.as_fd().try_clone_to_owned().unwrap());
        let is_cooked = || tcgetattr(&slave).unwrap().local_modes.contains(LocalModes::ICANON);
        let mut raw_mode = RawMode::prepare(Arc::clone(&slave), |_, _| {}).unwrap();
        assert!(is_cooked());

        raw_mode.apply().unwrap();
        assert!(!is_cooked());
        assert!(std::panic::catch_unwind(|| panic!("on purpose")).is_err());
        assert!(is_cooked());

        let make_raw = Termios::make_raw as fn(&mut Termios);
        let stop_echo = |it: &mut Termios| it.local_modes -= LocalModes::ECHO | LocalModes::ECHONL;
        let toggle_utf8 = |it: &mut Termios| it.input_modes ^= InputModes::IUTF8;
        for (change, overrides) in [(make_raw, true), (stop_echo, true), (toggle_utf8, false)] {
            raw_mode.apply().unwrap();
            let mut modes = tcgetattr(&slave).unwrap();
            change(&mut modes);
            tcsetattr(&slave, OptionalActions::Now, &modes).unwrap();
            assert_eq!(raw_mode.is_overridden(), overrides);
        }
        drop(raw_mode);
        assert!(is_cooked());
    }
}
