//! Shows on a terminal how far a long file has been read, and prints around that line.

use std::fmt::Display;
use std::io::{self, IsTerminal, Read, Write};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use rustix::termios::{LocalModes, tcgetattr};

use crate::proxy::group;

/// A file with fewer bytes is over before the line could be read.
const SHOWN_AFTER: u64 = 8_000_000;
const REDRAWS_A_SECOND: u8 = 5;

const FOR_A_FILE: &str =
    "read {decimal_bytes} of {decimal_total_bytes} ({percent}%) {wide_bar} {eta} left";
const FOR_A_PIPE: &str = "read {decimal_bytes}";

/// A progress line on standard error, if that is a terminal. Writing to it writes to standard
/// output. Clones share the line, and the last one takes it away.
#[derive(Clone)]
pub(super) struct Progress {
    bar: ProgressBar,
    shares_the_screen: bool,
}

impl Progress {
    pub fn new(total_len: Option<u64>) -> Self {
        let style = ProgressStyle::with_template(total_len.map_or(FOR_A_PIPE, |_| FOR_A_FILE))
            .expect("the templates are constants")
            .progress_chars("=> ");
        let bar = ProgressBar::with_draw_target(total_len, ProgressDrawTarget::hidden());
        Self { bar: bar.with_style(style), shares_the_screen: io::stdout().is_terminal() }
    }

    /// `reader`, moving the line along as it is read.
    pub fn track<R: Read>(&self, reader: R) -> Tracked<R> {
        Tracked { reader, progress: self.clone() }
    }

    pub fn warn(&self, message: impl Display) {
        self.bar.suspend(|| _ = writeln!(io::stderr(), "ptyshim: {message}"));
    }

    fn advance(&self, len: u64) {
        let is_wanted = self.bar.position() + len >= SHOWN_AFTER && terminal_is_free();
        match (is_wanted, self.bar.is_hidden()) {
            (true, true) => {
                self.bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(REDRAWS_A_SECOND));
            }
            // The screen is another program's now, so the line is not even erased.
            (false, false) => self.bar.set_draw_target(ProgressDrawTarget::hidden()),
            _ => {}
        }
        self.bar.inc(len);
    }
}

impl Write for Progress {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = || io::stdout().write_all(bytes).map(|()| bytes.len());
        if self.shares_the_screen { self.bar.suspend(write) } else { write() }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

pub(super) struct Tracked<R> {
    reader: R,
    progress: Progress,
}

impl<R: Read> Read for Tracked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.progress.advance(len as u64);
        Ok(len)
    }
}

/// False in the background, and while a pager, which turns line editing off, has the screen.
fn terminal_is_free() -> bool {
    tcgetattr(io::stderr()).is_ok_and(|modes| modes.local_modes.contains(LocalModes::ICANON))
        && group::is_foreground_of(io::stderr())
}
