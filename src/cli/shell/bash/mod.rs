//! bash's script, in parts. bash is slow to read what `$(…)` prints, and does so twice before its
//! first prompt. So it gets only the parts that it is likely to need, without their comments.

use std::io;

use rustix::fs::{FileType, Stat, fstat};

use crate::cli::nesting::Nesting;

const WRAP: &str = include_str!("wrap.bash");
const GUARDS: &str = include_str!("guards.bash");
const HOOKS: &str = include_str!("hooks.bash");
/// Stands in for the hooks, in a shell that will probably be replaced before it gets this far.
const FETCH_HOOKS: &str = r#"if [[ $__ptyshim_wanted && -x $__ptyshim_program ]]; then
    eval "$("$__ptyshim_program" --hooks-only "${__ptyshim_flags[@]}")"
fi"#;
const TIDY: &str = "unset __ptyshim_wanted __ptyshim_origin __ptyshim_leave __ptyshim_flags
unset -f __ptyshim_wrap";

pub(super) fn script(has_guards: bool) -> String {
    compact(match has_guards {
        // A guard must not depend on a second run, which may fail.
        true => &[WRAP, GUARDS, HOOKS, TIDY],
        false if is_for_unwrapped_shell() => &[WRAP, FETCH_HOOKS, TIDY],
        false => &[WRAP, HOOKS, TIDY],
    })
}

/// What [`FETCH_HOOKS`] fetches.
pub(super) fn hooks(has_guards: bool) -> String {
    compact(if has_guards { &[GUARDS, HOOKS] } else { &[HOOKS] })
}

/// Only a guess. A copy that is saved to a file may be for any shell.
fn is_for_unwrapped_shell() -> bool {
    let is_pipe = |output: Stat| FileType::from_raw_mode(output.st_mode) == FileType::Fifo;
    fstat(io::stdout()).is_ok_and(is_pipe) && Nesting::on(io::stdin()).is_none()
}

fn compact(parts: &[&str]) -> String {
    let lines = parts.iter().flat_map(|part| part.lines()).map(str::trim_ascii_start);
    let code = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    code.flat_map(|line| [line, "\n"]).collect()
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// It would change a string that runs over a line's end.
    #[test]
    fn compacting_changes_nothing_that_bash_sees() {
        let parsed = |code: String| {
            let line = format!("whole() {{\n{code}\n}}; declare -f whole");
            let output = Command::new("bash").args(["-c", &line]).output().unwrap();
            assert!(output.status.success(), "{output:?}");
            String::from_utf8(output.stdout).unwrap()
        };
        let parts = [WRAP, GUARDS, HOOKS, FETCH_HOOKS, TIDY];
        assert_eq!(parsed(compact(&parts)), parsed(parts.join("\n")));
    }
}
