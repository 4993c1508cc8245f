//! What `doctor` says of the shell that ran it, from the variables that the scripts set.

use std::{env, fmt, fs, io};

use rustix::process::Pid;
use serde::Serialize;

use super::key::KEY_VARIABLE;
use crate::cli::nesting::Nesting;
use crate::proxy::procfs::is_our_shell;
use crate::wording::printable;

/// The shell's process id during a job, and 0 at the prompt. It is negative if the prompt hook did
/// not run after the job before.
const HOOKS_VARIABLE: &str = "PTYSHIM_HOOKS";
/// A shell's process id, and why that shell is not wrapped.
pub(super) const UNWRAPPED_VARIABLE: &str = "PTYSHIM_UNWRAPPED";
pub(in crate::cli) const HOOK_VARIABLES: [&str; 2] = [HOOKS_VARIABLE, UNWRAPPED_VARIABLE];
pub(in crate::cli) const DISABLE_VARIABLE: &str = "PTYSHIM_DISABLE";

#[derive(Debug, Serialize)]
pub(in crate::cli) struct ShellHealth {
    wrapped: bool,
    why_unwrapped: Option<String>,
    hooks: HookState,
    /// The commands that have a profile, and that `PATH` finds without their guard.
    unguarded: Vec<String>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum HookState {
    Alive,
    /// The policy wants no marks.
    Off,
    /// They were installed, and did not run for this command or after the last one.
    Dead,
    Absent,
}

pub(in crate::cli) fn is_disabled() -> bool {
    env::var_os(DISABLE_VARIABLE).is_some_and(|value| disables(&value))
}

/// Whether this value of [`DISABLE_VARIABLE`] turns ptyshim off.
pub(in crate::cli) fn disables(value: &std::ffi::OsStr) -> bool {
    !value.is_empty() && value != "0"
}

pub(in crate::cli) fn is_wrapped() -> bool {
    Nesting::on(io::stdin()).or_else(|| Nesting::on(io::stderr())).is_some()
}

/// The shell whose hook announced the job that we are part of.
pub(in crate::cli) fn running_this_job() -> Option<Pid> {
    Pid::from_raw(hooks_value()?.checked_abs()?)
}

fn hooks_value() -> Option<i32> {
    env::var(HOOKS_VARIABLE).ok()?.parse().ok()
}

impl ShellHealth {
    pub fn here(unguarded: Vec<String>) -> Self {
        let wrapped = is_wrapped();
        let key = env::var(KEY_VARIABLE).ok().filter(|_| wrapped);
        let is_empty_file = |key: &str| fs::metadata(key).is_ok_and(|it| it.len() == 1);
        let hooks = match (key, hooks_value()) {
            (None, _) | (_, None) => HookState::Absent,
            // A subshell with no hooks has only inherited the variable.
            _ if running_this_job().and_then(is_our_shell) == Some(false) => HookState::Absent,
            (Some(key), _) if key.starts_with('/') && is_empty_file(&key) => HookState::Off,
            (_, Some(1..)) => HookState::Alive,
            _ => HookState::Dead,
        };
        Self { wrapped, why_unwrapped: (!wrapped).then(why_unwrapped), hooks, unguarded }
    }
}

fn why_unwrapped() -> String {
    let noted = env::var(UNWRAPPED_VARIABLE).ok().and_then(|value| {
        let (pid, reason) = value.split_once(' ')?;
        let shell = Pid::from_raw(pid.parse::<i32>().ok()?.checked_abs()?)?;
        (is_our_shell(shell) != Some(false)).then(|| printable(reason))
    });
    let guessed = if is_disabled() {
        "PTYSHIM_DISABLE is set"
    } else if env::var_os("TERM").is_some_and(|term| term == "dumb") {
        "TERM is dumb"
    } else if env::var_os("MC_SID").is_some_and(|id| !id.is_empty()) {
        "it runs in Midnight Commander"
    } else {
        "it ran no --init line at a terminal when it started"
    };
    noted.unwrap_or_else(|| guessed.to_owned())
}

impl fmt::Display for ShellHealth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.why_unwrapped {
            Some(reason) => write!(f, "not wrapped, because {reason}")?,
            None => f.write_str(match self.hooks {
                HookState::Alive => "wrapped, and its hooks are alive",
                HookState::Off => "wrapped; the policy restores nothing after a job",
                HookState::Dead => {
                    "wrapped, but something has removed its hooks: they did not run for the last job"
                }
                HookState::Absent => "wrapped, but it has no hooks; see --init",
            })?,
        }
        self.unguarded.iter().try_for_each(|name| write!(f, "; {name} is not guarded"))
    }
}
