//! Opening terminals, telling them apart, and their sizes and modes.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::{io, iter};

use pty_process::blocking::{Pts, Pty};
use rustix::fs::{Mode, OFlags, fstat};
use rustix::termios::{LocalModes, Termios, isatty, tcgetwinsize, ttyname};

use crate::engine::WindowSize;
use crate::proxy::io::writer::Writer;
use crate::proxy::os;
use crate::proxy::process::group;

/// A PTY whose master does not block.
///
/// pty-process's async master is always watched for writing too, which wakes us each time the app
/// reads a key. So we take the plain one, and register it with tokio ourselves.
pub(crate) fn open_pty() -> io::Result<(Pty, Pts)> {
    let (master, slave) = pty_process::blocking::open().map_err(from_pty_process)?;
    rustix::io::ioctl_fionbio(&master, true)?;
    Ok((master, slave))
}

pub(crate) fn from_pty_process(error: pty_process::Error) -> io::Error {
    match error {
        pty_process::Error::Io(cause) => cause,
        pty_process::Error::Rustix(cause) => cause.into(),
        #[allow(unreachable_patterns, reason = "the crate's features add variants")]
        other => io::Error::other(other),
    }
}

/// A way to write to an inherited descriptor, terminal or not.
pub(crate) fn writer_for(inherited: BorrowedFd<'_>) -> io::Result<Writer> {
    match reopen(inherited) {
        Some(own) => Ok(Writer::owned(own)),
        None => Writer::shared(inherited),
    }
}

/// Opens the terminal afresh, so that `O_NONBLOCK` is ours alone. After `su` the device belongs to
/// someone else, but it may still open as our controlling terminal.
pub(crate) fn reopen(inherited: BorrowedFd<'_>) -> Option<OwnedFd> {
    let name = ttyname(inherited, Vec::new()).ok()?;
    let flags = OFlags::RDWR | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    iter::once(name)
        // Opening the first would make a new PTY, and not every system can poll the second.
        .filter(|name| !name.to_bytes().ends_with(b"/ptmx") && name.as_c_str() != c"/dev/tty")
        .chain(iter::once_with(os::controlling_terminal).flatten())
        .filter_map(|name| rustix::fs::open(name, flags, Mode::empty()).ok())
        .find(|own| same_terminal(own.as_fd(), inherited))
}

pub(crate) fn path_of(terminal: impl AsFd) -> Option<String> {
    ttyname(terminal, Vec::new()).ok().map(|name| name.to_string_lossy().into_owned())
}

pub(crate) fn same_file(one: BorrowedFd<'_>, other: BorrowedFd<'_>) -> bool {
    let identity = |fd| fstat(fd).map(|file| (file.st_dev, file.st_ino));
    matches!((identity(one), identity(other)), (Ok(one), Ok(other)) if one == other)
}

/// `/dev/tty` is a file of its own, but controls the same session as the device behind it.
pub(crate) fn same_terminal(one: BorrowedFd<'_>, other: BorrowedFd<'_>) -> bool {
    (same_file(one, other) && isatty(one)) || group::control_one_session(one, other)
}

pub(crate) fn size_of(terminal: impl AsFd) -> Option<WindowSize> {
    tcgetwinsize(terminal).ok().map(|size| WindowSize {
        rows: size.ws_row,
        columns: size.ws_col,
        pixel_width: size.ws_xpixel,
        pixel_height: size.ws_ypixel,
    })
}

pub(crate) fn resize(pty: &Pty, size: WindowSize) {
    let WindowSize { rows, columns, pixel_width, pixel_height } = size;
    _ = pty.resize(pty_process::Size::new_with_pixel(rows, columns, pixel_width, pixel_height));
}

pub(super) fn same_modes(one: &Termios, other: &Termios) -> bool {
    let local = |modes: &Termios| modes.local_modes - LocalModes::PENDIN;
    one.input_modes == other.input_modes
        && one.output_modes == other.output_modes
        && local(one) == local(other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reopened_terminal_is_the_same_one_with_flags_of_its_own() {
        let ((_master, slave), (_other_master, other)) = (open_pty().unwrap(), open_pty().unwrap());
        let own = reopen(slave.as_fd()).unwrap();
        assert!(same_terminal(own.as_fd(), slave.as_fd()));
        assert!(!same_terminal(own.as_fd(), other.as_fd()));
        let blocks = |fd| !rustix::fs::fcntl_getfl(fd).unwrap().contains(OFlags::NONBLOCK);
        assert!(blocks(slave.as_fd()) && !blocks(own.as_fd()));
    }

    #[test]
    fn all_four_size_fields_are_kept() {
        let (master, slave) = open_pty().unwrap();
        let size = WindowSize { rows: 1, columns: 2, pixel_width: 3, pixel_height: 4 };
        resize(&master, size);
        assert_eq!(size_of(slave), Some(size));
    }
}
