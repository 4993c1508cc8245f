//! A host as it was typed, and as ssh's configuration knows it.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::process::{Command, Stdio};

use crate::cli::error::Error;
use crate::cli::guard::links;
use crate::wording::{plainly, printable};

/// What OpenSSH exits with when it fails itself.
const SSH_FAILED: u8 = 255;

#[derive(Debug)]
pub(in crate::cli) struct Destination {
    /// Without a user or a port.
    pub typed: String,
    ssh: OsString,
    pub(super) ssh_arguments: Vec<OsString>,
}

impl Destination {
    /// `word` is `[user@]host` or `ssh://[user@]host[:port]`.
    pub(super) fn new(word: &OsStr, ssh: OsString, ssh_arguments: Vec<OsString>) -> Option<Self> {
        let word = word.to_string_lossy();
        let address = word.strip_prefix("ssh://");
        let host = address.unwrap_or(&word).rsplit('@').next()?;
        let host = match host.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            Some((bracketed, _)) => bracketed,
            None if address.is_some() => host.split([':', '/']).next()?,
            None => host,
        };
        (!host.is_empty()).then(|| Self { typed: host.to_owned(), ssh, ssh_arguments })
    }

    /// The `HostName` that `ssh -G` prints. `None` where there is no OpenSSH to ask.
    pub fn configured_name(&self) -> Result<Option<String>, Error> {
        let undecided = |cause: String| {
            let host = printable(&self.typed);
            Error::usage(format!("cannot choose a profile for {host}, as `ssh -G` failed: {cause}"))
        };
        let mut ssh = Command::new(&self.ssh);
        ssh.envs(links::path_without_links().map(|path| ("PATH", path)));
        let output = match ssh.arg("-G").args(&self.ssh_arguments).stdin(Stdio::null()).output() {
            Ok(output) => output,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(undecided(plainly(&error))),
        };
        match output.status.code() {
            None => return Err(undecided(output.status.to_string())),
            // A bad option or configuration, on which the command itself would fail in the same way.
            Some(code) if code == i32::from(SSH_FAILED) => {
                return Err(Error::relayed(SSH_FAILED, &String::from_utf8_lossy(&output.stderr)));
            }
            Some(_) => {}
        }
        let settings = String::from_utf8_lossy(&output.stdout);
        Ok(settings.lines().find_map(|line| line.strip_prefix("hostname ")).map(str::to_owned))
    }
}
