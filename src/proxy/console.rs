//! The command's PTY and the real terminal that it stands in for.
//!
//! We *hold* the real terminal while it is raw and its keys are ours to read. Then, and only then,
//! the command is in its PTY's foreground. Otherwise the kernel stops it when it first reads a key
//! or sets a mode, which tells us that it needs the terminal.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::AsFd;
use std::task::{Context, Poll};
use std::time::Instant;

use pty_process::blocking::{Pts, Pty};
use rustix::process::{Pid, Signal};
use rustix::termios::{
    OptionalActions, OutputModes, SpecialCodeIndex, Termios, tcgetattr, tcgetpgrp, tcsetattr,
};

use super::error::from_pty_process;
use super::leader::Ground;
use super::outlet::Outlet;
use super::terminal::{self, OutputProcessing, Terminal};
use super::wiring::Wiring;
use crate::engine::{Engine, WindowSize};

const KEYS_PER_READ: usize = 4096;

pub(super) struct Console {
    pub master: Pty,
    /// Kept open, so that the master never reports an end while the command runs.
    pub slave: Pts,
    pub terminal: Option<Terminal>,
    /// Whether the PTY's output goes to `terminal`, which can then be asked questions.
    pub is_on_screen: bool,
    to_app: Outlet,
    /// The modes that we gave the PTY.
    given: Termios,
    /// What the latest keys would have signalled on the real terminal.
    typed_signal: Option<Signal>,
}

pub(super) enum Keyboard {
    Silent,
    Read,
    /// There are keys, but the terminal is not held.
    Knocked,
    Gone,
}

impl Console {
    pub fn open(wiring: &Wiring) -> io::Result<Self> {
        let output_processing = match wiring.stdout_is_terminal {
            true => OutputProcessing::Off,
            false => OutputProcessing::Kept,
        };
        let terminal = wiring
            .terminal
            .map(|inherited| Terminal::open(inherited, output_processing))
            .transpose()?;
        let (master, slave) = open_pty()?;
        let mut console = Self {
            to_app: Outlet::owned(master.as_fd().try_clone_to_owned()?),
            given: tcgetattr(&slave)?,
            master,
            slave,
            terminal,
            is_on_screen: wiring.stdout_is_terminal,
            typed_signal: None,
        };
        console.copy_modes()?;
        Ok(console)
    }

    fn copy_modes(&mut self) -> io::Result<()> {
        let mut modes = match &self.terminal {
            Some(terminal) => terminal.termios()?,
            None => self.given.clone(),
        };
        if !self.is_on_screen {
            // A file or a pipe must gain no CR.
            modes.output_modes -= OutputModes::OPOST;
        }
        tcsetattr(&self.slave, OptionalActions::Now, &modes)?;
        self.given = modes;
        Ok(())
    }

    pub fn app_changed_modes(&self) -> bool {
        tcgetattr(&self.slave).is_ok_and(|now| !terminal::same_modes(&now, &self.given))
    }

    pub fn is_held(&self) -> bool {
        self.terminal.as_ref().is_some_and(Terminal::is_held)
    }

    pub fn is_foreground(&self) -> bool {
        self.terminal.as_ref().is_some_and(Terminal::is_foreground)
    }

    /// Where the command belongs on its PTY at present.
    pub fn ground(&self) -> Ground {
        match self.is_held() || self.terminal.is_none() {
            true => Ground::Foreground,
            false => Ground::Background,
        }
    }

    /// Holds the real terminal. Modes copied in the background are stale: they were the shell's.
    pub fn hold(&mut self, engine: &mut Engine, modes_are_stale: bool) -> io::Result<()> {
        if modes_are_stale && !self.app_changed_modes() {
            self.copy_modes()?;
        }
        if let Some(terminal) = &mut self.terminal {
            let (master, slave) = (self.master.as_fd(), self.slave.as_fd());
            let rest = terminal.hold()?.deliver(master, slave);
            engine.set_listening(self.is_on_screen);
            if !rest.is_empty() {
                engine.terminal_input(&rest, Instant::now());
            }
        }
        Ok(())
    }

    pub fn release(&mut self, engine: &mut Engine) {
        engine.set_listening(false);
        if let Some(terminal) = &mut self.terminal {
            terminal.release();
        }
    }

    /// Whether both the PTY and the real terminal put a CR before each LF.
    pub fn doubles_carriage_returns(&self) -> bool {
        self.is_on_screen
            && self.terminal.as_ref().is_some_and(Terminal::adds_carriage_returns)
            && tcgetattr(&self.slave).is_ok_and(|modes| terminal::adds_carriage_returns(&modes))
    }

    pub fn size(&self) -> Option<WindowSize> {
        terminal::size_of(&self.terminal.as_ref()?.keys)
    }

    pub fn foreground_group(&self) -> Option<Pid> {
        tcgetpgrp(&self.master).ok()
    }

    pub fn typed_signal(&self) -> Option<Signal> {
        self.typed_signal
    }

    /// Gives the engine one read of keys, if `wanted` and if they are ours.
    pub fn poll_keys(
        &mut self,
        cx: &mut Context<'_>,
        engine: &mut Engine,
        wanted: bool,
    ) -> Keyboard {
        let Some(terminal) = &mut self.terminal else {
            return Keyboard::Silent;
        };
        if !terminal.is_held() || !wanted {
            // A hang-up must be noticed even so.
            while let Poll::Ready(is_alive) = terminal.keys.poll_knock(cx) {
                match (is_alive, terminal.is_held()) {
                    (false, _) => return Keyboard::Gone,
                    (true, false) => return Keyboard::Knocked,
                    (true, true) => terminal.keys.insist(),
                }
            }
            return Keyboard::Silent;
        }
        let mut buffer = [MaybeUninit::uninit(); KEYS_PER_READ];
        match terminal.keys.poll_read(cx, &mut buffer) {
            Poll::Pending => Keyboard::Silent,
            Poll::Ready([]) => Keyboard::Gone,
            Poll::Ready(keys) => {
                self.typed_signal = signal_among(keys, &self.given).or_else(|| {
                    // The terminal's replies may follow the key.
                    self.typed_signal.filter(|_| keys.starts_with(b"\x1b"))
                });
                engine.terminal_input(keys, Instant::now());
                Keyboard::Read
            }
        }
    }

    /// Writes what the engine has for the app. True if any of it went.
    pub fn feed_app(&mut self, cx: &mut Context<'_>, engine: &mut Engine) -> bool {
        let before = self.to_app.written();
        if let Poll::Ready(Err(_)) = self.to_app.poll_write_all(cx, engine.to_app()) {
            engine.to_app().clear();
        }
        self.to_app.written() > before
    }
}

fn signal_among(keys: &[u8], modes: &Termios) -> Option<Signal> {
    [(SpecialCodeIndex::VINTR, Signal::INT), (SpecialCodeIndex::VQUIT, Signal::QUIT)]
        .into_iter()
        .find(|(key, _)| keys.contains(&modes.special_codes[*key]))
        .map(|(_, signal)| signal)
}

/// A PTY whose master does not block.
///
/// pty-process's async master is always watched for writing too, which wakes us each time the app
/// reads a key. So we take the plain one, and register it with tokio ourselves.
pub(super) fn open_pty() -> io::Result<(Pty, Pts)> {
    let (master, slave) = pty_process::blocking::open().map_err(from_pty_process)?;
    rustix::io::ioctl_fionbio(&master, true)?;
    Ok((master, slave))
}
