//! The real terminal: opening it, and entering and leaving raw mode.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use rustix::fs::{Mode, OFlags};
use rustix::termios::{
    LocalModes, OptionalActions, OutputModes, Termios, tcgetattr, tcgetpgrp, tcgetwinsize,
    tcsetattr,
};

use super::outlet::Outlet;
use super::source::Source;
use super::typeahead::Typeahead;
use super::{rescue, signals, wiring};
use crate::engine::WindowSize;

/// Whether raw mode leaves the terminal turning LF into CR LF.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OutputProcessing {
    /// The PTY has done it.
    Off,
    /// The PTY's output goes elsewhere, and others may be writing here.
    Kept,
}

pub(super) struct Terminal {
    pub keys: Source,
    fd: Arc<OwnedFd>,
    output_processing: OutputProcessing,
    hold: Option<Hold>,
}

struct Hold {
    found: Termios,
    raw: Termios,
}

impl Terminal {
    pub fn open(
        inherited: BorrowedFd<'_>,
        output_processing: OutputProcessing,
    ) -> io::Result<Self> {
        let keys = match reopen(inherited).map(Source::owned) {
            Some(Ok(keys)) => keys,
            _ => Source::shared(inherited.try_clone_to_owned()?)?,
        };
        Ok(Self {
            fd: Arc::new(keys.as_fd().try_clone_to_owned()?),
            keys,
            output_processing,
            hold: None,
        })
    }

    pub fn termios(&self) -> io::Result<Termios> {
        Ok(tcgetattr(&self.fd)?)
    }

    /// A terminal that does not control us has no foreground that we could be outside of.
    pub fn is_foreground(&self) -> bool {
        tcgetpgrp(&self.fd).map_or(true, |group| group == rustix::process::getpgrp())
    }

    pub fn is_held(&self) -> bool {
        self.hold.is_some()
    }

    /// Whether the terminal puts a CR before each LF that we write.
    pub fn adds_carriage_returns(&self) -> bool {
        !self.is_held() && self.termios().is_ok_and(|now| adds_carriage_returns(&now))
    }

    /// Enters raw mode. Returns the keys that the terminal had already edited and echoed.
    pub fn hold(&mut self) -> io::Result<Typeahead> {
        let found = self.termios()?;
        let mut raw = found.clone();
        raw.make_raw();
        // On a serial line these are parity and character size, which must not change.
        raw.control_modes = found.control_modes;
        if self.output_processing == OutputProcessing::Kept {
            raw.output_modes = found.output_modes;
        }
        rescue::set(Some((Arc::clone(&self.fd), found.clone())));
        let hold = self.hold.insert(Hold { found, raw });
        let typeahead = Typeahead::collect(&self.keys, &hold.found, &hold.raw)?;
        self.keys.insist();
        Ok(typeahead)
    }

    /// Puts back the termios that `hold` found.
    pub fn release(&mut self) {
        let Some(Hold { found, raw }) = self.hold.take() else {
            return;
        };
        // A shell that has taken the terminal back may have set modes of its own since.
        let is_ours =
            || self.is_foreground() || self.termios().is_ok_and(|it| same_modes(&it, &raw));
        // If it was raw already, whoever made it so may have restored it by now.
        if !same_modes(&found, &raw) && is_ours() {
            // Not `Drain`, which waits on a terminal that has stopped reading. What is queued has
            // been through output processing already.
            _ = signals::while_blocked(|| tcsetattr(&self.fd, OptionalActions::Now, &found));
        }
        rescue::set(None);
    }

    /// After a stop that we did not see coming, during which the shell set its own modes.
    pub fn renew_hold(&self) {
        if let Some(hold) = &self.hold {
            _ = tcsetattr(&self.fd, OptionalActions::Now, &hold.raw);
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.release();
    }
}

/// A way to write to an inherited descriptor, terminal or not.
pub(super) fn outlet_for(inherited: BorrowedFd<'_>) -> io::Result<Outlet> {
    match reopen(inherited) {
        Some(own) => Ok(Outlet::owned(own)),
        None => Outlet::shared(inherited),
    }
}

/// Opens the terminal afresh, so that `O_NONBLOCK` is ours alone. After `su` the device belongs to
/// someone else, but `/dev/tty` may still lead to it.
fn reopen(inherited: BorrowedFd<'_>) -> Option<OwnedFd> {
    let name = rustix::termios::ttyname(inherited, Vec::new()).ok()?;
    let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    [name.as_c_str(), c"/dev/tty"]
        .into_iter()
        // Opening the first would make a new PTY. Only Linux can poll the second.
        .filter(|name| !name.to_bytes().ends_with(b"/ptmx"))
        .filter(|name| cfg!(target_os = "linux") || *name != c"/dev/tty")
        .filter_map(|name| rustix::fs::open(name, flags, Mode::empty()).ok())
        .find(|own| wiring::same_terminal(own.as_fd(), inherited))
}

pub(super) fn size_of(terminal: impl AsFd) -> Option<WindowSize> {
    tcgetwinsize(terminal).ok().map(|size| WindowSize {
        rows: size.ws_row,
        columns: size.ws_col,
        pixel_width: size.ws_xpixel,
        pixel_height: size.ws_ypixel,
    })
}

pub(super) fn resize(pty: &pty_process::blocking::Pty, size: WindowSize) {
    _ = pty.resize(pty_process::Size::new_with_pixel(
        size.rows,
        size.columns,
        size.pixel_width,
        size.pixel_height,
    ));
}

pub(super) fn adds_carriage_returns(termios: &Termios) -> bool {
    termios.output_modes.contains(OutputModes::OPOST | OutputModes::ONLCR)
}

pub(super) fn same_modes(one: &Termios, other: &Termios) -> bool {
    let local = |termios: &Termios| termios.local_modes - LocalModes::PENDIN;
    one.input_modes == other.input_modes
        && one.output_modes == other.output_modes
        && local(one) == local(other)
}
