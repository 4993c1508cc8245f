//! What the command line asks of the proxy.

use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use super::JobObserver;
use crate::audit::{Cast, Log};
use crate::engine::Context;
use crate::policy::Policy;

/// A command to wrap, and how.
pub(crate) struct Launch {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// What the program is told its name is, such as a login shell's `-bash`.
    pub argv0: Option<OsString>,
    /// Variables to set for the command, or with `None` to remove.
    pub environment: Vec<(OsString, Option<OsString>)>,
    /// The command will not read its stdin, so another program may be reading the keys.
    pub ignores_input: bool,
    pub policy: Policy,
    pub context: Context,
    pub log: Option<Log>,
    /// Only for a command that will have a PTY.
    pub cast: Option<Cast>,
    pub record: Option<PathBuf>,
    pub observer: Option<JobObserver>,
}

impl Launch {
    pub(super) fn program(&self) -> &OsStr {
        self.command.first().map_or("".as_ref(), OsString::as_ref)
    }

    /// The environment that the command is to get, before we add to it.
    pub(super) fn variables(&self) -> impl Iterator<Item = (OsString, OsString)> {
        let is_kept = |name: &OsString| self.environment.iter().all(|(set, _)| set != name);
        let set = self
            .environment
            .iter()
            .filter_map(|(name, value)| Some((name.clone(), value.clone()?)));
        std::env::vars_os().filter(move |(name, _)| is_kept(name)).chain(set)
    }

    pub(super) fn to_command(&self) -> Command {
        let mut command = Command::new(self.program());
        command.args(self.command.iter().skip(1));
        if let Some(argv0) = &self.argv0 {
            command.arg0(argv0);
        }
        for (name, value) in &self.environment {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        command.env("PTYSHIM", self.policy.name());
        command
    }
}
