//! Shows on a terminal how far a long file has been read.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustix::process::getpgrp;
use rustix::termios::{LocalModes, tcgetattr, tcgetpgrp};

const MEGABYTE: u64 = 1_000_000;

/// Anything shorter is over before it could be read.
const SHOWN_AFTER: u64 = 8 * MEGABYTE;
const REDRAW: Duration = Duration::from_millis(200);

/// There is one standard error, so there is one progress line.
static IS_DRAWN: AtomicBool = AtomicBool::new(false);

/// A reader that keeps a progress line on standard error, if that is a terminal.
/// Print through [`Erasing`], or call [`erase`] first.
pub(super) struct Progress<R> {
    reader: R,
    total_len: Option<u64>,
    read_len: u64,
    /// `None` if there is no terminal to draw on.
    next_draw: Option<Instant>,
}

impl<R> Progress<R> {
    pub fn new(reader: R, total_len: Option<u64>) -> Self {
        let can_draw =
            io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|it| it != "dumb");
        Self { reader, total_len, read_len: 0, next_draw: can_draw.then(Instant::now) }
    }

    fn draw(&self) {
        let done = self.read_len / MEGABYTE;
        let line = match self.total_len.filter(|&total| total >= self.read_len) {
            Some(total) => format!(
                "\rread {done} of {} MB ({}%)\x1b[K",
                total / MEGABYTE,
                self.read_len * 100 / total
            ),
            None => format!("\rread {done} MB\x1b[K"),
        };
        IS_DRAWN.store(true, Ordering::Relaxed);
        _ = io::stderr().write_all(line.as_bytes());
    }
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.read_len += len as u64;
        if self.read_len >= SHOWN_AFTER && self.next_draw.is_some_and(|due| due <= Instant::now()) {
            self.next_draw = Some(Instant::now() + REDRAW);
            if terminal_is_free() {
                self.draw();
            }
        }
        Ok(len)
    }
}

impl<R> Drop for Progress<R> {
    fn drop(&mut self) {
        erase();
    }
}

/// Takes the progress line away, if it is there.
pub(super) fn erase() {
    if IS_DRAWN.swap(false, Ordering::Relaxed) {
        _ = io::stderr().write_all(b"\r\x1b[K");
    }
}

/// Standard output, which takes the progress line away first if the two share the screen.
pub(super) struct Erasing {
    stdout: io::StdoutLock<'static>,
    is_terminal: bool,
}

impl Erasing {
    pub fn stdout() -> Self {
        Self { stdout: io::stdout().lock(), is_terminal: io::stdout().is_terminal() }
    }
}

impl Write for Erasing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_terminal {
            erase();
        }
        self.stdout.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stdout.flush()
    }
}

/// False in the background, and while a pager, which turns line editing off, has the screen.
fn terminal_is_free() -> bool {
    let is_in_background = tcgetpgrp(io::stderr()).is_ok_and(|group| group != getpgrp());
    !is_in_background
        && tcgetattr(io::stderr()).is_ok_and(|it| it.local_modes.contains(LocalModes::ICANON))
}
