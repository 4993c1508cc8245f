//! A child that does nothing but be seen. Like the monitor, it never calls `exec`.

use std::ffi::CStr;
use std::io;

use rustix::process::Pid;

use super::command_line::CommandLine;

/// What a stand-in shows, where that is not what we show.
#[derive(Default)]
pub(crate) struct Guise<'a> {
    /// For `ps -o comm`.
    pub name: Option<&'a CStr>,
    pub command_line: Option<(&'a mut CommandLine, &'a [u8])>,
}

/// The child shares our working directory, holds no descriptor, and passes SIGWINCH on to us. It
/// ends when we do, or on any signal that would end a process.
#[cfg(target_os = "linux")]
pub(crate) fn spawn(mut guise: Guise<'_>) -> io::Result<Pid> {
    use nix::sched::CloneFlags;
    use rustix::process::{Signal, getpid, getppid, kill_process, set_parent_process_death_signal};

    use super::{fd, signal};

    let parent = getpid();
    let mut awaited = signal::all_except(&signal::NEVER_FATAL);
    awaited.add(nix::sys::signal::SIGWINCH);
    let child = Box::new(|| {
        // SAFETY: this process never returns to the code that owns them.
        unsafe { fd::close_from(0) };
        _ = set_parent_process_death_signal(Some(Signal::KILL));
        if let Some((command_line, text)) = &mut guise.command_line {
            command_line.set(text);
        }
        if let Some(name) = guise.name {
            _ = nix::sys::prctl::set_name(name);
        }
        while getppid() == Some(parent) {
            // SAFETY: the set is initialised, and the second pointer may be null.
            match unsafe { libc::sigwaitinfo(awaited.as_ref(), std::ptr::null_mut()) } {
                libc::SIGWINCH => _ = kill_process(parent, Signal::WINCH),
                ..0 => {}
                _ => break,
            }
        }
        0
    });
    let mut stack = vec![0; 64 * 1024];
    // tmux and kitty take the directory from one of these.
    let flags = CloneFlags::CLONE_FS;
    // SAFETY: the child gets a copy of our memory, calls only what is async-signal-safe, and needs
    // a fraction of that stack. Signals stay blocked in it, so none of our handlers runs there.
    let spawn = || unsafe { nix::sched::clone(child, &mut stack, flags, Some(libc::SIGCHLD)) };
    let pid = signal::while_blocked(spawn)?;
    Pid::from_raw(pid.as_raw()).ok_or(io::ErrorKind::InvalidData.into())
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn spawn(_: Guise<'_>) -> io::Result<Pid> {
    Err(io::ErrorKind::Unsupported.into())
}
