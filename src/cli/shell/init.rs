//! `ptyshim --init SHELL`: prints the shell's script, after the variables that it reads.
//!
//! | `__ptyshim_…` | Holds |
//! |---|---|
//! | `program` | Our own path |
//! | `flags` | Our arguments, for the ptyshim that wraps the shell |
//! | `guard_flags` | The arguments that go before a command that may have a profile |
//! | `commands` | The names of those commands, some with `*` |
//! | `origin` | How the shell was started, encoded |
//! | `leave` | The shell's process id, if it cannot be started again |

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Write};

use super::kind::ShellKind;
use super::origin::ShellOrigin;
use crate::cli::error::Error;
use crate::policy::{BUILT_IN, Draft, Locator, REMOTE_COMMANDS};

/// Says nothing of a broken policy: this also runs for scp, and the wrapping will say it once.
pub(in crate::cli) fn print_script(
    kind: ShellKind,
    policy: &OsStr,
    guard_flags: &[OsString],
) -> Result<(), Error> {
    let (mut script, commands) = (Vec::new(), guarded_commands(policy));
    assign_for_wrapping(kind, &mut script)?;
    assign_for_guards(kind, guard_flags, &commands, &mut script);
    match kind {
        ShellKind::Bash => script.extend(include_bytes!("init.bash")),
        ShellKind::Zsh => script.extend(include_bytes!("init.zsh")),
        ShellKind::Fish => script.extend(include_bytes!("init.fish")),
    }
    Ok(io::stdout().write_all(&script)?)
}

fn assign_for_guards(
    kind: ShellKind,
    flags: &[OsString],
    commands: &[String],
    script: &mut Vec<u8>,
) {
    kind.assign_list("__ptyshim_guard_flags", flags, script);
    kind.assign_list("__ptyshim_commands", commands, script);
}

fn assign_for_wrapping(kind: ShellKind, script: &mut Vec<u8>) -> io::Result<()> {
    let origin = ShellOrigin::of_parent();
    // Under `| source`, fish's script cannot tell what the shell's stdin is.
    let is_fit = |origin: &&ShellOrigin| io::stdin().is_terminal() && origin.can_be_repeated(kind);
    let encoded = origin.as_ref().filter(is_fit).and_then(ShellOrigin::encode);
    let left_alone = origin.iter().filter(|_| encoded.is_none()).flat_map(|origin| &origin.pids);
    let left_alone: Vec<_> = left_alone.map(u32::to_string).collect();
    let flags: Vec<_> = env::args_os().skip(1).collect();

    kind.assign("__ptyshim_program", env::current_exe()?, script);
    kind.assign_list("__ptyshim_flags", &flags, script);
    kind.assign("__ptyshim_origin", encoded.unwrap_or_default(), script);
    kind.assign("__ptyshim_leave", left_alone.join(" "), script);
    Ok(())
}

fn guarded_commands(policy: &OsStr) -> Vec<String> {
    let locator = Locator::for_user();
    let mut commands: Vec<_> = match Draft::load(policy, &locator) {
        Ok(draft) => {
            let globs = draft.profiles.iter().flat_map(|profile| &profile.commands);
            globs.flat_map(|glob| glob.for_shells()).filter(|name| !name.is_empty()).collect()
        }
        // A slip in the file must not take ssh's guard away: these then refuse to run.
        Err(_) if Draft::text(policy, &locator).is_ok_and(|text| may_have_profiles(&text)) => {
            REMOTE_COMMANDS.map(str::to_owned).into()
        }
        Err(_) => Vec::new(),
    };
    commands.sort();
    commands.dedup();
    commands
}

/// Of its own, or from another file that it extends. The text need not be valid.
fn may_have_profiles(text: &str) -> bool {
    let names_a_built_in = |line: &str| {
        line.split(['"', '\'', '=']).any(|word| BUILT_IN.iter().any(|it| it.0 == word.trim()))
    };
    text.to_lowercase().lines().filter_map(|line| line.split('#').next()).any(|line| {
        line.contains("profile") || (line.contains("extends") && !names_a_built_in(line))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_broken_file_may_have_profiles_through_another_file() {
        for text in ["[[profile]", "extends = 'work'\nslip", "extends = \"ssh.toml"] {
            assert!(may_have_profiles(text), "{text}");
        }
        for text in ["slip # no profile", "extends = \"ssh\"\nslip", "extends = compat"] {
            assert!(!may_have_profiles(text), "{text}");
        }
    }
}
