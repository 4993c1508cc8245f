//! The hooks among the rest of a start-up file, judged by the marks that they send.

use crate::harness::{Home, Prompt, Shell, assert_has, assert_lacks, in_each_shell};

in_each_shell!(
    each_job_lies_between_two_marks,
    a_stopped_job_is_named_in_its_end_mark,
    the_hooks_live_with_what_follows_them,
    other_hooks_get_the_status,
    a_prompt_starts_no_process,
    neither_a_job_nor_a_trace_shows_the_secret,
    doctor_notices_hooks_that_are_gone,
    doctor_speaks_of_the_shell_that_ran_it,
);

/// Tells the shell that it is wrapped when it is not, so that its marks reach the test.
fn open_unwrapped(home: &Home) -> Prompt {
    home.open_with(&format!("PTYSHIM_TTY=$(tty) PTYSHIM_KEY=K exec {}", home.shell.name()))
}

/// The marks that a line causes, without the shell's process id, and what other hooks say.
#[track_caller]
fn marks(prompt: &mut Prompt, act: impl FnOnce(&mut Prompt)) -> Vec<String> {
    let from = prompt.terminal.output().len();
    act(prompt);
    let shell = prompt.terminal.process().path("");
    let shell = format!(";{}", shell.file_name().unwrap().display());
    let shown = String::from_utf8_lossy(&prompt.terminal.output()[from..]);
    let marks = shown.split("\x1b]7750;K;").skip(1);
    let marks = marks.map(|mark| mark.split('\x07').next().unwrap().replacen(&shell, "", 1));
    marks.map(|mark| if mark == "s;0" { "s" } else { mark.trim_end_matches(';') }.into()).collect()
}

#[track_caller]
fn marks_of(prompt: &mut Prompt, line: &str) -> Vec<String> {
    marks(prompt, |prompt| _ = prompt.run(line))
}

fn each_job_lies_between_two_marks(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open_unwrapped(&home);
    assert_eq!(marks_of(&mut prompt, "true"), ["s", "e;0"]);
    assert_eq!(marks_of(&mut prompt, "true | sh -c 'exit 148'"), ["s", "e;148"]);
    assert_eq!(marks_of(&mut prompt, "sh -c 'kill -9 $$'"), ["s", "e;137"]);
    assert_eq!(prompt.status, 137);
    prompt.terminal.send("\r\r");
    assert_eq!(marks_of(&mut prompt, "false"), ["s", "e;1"]);
}

fn a_stopped_job_is_named_in_its_end_mark(shell: Shell) {
    let home = Home::new(shell);
    home.files.write("stop", "echo $$ >$1; kill -TSTP $$; kill -STOP $$");
    let mut prompt = open_unwrapped(&home);
    let mut stopped_group = |line: &str| {
        marks_of(&mut prompt, line).last().unwrap().split(';').nth(2).map(String::from)
    };
    let group = |name| Some(home.files.wait_for_line(name));
    assert_eq!(stopped_group("sh stop first"), group("first"));
    assert_eq!(stopped_group("false"), None);
    assert_eq!(stopped_group("sh stop second; true"), group("second"));
    assert_eq!(stopped_group("fg %1"), group("first"));
    assert_eq!(stopped_group("fg %1"), None);
    assert_eq!(stopped_group("fg"), group("second"));
    assert_eq!(stopped_group("fg"), None);
}

fn the_hooks_live_with_what_follows_them(shell: Shell) {
    let bash = [
        "set -u -o vi -o noclobber -a; shopt -s failglob nullglob; IFS=:",
        "PROMPT_COMMAND='history -a'; PS0='go '",
        "PROMPT_COMMAND=(true \"${PROMPT_COMMAND[@]}\"); PROMPT_COMMAND='true; false'",
        "PROMPT_COMMAND=\"true;$PROMPT_COMMAND\"; PROMPT_COMMAND+=(true)",
        "PROMPT_COMMAND='PS0=again'",
        "PROMPT_COMMAND=(true true)",
        "unset PROMPT_COMMAND",
        "trap : DEBUG; set -T; . /usr/share/bash-completion/bash_completion",
    ];
    let zsh = [
        "setopt no_unset ksh_arrays sh_word_split no_clobber warn_create_global all_export; bindkey -v",
        "autoload -Uz compinit add-zsh-hook; compinit -u; add-zsh-hook precmd true",
        "precmd_functions=()",
        "preexec_functions=()",
        "precmd() { return 1 }; preexec() { : }",
    ];
    let fish = ["fish_vi_key_bindings", "function other --on-event fish_postexec; false; end"];
    for rest in shell.pick(&bash[..], &zsh, &fish) {
        let home = Home::new(shell);
        let mut in_the_file = open_unwrapped(home.start_up("", rest));
        let mut at_the_prompt = open_unwrapped(home.start_up("", ""));
        at_the_prompt.run(rest);
        at_the_prompt.run("true");
        for prompt in [&mut in_the_file, &mut at_the_prompt] {
            prompt.terminal.send("\r\r");
            let marks = marks_of(prompt, "sh -c 'exit 5'");
            assert!(marks.join(" ").contains("s e;5"), "{rest}: {marks:?}");
            assert_eq!(prompt.status, 5);
            assert_lacks(&String::from_utf8_lossy(prompt.terminal.output()), "__ptyshim");
        }
    }
}

fn other_hooks_get_the_status(shell: Shell) {
    let hook = shell.pick(
        r#"PROMPT_COMMAND='printf "\033]7750;K;hook %s %s\007" $? "${PIPESTATUS[0]}"'"#,
        r#"precmd() { printf "\033]7750;K;hook %s %s\007" $? $pipestatus[1] }"#,
        r#"function hook --on-event fish_postexec; printf "\033]7750;K;hook %s %s\007" $status $pipestatus[1]; end"#,
    );
    let home = Home::new(shell);
    let mut prompt = open_unwrapped(home.start_up("", hook));
    for _ in 0..3 {
        let ours_first = ["s", "e;4", "hook 4 1"];
        let expected = shell.pick(["s", "hook 4 1", "e;4"], ours_first, ours_first);
        assert_eq!(marks_of(&mut prompt, "false | sh -c 'exit 4'"), expected);
        prompt.run(&format!("source {}", shell.start_up_file()));
    }
}

#[test]
fn prompt_command_can_be_changed_as_if_we_were_not_in_it() {
    let home = Home::new(Shell::Bash);
    let rest = r#"say() { printf '\033]7750;K;%s\007' $1; }; PROMPT_COMMAND='say a'"#;
    let mut prompt = open_unwrapped(home.start_up("", rest));
    for (change, said) in [
        (r#"PROMPT_COMMAND="say b;$PROMPT_COMMAND""#, "b a"),
        ("kept=$PROMPT_COMMAND; PROMPT_COMMAND='say c'", "c"),
        ("PROMPT_COMMAND=$kept", "b a"),
        ("PROMPT_COMMAND+=('say d')", "b a d"),
        ("PROMPT_COMMAND=", "d"),
        (r#"PROMPT_COMMAND="${PROMPT_COMMAND:+$PROMPT_COMMAND;}say e""#, "e d"),
    ] {
        prompt.run(change);
        let marks = marks_of(&mut prompt, "true").join(" ");
        assert_eq!(marks.replace(" e;0", ""), format!("s {said}"), "{change}");
        assert_has(&marks, "e;0");
    }
    prompt.run("PS1='status<0> '; shopt -u promptvars");
    prompt.run("true");
    assert_lacks(&String::from_utf8_lossy(prompt.terminal.output()), "__ptyshim");
}

fn a_prompt_starts_no_process(shell: Shell) {
    let home = Home::new(shell);
    // fish's own title asks for nothing outside it either, but that is not ours to promise.
    let mut prompt = home.start_up("", shell.pick("", "", "function fish_title; end")).open();
    let pid = prompt.answer(shell.pick("echo $$", "echo $$", "echo $fish_pid"));
    // The page faults of the children that it has waited for.
    let children = || {
        let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
        stat.split(' ').nth(10).unwrap().to_owned()
    };
    prompt.run("false");
    let before = children();
    (0..5).for_each(|_| _ = prompt.run("false"));
    assert_eq!(children(), before);
    prompt.run("sh -c :");
    assert_ne!(children(), before);
}

fn neither_a_job_nor_a_trace_shows_the_secret(shell: Shell) {
    let home = Home::new(shell);
    let trace = shell.pick("set -xa", "set -xa", "set fish_trace 1");
    let first = format!("{trace}\n{}", shell.init_line(""));
    let mut prompt = home.raw_start_up(&first, "").open();
    prompt.run("cat $PTYSHIM_KEY >secret; env");
    prompt.run("env; false");
    let secret = home.files.wait_for_line("secret");
    assert_eq!(secret.len(), 32);
    assert_lacks(&String::from_utf8_lossy(prompt.terminal.output()), &secret);
}

fn doctor_notices_hooks_that_are_gone(shell: Shell) {
    let home = Home::new(shell);
    let removal = shell.pick(
        "unset PROMPT_COMMAND PS0",
        "precmd_functions=() preexec_functions=()",
        "functions -e __ptyshim_postexec",
    );
    assert_has(&home.start_up("", removal).open().diagnosis(), "removed its hooks");
    let mut prompt = home.start_up("", "").open();
    prompt.run(shell.pick("unset PROMPT_COMMAND", "precmd_functions=()", removal));
    assert_has(&prompt.diagnosis(), "did not run for the last job");
    assert_has(&home.start_up("-p transparent", "").open().diagnosis(), "restores nothing");
}

fn doctor_speaks_of_the_shell_that_ran_it(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.open();
    assert_has(&prompt.run("sh -c 'ptyshim doctor; true' | cat"), "hooks are alive");
    prompt.run(&format!("PTYSHIM_DISABLE=1 {}", shell.name()));
    assert_has(&prompt.diagnosis(), "has no hooks");
}

#[test]
fn aliases_do_not_reach_the_hooks_when_the_file_is_read_again() {
    let home = Home::new(Shell::Bash);
    home.files.write("stop", "echo $$ >group; kill -TSTP $$");
    let mut prompt = open_unwrapped(home.start_up("", "alias jobs='jobs -l'"));
    prompt.run("source .bashrc");
    let marks = marks_of(&mut prompt, "sh stop");
    assert_eq!(marks[1], format!("e;148;{}", home.files.wait_for_line("group")));
}

#[test]
fn a_new_precmd_replaces_the_old_at_once() {
    let home = Home::new(Shell::Zsh);
    let hook = |word| format!(r"precmd() {{ printf '\033]7750;K;{word}\007' }}");
    let mut prompt = open_unwrapped(home.start_up("", &hook("old")));
    assert_eq!(marks_of(&mut prompt, &hook("new")), ["s", "new", "e;0"]);
    assert_eq!(marks_of(&mut prompt, "true"), ["s", "e;0", "new"]);
}
