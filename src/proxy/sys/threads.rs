//! What is sound only in a process with one thread.

use std::os::fd::{AsRawFd, RawFd};
use std::{fs, io};

use nix::unistd::ForkResult;

/// False also where the system does not tell. Once true, only the caller can make it false.
pub(super) fn is_only_thread() -> bool {
    // The folder has a link for each thread, besides the usual two.
    cfg!(target_os = "linux")
        && rustix::fs::stat("/proc/self/task").is_ok_and(|it| it.st_nlink == 3)
}

fn require_only_thread() -> io::Result<()> {
    match is_only_thread() {
        true => Ok(()),
        false if fs::exists("/proc/self/task")? => Err(io::ErrorKind::WouldBlock.into()),
        false => Err(io::ErrorKind::Unsupported.into()),
    }
}

/// Forks a copy of us that may go on running any code. Refuses with `WouldBlock` while another
/// thread lives, since that might hold a lock that the copy would never see released.
pub(crate) fn fork() -> io::Result<ForkResult> {
    require_only_thread()?;
    // SAFETY: there is one thread.
    Ok(unsafe { nix::unistd::fork() }?)
}

/// Points every descriptor that we inherited at `/dev/null`. They are told from our own by the
/// close-on-exec flag, which all of ours have.
pub(crate) fn let_go_of_inherited_descriptors() -> io::Result<()> {
    require_only_thread()?;
    let null = fs::File::options().read(true).write(true).open("/dev/null")?;
    let names = fs::read_dir("/proc/self/fd")?.flatten().map(|entry| entry.file_name());
    for fd in names.filter_map(|name| name.to_str()?.parse::<RawFd>().ok()) {
        // SAFETY: neither call takes a pointer, no other thread can open or close `fd` in between,
        // and it stays open for whoever may have borrowed it.
        unsafe {
            if libc::fcntl(fd, libc::F_GETFD) == 0 {
                libc::dup2(null.as_raw_fd(), fd);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_thread_rules_out_forking() {
        let refusal = std::thread::spawn(fork).join().unwrap().unwrap_err();
        assert_eq!(refusal.kind(), io::ErrorKind::WouldBlock);
    }
}
