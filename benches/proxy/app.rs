//! The program inside the wrapper. It prints its process id, then a load on one key, and echoes any other.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::process;

use rustix::termios::{self, LocalModes, OptionalActions, SpecialCodeIndex};

use crate::screen::MARK;
use crate::support::loads;

pub const ROLE: &str = "be-the-app";
pub const PLAY: u8 = b'p';
/// The same, and then more lines than `plain` holds back in case they are redrawn.
pub const PLAY_AND_SCROLL: u8 = b's';
pub const QUIT: u8 = b'q';

/// How many times one `PLAY` prints the load's megabyte.
pub const REPEATS: usize = 2;

/// As `cat` does.
const WRITE_SIZE: usize = 128 * 1024;

/// It is numbered, since tmux may draw an earlier one again.
pub fn end_of_play(count: usize) -> String {
    format!("<<end-of-play-{count}>>")
}

pub fn run(load: &str) -> io::Result<()> {
    let load = loads::ALL.iter().chain([&loads::GBK]).find(|it| it.name == load);
    let bytes = load.ok_or(io::ErrorKind::NotFound)?.bytes();
    let mut tty: File = io::stdin().as_fd().try_clone_to_owned()?.into();

    // Output processing stays on, as it is for a program that a shell starts.
    let mut modes = termios::tcgetattr(&tty)?;
    modes.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
    modes.special_codes[SpecialCodeIndex::VMIN] = 1;
    termios::tcsetattr(&tty, OptionalActions::Now, &modes)?;

    tty.write_all(format!(" {}{MARK}\n", process::id()).as_bytes())?;
    let (mut key, mut plays) = ([0], 0);
    loop {
        tty.read_exact(&mut key)?;
        match key {
            [QUIT] => return Ok(()),
            [PLAY | PLAY_AND_SCROLL] => {
                for chunk in (0..REPEATS).flat_map(|_| bytes.chunks(WRITE_SIZE)) {
                    tty.write_all(chunk)?;
                }
                plays += 1;
                // tmux may draw one in two pieces.
                tty.write_all(format!("\n{}\n", end_of_play(plays)).repeat(3).as_bytes())?;
                if key == [PLAY_AND_SCROLL] {
                    tty.write_all(&b".\n".repeat(300))?;
                }
            }
            _ => tty.write_all(&key)?,
        }
    }
}
