//! The least that a PTY wrapper can do: one thread that polls, reads and writes, and parses nothing.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;

use pty_process::blocking::{Command, Pty};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::termios::{self, OptionalActions};

pub const ROLE: &str = "be-the-relay";

pub fn run(command: &[String]) -> io::Result<()> {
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
    _ = relay(&terminal, &pty);
    termios::tcsetattr(&terminal, OptionalActions::Now, &cooked)?;
    child.wait().map(drop)
}

fn relay(terminal: &File, pty: &Pty) -> io::Result<()> {
    let mut buffer = vec![0; 64 * 1024];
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
