//! Linux. What it knows of other processes comes from `/proc`.

use std::ffi::{CStr, CString, OsStr, OsString, c_char, c_int};
use std::fs::{self, File};
use std::os::fd::{OwnedFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::{io, ptr};

use nix::sched::CloneFlags;
use rustix::fs::{AtFlags, CWD, MemfdFlags, Mode, OFlags, StatxFlags, memfd_create, statx};
use rustix::process::{
    Pid, PidfdFlags, Signal, getpid, getppid, kill_process, set_parent_process_death_signal,
};
use rustix::termios::InputModes;

use super::Process;
use crate::proxy::sys::signal;

/// Whether `ECHONL` does nothing in raw mode.
pub const ECHONL_NEEDS_LINE_MODE: bool = true;
/// Whether the signal from a key such as Ctrl-C seems to come from the terminal's own process.
pub const KEY_SIGNALS_HAVE_A_SENDER: bool = false;
/// `IUTF8`, if the system has it.
pub const UTF8_INPUT: InputModes = InputModes::IUTF8;

/// How many of a process's threads are asked for their children.
const MOST_THREADS: usize = 64;
/// How many of its descriptors are looked at.
const MOST_DESCRIPTORS: usize = 16;

/// A path to our controlling terminal. What is opened through it can be polled.
pub fn controlling_terminal() -> Option<CString> {
    Some(c"/dev/tty".into())
}

pub(in crate::proxy) fn process(pid: Pid) -> Option<Process> {
    parse_stat(pid, &read_start(pid, "stat")?).map(|(process, _)| process)
}

/// Also returns the time at which it started.
fn parse_stat(pid: Pid, stat: &[u8]) -> Option<(Process, u64)> {
    // The name is in parentheses, and may hold some.
    let (open, close) = (memchr::memchr(b'(', stat)?, memchr::memrchr(b')', stat)?);
    let fields: Vec<_> = str::from_utf8(&stat[close + 1..]).ok()?.split_whitespace().collect();
    // Numbered as in proc(5).
    let field = |number: usize| fields.get(number - 3).copied();
    let process = Process {
        pid,
        name: stat.get(open + 1..close)?.to_vec(),
        is_active: !matches!(field(3)?, "T" | "t" | "Z" | "X"),
        parent: parse_pid(field(4)?),
        group: parse_pid(field(5)?),
        session: parse_pid(field(6)?),
    };
    Some((process, field(22)?.parse().ok()?))
}

pub fn children_of(process: Pid) -> Vec<Pid> {
    let threads = path(process, "task").into_iter().flat_map(pids_in).take(MOST_THREADS);
    let list = |thread: Pid| read_start(process, &format!("task/{thread}/children"));
    let lists: Vec<_> = threads.filter_map(list).flatten().collect();
    String::from_utf8_lossy(&lists).split_whitespace().filter_map(parse_pid).collect()
}

/// `None` also for a process that has ended.
pub fn argv0_of(process: Pid) -> Option<Vec<u8>> {
    let mut line = read_start(process, "cmdline")?;
    line.truncate(memchr::memchr(0, &line).unwrap_or(line.len()));
    Some(line).filter(|argv0| !argv0.is_empty())
}

/// From `argv[0]` on.
pub fn arguments_of(process: Pid) -> Option<Vec<OsString>> {
    read_words(process, "cmdline")
}

/// The `NAME=value` entries that it was started with.
pub fn first_environment_of(process: Pid) -> Option<Vec<OsString>> {
    read_words(process, "environ")
}

/// What its standard output leads to.
pub fn output_of(process: Pid) -> Option<PathBuf> {
    fs::read_link(path(process, "fd/1")?).ok()
}

/// `None` also if the file has been deleted or replaced since.
pub fn program_of(process: Pid) -> Option<PathBuf> {
    fs::read_link(path(process, "exe")?).ok().filter(|program| program.exists())
}

/// A path that leads to its working directory, wherever that is when the path is used.
pub fn directory_of(process: Pid) -> Option<PathBuf> {
    path(process, "cwd")
}

/// Identifies the mount that `path` is on, without asking a file server.
pub fn mount_of(path: &Path) -> Option<u64> {
    let found = statx(CWD, path, AtFlags::STATX_DONT_SYNC, StatxFlags::MNT_ID).ok()?;
    Some(match StatxFlags::from_bits_retain(found.stx_mask).contains(StatxFlags::MNT_ID) {
        true => found.stx_mnt_id,
        // Before Linux 5.8. This takes a bind mount for the one that it comes from.
        false => rustix::fs::makedev(found.stx_dev_major, found.stx_dev_minor),
    })
}

/// Whether its stdin is a terminal, or it has opened one besides its stdout and stderr.
pub fn has_terminal_input(process: Pid) -> bool {
    let is_terminal = |file: PathBuf| file.starts_with("/dev/pts") || file == Path::new("/dev/tty");
    let Some(folder) = path(process, "fd") else { return false };
    let inputs = numbers_in(&folder).take(MOST_DESCRIPTORS).filter(|fd| !matches!(fd, 1 | 2));
    inputs.filter_map(|fd| fs::read_link(folder.join(fd.to_string())).ok()).any(is_terminal)
}

/// Becomes readable when the process ends. `None` if it is gone, and before Linux 5.3.
pub fn exit_descriptor(process: Pid) -> Option<OwnedFd> {
    rustix::process::pidfd_open(process, PidfdFlags::empty()).ok()
}

/// Whether a process that started after us has `file` open.
pub fn is_open_in_a_later_process(file: &Path) -> bool {
    let start_time = |pid| parse_stat(pid, &read_start(pid, "stat")?).map(|(_, time)| time);
    let has_it_open = |pid| {
        let mut descriptors =
            path(pid, "fd").into_iter().flat_map(fs::read_dir).flatten().flatten();
        descriptors.any(|entry| fs::read_link(entry.path()).is_ok_and(|target| target == file))
    };
    let ours = start_time(getpid());
    ours.is_some() && pids_in("/proc").any(|pid| start_time(pid) > ours && has_it_open(pid))
}

/// Of our own process.
pub fn thread_count() -> Option<u64> {
    // The folder has a link for each thread, besides the usual two.
    std::os::unix::fs::MetadataExt::nlink(&fs::metadata("/proc/self/task").ok()?).checked_sub(2)
}

/// Our own.
pub fn open_descriptors() -> Vec<RawFd> {
    numbers_in("/proc/self/fd").collect()
}

static ARGV: AtomicPtr<*mut c_char> = AtomicPtr::new(ptr::null_mut());

/// Only glibc passes `main`'s arguments to these functions.
#[cfg(target_env = "gnu")]
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn(c_int, *mut *mut c_char) = {
    extern "C" fn note_argv(_argc: c_int, argv: *mut *mut c_char) {
        ARGV.store(argv, Ordering::SeqCst);
    }
    note_argv
};

/// `main`'s `argv`. Null if it is unknown, and after the first call.
pub fn take_argv() -> *mut *mut c_char {
    ARGV.swap(ptr::null_mut(), Ordering::SeqCst)
}

/// Those whose default action ends a process, and that can be caught.
pub fn fatal_signals() -> impl Iterator<Item = c_int> {
    let own = [libc::SIGSTKFLT, libc::SIGIO, libc::SIGPWR];
    signal::posix_fatal_signals().chain(own).chain(libc::SIGRTMIN()..=libc::SIGRTMAX())
}

pub fn nameless_file() -> io::Result<File> {
    Ok(memfd_create("ptyshim-bridge", MemfdFlags::CLOEXEC)?.into())
}

/// Closes every descriptor from `first` up. Async-signal-safe.
///
/// # Safety
///
/// Nothing that owns one of them may be used or dropped afterwards.
pub unsafe fn close_from(first: RawFd) {
    // SAFETY: the calls take only integers, and the caller gives up the descriptors.
    unsafe {
        if libc::syscall(libc::SYS_close_range, first, u32::MAX, 0) != 0 {
            super::close_each_from(first);
        }
    }
}

/// Has `exec` close every descriptor from `first` up, if the system can. Async-signal-safe.
pub fn close_on_exec_from(first: RawFd) {
    // SAFETY: it takes only integers, and closes nothing yet.
    unsafe { libc::syscall(libc::SYS_close_range, first, u32::MAX, libc::CLOSE_RANGE_CLOEXEC) };
}

/// Makes us the parent of those of our descendants that lose their own. Async-signal-safe.
pub fn adopt_orphans() {
    _ = rustix::process::set_child_subreaper(Some(getpid()));
}

const NEVER_FATAL: [Signal; 8] = [
    Signal::STOP,
    Signal::TSTP,
    Signal::TTIN,
    Signal::TTOU,
    Signal::CONT,
    Signal::CHILD,
    Signal::URG,
    Signal::WINCH,
];

/// Starts an idle child with this name and, if the system allows, this command line, whose words
/// each end in a NUL. It shares our working directory, holds no descriptor, and passes SIGWINCH on
/// to us. It ends when we do, or on any signal that would end a process.
pub fn spawn_placeholder(name: &CStr, command_line: &[u8]) -> io::Result<Pid> {
    let parent = getpid();
    let mut awaited = signal::all_except(&NEVER_FATAL);
    awaited.add(nix::sys::signal::SIGWINCH);
    let child = Box::new(|| {
        // SAFETY: this process never returns to the code that owns them.
        unsafe { close_from(0) };
        _ = set_parent_process_death_signal(Some(Signal::KILL));
        // SAFETY: this process neither allocates nor frees.
        unsafe { replace_command_line(command_line) };
        _ = nix::sys::prctl::set_name(name);
        while getppid() == Some(parent) {
            // SAFETY: the set is initialised, and the second pointer may be null.
            match unsafe { libc::sigwaitinfo(awaited.as_ref(), ptr::null_mut()) } {
                libc::SIGWINCH => _ = kill_process(parent, Signal::WINCH),
                ..0 => {}
                _ => break,
            }
        }
        0
    });
    let mut stack = vec![0; 64 * 1024];
    // SAFETY: the child gets a copy of our memory and calls only what is async-signal-safe, so
    // other threads do not matter. It needs a fraction of that stack. Signals stay blocked in it,
    // and it is entered from C, so neither a handler nor a panic can reach the proxy's code.
    let pid = signal::while_blocked(|| unsafe {
        nix::sched::clone(child, &mut stack, CloneFlags::CLONE_FS, Some(libc::SIGCHLD))
    })?;
    Pid::from_raw(pid.as_raw()).ok_or(io::ErrorKind::InvalidData.into())
}

/// Has the kernel read our command line from `words`, which unlike its own place may have any
/// length. This needs no privilege, but a kernel built with `CONFIG_CHECKPOINT_RESTORE`.
///
/// # Safety
///
/// The call also sets where the kernel takes the heap to be. So the process must not allocate or
/// free memory afterwards.
unsafe fn replace_command_line(words: &[u8]) {
    /// `struct prctl_mm_map`.
    #[repr(C)]
    struct MemoryMap {
        code: [u64; 2],
        data_heap_and_stack: [u64; 5],
        arguments: [u64; 2],
        environment: [u64; 2],
        auxiliary_vector: usize,
        auxiliary_size: u32,
        program: c_int,
    }
    let std::ops::Range { start, end } = words.as_ptr_range();
    let [start, end] = [start, end].map(|address| address.expose_provenance() as u64);
    let map = MemoryMap {
        code: [start, end],
        data_heap_and_stack: [start; 5],
        arguments: [start, end],
        environment: [end, end],
        auxiliary_vector: 0,
        auxiliary_size: 0,
        program: -1,
    };
    let (what, size) = (libc::PR_SET_MM_MAP as libc::c_ulong, size_of::<MemoryMap>());
    // SAFETY: the kernel only reads `map`, and the caller gives up the heap.
    unsafe { libc::prctl(libc::PR_SET_MM, what, &raw const map, size, 0_usize) };
}

/// `None` in a PID namespace that has kept the outer `/proc`, where our ids name other processes.
fn path(process: Pid, entry: &str) -> Option<PathBuf> {
    static IS_OURS: LazyLock<bool> = LazyLock::new(|| {
        fs::read_link("/proc/self").is_ok_and(|it| it == Path::new(&getpid().to_string()))
    });
    IS_OURS.then(|| format!("/proc/{process}/{entry}").into())
}

fn read_words(process: Pid, entry: &str) -> Option<Vec<OsString>> {
    let bytes = fs::read(path(process, entry)?).ok()?;
    let words = bytes.split_inclusive(|&byte| byte == 0);
    Some(words.map(|it| OsStr::from_bytes(it.strip_suffix(b"\0").unwrap_or(it)).into()).collect())
}

/// The first KiB.
fn read_start(process: Pid, entry: &str) -> Option<Vec<u8>> {
    let flags = OFlags::RDONLY | OFlags::CLOEXEC;
    let file = rustix::fs::open(path(process, entry)?, flags, Mode::empty()).ok()?;
    let mut bytes = Vec::with_capacity(1024);
    rustix::io::read(file, rustix::buffer::spare_capacity(&mut bytes)).ok()?;
    Some(bytes)
}

fn numbers_in(folder: impl AsRef<Path>) -> impl Iterator<Item = i32> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

fn pids_in(folder: impl AsRef<Path>) -> impl Iterator<Item = Pid> {
    numbers_in(folder).filter_map(Pid::from_raw)
}

fn parse_pid(text: &str) -> Option<Pid> {
    Pid::from_raw(text.parse::<i32>().ok().filter(|id| *id > 0)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_pass_for_the_fields_after_it() {
        let stat = b"1 (a) R 9 9 (\xff) T 0 5 6 0 -1 0 0 0 0 0 0 0 0 0 20 0 3 0 77 0";
        let (process, start_time) = parse_stat(Pid::INIT, stat).unwrap();
        assert_eq!(process.name, b"a) R 9 9 (\xff");
        assert!(!process.is_active);
        assert_eq!([process.parent, process.group, process.session].map(Pid::as_raw), [0, 5, 6]);
        assert_eq!(start_time, 77);
        assert_eq!(parse_stat(Pid::INIT, b") ("), None);
    }
}
