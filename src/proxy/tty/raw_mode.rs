//! Raw mode that ends with its owner, however that ends.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use rustix::termios::{OptionalActions, Termios, tcgetattr, tcsetattr};

use super::device;
use crate::proxy::sys::{crash_restore, signal};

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
        adjust(&mut raw, &found);
        crash_restore::arm(Arc::clone(&terminal), found.clone());
        Ok(Self { terminal, found, raw })
    }

    pub fn apply(&self) -> io::Result<()> {
        Ok(tcsetattr(&self.terminal, OptionalActions::Now, &self.raw)?)
    }

    pub fn found(&self) -> &Termios {
        &self.found
    }

    fn is_in_force(&self) -> bool {
        tcgetattr(&self.terminal).is_ok_and(|now| device::same_modes(&now, &self.raw))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // A shell that has taken the terminal back may have set modes of its own since.
        let is_ours = || device::has_us_in_foreground(&self.terminal) || self.is_in_force();
        // If it was raw already, whoever made it so may have restored it by now.
        let restores = !device::same_modes(&self.found, &self.raw) && is_ours();
        if restores {
            // Not `Drain`, which waits on a terminal that has stopped reading. What is queued has
            // been through output processing already.
            let now = OptionalActions::Now;
            _ = signal::while_blocked(|| tcsetattr(&self.terminal, now, &self.found));
        }
        crash_restore::disarm();
        tracing::debug!(modes_restored = restores, "left raw mode");
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsFd;

    use rustix::termios::LocalModes;

    use super::*;

    #[test]
    fn it_ends_on_a_drop_and_before_a_panic_unwinds() {
        let (_master, slave) = device::open_pty().unwrap();
        let slave = Arc::new(slave.as_fd().try_clone_to_owned().unwrap());
        let is_cooked = || tcgetattr(&slave).unwrap().local_modes.contains(LocalModes::ICANON);
        let raw_mode = RawMode::prepare(Arc::clone(&slave), |_, _| {}).unwrap();
        assert!(is_cooked());

        raw_mode.apply().unwrap();
        assert!(!is_cooked());
        assert!(std::panic::catch_unwind(|| panic!("on purpose")).is_err());
        assert!(is_cooked());

        raw_mode.apply().unwrap();
        drop(raw_mode);
        assert!(is_cooked());
    }
}
