//! A tty, opened by name so that the test itself can write to it and read the replies.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::sync::LazyLock;
use std::time::Instant;

use regex::bytes::Regex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use super::wait::DEADLINE;

/// Every terminal answers this, and it is not the question that ptyshim uses as its own fence.
const CURSOR_QUERY: &str = "\x1b[6n";
static CURSOR_REPORT: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?-u)(\x1b\[|\x9b)\d+;\d+R").unwrap());

pub struct Tty(File);

impl Tty {
    pub(super) fn open(path: &str) -> Self {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        Self(rustix::fs::open(path, flags, Mode::empty()).unwrap().into())
    }

    /// Writes `output` and waits until the terminal has read it. No input may arrive.
    #[track_caller]
    pub fn send(&self, output: &str) {
        let input = self.ask(output);
        assert_eq!(input, "", "unexpected input after {output:?}");
    }

    /// Writes `output`, and returns all input up to the point where the terminal has read it.
    /// Each byte becomes the character of that number, so that 8-bit replies stay visible.
    #[track_caller]
    pub fn ask(&self, output: &str) -> String {
        let input = self.exchange_raw(output);
        let replies = CURSOR_REPORT.replace(&input, b"");
        replies.iter().copied().map(char::from).collect()
    }

    /// The terminal's report of where its cursor is.
    pub fn cursor(&self) -> Vec<u8> {
        self.exchange_raw("")
    }

    #[track_caller]
    fn exchange_raw(&self, output: &str) -> Vec<u8> {
        let cooked = tcgetattr(&self.0).unwrap();
        let mut raw = cooked.clone();
        raw.make_raw();
        tcsetattr(&self.0, OptionalActions::Now, &raw).unwrap();
        let input = self.exchange(format!("{output}{CURSOR_QUERY}").as_bytes());
        tcsetattr(&self.0, OptionalActions::Now, &cooked).unwrap();
        input
    }

    /// The line settings, in a form that can be compared and printed.
    pub fn settings(&self) -> String {
        format!("{:?}", tcgetattr(&self.0).unwrap())
    }

    /// Reads while it writes: a terminal stops reading when its replies are not taken.
    #[track_caller]
    fn exchange(&self, mut output: &[u8]) -> Vec<u8> {
        let start = Instant::now();
        let mut input = Vec::new();
        let mut buffer = [0; 4096];
        while !CURSOR_REPORT.is_match(&input) {
            let Some(left) = DEADLINE.checked_sub(start.elapsed()) else {
                panic!("no cursor report after \"{}\"", input.escape_ascii());
            };
            let mut events = PollFlags::IN;
            events.set(PollFlags::OUT, !output.is_empty());
            let timeout = Timespec::try_from(left).unwrap();
            // An interrupted wait only goes round again.
            let _ = poll(&mut [PollFd::new(&self.0, events)], Some(&timeout));
            output = &output[progress((&self.0).write(output))..];
            let count = progress((&self.0).read(&mut buffer));
            input.extend_from_slice(&buffer[..count]);
        }
        input
    }
}

#[track_caller]
fn progress(result: std::io::Result<usize>) -> usize {
    match result {
        Ok(count) => count,
        Err(error) if error.kind() == ErrorKind::WouldBlock => 0,
        Err(error) => panic!("the tty has gone: {error}"),
    }
}
