//! Notices a command that has a profile and runs in a wrapped shell without it.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use rustix::process::Pid;

use super::links::GuardedCommands;
use crate::cli::choice;
use crate::cli::shell::{DISABLE_VARIABLE, disables};
use crate::proxy::{JobObserver, JobProcess, procfs};
use crate::wording::printable;

/// These run the command that follows them as another user, whose processes we cannot examine.
const USER_SWITCHERS: [&str; 2] = ["sudo", "doas"];

struct Watch {
    policy: OsString,
    commands: GuardedCommands,
    /// The last process that was found to need no profile.
    cleared: Option<Pid>,
}

/// For a shell that runs under `policy`. `None` if no command has a profile.
pub(in crate::cli) fn observer(policy: OsString) -> Option<JobObserver> {
    let mut watch = Watch { commands: GuardedCommands::of(&policy), policy, cleared: None };
    (!watch.commands.is_empty()).then(|| JobObserver::new(move |process| watch.examine(process)))
}

impl Watch {
    fn examine(&mut self, process: &JobProcess) -> Option<String> {
        let name = String::from_utf8_lossy(&process.name);
        let switches_user = USER_SWITCHERS.contains(&&*name);
        let arguments = &process.arguments;
        let start = match arguments.get(1) {
            _ if switches_user => 1 + arguments.get(1..)?.iter().position(|it| !is_option(it))?,
            // A script has its interpreter in front.
            Some(script) if base_name(script) == &*name => 1,
            _ => 0,
        };
        let command = arguments.get(start..)?;
        let program = base_name(command.first()?);
        if !self.commands.contains(program)
            || self.cleared == Some(process.pid)
            || !(switches_user || is_unguarded_on_terminal(process))
        {
            return None;
        }
        // The profiles may have changed since the shell started.
        let chooser = super::chooser(&self.policy).ok()?;
        let Some(profile) = choice::profile_without_asking_ssh(&chooser.profiles, command) else {
            self.cleared = Some(process.pid);
            return None;
        };
        let (program, policy) = (printable(program), printable(&profile.policy));
        Some(format!(
            "{program} ran unguarded, without the policy {policy} of its profile; \
             call it by its name alone, or see `ptyshim doctor {program}`"
        ))
    }
}

/// False for a ptyshim that shows the command's name, for git's ssh, and for what the user chose to
/// run unguarded.
fn is_unguarded_on_terminal(process: &JobProcess) -> bool {
    let is_another_program = procfs::program_of(process.pid)
        .is_some_and(|it| !it.ends_with("ptyshim") && Some(it) != env::current_exe().ok());
    let is_disabling = |entry: &OsString| {
        let entry = entry.to_str().and_then(|entry| entry.split_once('='));
        entry.is_some_and(|(name, value)| name == DISABLE_VARIABLE && disables(value.as_ref()))
    };
    is_another_program
        && process.writes_to_terminal
        && procfs::first_environment_of(process.pid).is_some_and(|it| !it.iter().any(is_disabling))
}

fn is_option(word: &OsStr) -> bool {
    word.as_encoded_bytes().starts_with(b"-")
}

fn base_name(program: &OsStr) -> &OsStr {
    Path::new(program).file_name().unwrap_or_default()
}
