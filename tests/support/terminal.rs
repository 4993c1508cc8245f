//! The terminal's end of a real PTY. It reads only inside its own methods, so between them it is a
//! terminal that has stopped reading.

use std::os::fd::{AsFd, BorrowedFd};
use std::process::{Child, Command, ExitStatus};

use memchr::memmem;
use pty_process::Size;
use pty_process::blocking::{Pts, Pty};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{LocalModes, tcgetattr};

use super::{Deadline, Process, no_forks, sandbox, wait_until};

pub const PROMPT: &str = "ready> ";
/// DA1, and our answer to it.
pub const ATTRIBUTES: (&str, &str) = ("\x1b[c", "\x1b[?62;22c");

pub struct Terminal {
    master: Option<Pty>,
    slave: Pts,
    child: Option<Child>,
    output: Vec<u8>,
    /// How much of `output` has been matched by `expect`.
    seen: usize,
    /// How much of `output` has been searched for questions.
    answered: usize,
    answers: Vec<(&'static str, &'static str)>,
    unsent: Vec<u8>,
    first_modes: String,
}

impl Terminal {
    /// 24 rows of 80 columns. It answers DA1, as every terminal does, and nothing else.
    pub fn open() -> Self {
        let (master, slave) = {
            let _no_forks = no_forks();
            pty_process::blocking::open().unwrap()
        };
        rustix::io::ioctl_fionbio(&master, true).unwrap();
        master.resize(Size::new(24, 80)).unwrap();
        Self {
            first_modes: modes_of(&slave),
            master: Some(master),
            slave,
            child: None,
            output: Vec::new(),
            seen: 0,
            answered: 0,
            answers: vec![ATTRIBUTES],
            unsent: Vec::new(),
        }
    }

    /// Sets the questions that it answers, and their answers.
    pub fn answer(&mut self, answers: &[(&'static str, &'static str)]) {
        self.answers = answers.to_vec();
    }

    /// Starts `command` as the leader of a session that this terminal controls.
    pub fn start(&mut self, command: Command) {
        let _no_forks = no_forks();
        let mut command = pty_process::blocking::Command::from(command);
        self.child = Some(command.spawn_borrowed(&self.slave).unwrap());
    }

    /// Starts `command` with this terminal as stdin, stdout and stderr, but not controlled by it.
    pub fn start_uncontrolled(&mut self, mut command: Command) {
        let slave = || self.slave().try_clone_to_owned().unwrap();
        command.stdin(slave()).stdout(slave()).stderr(slave());
        self.child = Some(sandbox::spawn(command));
    }

    /// The process that was started.
    pub fn process(&self) -> Process {
        Process::new(self.child.as_ref().unwrap().id())
    }

    pub fn slave(&self) -> BorrowedFd<'_> {
        self.slave.as_fd()
    }

    /// The leader of the foreground group, as a terminal emulator would find it.
    pub fn foreground(&self) -> Process {
        Process::new(rustix::termios::tcgetpgrp(self.master()).unwrap().as_raw_pid().unsigned_abs())
    }

    /// As `tty` prints it.
    pub fn path(&self) -> String {
        rustix::termios::ttyname(&self.slave, Vec::new()).unwrap().into_string().unwrap()
    }

    pub fn master(&self) -> &Pty {
        self.master.as_ref().unwrap()
    }

    /// Types `keys`, and reads only if they do not all fit at once.
    #[track_caller]
    pub fn send(&mut self, keys: impl AsRef<[u8]>) {
        self.unsent.extend_from_slice(keys.as_ref());
        self.write();
        self.run_until("the keys are taken", |it| it.unsent.is_empty());
    }

    /// Waits for `text`, after whatever was expected last. Returns what came in between.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> String {
        let mut from = self.seen;
        let mut found = None;
        self.run_until(&format!("{text:?} is shown"), |it| {
            found = memmem::find(&it.output[from..], text.as_bytes()).map(|at| from + at);
            from = from.max(it.output.len().saturating_sub(text.len()));
            found.is_some()
        });
        let between = &self.output[self.seen..found.unwrap()];
        self.seen += between.len() + text.len();
        String::from_utf8_lossy(between).into_owned()
    }

    /// Types a line at a shell and waits for its echo.
    #[track_caller]
    pub fn enter(&mut self, line: &str) {
        self.send(format!("{line}\n"));
        self.expect(&format!("{line}\r\n"));
    }

    /// Runs a command at a shell, and returns what was shown before the next prompt.
    #[track_caller]
    pub fn ask(&mut self, line: &str) -> String {
        self.enter(line);
        self.expect(PROMPT)
    }

    /// Reads until the process has ended and all its output is in.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        self.run_until("the process ends", |it| it.status().is_some());
        while self.read() {}
        self.status().unwrap()
    }

    /// Like [`Self::wait`], and returns the output that no `expect` has passed.
    #[track_caller]
    pub fn finish(&mut self) -> String {
        let status = self.wait();
        assert!(status.success(), "{status}, after {}", self.tail());
        String::from_utf8_lossy(&self.output[self.seen..]).into_owned()
    }

    /// Waits for the process to end, reading nothing.
    #[track_caller]
    pub fn wait_without_reading(&mut self) -> ExitStatus {
        wait_until("the process ends", || self.status().is_some());
        self.status().unwrap()
    }

    /// Waits, reading nothing, until the process can write no more of a flood. Polling would not
    /// tell: Linux may find some room later without waking the writer.
    #[track_caller]
    pub fn wait_until_full(&self) {
        let mut before = None;
        wait_until("the terminal is full", || {
            let written = self.process().bytes_written();
            before.replace(written) == Some(written)
                && self.process().is_asleep()
                && rustix::io::ioctl_fionread(self.master()).unwrap() >= 4000
        });
    }

    /// Everything read so far.
    pub fn output(&self) -> &[u8] {
        &self.output
    }

    /// Closes the window.
    pub fn hang_up(&mut self) {
        self.master = None;
    }

    pub fn is_raw(&self) -> bool {
        let modes = tcgetattr(&self.slave).unwrap().local_modes;
        !modes.intersects(LocalModes::ICANON | LocalModes::ISIG)
    }

    #[track_caller]
    pub fn wait_until_raw(&mut self) {
        self.run_until("the terminal is raw", |it| it.is_raw());
    }

    #[track_caller]
    pub fn assert_modes_as_found(&self) {
        assert_eq!(modes_of(&self.slave), self.first_modes);
    }

    /// Reads, answers and types until `done`.
    #[track_caller]
    pub fn run_until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        let mut deadline = Deadline::start();
        while !done(self) {
            assert!(!deadline.has_passed(), "timed out until {what}, after {}", self.tail());
            if !(self.read() | self.write()) {
                let pause = Timespec { tv_sec: 0, tv_nsec: 2_000_000 };
                let mut wanted = PollFlags::IN;
                wanted.set(PollFlags::OUT, !self.unsent.is_empty());
                _ = poll(&mut [PollFd::new(self.master(), wanted)], Some(&pause));
            }
        }
    }

    fn status(&mut self) -> Option<ExitStatus> {
        self.child.as_mut().unwrap().try_wait().unwrap()
    }

    fn read(&mut self) -> bool {
        let mut buffer = [0; 4096];
        let count = rustix::io::read(self.master(), &mut buffer).unwrap_or(0);
        self.output.extend_from_slice(&buffer[..count]);
        while let Some(at) = memchr::memchr(0x1b, &self.output[self.answered..]) {
            self.answered += at;
            let rest = &self.output[self.answered..];
            for (question, answer) in &self.answers {
                if rest.starts_with(question.as_bytes()) {
                    self.unsent.extend_from_slice(answer.as_bytes());
                } else if question.as_bytes().starts_with(rest) {
                    return count > 0;
                }
            }
            self.answered += 1;
        }
        self.answered = self.output.len();
        count > 0
    }

    fn write(&mut self) -> bool {
        let count = rustix::io::write(self.master(), &self.unsent).unwrap_or(0);
        self.unsent.drain(..count);
        count > 0
    }

    fn tail(&self) -> String {
        let tail = &self.output[self.output.len().saturating_sub(2000)..];
        format!("\"{}\"", tail.escape_ascii())
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.hang_up();
        if let Some(child) = &mut self.child {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

fn modes_of(terminal: &Pts) -> String {
    format!("{:?}", tcgetattr(terminal).unwrap())
}
