//! Why a session could not start or go on.

use std::ffi::OsStr;
use std::io;

use crate::audit::LogError;
use crate::wording::{plainly, printable};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{program}: command not found")]
    NotFound { program: String },
    #[error("cannot run {program}: {}", plainly(cause))]
    NotRunnable { program: String, cause: io::Error },
    #[error("cannot run {program}: its interpreter was not found")]
    NoInterpreter { program: String },
    #[error("cannot record to {path}: {}", plainly(cause))]
    Recording { path: String, cause: io::Error },
    #[error("cannot {task}: {}", plainly(cause))]
    System { task: &'static str, cause: io::Error },
    #[error(transparent)]
    Audit(LogError),
    #[error("the session was ended because the audit log cannot be written")]
    AuditStalled,
    #[error("the session was ended by a bug in ptyshim")]
    Panicked,
}

impl Error {
    /// 127 and 126 as in a shell, 125 for a failure of our own.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::NotFound { .. } => 127,
            Self::NotRunnable { .. } | Self::NoInterpreter { .. } => 126,
            _ => 125,
        }
    }

    /// For a failure to start a program that is known to exist.
    pub(super) fn starting(program: &OsStr, cause: io::Error) -> Self {
        let program = printable(program);
        match cause.raw_os_error() {
            Some(libc::ENOENT) => Self::NoInterpreter { program },
            Some(libc::EAGAIN | libc::ENOMEM | libc::EMFILE | libc::ENFILE) | None => {
                let task = "start the command";
                Self::System { task, cause }
            }
            Some(_) => Self::NotRunnable { program, cause },
        }
    }
}

/// Names the task that a failed system call was part of.
pub(super) trait Doing<T> {
    fn doing(self, task: &'static str) -> Result<T, Error>;
}

impl<T, E: Into<io::Error>> Doing<T> for Result<T, E> {
    fn doing(self, task: &'static str) -> Result<T, Error> {
        self.map_err(|cause| Error::System { task, cause: cause.into() })
    }
}

pub(super) fn from_pty_process(error: pty_process::Error) -> io::Error {
    match error {
        pty_process::Error::Io(cause) => cause,
        pty_process::Error::Rustix(cause) => cause.into(),
        #[allow(unreachable_patterns, reason = "the crate's features add variants")]
        other => io::Error::other(other),
    }
}
