//! Guards: a command that has a profile runs under its policy, however the user calls it.
//!
//! The shell's script puts a folder on `PATH` that has a link to ptyshim under each such command's
//! name. Called through a link, ptyshim takes that link off `PATH` and runs the real command:
//! behind the proxy if it may write to the user's terminal, and otherwise in its own place.

pub(super) mod kitty;
pub(super) mod links;
mod watch;

use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;

use rustix::fs::{FileType, fstat};
use rustix::process::getppid;

use super::error::Error;
use super::invocation::Invocation;
use super::shell;
use crate::policy::{Draft, Locator, PolicyError};
use crate::proxy::group;
use crate::wording::printable;
use links::Link;
pub(super) use watch::observer;

/// The command line that a call through `link` stands for. Unless the call is to be guarded, this
/// becomes the real command, and returns only if that fails.
pub(super) fn command_line(link: &Link) -> Result<Vec<OsString>, Error> {
    let command = [link.name().to_owned()].into_iter().chain(env::args_os().skip(1));
    if shell::is_disabled() || !is_for_the_user() || is_driven_through_its_terminal(link.name()) {
        let mut invocation = Invocation::of(command.collect());
        invocation.set("PATH", links::path_without_links());
        return Err(invocation.exec());
    }
    let ours = ["ptyshim".into()].into_iter().chain(link.flags());
    Ok(ours.chain(["--if-profile", "--"].map(Into::into)).chain(command).collect())
}

/// False if another program talks to the command through pipes, as git and rsync do to ssh.
fn is_for_the_user() -> bool {
    fn is_pipe(stream: impl AsFd) -> bool {
        let kind = fstat(stream).map(|file| FileType::from_raw_mode(file.st_mode));
        matches!(kind, Ok(FileType::Fifo | FileType::Socket))
    }
    let is_typed = shell::running_this_job().is_some_and(|shell| Some(shell) == getppid());
    let is_transport = is_pipe(io::stdin()) && is_pipe(io::stdout());
    is_typed || io::stdout().is_terminal() || (io::stderr().is_terminal() && !is_transport)
}

/// sshpass types the password on a controlling terminal of its own, which our PTY would replace.
/// Says so, since the command then runs unguarded.
fn is_driven_through_its_terminal(name: &OsStr) -> bool {
    let is_driven = !group::is_controlling(io::stdout())
        && !group::is_controlling(io::stderr())
        && (io::stdout().is_terminal() || io::stderr().is_terminal())
        && File::open("/dev/tty").is_ok();
    if is_driven {
        _ = writeln!(
            io::stderr(),
            "ptyshim: {} runs without its profile, as another program controls its terminal; \
             put `ptyshim -p POLICY` before that program",
            printable(name)
        );
    }
    is_driven
}

/// The policy whose profiles apply to a shell's commands: the shell's own, or if that has none, the
/// user's. Either way, the commands are audited if the shell is.
pub(super) fn chooser(reference: &OsStr) -> Result<Draft, PolicyError> {
    let locator = Locator::for_user();
    let own = Draft::load(reference, &locator)?;
    if !own.profiles.is_empty() {
        return Ok(own);
    }
    for fallback in fallbacks(reference, &locator) {
        let mut users = Draft::load(&fallback, &locator)?;
        if !users.profiles.is_empty() {
            if own.settings.audit.to.is_some() {
                users.settings.audit = own.settings.audit;
            }
            return Ok(users);
        }
    }
    Ok(own)
}

/// Where [`chooser`] looks for profiles after `reference`.
fn fallbacks(reference: &OsStr, locator: &Locator) -> Vec<OsString> {
    let all = [locator.default_reference()].into_iter().chain(locator.policy_file());
    let mut others: Vec<OsString> = all.map(Into::into).filter(|it| it != reference).collect();
    others.dedup();
    others
}
