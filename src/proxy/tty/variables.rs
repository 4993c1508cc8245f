//! Environment variables that name the real terminal, such as `GPG_TTY` and `SSH_TTY`.
//!
//! A program that opened the terminal by that name would go round the policy, and fight us for the
//! keys. Such variables are known by their value, since any tool may have one.

use std::ffi::{OsStr, OsString};
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStrExt;

use rustix::fs::{FileType, Stat, fstat, stat};
use rustix::stdio::{stderr, stdin, stdout};

use super::device;

/// The names of those among `variables` whose value is a path to `terminal`.
pub(crate) fn naming(
    terminal: BorrowedFd<'_>,
    variables: impl Iterator<Item = (OsString, OsString)>,
) -> impl Iterator<Item = OsString> {
    variables
        .filter(move |(name, value)| {
            !name.as_bytes().starts_with(b"PTYSHIM_") && names(value, terminal)
        })
        .map(|(name, _)| name)
}

fn names(path: &OsStr, terminal: BorrowedFd<'_>) -> bool {
    // These lead to the right place in any process.
    let is_relative_to_reader = ["/dev/tty", "/dev/stdin", "/dev/stdout", "/dev/stderr"]
        .contains(&path.to_str().unwrap_or_default())
        || path.as_bytes().starts_with(b"/dev/fd/");
    let device_number = |file: Stat| {
        (FileType::from_raw_mode(file.st_mode) == FileType::CharacterDevice).then_some(file.st_rdev)
    };
    if !path.as_bytes().starts_with(b"/dev/") || is_relative_to_reader {
        return false;
    }
    // `terminal` may have been opened as /dev/tty, which has a number of its own.
    stat(path).ok().and_then(device_number).is_some_and(|named| {
        [terminal, stdin(), stdout(), stderr()].into_iter().any(|fd| {
            fstat(fd).ok().and_then(device_number) == Some(named)
                && device::same_terminal(fd, terminal)
        })
    })
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsFd;

    use super::*;

    #[test]
    fn only_a_whole_path_to_this_terminal_counts() {
        let ptys = [(); 2].map(|()| device::open_pty().unwrap());
        let [ours, other] = ptys.each_ref().map(|(_, slave)| device::path_of(slave).unwrap());
        let variables = [
            ("GPG_TTY", &*ours),
            ("ANY", &ours.replace("/dev/", "/dev//")),
            ("PTYSHIM_TTY", &ours),
            ("OTHER", &other),
            ("TEXT", &format!("{ours} and more")),
            ("NULL", "/dev/null"),
            ("OWN", "/dev/tty"),
        ]
        .map(|(name, value)| (name.into(), value.into()));
        let found: Vec<_> = naming(ptys[0].1.as_fd(), variables.into_iter()).collect();
        assert_eq!(found, ["GPG_TTY", "ANY"]);
    }
}
