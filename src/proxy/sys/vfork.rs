//! Starting a program without copying our memory first, which `std` cannot do after `pre_exec`.

use std::io;
use std::process::Command;

use rustix::process::Pid;

/// Returns when the program has been loaded, or could not be.
///
/// # Safety
///
/// The caller must have one thread, and its signals blocked. It must not use its environment
/// afterwards: the child works on our heap, and leaves the command's in its place, locked.
#[cfg(target_os = "linux")]
pub(super) unsafe fn spawn(command: &mut Command) -> io::Result<Pid> {
    use std::os::unix::process::CommandExt;

    use nix::sched::CloneFlags;

    const STACK_SIZE: usize = 256 * 1024;
    const NOT_RUN: isize = 127;

    // For a script with no `#!`, execvp copies the list of arguments to the stack.
    let mut stack = vec![0; STACK_SIZE + command.get_args().len() * size_of::<usize>()];
    let mut failure = None;
    let child = Box::new(|| {
        failure = Some(command.exec());
        NOT_RUN
    });
    let flags = CloneFlags::CLONE_VM | CloneFlags::CLONE_VFORK;
    // SAFETY: we stand still until the child has left our memory, and nobody else is in it.
    let pid = unsafe { nix::sched::clone(child, &mut stack, flags, Some(libc::SIGCHLD)) }?;
    let pid = Pid::from_raw(pid.as_raw()).ok_or(io::ErrorKind::InvalidData)?;
    let Some(cause) = failure else { return Ok(pid) };
    _ = rustix::process::waitpid(Some(pid), rustix::process::WaitOptions::empty());
    Err(cause)
}

/// # Safety
///
/// None is needed here.
#[cfg(not(target_os = "linux"))]
pub(super) unsafe fn spawn(command: &mut Command) -> io::Result<Pid> {
    Ok(Pid::from_child(&command.spawn()?))
}
