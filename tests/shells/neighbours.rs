//! Other people's hooks and start-up scripts. Each stand-in here does what matters of the real one.

use crate::guards::{GUARD_PROBE, with_probe};
use crate::harness::{Home, Prompt, Shell, assert_has, assert_lacks};

const FAILS_WITH_MOUSE: &str = r"printf '\033[?1003h'; false";
const MOUSE_OFF: &str = "\x1b[?1003l";

/// What the start-up file's hooks write to `seen` over a few lines, one of them empty.
fn seen(home: &Home, environment: &str) -> String {
    home.files.write("seen", "");
    let mut prompt = home.open_with(&format!("{environment} exec bash"));
    for line in ["true", "! true", "true"] {
        prompt.run(line);
    }
    prompt.terminal.send("\r");
    let shown = prompt.run(FAILS_WITH_MOUSE);
    assert_eq!(shown.contains(MOUSE_OFF), environment.is_empty());
    home.files.read("seen")
}

#[track_caller]
fn assert_same_as_bare(home: &Home) {
    let bare = seen(home, "PTYSHIM_DISABLE=1");
    assert!(bare.lines().count() >= 4, "{bare}");
    assert_eq!(seen(home, ""), bare);
}

/// VS Code's integration and command timers take the first command after their hook for the typed one.
#[test]
fn a_debug_trap_sees_after_its_prompt_hook_what_it_sees_without_us() {
    let trap = r#"trap '[[ -z ${armed-} ]] || { armed=; echo "$BASH_COMMAND" >>seen; }' DEBUG"#;
    for hook in [
        "PROMPT_COMMAND='history -a; armed=1'",
        r#"own=$PROMPT_COMMAND; hook() { eval "$own"; armed=1; }; PROMPT_COMMAND=hook"#,
        "set -u; PROMPT_COMMAND+=(true armed=1)",
    ] {
        assert_same_as_bare(Home::new(Shell::Bash).start_up("", &format!("{hook}\n{trap}")));
    }
    let home = Home::new(Shell::Bash);
    home.policy("[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'");
    assert_same_as_bare(home.start_up("", &format!("PATH=~:$PATH PROMPT_COMMAND=armed=1\n{trap}")));
}

/// VS Code wraps only element 0, and starship appends its hook if it finds an array.
#[test]
fn prompt_command_stays_a_string_while_vs_code_reads_the_start_up_file() {
    let rest = r#"[[ $(declare -p PROMPT_COMMAND 2>&1) == 'declare -a'* ]] && PROMPT_COMMAND+=(true)
        own=$PROMPT_COMMAND; hook() { eval "$own"; armed=1; }; PROMPT_COMMAND=hook
        trap '[[ -z ${armed-} ]] || { armed=; echo "$BASH_COMMAND" >>seen; }' DEBUG"#;
    let home = with_probe(Shell::Bash, GUARD_PROBE, "");
    let first = format!("VSCODE_SHELL_INTEGRATION=1\n{}", Shell::Bash.init_line(""));
    assert_same_as_bare(home.raw_start_up(&first, &format!("PATH=~/bin:$PATH\n{rest}")));
    assert_has(&home.open().run("probe"), "under ssh:");
}

#[test]
fn a_guard_is_linked_under_a_debug_trap_too() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "trap : DEBUG");
    assert_has(&home.open().run("probe"), "under ssh:");
}

/// Like bash-preexec, it installs itself at the first prompt, and then moves its own two hooks to the
/// ends of PROMPT_COMMAND whenever it finds them elsewhere.
const PREEXEC: &str = r#"
bash_preexec_imported=defined
bp_arrange() {
    [[ $PROMPT_COMMAND == bp_first* && ${PROMPT_COMMAND[-1]} == armed=1 ]] && return
    echo arranged >>seen
    PROMPT_COMMAND=("${PROMPT_COMMAND[@]//@(bp_first|bp_install|armed=1)/:}" armed=1)
    PROMPT_COMMAND="bp_first; ${PROMPT_COMMAND:-:}"
}
bp_status() { return $1; }
bp_first() {
    local status=$? hook
    bp_arrange
    for hook in "${precmd_functions[@]}"; do bp_status $status; $hook; done
}
bp_install() {
    trap '[[ -z $armed ]] || { armed=; echo "preexec $BASH_COMMAND" >>seen; }' DEBUG
    bp_first
    armed=1
}
shopt -s extglob
PROMPT_COMMAND+=(bp_install)
precmd() { echo precmd $? >>seen; }
precmd_functions+=(precmd)
"#;

#[test]
fn bash_preexec_misses_nothing_whether_it_comes_before_or_after_us() {
    let home = Home::new(Shell::Bash);
    let line = Shell::Bash.init_line("");
    for first in [format!("{line}\n{PREEXEC}"), format!("{PREEXEC}\n{line}")] {
        assert_same_as_bare(home.raw_start_up(&first, ""));
        assert_eq!(home.open().answer("echo ${precmd_functions[*]}"), "__ptyshim_precmd precmd");
    }
}

#[test]
fn the_hook_is_added_once_and_leaves_the_first_element_to_the_user() {
    let home = Home::new(Shell::Bash);
    let mut prompt = home.start_up("", r#"[[ $PROMPT_COMMAND ]] || PROMPT_COMMAND=true"#).open();
    prompt.run("source .bashrc; source .bashrc");
    assert_eq!(prompt.answer(r#"echo "${#PROMPT_COMMAND[@]} $PROMPT_COMMAND""#), "2 true");
}

#[test]
fn a_title_from_an_earlier_hook_outlasts_a_job_that_changed_directory_and_failed() {
    let home = Home::new(Shell::Bash);
    let hook = r#"PROMPT_COMMAND='printf "\033]2;in %s\007" "${PWD##*/}"'"#;
    let mut prompt = home.start_up("", hook).open();
    let shown = prompt.run(&format!("cd config; {FAILS_WITH_MOUSE}"));
    assert_has(&shown, MOUSE_OFF);
    assert!(shown.rsplit("\x1b]2;").next().unwrap().starts_with("in config"), "{shown:?}");
}

/// Warp starts the shell with no start-up file, and types a script that reads the user's.
#[test]
fn a_shell_whose_file_is_read_by_a_typed_script_is_left_in_place() {
    for (shell, start) in [
        (Shell::Zsh, "zsh -g --no-rcs"),
        (Shell::Zsh, "env ZDOTDIR=config zsh"),
        (Shell::Bash, "bash -c 'exec bash --rcfile <(echo :)'"),
    ] {
        let home = with_probe(shell, GUARD_PROBE, "");
        home.files.write("config/.zshrc", "");
        let mut terminal = home.files.terminal(&format!("exec {start}"));
        terminal.send(format!("eval 'source ~/{}; FINISHED=yes'\r", shell.start_up_file()));
        let mut prompt = Prompt::wait_for(terminal);
        assert_eq!((prompt.depth(), &*prompt.answer("echo $FINISHED")), (0, "yes"), "{start}");
        assert_has(&prompt.run("probe"), "under ssh:");
        assert_lacks(&prompt.diagnosis(), "no --init");
    }
}

/// Like powerlevel10k, it takes the streams until the first prompt, and minds any output meanwhile.
const INSTANT_PROMPT: &str = r#"
exec {saved_0}<&0 {saved_1}>&1 {saved_2}>&2 </dev/null >early 2>&1
__p9k_instant_prompt_active=1
give_back() { exec <&$saved_0 >&$saved_1 2>&$saved_2; unset __p9k_instant_prompt_active }
schedule() { sched +0 give_back; precmd_functions=(${precmd_functions:#schedule}) }
precmd_functions=(schedule $precmd_functions)
"#;

#[test]
fn the_line_wraps_above_an_instant_prompt_and_says_why_not_below_it() {
    let home = Home::new(Shell::Zsh);
    let line = Shell::Zsh.init_line("");
    let mut prompt = home.raw_start_up(&format!("{line}\n{INSTANT_PROMPT}"), "").open();
    assert_has(&prompt.run(FAILS_WITH_MOUSE), MOUSE_OFF);

    let mut prompt = home.raw_start_up(&format!("{INSTANT_PROMPT}\n{line}"), "").open();
    prompt.terminal.expect("move it above");
    assert_lacks(&prompt.run("true"), "ptyshim");
    assert_has(&prompt.diagnosis(), "instant prompt");
    assert_eq!(home.files.read("early"), "");
    // A shell that is wrapped already needs only its hooks.
    assert_has(&home.open_with("exec ptyshim zsh").run(FAILS_WITH_MOUSE), MOUSE_OFF);
}
