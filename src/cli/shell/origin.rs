//! How a shell was started, so that it can be started the same way behind ptyshim.
//!
//! By the time that it reads the user's file, a shell has used up the variables through which a
//! terminal injects its integration, and its profile has added to PATH. Linux still has the
//! arguments and the environment that it began with, until it calls `exec`. So `--init` reads
//! them, and the script hands them to `--start-shell`.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use base64::Engine as _;
use base64::prelude::BASE64_STANDARD;
use rustix::process::getppid;
use serde::{Deserialize, Serialize};

use super::kind::ShellKind;
use crate::proxy::procfs;

pub(super) const ORIGIN_VARIABLE: &str = "PTYSHIM_ORIGIN";
/// Linux refuses to run a program if one variable is over 128 KiB.
const ENCODED_LIMIT: usize = 100 * 1024;

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct ShellOrigin {
    /// The shell is one of these: our parent, or its parent if that forked it to run us.
    pub pids: Vec<u32>,
    pub program: OsString,
    /// From `argv[0]` on.
    pub arguments: Vec<OsString>,
    /// What to set, or with `None` to remove, to get the first environment back.
    pub environment: Vec<(OsString, Option<OsString>)>,
}

impl ShellOrigin {
    pub fn of_parent() -> Option<Self> {
        let parent = getppid()?;
        let arguments = procfs::arguments_of(parent)?;
        let grandparent = procfs::parent_of(parent)
            .filter(|&pid| procfs::arguments_of(pid).as_ref() == Some(&arguments));
        let pids = [parent].into_iter().chain(grandparent);
        Some(Self {
            pids: pids.map(|pid| pid.as_raw_pid().unsigned_abs()).collect(),
            program: procfs::program_of(parent)?.into(),
            arguments,
            environment: changes_back(
                env::vars_os().collect(),
                &procfs::first_environment_of(parent)?,
            ),
        })
    }

    pub fn prompts(&self, kind: ShellKind) -> bool {
        kind.prompts(self.arguments.get(1..).unwrap_or_default())
    }

    /// Whether starting it again would read the same start-up files.
    pub fn can_be_repeated(&self) -> bool {
        // nix-shell's file has deleted itself by now, and Warp's is a pipe that has been read.
        let has_lost_its_file = self.arguments.windows(2).any(|pair| {
            (pair[0] == "--rcfile" || pair[0] == "--init-file") && !Path::new(&pair[1]).is_file()
        });
        let reads_none = |word: &OsString| word == "--norc" || word == "--no-config";
        !has_lost_its_file && !self.arguments.iter().any(reads_none)
    }

    pub fn encode(&self) -> Option<String> {
        let encoded = BASE64_STANDARD.encode(serde_json::to_vec(self).ok()?);
        (encoded.len() <= ENCODED_LIMIT).then_some(encoded)
    }

    /// What the script handed over, if it is about the shell that we have replaced.
    pub fn handed_over() -> Option<Self> {
        let json = BASE64_STANDARD.decode(env::var(ORIGIN_VARIABLE).ok()?).ok()?;
        let origin: Self = serde_json::from_slice(&json).ok()?;
        // Under an emulator or a loader, the running program is not the shell.
        let is_ours =
            origin.pids.contains(&std::process::id()) && ShellKind::of(&origin.program).is_some();
        is_ours.then_some(origin)
    }
}

/// The changes that turn the variables of `now` into the `NAME=value` entries of `first`.
fn changes_back(
    now: Vec<(OsString, OsString)>,
    first: &[OsString],
) -> Vec<(OsString, Option<OsString>)> {
    let first: Vec<_> = first
        .iter()
        .filter_map(|entry| {
            let (name, value) = entry.as_bytes().split_at(memchr::memchr(b'=', entry.as_bytes())?);
            Some((OsStr::from_bytes(name).to_owned(), OsStr::from_bytes(&value[1..]).to_owned()))
        })
        .collect();
    let added = now.iter().filter(|(name, _)| first.iter().all(|(known, _)| known != name));
    // `exec` changes SHLVL once more.
    let changed = first.iter().filter(|entry| entry.0 == "SHLVL" || !now.contains(entry));
    let removals = added.map(|(name, _)| (name.clone(), None));
    removals.chain(changed.map(|(name, value)| (name.clone(), Some(value.clone())))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_changes_undo_what_was_added_changed_and_removed() {
        let now = [("SAME", "1"), ("PATH", "/a:/b"), ("NEW", "")]
            .map(|(name, value)| (name.into(), value.into()));
        let first = ["SAME=1", "PATH=/b", "ENV=a=b", "torn"].map(OsString::from);
        let expected = [("NEW", None), ("PATH", Some("/b")), ("ENV", Some("a=b"))];
        assert_eq!(
            changes_back(now.into(), &first),
            expected.map(|(name, value)| (name.into(), value.map(Into::into)))
        );
    }
}
