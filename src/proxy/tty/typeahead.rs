//! Keys that the real terminal had edited and echoed before we made it raw.
//!
//! Left alone they would be echoed a second time by the PTY, and a Ctrl-D among them would turn
//! into a NUL.

use std::io;
use std::os::fd::BorrowedFd;

use rustix::termios::{LocalModes, OptionalActions, SpecialCodeIndex, tcgetattr, tcsetattr};

use super::raw_mode::RawMode;
use crate::proxy::io::reader::{self, Reader};

/// What a Linux tty holds.
const LIMIT: usize = 4096;

#[derive(Default)]
pub(crate) struct Typeahead {
    keys: Vec<u8>,
    echoed: bool,
}

impl Typeahead {
    /// Applies `raw_mode` on the way.
    pub fn collect(terminal: &Reader, raw_mode: &mut RawMode) -> io::Result<Self> {
        let found = raw_mode.found().clone();
        if !found.local_modes.contains(LocalModes::ICANON) {
            raw_mode.apply()?;
            return Ok(Self::default());
        }
        // From here on a Ctrl-D is stored as it is. Earlier ones show only in canonical reads.
        let mut without_eof = found.clone();
        without_eof.special_codes[SpecialCodeIndex::VEOF] = libc::_POSIX_VDISABLE;
        tcsetattr(terminal, OptionalActions::Now, &without_eof)?;

        let eof = found.special_codes[SpecialCodeIndex::VEOF];
        let mut buffer = [0; LIMIT];
        let mut keys = Vec::new();
        while keys.len() < LIMIT
            && let Some(count) = terminal.read_now(&mut buffer)
        {
            let line = &buffer[..count];
            match (line, keys.last()) {
                ([], None | Some(b'\n')) => keys.push(eof),
                ([], Some(last)) if *last == eof => keys.push(eof),
                // The first only ends the unfinished line.
                ([], Some(_)) => keys.extend([eof, eof]),
                _ => keys.extend_from_slice(line),
            }
        }

        raw_mode.apply()?;
        let count = terminal.read_now(&mut buffer).unwrap_or(0);
        keys.extend_from_slice(&buffer[..count]);
        let echoed = found.local_modes.contains(LocalModes::ECHO);
        Ok(Self { keys, echoed })
    }

    /// Types the keys into the PTY and returns those that did not fit. The command must be unable
    /// to change the PTY's modes meanwhile: not yet started, stopped, or in the background.
    pub fn deliver(mut self, master: BorrowedFd<'_>, slave: BorrowedFd<'_>) -> Vec<u8> {
        if self.keys.is_empty() {
            return self.keys;
        }
        let modes = tcgetattr(slave).ok().filter(|_| self.echoed);
        if let Some(mut silent) = modes.clone() {
            silent.local_modes -= LocalModes::ECHO | LocalModes::ECHONL;
            _ = tcsetattr(slave, OptionalActions::Now, &silent);
        }
        let count = rustix::io::write(master, &self.keys).unwrap_or(0);
        if let Some(modes) = modes {
            // Linux echoes from a work queue, and polling an idle tty waits for that queue.
            reader::is_readable(slave);
            _ = tcsetattr(slave, OptionalActions::Now, &modes);
        }
        self.keys.split_off(count)
    }
}
