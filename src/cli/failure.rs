//! How a subcommand ends when it cannot do its job.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use crate::policy::PolicyError;
use crate::wording::plainly;

const BAD_USAGE: u8 = 2;
const OWN_FAILURE: u8 = 125;

#[derive(Debug)]
pub(super) struct Failure {
    status: u8,
    /// May hold colours. `None` if there is nothing more to say.
    message: Option<String>,
}

impl Failure {
    pub fn with_status(status: u8, cause: impl Display) -> Self {
        Self { status, message: Some(format!("ptyshim: {cause}")) }
    }

    pub fn usage(cause: impl Display) -> Self {
        Self::with_status(BAD_USAGE, cause)
    }

    pub fn own(cause: impl Display) -> Self {
        Self::with_status(OWN_FAILURE, cause)
    }

    /// Bad input that has been reported already.
    pub fn reported() -> Self {
        Self { status: BAD_USAGE, message: None }
    }

    pub fn report(self) -> ExitCode {
        if let Some(message) = self.message {
            _ = writeln!(anstream::stderr(), "{message}");
        }
        ExitCode::from(self.status)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // The reader has seen enough.
            io::ErrorKind::BrokenPipe => Self { status: 0, message: None },
            _ => Self::own(plainly(&error)),
        }
    }
}

impl From<PolicyError> for Failure {
    fn from(error: PolicyError) -> Self {
        Self { status: BAD_USAGE, message: Some(error.0.styled()) }
    }
}
