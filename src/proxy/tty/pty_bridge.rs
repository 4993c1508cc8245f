//! The command's PTY and the real terminal that it stands in for.
//!
//! We *hold* the real terminal while it is raw and its keys are ours to read. Then, and only then,
//! the command is in its PTY's foreground. Otherwise the kernel stops it when it first reads a key
//! or sets a mode, which tells us that it needs the terminal.

use std::os::fd::{AsFd, BorrowedFd};
use std::task::{Context, Poll};
use std::time::Instant;
use std::{io, mem};

use pty_process::blocking::{Pts, Pty};
use rustix::process::{Pid, Signal};
use rustix::termios::{
    LocalModes, OptionalActions, OutputModes, SpecialCodeIndex, Termios, tcgetattr, tcgetpgrp,
    tcsetattr,
};

use super::device;
use super::messages::MessagePermission;
use super::terminal::{OutputProcessing, RealTerminal};
use crate::engine::{Engine, WindowSize};
use crate::proxy::io::fd_writer::FdWriter;
use crate::proxy::io::newlines;
use crate::proxy::sys::monitor_protocol::Ground;

const KEYS_PER_READ: usize = 4096;

pub(crate) struct PtyBridge {
    pub master: Pty,
    /// Kept open, so that the master never reports an end while the command runs.
    pub slave: Pts,
    terminal: Option<RealTerminal>,
    /// The real terminal's, when we last looked.
    size: Option<WindowSize>,
    messages: Option<MessagePermission>,
    /// Whether the PTY's output goes to `terminal`, which can then be asked questions.
    pub is_on_screen: bool,
    to_app: FdWriter,
    /// The modes that we gave the PTY.
    given: Termios,
    /// Whether those were copied in the background, and so were the shell's.
    modes_are_stale: bool,
    /// What the latest keys would have signalled on the real terminal.
    typed_signal: Option<Signal>,
    key_buffer: Vec<u8>,
}

pub(crate) enum KeyNews {
    Silent,
    Read,
    /// There are keys, but the terminal is not held.
    Knocked,
    Gone,
}

/// What the engine has yet to learn of a hold. The default is for none.
#[derive(Default)]
#[must_use]
pub(crate) struct NewHold {
    hears_replies: bool,
    /// Typed ahead, and more than the PTY would take.
    keys: Vec<u8>,
}

impl NewHold {
    pub fn tell(self, engine: &mut Engine) {
        engine.set_listening(self.hears_replies);
        if !self.keys.is_empty() {
            engine.terminal_input(&self.keys, Instant::now());
        }
    }
}

impl PtyBridge {
    pub fn open(terminal: Option<BorrowedFd<'_>>, is_on_screen: bool) -> io::Result<Self> {
        let output_processing = match is_on_screen {
            true => OutputProcessing::Off,
            false => OutputProcessing::Kept,
        };
        let (master, slave) = device::open_pty()?;
        let messages = terminal.and_then(|inherited| MessagePermission::share(inherited, &slave));
        let terminal = terminal
            .map(|inherited| RealTerminal::open(inherited, output_processing))
            .transpose()?;
        let mut bridge = Self {
            to_app: FdWriter::owned(master.as_fd().try_clone_to_owned()?),
            given: tcgetattr(&slave)?,
            modes_are_stale: terminal.as_ref().is_some_and(|it| !it.is_foreground()),
            size: terminal.as_ref().and_then(|it| device::size_of(&it.keys)),
            master,
            slave,
            terminal,
            messages,
            is_on_screen,
            typed_signal: None,
            key_buffer: vec![0; KEYS_PER_READ],
        };
        bridge.copy_modes()?;
        Ok(bridge)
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
        tcgetattr(&self.slave).is_ok_and(|now| !device::same_modes(&now, &self.given))
    }

    /// Carries out on the real terminal what `mesg` did on the PTY.
    pub fn follow_mesg(&mut self) {
        if let (Some(messages), Some(terminal)) = (&mut self.messages, &self.terminal) {
            messages.follow(&self.slave, &terminal.keys);
        }
    }

    pub fn is_held(&self) -> bool {
        self.terminal.as_ref().is_some_and(RealTerminal::is_held)
    }

    pub fn is_foreground(&self) -> bool {
        self.terminal.as_ref().is_some_and(RealTerminal::is_foreground)
    }

    /// Lends the real terminal's foreground to `group`, or takes it back. True if that is a change.
    pub fn lend_foreground(&mut self, group: Option<Pid>) -> bool {
        self.terminal.as_mut().is_some_and(|it| it.is_held() && it.lend_foreground(group))
    }

    /// Where the command belongs on its PTY at present.
    pub fn ground(&self) -> Ground {
        match self.is_held() || self.terminal.is_none() {
            true => Ground::Foreground,
            false => Ground::Background,
        }
    }

    /// Holds the real terminal.
    pub fn hold(&mut self, engine: &mut Engine) -> io::Result<()> {
        self.take_hold().map(|hold| hold.tell(engine))
    }

    /// The same, for a caller that has no engine yet.
    pub fn take_hold(&mut self) -> io::Result<NewHold> {
        if mem::take(&mut self.modes_are_stale) && !self.app_changed_modes() {
            self.copy_modes()?;
        }
        let Some(terminal) = &mut self.terminal else { return Ok(NewHold::default()) };
        let keys = terminal.hold()?.deliver(self.master.as_fd(), self.slave.as_fd());
        Ok(NewHold { hears_replies: self.is_on_screen, keys })
    }

    pub fn release(&mut self, engine: &mut Engine) {
        engine.set_listening(false);
        if let Some(terminal) = &mut self.terminal {
            terminal.release();
        }
    }

    pub fn renew_hold(&mut self, engine: &mut Engine) {
        self.with_terminal(engine, RealTerminal::renew_hold);
    }

    /// Whether the terminal's keys and replies come to us at this moment.
    pub fn check_owner(&mut self, engine: &mut Engine) -> bool {
        self.with_terminal(engine, RealTerminal::check_owner);
        self.terminal.as_ref().is_some_and(RealTerminal::is_ours)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.terminal.as_ref()?.deadline()
    }

    pub fn serve_deadline(&mut self, engine: &mut Engine, now: Instant) {
        self.with_terminal(engine, |terminal| terminal.check_takeover(now));
    }

    fn with_terminal(&mut self, engine: &mut Engine, work: impl FnOnce(&mut RealTerminal)) {
        if let Some(terminal) = &mut self.terminal {
            tracking_owner(terminal, engine, self.is_on_screen, work);
        }
    }

    /// Whether the app takes keys one by one, as editors and shells do.
    pub fn app_is_interactive(&self) -> bool {
        tcgetattr(&self.slave).is_ok_and(|now| !now.local_modes.contains(LocalModes::ICANON))
    }

    /// Makes the next poll find keys that the event loop has not heard of yet.
    pub fn insist(&mut self) {
        if let Some(terminal) = &mut self.terminal {
            terminal.keys.insist();
        }
    }

    /// Whether both the PTY and the real terminal put a CR before each LF.
    pub fn doubles_carriage_returns(&self) -> bool {
        self.is_on_screen
            && self.terminal.as_ref().is_some_and(RealTerminal::adds_carriage_returns)
            && tcgetattr(&self.slave).is_ok_and(|modes| newlines::adds_carriage_returns(&modes))
    }

    pub fn size(&self) -> Option<WindowSize> {
        self.size
    }

    /// The real terminal's size, if it has changed. Until then the PTY keeps one that `stty` set.
    pub fn new_size(&mut self) -> Option<WindowSize> {
        let size = device::size_of(&self.terminal.as_ref()?.keys)?;
        (self.size.replace(size) != Some(size)).then_some(size)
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
    ) -> KeyNews {
        let Some(terminal) = &mut self.terminal else {
            return KeyNews::Silent;
        };
        if !terminal.is_held() || !wanted {
            // A hang-up must be noticed even so.
            while let Poll::Ready(is_alive) = terminal.keys.poll_knock(cx) {
                match (is_alive, terminal.is_held()) {
                    (false, _) => return KeyNews::Gone,
                    (true, false) => return KeyNews::Knocked,
                    (true, true) => terminal.keys.insist(),
                }
            }
            return KeyNews::Silent;
        }
        let read = |it: &mut RealTerminal| it.poll_keys(cx, &mut self.key_buffer);
        match tracking_owner(terminal, engine, self.is_on_screen, read) {
            Poll::Pending => KeyNews::Silent,
            Poll::Ready(0) => KeyNews::Gone,
            Poll::Ready(count) => {
                let keys = &self.key_buffer[..count];
                self.typed_signal = signal_among(keys, &self.given).or_else(|| {
                    // The terminal's replies may follow the key.
                    self.typed_signal.filter(|_| keys.starts_with(b"\x1b"))
                });
                engine.terminal_input(keys, Instant::now());
                KeyNews::Read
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

/// Runs `work`, and tells the engine if that finds the terminal taken over or given back: the answer
/// to a question would go to the other process.
fn tracking_owner<T>(
    terminal: &mut RealTerminal,
    engine: &mut Engine,
    is_on_screen: bool,
    work: impl FnOnce(&mut RealTerminal) -> T,
) -> T {
    let was_ours = terminal.is_ours();
    let result = work(terminal);
    if terminal.is_ours() != was_ours {
        engine.set_listening(is_on_screen && !was_ours);
    }
    result
}

fn signal_among(keys: &[u8], modes: &Termios) -> Option<Signal> {
    [(SpecialCodeIndex::VINTR, Signal::INT), (SpecialCodeIndex::VQUIT, Signal::QUIT)]
        .into_iter()
        .find(|(key, _)| keys.contains(&modes.special_codes[*key]))
        .map(|(_, signal)| signal)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_key_is_whatever_the_terminal_says_it_is() {
        let mut modes = tcgetattr(device::open_pty().unwrap().1).unwrap();
        modes.special_codes[SpecialCodeIndex::VINTR] = 0x07;
        assert_eq!(signal_among(b"a\x07", &modes), Some(Signal::INT));
        assert_eq!(signal_among(b"\x1c", &modes), Some(Signal::QUIT));
        assert_eq!(signal_among(b"\x03", &modes), None);
    }
}
