//! Adds to the shared support what these tests need: logs, and sessions that are fed on pipes.

use std::fs;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use serde_json::Value;

use crate::support::wait_until;
pub use crate::support::{Sandbox, TIMEOUT};

pub const BINARY: &str = env!("CARGO_BIN_EXE_ptyshim");
pub const SAMPLE: &str = include_str!("version-1.jsonl");

impl Sandbox {
    pub fn append(&self, name: &str, contents: &str) {
        let file = fs::File::options().append(true).open(self.path(name));
        file.unwrap().write_all(contents.as_bytes()).unwrap();
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn records(&self, name: &str) -> Vec<Value> {
        parse(&self.read(name))
    }

    #[track_caller]
    pub fn wait_for_text(&self, name: &str, text: &str) {
        wait_until(&format!("{text:?} in {name}"), || {
            fs::read(self.path(name)).is_ok_and(|bytes| holds(&bytes, text))
        });
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(self.path(""))
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("HOME", self.path(""))
            .env("XDG_CONFIG_HOME", self.path("config"))
            .env("XDG_STATE_HOME", self.path("state"))
            .env("PTYSHIM_JOURNAL_SOCKET", self.path("journal"))
            .env("TERM", "xterm-256color")
            .env("LC_ALL", "C.UTF-8")
            .env("TZ", "UTC0");
        command
    }

    pub fn ptyshim(&self, arguments: &[&str]) -> Command {
        self.command(BINARY, arguments)
    }

    pub fn start(&self, arguments: &[&str]) -> Running {
        Running::on_pipes(self.ptyshim(arguments))
    }

    pub fn complete(&self, arguments: &[&str]) -> Ended {
        self.start(arguments).finish()
    }
}

fn holds(bytes: &[u8], text: &str) -> bool {
    memchr::memmem::find(bytes, text.as_bytes()).is_some()
}

/// Every line must be whole JSON.
pub fn parse(lines: &str) -> Vec<Value> {
    assert!(lines.is_empty() || lines.ends_with('\n'));
    let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not JSON: {line:?}"));
    lines.lines().map(parse).collect()
}

pub fn named<'a>(records: &'a [Value], event: &str) -> Vec<&'a Value> {
    records.iter().filter(|it| it["event"] == event).collect()
}

/// What each `title.set` asked for.
pub fn titles(records: &[Value]) -> Vec<&str> {
    let sets = named(records, "title.set").into_iter();
    sets.map(|it| it["new"].as_str().unwrap()).collect()
}

pub fn set_title(text: impl std::fmt::Display) -> String {
    format!("\x1b]2;{text}\x07")
}

/// Sets the titles "0", "1" and so on.
pub fn flood(count: usize) -> String {
    (0..count).map(set_title).collect()
}

#[track_caller]
pub fn assert_harmless(text: &str) {
    let is_bidi = |c| matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_live = |c: char| c != '\n' && (c.is_control() || is_bidi(c));
    assert!(!text.contains(is_live), "{text:?}");
}

/// Everything that a thread has read from a stream so far.
pub struct Collected {
    bytes: Arc<Mutex<Vec<u8>>>,
    thread: JoinHandle<()>,
}

impl Collected {
    pub fn from(mut stream: impl Read + Send + 'static) -> Self {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let shared = Arc::clone(&bytes);
        let thread = thread::spawn(move || {
            let mut buffer = vec![0; 64 * 1024];
            while let Ok(len @ 1..) = stream.read(&mut buffer) {
                shared.lock().unwrap().extend_from_slice(&buffer[..len]);
            }
        });
        Self { bytes, thread }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes.lock().unwrap()).into_owned()
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) {
        wait_until(&format!("{text:?} arrives"), || holds(&self.bytes.lock().unwrap(), text));
    }

    pub fn to_end(&self) -> String {
        wait_until("the stream ends", || self.thread.is_finished());
        self.text()
    }
}

pub struct Running {
    pub child: Child,
    pub stdout: Collected,
    pub stderr: Collected,
    stdin: Option<Box<dyn Write>>,
}

#[derive(Debug)]
pub struct Ended {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Running {
    pub fn on_pipes(mut command: Command) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()
            .unwrap();
        Self {
            stdin: Some(Box::new(child.stdin.take().unwrap())),
            stdout: Collected::from(child.stdout.take().unwrap()),
            stderr: Collected::from(child.stderr.take().unwrap()),
            child,
        }
    }

    /// The terminal answers nothing. All that it shows is in `stdout`.
    pub fn on_terminal(command: Command) -> Self {
        let (pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(24, 80)).unwrap();
        let keyboard = fs::File::from(pty.as_fd().try_clone_to_owned().unwrap());
        let command = pty_process::blocking::Command::from(command);
        Self {
            child: command.spawn(pts).unwrap(),
            stdin: Some(Box::new(keyboard)),
            stdout: Collected::from(pty),
            stderr: Collected::from(std::io::empty()),
        }
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        let stdin = self.stdin.as_mut().unwrap();
        stdin.write_all(bytes.as_ref()).unwrap();
    }

    /// For a command that copies its input: returns once all of `bytes` has been through.
    pub fn show(&mut self, bytes: &str) {
        let mark = format!("<mark {}>", fastrand::u64(..));
        self.send(format!("{bytes}{mark}\n"));
        self.stdout.wait_for(&mark);
    }

    /// Waits for it to end while its input is still open.
    pub fn wait(mut self) -> Ended {
        wait_until("ptyshim ends", || self.child.try_wait().unwrap().is_some());
        self.stdin = None;
        Ended {
            status: self.child.wait().unwrap(),
            stdout: self.stdout.to_end(),
            stderr: self.stderr.to_end(),
        }
    }

    pub fn finish(mut self) -> Ended {
        self.stdin = None;
        self.wait()
    }

    #[cfg(target_os = "linux")]
    pub fn peak_kilobytes(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap();
        let peak = status.split_once("VmHWM:").unwrap().1;
        peak.split_whitespace().next().unwrap().parse().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

impl Ended {
    /// Its output, given that it succeeded and complained of nothing.
    #[track_caller]
    pub fn quietly(self) -> String {
        assert_eq!(self.stderr, "");
        assert!(self.status.success(), "{self:?}");
        self.stdout
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, message: &str) {
        assert!(self.stderr.contains(message), "{:?}", self.stderr);
        assert_eq!(self.status.code(), Some(code), "{:?}", self.stderr);
    }
}
