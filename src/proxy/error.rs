//! Why a session could not start or go on.

use std::ffi::OsStr;
use std::io;

use super::sys::crash::Panic;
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
    #[error("cannot record to {path}: {}", plainly(cause))]
    RecordingCutShort { path: String, cause: io::Error },
    #[error("cannot write the command's output: {}", plainly(.0))]
    Output(io::Error),
    #[error("cannot {task}: {}", plainly(cause))]
    System { task: &'static str, cause: io::Error },
    #[error(transparent)]
    Audit(LogError),
    #[error("the session was ended because the audit log or the cast cannot be written")]
    AuditStalled,
    #[error("the session was ended by {0}")]
    Panicked(Panic),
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

    /// Whether the command never ran, so that running it some other way would not run it twice.
    pub fn is_before_start(&self) -> bool {
        matches!(
            self,
            Self::NotFound { .. }
                | Self::NotRunnable { .. }
                | Self::NoInterpreter { .. }
                | Self::Recording { .. }
                | Self::System { .. }
        )
    }

    /// Whether `on-failure = "stop"` has ended the session.
    pub fn is_audit_stop(&self) -> bool {
        matches!(self, Self::Audit(_) | Self::AuditStalled)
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

/// Names the step of starting a session that a failed system call was part of.
pub(super) trait OrFailTo<T> {
    fn or_fail_to(self, task: &'static str) -> Result<T, Error>;
}

impl<T, E: Into<io::Error>> OrFailTo<T> for Result<T, E> {
    fn or_fail_to(self, task: &'static str) -> Result<T, Error> {
        self.map_err(|cause| Error::System { task, cause: cause.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_start_is_blamed_on_the_program_or_on_the_system() {
        let status = |errno| {
            Error::starting("app".as_ref(), io::Error::from_raw_os_error(errno)).exit_code()
        };
        assert_eq!([libc::ENOENT, libc::EACCES, libc::EAGAIN].map(status), [126, 126, 125]);
    }
}
