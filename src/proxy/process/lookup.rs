//! Finds out whether a command can run without running it.
//!
//! Keys typed ahead must be moved into the PTY before the command starts, and a mistyped command
//! must leave them where they are. So this cannot wait for `exec` to fail.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::Access;
use rustix::io::Errno;

use crate::proxy::error::Error;
use crate::wording::printable;

/// What `execvp` searches when `$PATH` is unset.
const DEFAULT_PATH: &str = "/bin:/usr/bin";

pub(crate) fn check_runnable(program: &OsStr) -> Result<(), Error> {
    let refusal = if program.as_bytes().contains(&b'/') {
        match check_file(Path::new(program)) {
            Ok(()) => return Ok(()),
            Err(cause) => Some(cause).filter(|cause| cause.kind() != ErrorKind::NotFound),
        }
    } else {
        let path = std::env::var_os("PATH").unwrap_or_else(|| DEFAULT_PATH.into());
        let mut first_refusal = None;
        for folder in std::env::split_paths(&path) {
            let candidate = folder.join(program);
            if candidate.is_file() {
                match check_file(&candidate) {
                    Ok(()) => return Ok(()),
                    Err(cause) => _ = first_refusal.get_or_insert(cause),
                }
            }
        }
        first_refusal
    };
    let program = printable(program);
    Err(match refusal {
        Some(cause) => Error::NotRunnable { program, cause },
        None => Error::NotFound { program },
    })
}

fn check_file(path: &Path) -> io::Result<()> {
    if path.metadata()?.is_dir() {
        return Err(Errno::ISDIR.into());
    }
    Ok(rustix::fs::access(path, Access::EXEC_OK)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_program_is_told_from_one_that_cannot_run() {
        let status = |name: &str| check_runnable(name.as_ref()).err().map(|it| it.exit_code());
        assert_eq!(status("sh"), None);
        assert_eq!(["no-such-program", "/no/such", ""].map(status), [Some(127); 3]);
        assert_eq!(["/", "/dev/null", "/dev/null/below"].map(status), [Some(126); 3]);
    }
}
