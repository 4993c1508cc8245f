//! A shell that holds the script of release 0.1.0, which is kept in `0.1.0/`, with today's binary.

use crate::guards::{CLIPBOARD, GUARD_PROBE, with_probe};
use crate::harness::{Home, Shell, assert_has, assert_lacks};

/// fish 4.0 could not run the old script.
#[test]
fn an_old_script_wraps_guards_and_cleans_up_before_and_after_the_new_one_is_read() {
    [Shell::Bash, Shell::Zsh, Shell::Fish].into_iter().for_each(try_old_script);
}

const OLD_BASH: &str = include_str!("0.1.0/init.bash");

/// The variables that came before the script.
fn old_variables(shell: Shell) -> String {
    let program = env!("CARGO_BIN_EXE_ptyshim");
    let words = [("program", program), ("origin", ""), ("leave", "")];
    let flags = format!("--init {}", shell.pick("bash", "zsh", "fish"));
    let lists = [("flags", &*flags), ("guard_flags", "--if-profile --"), ("commands", "probe")];
    let words = words.map(|(name, word)| match shell {
        Shell::Fish => format!("set -g __ptyshim_{name} '{word}'\n"),
        _ => format!("__ptyshim_{name}='{word}'\n"),
    });
    let lists = lists.map(|(name, list)| match shell {
        Shell::Fish => format!("set -g __ptyshim_{name} {list}\n"),
        _ => format!("__ptyshim_{name}=({list})\n"),
    });
    words.concat() + &lists.concat()
}

fn try_old_script(shell: Shell) {
    let script =
        shell.pick(OLD_BASH, include_str!("0.1.0/init.zsh"), include_str!("0.1.0/init.fish"));
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files.write("old", old_variables(shell) + script);
    let path = shell.pick("PATH=~/bin:$PATH", "PATH=~/bin:$PATH", "set -p PATH ~/bin");
    let mut prompt = home.raw_start_up("source ./old", path).open();
    for next in [&shell.init_line(""), "true"] {
        assert_eq!(prompt.depth(), 1);
        assert_has(&prompt.diagnosis(), "alive");
        let shown = prompt.run("probe x");
        assert_has(&shown, "under ssh:[x]");
        assert_lacks(&shown, CLIPBOARD);
        assert_has(&prompt.run(r"printf '\033[?1003h'; false"), "\x1b[?1003l");
        assert_lacks(&prompt.run(next), "ptyshim");
    }
}

/// With no profiles, bash got only the part that wraps, and fetched the rest when it needed it.
#[test]
fn an_old_bash_script_can_still_fetch_its_hooks() {
    let (wrapping, _) = OLD_BASH.split_once("# Runs a command under").unwrap();
    let fetch = r#"eval "$("$__ptyshim_program" --hooks-only "${__ptyshim_flags[@]}")""#;
    let home = Home::new(Shell::Bash);
    home.files.write("old", old_variables(Shell::Bash) + wrapping + fetch);
    let mut prompt = home.raw_start_up("source ./old", "").open();
    assert_lacks(&prompt.greeting, "ptyshim");
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.diagnosis(), "alive");
}
