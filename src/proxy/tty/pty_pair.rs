//! The command's PTY and the real terminal that it stands in for.
//!
//! We *hold* the real terminal while it is raw and its keys are ours to read. Then, and only then,
//! the command is in its PTY's foreground. Otherwise the kernel stops it when it first reads a key
//! or sets a mode, which tells us that it needs the terminal.
//!
//! The real terminal stays raw even while the command asks for a password. In line mode it would
//! hold back Ctrl-C and its own replies until Enter, and after a prompt's timeout it would hand
//! half a password to the shell.

use std::os::fd::{AsFd, BorrowedFd};
use std::{io, mem};

use bytes::Buf;
use pty_process::blocking::{Pts, Pty};
use rustix::process::{Pid, Signal};
use rustix::termios::{
    LocalModes, OptionalActions, OutputModes, SpecialCodeIndex, Termios, tcgetattr, tcgetpgrp,
    tcsetattr,
};

use super::device;
use super::mesg::MessagePermission;
use super::terminal::{Keys, OutputProcessing, RealTerminal};
use crate::engine::WindowSize;
use crate::proxy::io::fail_safe::{FailSafeEngine, discard};
use crate::proxy::io::if_some;
use crate::proxy::io::writer::Writer;
use crate::proxy::sys::monitor_protocol::Placement;

const KEYS_PER_READ: usize = 4096;

pub(crate) struct PtyPair {
    pub master: Pty,
    /// Kept open, so that the master never reports an end while the command runs.
    pub slave: Pts,
    terminal: Option<RealTerminal>,
    /// The real terminal's, when we last looked.
    size: Option<WindowSize>,
    messages: Option<MessagePermission>,
    /// Whether the PTY's output goes to `terminal`, which can then be asked questions.
    pub is_on_screen: bool,
    /// Whether the engine has been told that the terminal's replies come to us.
    is_listening: bool,
    to_app: Writer,
    /// The modes that we gave the PTY.
    given: Termios,
    /// Whether those were copied in the background, and so were the shell's.
    modes_are_stale: bool,
    /// What the latest keys would have signalled on the real terminal.
    typed_signal: Option<Signal>,
    key_buffer: Vec<u8>,
}

impl PtyPair {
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
        let mut pair = Self {
            to_app: Writer::owned(master.as_fd().try_clone_to_owned()?),
            given: tcgetattr(&slave)?,
            modes_are_stale: terminal.as_ref().is_some_and(|it| !it.is_foreground()),
            size: terminal.as_ref().and_then(|it| device::size_of(&it.keys)),
            master,
            slave,
            terminal,
            messages,
            is_on_screen,
            is_listening: false,
            typed_signal: None,
            key_buffer: vec![0; KEYS_PER_READ],
        };
        pair.copy_modes()?;
        Ok(pair)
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
    pub fn placement(&self) -> Placement {
        match self.is_held() || self.terminal.is_none() {
            true => Placement::Foreground,
            false => Placement::Background,
        }
    }

    /// Holds the real terminal.
    pub fn hold(&mut self, engine: &mut FailSafeEngine) -> io::Result<()> {
        if mem::take(&mut self.modes_are_stale) && !self.app_changed_modes() {
            self.copy_modes()?;
        }
        let Some(terminal) = &mut self.terminal else { return Ok(()) };
        let keys = terminal.hold()?.deliver(self.master.as_fd(), self.slave.as_fd());
        self.set_listening(engine, self.is_on_screen);
        if !keys.is_empty() {
            engine.terminal_input(&keys);
        }
        Ok(())
    }

    pub fn release(&mut self, engine: &mut FailSafeEngine) {
        self.set_listening(engine, false);
        self.terminal.iter_mut().for_each(RealTerminal::release);
    }

    pub fn renew_hold(&mut self, engine: &mut FailSafeEngine) {
        self.terminal.iter_mut().for_each(RealTerminal::renew_hold);
        self.update_listening(engine);
    }

    /// Whether the terminal's keys and replies come to us at this moment.
    pub fn check_owner(&mut self, engine: &mut FailSafeEngine) -> bool {
        self.terminal.iter_mut().for_each(RealTerminal::check_owner);
        self.update_listening(engine);
        self.is_ours()
    }

    fn is_ours(&self) -> bool {
        self.terminal.as_ref().is_some_and(RealTerminal::is_ours)
    }

    /// During a takeover the engine must ask nothing, since the other process would get the answer.
    fn update_listening(&mut self, engine: &mut FailSafeEngine) {
        if self.is_listening != (self.is_on_screen && self.is_ours()) {
            self.set_listening(engine, !self.is_listening);
        }
    }

    fn set_listening(&mut self, engine: &mut FailSafeEngine, is_listening: bool) {
        self.is_listening = is_listening;
        engine.call(|engine| engine.set_listening(is_listening));
    }

    /// Whether the app takes keys one by one, as editors and shells do.
    pub fn app_is_interactive(&self) -> bool {
        tcgetattr(&self.slave).is_ok_and(|now| !now.local_modes.contains(LocalModes::ICANON))
    }

    /// Makes the next read find keys that tokio has not heard of yet.
    pub fn force_read(&mut self) {
        if let Some(terminal) = self.terminal.as_mut().filter(|it| it.is_held()) {
            terminal.keys.force_read();
        }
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

    /// Completes when [`Self::read_keys`] or [`Self::write_to_app`] may have something new to do.
    pub async fn wait(&mut self) {
        tokio::select! {
            biased;
            () = if_some(self.terminal.as_mut().map(RealTerminal::wait)) => {}
            () = self.to_app.wait() => {}
        }
    }

    /// Gives the engine one read of keys, if they are wanted and ours.
    pub fn read_keys(&mut self, engine: &mut FailSafeEngine, is_wanted: bool) -> Keys {
        let Some(terminal) = &mut self.terminal else { return Keys::None };
        let outcome = terminal.read_keys(&mut self.key_buffer, is_wanted);
        self.update_listening(engine);
        if let Keys::Read { count, .. } = outcome {
            let keys = &self.key_buffer[..count];
            // The terminal's replies may follow the key, and do not count as later keys.
            let earlier = self.typed_signal.filter(|_| keys.starts_with(b"\x1b"));
            self.typed_signal = signal_among(keys, &self.given).or(earlier);
            engine.terminal_input(keys);
        }
        outcome
    }

    /// True if any of `input` went.
    pub fn write_to_app(&mut self, input: &mut dyn Buf) -> bool {
        let before = input.remaining();
        if self.to_app.try_write(input).is_err() {
            discard(input);
        }
        input.remaining() < before
    }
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
