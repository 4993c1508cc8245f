//! What `doctor` says of the shell that ran it.

use std::{env, fmt, fs, io};

use rustix::process::Pid;
use serde::Serialize;

use super::key::KEY_VARIABLE;
use crate::cli::nesting::Nesting;
use crate::proxy::procfs::is_our_shell;
use crate::wording::printable;

/// The scripts set it to the shell's process id when a job begins, and to 0 at the prompt.
const HOOKS_VARIABLE: &str = "PTYSHIM_HOOKS";
/// Commands that have a profile, but also a function of the user's that passes it by.
const UNGUARDED_VARIABLE: &str = "PTYSHIM_UNGUARDED";
pub(in crate::cli) const HOOK_VARIABLES: [&str; 2] = [HOOKS_VARIABLE, UNGUARDED_VARIABLE];

#[derive(Debug, Serialize)]
pub(in crate::cli) struct ShellHealth {
    wrapped: bool,
    hooks: HookState,
    unguarded: Vec<String>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "lowercase")]
enum HookState {
    Alive,
    /// The policy wants no marks.
    Off,
    /// They were installed, and did not run for this command.
    Dead,
    Absent,
}

impl ShellHealth {
    pub fn here() -> Self {
        let wrapped = Nesting::on(io::stdin()).or_else(|| Nesting::on(io::stderr())).is_some();
        let key = env::var(KEY_VARIABLE).ok().filter(|_| wrapped);
        let shell = env::var(HOOKS_VARIABLE).ok().and_then(|id| id.parse::<u32>().ok());
        let hooks = match (key, shell.and_then(|id| id.try_into().ok()).map(Pid::from_raw)) {
            (None, _) | (_, None) => HookState::Absent,
            // A subshell with no hooks has only inherited the variable.
            (_, Some(Some(shell))) if is_our_shell(shell) == Some(false) => HookState::Absent,
            (Some(key), _)
                if key.starts_with('/') && fs::metadata(&key).is_ok_and(|it| it.len() == 1) =>
            {
                HookState::Off
            }
            (_, Some(Some(_))) => HookState::Alive,
            _ => HookState::Dead,
        };
        let unguarded = env::var(UNGUARDED_VARIABLE).unwrap_or_default();
        Self { wrapped, hooks, unguarded: unguarded.split_whitespace().map(printable).collect() }
    }
}

impl fmt::Display for ShellHealth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.hooks {
            _ if !self.wrapped => "not wrapped; see --init",
            HookState::Alive => "wrapped, and its hooks are alive",
            HookState::Off => "wrapped; the policy restores nothing after a job",
            HookState::Dead => "wrapped, but something has removed its hooks",
            HookState::Absent => "wrapped, but it has no hooks; see --init",
        })?;
        self.unguarded
            .iter()
            .try_for_each(|name| write!(f, "; your function {name} bypasses its profile"))
    }
}
