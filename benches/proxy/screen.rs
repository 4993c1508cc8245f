//! The terminal's side of a PTY.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::Child;
use std::thread;
use std::time::Duration;

use memchr::memmem::Finder;
use pty_process::Size;
use pty_process::blocking::{Command, Pty};

use crate::support::loads::{COLUMNS, ROWS};

/// Ends a prompt, and the app's first line.
pub const MARK: &str = "<<end-of-output>>";

const DA1: &[u8] = b"\x1b[c";

pub struct Screen {
    pty: Pty,
    child: Child,
    buffer: Vec<u8>,
    /// In bytes a second.
    speed: Option<u32>,
}

impl Screen {
    pub fn open(line: &[String], home: impl AsRef<Path>) -> Self {
        let (pty, pts) = pty_process::blocking::open().expect("a PTY is free");
        pty.resize(Size::new(ROWS, COLUMNS)).expect("a PTY can be resized");
        let child = Command::new(&line[0])
            .args(&line[1..])
            .current_dir(home.as_ref())
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("HOME", home.as_ref())
            .env("SHELL", "/bin/sh")
            .env("USER", "user")
            .env("TERM", "xterm-256color")
            .env("LC_ALL", "C.UTF-8")
            .spawn(pts)
            .unwrap_or_else(|error| panic!("{}: {error}", line[0]));
        Self { pty, child, buffer: vec![0; 64 * 1024], speed: None }
    }

    /// The process that was started on it.
    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn press(&mut self, keys: &[u8]) {
        self.pty.write_all(keys).expect("the PTY takes keys");
    }

    pub fn limit_speed(&mut self, bytes_a_second: u32) {
        self.speed = Some(bytes_a_second);
    }

    pub fn read(&mut self) -> &[u8] {
        let len = self.read_at(0);
        &self.buffer[..len]
    }

    fn read_at(&mut self, offset: usize) -> usize {
        const SLOW_READS_A_SECOND: u32 = 500;
        let most = self.speed.map(|speed| offset + (speed / SLOW_READS_A_SECOND) as usize);
        let end = most.unwrap_or(self.buffer.len());
        match self.pty.read(&mut self.buffer[offset..end]) {
            Ok(len) if len > 0 => {
                if let Some(speed) = self.speed {
                    thread::sleep(Duration::from_secs(len as u64) / speed);
                }
                len
            }
            _ => panic!(
                "the session ended early, after {:?}",
                String::from_utf8_lossy(&self.buffer[..offset])
            ),
        }
    }

    /// Gives the last bytes before `text`. It answers DA1, as every terminal does, and nothing else.
    pub fn read_to(&mut self, text: &str) -> &[u8] {
        const KEPT: usize = 200;
        let (mut kept, question, wanted) = (0, Finder::new(DA1), Finder::new(text));
        loop {
            let end = kept + self.read_at(kept);
            let fresh = &self.buffer[kept.saturating_sub(DA1.len() - 1)..end];
            for _ in 0..question.find_iter(fresh).count() {
                self.press(b"\x1b[?62c");
            }
            if let Some(at) = wanted.find(&self.buffer[..end]) {
                return &self.buffer[..at];
            }
            kept = end.min(KEPT);
            self.buffer.copy_within(end - kept..end, 0);
        }
    }

    /// The number just before [`MARK`].
    pub fn read_pid(&mut self) -> u32 {
        let digits = self.read_to(MARK).rsplit(|byte| !byte.is_ascii_digit()).next();
        digits
            .and_then(|it| str::from_utf8(it).ok()?.parse().ok())
            .expect("a process id comes before the mark")
    }

    pub fn wait_for_end(&mut self) {
        // Linux reports the end of a PTY's output as an error.
        _ = io::copy(&mut self.pty, &mut io::sink());
        let status = self.child.wait().expect("the child is ours");
        assert!(status.success(), "{status}");
    }
}
