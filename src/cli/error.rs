//! How a subcommand ends when it cannot do its job.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use crate::policy::PolicyError;
use crate::wording::plainly;

const BAD_USAGE: u8 = 2;
const INTERNAL_ERROR: u8 = 125;

#[derive(Debug)]
pub(super) struct Error {
    status: u8,
    /// May hold colours. `None` if there is nothing more to say.
    message: Option<String>,
    /// Whether the wrapped command had been started, and so must not be started again.
    pub is_after_start: bool,
}

impl Error {
    pub fn with_status(status: u8, cause: impl Display) -> Self {
        Self { status, message: Some(format!("ptyshim: {cause}")), is_after_start: false }
    }

    pub fn usage(cause: impl Display) -> Self {
        Self::with_status(BAD_USAGE, cause)
    }

    pub fn internal(cause: impl Display) -> Self {
        Self::with_status(INTERNAL_ERROR, cause)
    }

    /// Bad input that has been reported already.
    pub fn reported() -> Self {
        Self::silent(BAD_USAGE)
    }

    pub fn silent(status: u8) -> Self {
        Self { status, message: None, is_after_start: false }
    }

    /// Prints the message, and leaves only the status to be reported.
    pub fn report_now(mut self) -> Self {
        if let Some(message) = self.message.take() {
            _ = writeln!(anstream::stderr(), "{message}");
        }
        self
    }

    /// Passes on another program's message and status, as they are.
    pub fn relayed(status: u8, message: &str) -> Self {
        Self { status, message: Some(message.trim_end().to_owned()), is_after_start: false }
    }

    /// The first line of the message, without colours or a prefix.
    pub fn summary(&self) -> String {
        let message = anstream::adapter::strip_str(self.message.as_deref().unwrap_or_default());
        let message = message.to_string();
        let line = message.lines().next().unwrap_or_default();
        line.trim_start_matches("ptyshim: ").trim_start_matches("error: ").to_owned()
    }

    pub fn report(self) -> ExitCode {
        ExitCode::from(self.report_now().status)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            // Our reader has gone, as `head` does. That is no failure.
            io::ErrorKind::BrokenPipe => Self { status: 0, message: None, is_after_start: false },
            _ => Self::internal(plainly(&error)),
        }
    }
}

impl From<PolicyError> for Error {
    fn from(error: PolicyError) -> Self {
        Self { status: BAD_USAGE, message: Some(error.0.styled()), is_after_start: false }
    }
}
