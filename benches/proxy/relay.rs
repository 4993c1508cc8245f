//! The least that a PTY wrapper can do: read and write, and parse nothing.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::thread;

use pty_process::blocking::{Command, Pty};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::termios::{self, OptionalActions};

const BUFFER_SIZE: usize = 64 * 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RelayKind {
    /// One thread that polls both ends.
    Polling,
    /// A thread for each direction, with blocking reads.
    Threaded,
}

impl RelayKind {
    pub const ALL: [Self; 2] = [Self::Polling, Self::Threaded];

    /// Also the argument that makes this program that relay.
    pub fn name(self) -> &'static str {
        match self {
            Self::Polling => "polling relay",
            Self::Threaded => "threaded relay",
        }
    }
}

pub fn run(kind: RelayKind, command: &[String]) -> io::Result<()> {
    let terminal: File = io::stdin().as_fd().try_clone_to_owned()?.into();
    let cooked = termios::tcgetattr(&terminal)?;
    let (pty, pts) = pty_process::blocking::open().map_err(io::Error::other)?;
    termios::tcsetattr(&pts, OptionalActions::Now, &cooked)?;
    termios::tcsetwinsize(&pts, termios::tcgetwinsize(&terminal)?)?;
    let mut raw = cooked.clone();
    raw.make_raw();
    termios::tcsetattr(&terminal, OptionalActions::Now, &raw)?;
    let mut child =
        Command::new(&command[0]).args(&command[1..]).spawn(pts).map_err(io::Error::other)?;

    // Linux reports the end of a PTY's output as an error.
    _ = match kind {
        RelayKind::Polling => relay_by_polling(&terminal, &pty),
        RelayKind::Threaded => relay_in_threads(&terminal, &pty),
    };
    termios::tcsetattr(&terminal, OptionalActions::Now, &cooked)?;
    child.wait().map(drop)
}

fn relay_in_threads(terminal: &File, pty: &Pty) -> io::Result<()> {
    let (keys, app) = (terminal.try_clone()?, File::from(pty.as_fd().try_clone_to_owned()?));
    thread::spawn(move || copy_all(&keys, &app));
    copy_all(pty, terminal)
}

fn copy_all(mut from: impl Read, mut to: impl Write) -> io::Result<()> {
    let mut buffer = vec![0; BUFFER_SIZE];
    loop {
        copy_once(&mut from, &mut to, &mut buffer)?;
    }
}

fn relay_by_polling(terminal: &File, pty: &Pty) -> io::Result<()> {
    let mut buffer = vec![0; BUFFER_SIZE];
    let mut watched = [PollFd::new(terminal, PollFlags::IN), PollFd::new(pty, PollFlags::IN)];
    loop {
        poll(&mut watched, None)?;
        if !watched[0].revents().is_empty() {
            copy_once(terminal, pty, &mut buffer)?;
        }
        if !watched[1].revents().is_empty() {
            copy_once(pty, terminal, &mut buffer)?;
        }
    }
}

fn copy_once(mut from: impl Read, mut to: impl Write, buffer: &mut [u8]) -> io::Result<()> {
    match from.read(buffer)? {
        0 => Err(io::ErrorKind::UnexpectedEof.into()),
        len => to.write_all(&buffer[..len]),
    }
}
