//! A process that a test started, seen through Linux's `/proc`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use super::{spawn, wait_until};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Process(Pid);

impl Process {
    pub fn new(id: u32) -> Self {
        Self(Pid::from_raw(id.try_into().unwrap()).unwrap())
    }

    pub fn all() -> impl Iterator<Item = Self> {
        let entries = fs::read_dir("/proc").unwrap().flatten();
        entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).map(Self::new)
    }

    /// As `ps -o comm` shows it. Empty if the process is gone.
    pub fn name(self) -> String {
        self.field("status", "Name").unwrap_or_default()
    }

    /// Empty if the process has ended.
    pub fn command_line(self) -> String {
        let line = fs::read(self.path("cmdline")).unwrap_or_default();
        String::from_utf8_lossy(&line).trim_end_matches('\0').to_owned()
    }

    pub fn path(self, entry: &str) -> PathBuf {
        format!("/proc/{}/{entry}", self.0.as_raw_nonzero()).into()
    }

    #[track_caller]
    pub fn signal(self, signal: Signal) {
        kill_process(self.0, signal).unwrap();
    }

    /// For real-time signals too, which rustix does not name.
    #[track_caller]
    pub fn signal_by_number(self, signal: i32) {
        let mut kill = Command::new("sh");
        kill.args(["-c", &format!("kill -{signal} {}", self.0.as_raw_nonzero())]);
        assert!(spawn(kill).wait().unwrap().success());
    }

    pub fn parent(self) -> Self {
        Self::new(self.field("status", "PPid").unwrap().parse().unwrap())
    }

    pub fn children(self) -> Vec<Self> {
        let threads = fs::read_dir(self.path("task")).into_iter().flatten().flatten();
        let lists = threads.filter_map(|it| fs::read_to_string(it.path().join("children")).ok());
        let ids: String = lists.collect();
        ids.split_whitespace().map(|id| Self::new(id.parse().unwrap())).collect()
    }

    pub fn descendants(self) -> Vec<Self> {
        let with_theirs = |child: Self| [vec![child], child.descendants()].concat();
        self.children().into_iter().flat_map(with_theirs).collect()
    }

    /// The memory that it has allocated and touched.
    pub fn heap_bytes(self) -> u64 {
        self.field("status", "RssAnon").unwrap().parse::<u64>().unwrap() * 1024
    }

    pub fn bytes_written(self) -> u64 {
        self.field("io", "wchar").unwrap().parse().unwrap()
    }

    pub fn is_stopped(self) -> bool {
        self.state() == Some('T')
    }

    /// Or waiting for a processor.
    pub fn is_running(self) -> bool {
        self.state() == Some('R')
    }

    pub fn is_asleep(self) -> bool {
        self.state() == Some('S')
    }

    /// Whether it is in an `epoll_wait` whose fourth argument, the timeout, is -1.
    pub fn sleeps_for_good(self) -> bool {
        let call = fs::read_to_string(self.path("syscall")).unwrap();
        matches!(call.split(' ').nth(4), Some("0xffffffff" | "0xffffffffffffffff"))
    }

    pub fn has_ended(self) -> bool {
        matches!(self.state(), None | Some('Z' | 'X'))
    }

    #[track_caller]
    pub fn wait_until_ended(self) {
        wait_until(&format!("{} ends", self.name()), || self.has_ended());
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
