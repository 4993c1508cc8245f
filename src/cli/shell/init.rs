//! `ptyshim --init SHELL`: prints the shell's script, after the variables that it reads.
//!
//! | `__ptyshim_…` | Holds |
//! |---|---|
//! | `program` | Our own path |
//! | `flags` | Our arguments, for the ptyshim that wraps the shell |
//! | `link_flags` | The arguments that make us link the guards. Empty if no command has a profile |
//! | `guarded` | The commands that profiles name without a glob |
//! | `origin` | How the shell was started, encoded |
//! | `skip` | The shell's process id, if it will show no prompt |
//! | `keep` | The shell's process id, if it cannot be started again. `any` if nothing is known of it |

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};

use serde_json::{Map, Value};

use super::kind::ShellKind;
use super::listing::ListedShell;
use super::origin::ShellOrigin;
use crate::cli::error::Error;
use crate::cli::guard::links::{self, GuardedCommands};

pub(super) enum Variable {
    Word(OsString),
    List(Vec<OsString>),
}

/// `guard_flags` are the flags that guarded commands get too.
pub(in crate::cli) fn print_script(
    kind: ShellKind,
    policy: &OsStr,
    guard_flags: &[OsString],
) -> Result<(), Error> {
    let mut script = Vec::new();
    for (name, value) in variables(kind, policy, guard_flags)? {
        if kind != ShellKind::Nu || ["program", "flags"].contains(&name) {
            script.extend(kind.assignment(&format!("__ptyshim_{name}"), &value).bytes());
        }
    }
    script.extend(kind.script().bytes());
    Ok(io::stdout().write_all(&script)?)
}

/// For `--variables`. nushell cannot evaluate a script, so its saved one reads them as JSON.
pub(in crate::cli) fn print_variables(
    kind: ShellKind,
    policy: &OsStr,
    guard_flags: &[OsString],
) -> Result<(), Error> {
    let text = |word: &OsString| Value::from(word.to_string_lossy());
    let entries = variables(kind, policy, guard_flags)?.map(|(name, value)| match value {
        Variable::Word(word) => (name.to_owned(), text(&word)),
        Variable::List(words) => (name.to_owned(), words.iter().map(text).collect()),
    });
    Ok(writeln!(io::stdout(), "{}", Value::Object(Map::from_iter(entries)))?)
}

fn variables(
    kind: ShellKind,
    policy: &OsStr,
    guard_flags: &[OsString],
) -> io::Result<[(&'static str, Variable); 7]> {
    let [mut origin, mut skip, mut keep] = [const { String::new() }; 3];
    let join = |pids: &[u32]| pids.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
    // Under `| source`, fish's script cannot tell what the shell's stdin is.
    let lacks_terminal = kind == ShellKind::Fish && !io::stdin().is_terminal();
    if let Some(shell) = ShellOrigin::of_parent() {
        if !shell.prompts(kind) || lacks_terminal {
            skip = join(&shell.pids);
        } else if let Some(encoded) = shell.encode().filter(|_| shell.can_be_repeated()) {
            origin = encoded;
        } else {
            keep = join(&shell.pids);
        }
    } else if let Some(shell) = ListedShell::of_parent(kind) {
        if lacks_terminal {
            skip = join(&shell.pids);
        } else if !shell.is_plain {
            keep = join(&shell.pids);
        }
    } else {
        keep = "any".into();
    }
    let commands = GuardedCommands::of(policy);
    let link_flags = guard_flags.iter().cloned().chain(["--link-guards".into()]);
    Ok([
        ("program", Variable::Word(links::own_path()?.into())),
        ("flags", Variable::List(env::args_os().skip(1).collect())),
        ("link_flags", Variable::List(link_flags.filter(|_| !commands.is_empty()).collect())),
        ("guarded", Variable::List(commands.names().into_iter().map(Into::into).collect())),
        ("origin", Variable::Word(origin.into())),
        ("skip", Variable::Word(skip.into())),
        ("keep", Variable::Word(keep.into())),
    ])
}
