//! Forks that go on running our code, which is sound only in a process with one thread. Another
//! thread might hold a lock that the fork would never see released.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};
use std::{io, thread};

use nix::unistd::{ForkResult, Pid};

use super::{crash, signal};
use crate::proxy::os;

/// How long threads that have been told to end may take.
const THREAD_WAIT: Duration = Duration::from_secs(2);

/// Fails if another thread is known to run.
pub(super) fn check_threads() -> io::Result<()> {
    match os::thread_count() {
        Some(2..) => Err(io::Error::other("another thread is running")),
        _ => Ok(()),
    }
}

/// False where we cannot count our threads.
pub(crate) fn can_detach() -> bool {
    os::thread_count().is_some()
}

/// Runs `work` in a fork that has a session of its own, and none of the descriptors that we
/// inherited. The fork ends with `work`, even if that panics. Every signal is blocked in it.
pub(crate) fn detach(work: impl FnOnce()) -> io::Result<Pid> {
    if !can_detach() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let start = Instant::now();
    while check_threads().is_err() && start.elapsed() < THREAD_WAIT {
        thread::sleep(Duration::from_millis(1));
    }
    check_threads()?;
    // Until the fork has left our process group, it would share a signal that we die of.
    signal::while_blocked(|| {
        // SAFETY: there is one thread.
        if let ForkResult::Parent { child } = unsafe { nix::unistd::fork() }? {
            return Ok(child);
        }
        // A panic must not unwind into our callers, which would act as if they were the original.
        _ = crash::catch_panic(|| {
            _ = rustix::process::setsid();
            replace_inherited_descriptors();
            work();
        });
        exit()
    })
}

/// Points them at `/dev/null`. Our own are told apart by their close-on-exec flag.
fn replace_inherited_descriptors() {
    let Ok(null) = File::options().read(true).write(true).open("/dev/null") else { return };
    for fd in os::open_descriptors() {
        // SAFETY: neither call takes a pointer, a fresh fork has no other thread that could open or
        // close `fd` in between, and it stays open for whoever may have borrowed it.
        unsafe {
            if libc::fcntl(fd, libc::F_GETFD) == 0 {
                libc::dup2(null.as_raw_fd(), fd);
            }
        }
    }
}

/// Ends a fork. Async-signal-safe.
pub(super) fn exit() -> ! {
    // SAFETY: `_exit` runs none of the original's clean-up.
    unsafe { libc::_exit(0) }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_second_thread_rules_out_forking() {
        assert!(thread::spawn(check_threads).join().unwrap().is_err());
    }
}
