//! A command that is about to be run, behind the proxy or in our place.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::process::Command;

use super::error::Error;
use crate::wording::{plainly, printable};

const NOT_RUNNABLE: u8 = 126;
const NOT_FOUND: u8 = 127;

#[derive(Clone, Debug)]
pub(super) struct Invocation {
    /// The program and its arguments. Never empty.
    pub command: Vec<OsString>,
    pub argv0: Option<OsString>,
    /// Variables to set, or with `None` to remove, in order.
    pub environment: Vec<(OsString, Option<OsString>)>,
}

impl Invocation {
    pub fn of(command: Vec<OsString>) -> Self {
        Self { command, argv0: None, environment: Vec::new() }
    }

    pub fn set(&mut self, name: &str, value: Option<OsString>) {
        self.environment.push((name.into(), value));
    }

    /// Replaces us with the command. Returns only on failure.
    pub fn exec(self) -> Error {
        let program = &self.command[0];
        let mut command = Command::new(program);
        command.arg0(self.argv0.as_ref().unwrap_or(program)).args(&self.command[1..]);
        for (name, value) in &self.environment {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        let (cause, program) = (command.exec(), printable(program));
        match cause.kind() {
            ErrorKind::NotFound => {
                Error::with_status(NOT_FOUND, format!("{program}: command not found"))
            }
            _ => Error::with_status(
                NOT_RUNNABLE,
                format!("cannot run {program}: {}", plainly(&cause)),
            ),
        }
    }
}
