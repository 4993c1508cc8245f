//! What Linux's `/proc` tells of other processes. Elsewhere, nothing is known.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, getpid};

/// How much of a process tree is looked through.
const MOST_PROCESSES: usize = 64;

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct ProcessFacts {
    pub pid: Pid,
    /// As `ps -o comm` shows it.
    pub name: Vec<u8>,
    /// Neither stopped nor ended.
    pub is_active: bool,
    pub parent: i32,
    group: i32,
    pub session: i32,
    threads: u32,
    start_time: u64,
}

impl ProcessFacts {
    pub fn of(pid: Pid) -> Option<Self> {
        Self::parse(pid, &read_start(pid, "stat")?)
    }

    fn parse(pid: Pid, stat: &[u8]) -> Option<Self> {
        // The name is in parentheses, and may hold some.
        let (open, close) = (memchr::memchr(b'(', stat)?, memchr::memrchr(b')', stat)?);
        let fields: Vec<_> = str::from_utf8(&stat[close + 1..]).ok()?.split_whitespace().collect();
        // Numbered as in proc(5).
        let field = |number: usize| fields.get(number - 3);
        Some(Self {
            pid,
            name: stat.get(open + 1..close)?.to_vec(),
            is_active: !matches!(*field(3)?, "T" | "t" | "Z" | "X"),
            parent: field(4)?.parse().ok()?,
            group: field(5)?.parse().ok()?,
            session: field(6)?.parse().ok()?,
            threads: field(20)?.parse().ok()?,
            start_time: field(22)?.parse().ok()?,
        })
    }

    fn children(&self) -> Vec<Pid> {
        let threads = match self.threads {
            1 => vec![self.pid],
            _ => ids_in(path(self.pid, "task")).take(MOST_PROCESSES).collect(),
        };
        let list = |id: Pid| read_start(self.pid, &format!("task/{}/children", id.as_raw_pid()));
        let lists: Vec<_> = threads.into_iter().filter_map(list).flatten().collect();
        String::from_utf8_lossy(&lists).split_whitespace().filter_map(parse_id).collect()
    }
}

/// The active members of `group` among `root` and its descendants, the nearest first.
pub(crate) fn members_of(group: Pid, root: Pid) -> Vec<ProcessFacts> {
    let mut members = Vec::new();
    let mut session = None;
    let mut queue = VecDeque::from([root]);
    for _ in 0..MOST_PROCESSES {
        let Some(pid) = queue.pop_front() else { break };
        // Nothing below another session can be in the group.
        if let Some(process) =
            ProcessFacts::of(pid).filter(|it| *session.get_or_insert(it.session) == it.session)
        {
            queue.extend(process.children());
            if process.is_active && process.group == group.as_raw_pid() {
                members.push(process);
            }
        }
    }
    members
}

pub(crate) fn parent_of(process: Pid) -> Option<Pid> {
    Pid::from_raw(ProcessFacts::of(process)?.parent)
}

/// Whether we belong to a job of `shell`, with no other shell's job control in between.
pub(crate) fn is_our_shell(shell: Pid) -> Option<bool> {
    let mut process = ProcessFacts::of(getpid())?;
    let group = process.group;
    while process.pid != shell && process.group == group {
        process = ProcessFacts::of(Pid::from_raw(process.parent)?)?;
    }
    Some(process.pid == shell)
}

/// Whether a process that started after us has `file` open.
pub(crate) fn is_open_in_a_later_process(file: &Path) -> bool {
    let Some(us) = ProcessFacts::of(getpid()) else {
        return false;
    };
    let has_it_open = |pid| {
        let mut descriptors = fs::read_dir(path(pid, "fd")).into_iter().flatten().flatten();
        descriptors.any(|entry| fs::read_link(entry.path()).is_ok_and(|target| target == file))
    };
    ids_in("/proc")
        .filter_map(ProcessFacts::of)
        .any(|it| it.start_time > us.start_time && has_it_open(it.pid))
}

/// Terminals open a new tab in the directory of their foreground process, which is us.
pub(crate) fn enter_directory_of(process: Pid) {
    if cfg!(target_os = "linux") {
        // Refused for another user's process, and then we stay where we are.
        _ = std::env::set_current_dir(path(process, "cwd"));
    }
}

pub(crate) fn name_of(process: Pid) -> Option<String> {
    Some(String::from_utf8_lossy(read_start(process, "comm")?.trim_ascii_end()).into_owned())
}

/// `None` also for a process that has ended.
pub(crate) fn argv0_of(process: Pid) -> Option<Vec<u8>> {
    let mut line = read_start(process, "cmdline")?;
    line.truncate(memchr::memchr(0, &line).unwrap_or(line.len()));
    Some(line).filter(|argv0| !argv0.is_empty())
}

/// From `argv[0]` on.
pub(crate) fn arguments_of(process: Pid) -> Option<Vec<OsString>> {
    read_words(process, "cmdline")
}

/// The `NAME=value` entries that it was started with.
pub(crate) fn first_environment_of(process: Pid) -> Option<Vec<OsString>> {
    read_words(process, "environ")
}

/// `None` also if the file has been deleted or replaced since.
pub(crate) fn program_of(process: Pid) -> Option<PathBuf> {
    fs::read_link(path(process, "exe")).ok().filter(|program| program.exists())
}

fn read_words(process: Pid, entry: &str) -> Option<Vec<OsString>> {
    // These files give no size, so `fs::read` would take them in many small reads.
    let mut bytes = Vec::with_capacity(4096);
    File::open(path(process, entry)).ok()?.read_to_end(&mut bytes).ok()?;
    let words = bytes
        .split_inclusive(|&byte| byte == 0)
        .map(|word| word.strip_suffix(b"\0").unwrap_or(word));
    Some(words.map(|word| OsStr::from_bytes(word).to_owned()).collect())
}

fn path(process: Pid, entry: &str) -> String {
    format!("/proc/{}/{entry}", process.as_raw_pid())
}

/// One read's worth, in three system calls.
fn read_start(process: Pid, entry: &str) -> Option<Vec<u8>> {
    if !cfg!(target_os = "linux") {
        return None;
    }
    let flags = OFlags::RDONLY | OFlags::CLOEXEC;
    let file = rustix::fs::open(path(process, entry), flags, Mode::empty()).ok()?;
    let mut bytes = Vec::with_capacity(1024);
    rustix::io::read(file, rustix::buffer::spare_capacity(&mut bytes)).ok()?;
    Some(bytes)
}

fn ids_in(folder: impl AsRef<Path>) -> impl Iterator<Item = Pid> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| parse_id(entry.file_name().to_str()?))
}

fn parse_id(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse::<i32>().ok().filter(|id| *id > 0)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_pass_for_the_fields_after_it() {
        let stat = b"1 (a) R 9 9 (\xff) T 0 5 6 0 -1 0 0 0 0 0 0 0 0 0 20 0 3 0 77 0";
        let facts = ProcessFacts::parse(Pid::INIT, stat).unwrap();
        assert_eq!(facts.name, b"a) R 9 9 (\xff");
        assert!(!facts.is_active);
        assert_eq!((facts.group, facts.session, facts.threads, facts.start_time), (5, 6, 3, 77));
        assert_eq!(ProcessFacts::parse(Pid::INIT, b") ("), None);
    }

    #[test]
    fn we_are_a_member_of_our_own_group() {
        assert_eq!(members_of(rustix::process::getpgrp(), getpid())[0].pid, getpid());
    }
}
