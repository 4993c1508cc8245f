//! The terminal's side of a PTY that has a wrapper and the app on it.

use std::io::{self, Read, Write};
use std::process::Child;
use std::time::{Duration, Instant};

use memchr::memmem::Finder;
use pty_process::Size;
use pty_process::blocking::{Command, Pty};

use crate::app;
use crate::support::loads::{COLUMNS, ROWS};
use crate::wrapper::{Wrapper, this_program};

/// A running app, which has played its load once: what happens only the first time is over.
pub struct Session {
    /// The app's process id.
    pub app: u32,
    pty: Pty,
    child: Child,
    buffer: Vec<u8>,
}

impl Session {
    pub fn start(wrapper: Wrapper, load: &str) -> Self {
        let (pty, child) = spawn(wrapper, &[&this_program(), app::ROLE, load]);
        let mut session = Self { app: 0, pty, child, buffer: vec![0; 64 * 1024] };
        let greeting = String::from_utf8_lossy(session.read_to_mark()).into_owned();
        let pid = greeting.rsplit(' ').next().and_then(|it| it.parse().ok());
        session.app = pid.unwrap_or_else(|| panic!("no process id in {greeting:?}"));
        session.play();
        session
    }

    /// From asking for the load until its last byte has arrived.
    pub fn play(&mut self) -> Duration {
        let start = Instant::now();
        self.press(app::PLAY);
        self.read_to_mark();
        start.elapsed()
    }

    /// From a key until the app's copy of it has arrived.
    pub fn echo(&mut self) -> Duration {
        let start = Instant::now();
        self.press(b'k');
        let len = self.read_at(0);
        let elapsed = start.elapsed();
        assert_eq!(&self.buffer[..len], b"k");
        elapsed
    }

    fn press(&mut self, key: u8) {
        self.pty.write_all(&[key]).expect("the PTY takes a key");
    }

    fn read_at(&mut self, offset: usize) -> usize {
        match self.pty.read(&mut self.buffer[offset..]) {
            Ok(len) if len > 0 => len,
            _ => panic!(
                "the session ended early, after {:?}",
                String::from_utf8_lossy(&self.buffer[..offset])
            ),
        }
    }

    /// Gives the last bytes before the mark.
    fn read_to_mark(&mut self) -> &[u8] {
        const KEPT: usize = 200;
        let mark = Finder::new(app::MARK);
        let mut kept = 0;
        loop {
            let end = kept + self.read_at(kept);
            if let Some(at) = mark.find(&self.buffer[..end]) {
                return &self.buffer[..at];
            }
            kept = end.min(KEPT);
            self.buffer.copy_within(end - kept..end, 0);
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.pty.write_all(&[app::QUIT]).is_ok() {
            drain(&self.pty);
        }
        _ = self.child.wait();
    }
}

pub fn run_to_end(wrapper: Wrapper, command: &[&str]) {
    let (pty, mut child) = spawn(wrapper, command);
    drain(&pty);
    let status = child.wait().expect("the child is ours");
    assert!(status.success(), "{}: {status}", wrapper.name());
}

fn spawn(wrapper: Wrapper, command: &[&str]) -> (Pty, Child) {
    let (pty, pts) = pty_process::blocking::open().expect("a PTY is free");
    pty.resize(Size::new(ROWS, COLUMNS)).expect("a PTY can be resized");
    let line = wrapper.command_line(command);
    let child = Command::new(&line[0])
        .args(&line[1..])
        .env("TERM", "xterm-256color")
        .env("LC_ALL", "C.UTF-8")
        .env("SHELL", "/bin/sh")
        // Keeps the user's own policies out.
        .env("XDG_CONFIG_HOME", env!("CARGO_TARGET_TMPDIR"))
        // Cargo sets it, and it slows the start of every process.
        .env_remove("LD_LIBRARY_PATH")
        .spawn(pts)
        .unwrap_or_else(|error| panic!("{}: {error}", line[0]));
    (pty, child)
}

/// Linux reports the end of a PTY's output as an error.
fn drain(mut pty: &Pty) {
    _ = io::copy(&mut pty, &mut io::sink());
}
