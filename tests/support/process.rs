//! A process that a test started, seen through Linux's `/proc`.

use std::fs;
use std::path::PathBuf;

use rustix::process::{Pid, Signal, kill_process};

use super::wait_until;

#[derive(Clone, Copy, Debug)]
pub struct Process(Pid);

impl Process {
    pub fn new(id: u32) -> Self {
        Self(Pid::from_raw(id.try_into().unwrap()).unwrap())
    }

    pub fn path(self, entry: &str) -> PathBuf {
        format!("/proc/{}/{entry}", self.0.as_raw_nonzero()).into()
    }

    #[track_caller]
    pub fn signal(self, signal: Signal) {
        kill_process(self.0, signal).unwrap();
    }

    pub fn parent(self) -> Self {
        Self::new(self.field("status", "PPid").unwrap().parse().unwrap())
    }

    pub fn bytes_written(self) -> u64 {
        self.field("io", "wchar").unwrap().parse().unwrap()
    }

    pub fn is_stopped(self) -> bool {
        self.state() == Some('T')
    }

    pub fn is_asleep(self) -> bool {
        self.state() == Some('S')
    }

    pub fn has_ended(self) -> bool {
        matches!(self.state(), None | Some('Z' | 'X'))
    }

    #[track_caller]
    pub fn wait_until_ended(self) {
        wait_until("the process ends", || self.has_ended());
    }

    fn state(self) -> Option<char> {
        self.field("status", "State")?.chars().next()
    }

    fn field(self, file: &str, name: &str) -> Option<String> {
        let fields = fs::read_to_string(self.path(file)).ok()?;
        let value = fields.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
        value.split_whitespace().next().map(str::to_owned)
    }
}
