//! Which shells are wrapped, what they keep, and what happens when wrapping fails.

use std::fs;

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};
use crate::support::wait_until;

in_each_shell!(
    a_shell_is_wrapped_once_and_its_status_is_kept,
    a_shell_that_is_on_our_pty_already_gets_only_the_hooks,
    a_tmux_pane_is_wrapped,
    the_variables_of_a_session_that_is_over_fool_nobody,
    scripts_and_commands_run_as_without_it,
    a_login_shell_starts_again_as_it_first_did,
    odd_flags_reach_the_wrapper_intact,
    a_new_tab_would_open_in_the_shells_directory,
    a_failure_leaves_one_message_and_a_working_shell,
    a_variable_turns_it_off,
    doctor_names_the_policy_that_the_shell_runs_under,
    keys_typed_during_start_up_arrive,
    reading_the_file_by_hand_wraps_unless_there_are_jobs,
    a_saved_copy_of_the_script_works,
);

fn a_shell_is_wrapped_once_and_its_status_is_kept(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.start_up("-p compat", "").open();
    assert_lacks(&prompt.greeting, "ptyshim");
    assert_eq!((prompt.depth(), &*prompt.answer("echo $PTYSHIM")), (1, "compat"));
    for again in [
        &shell.name(),
        &format!("exec {}", shell.name()),
        &format!("source {}", shell.start_up_file()),
    ] {
        prompt.run(again);
        assert_eq!(prompt.depth(), 1, "{again}");
        assert_has(&prompt.diagnosis(), "alive");
    }
    prompt.run("exit 3");
    assert_eq!(prompt.status, 3);
    prompt.begin("exit 7");
    assert_eq!(prompt.terminal.wait().code(), Some(7));
    prompt.terminal.assert_modes_as_found();
}

fn a_shell_that_is_on_our_pty_already_gets_only_the_hooks(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.open_with(&format!("exec ptyshim {}", shell.name()));
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.diagnosis(), "alive");
    // That ptyshim did not know that it would come to run a shell.
    let mut prompt = home.open_with(&format!("exec ptyshim env {}", shell.name()));
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.diagnosis(), "no hooks");
}

fn a_tmux_pane_is_wrapped(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.open();
    prompt.run("echo $PTYSHIM_TTY >outer");
    let name = shell.name();
    prompt.run(&format!(
        r#"tmux -S ./socket -f /dev/null new -d 'exec {name}' \; send 'tty >pane; echo $PTYSHIM_TTY >inner; exit' Enter"#
    ));
    assert_eq!(home.files.wait_for_line("inner"), home.files.wait_for_line("pane"));
    assert_ne!(home.files.read("inner"), home.files.read("outer"));
}

fn the_variables_of_a_session_that_is_over_fool_nobody(shell: Shell) {
    let stale = "p=$(sh -c 'echo $$'); export PTYSHIM_TTY=$(tty) PTYSHIM_SESSION=$p PTYSHIM_KEY=/proc/$p/fd/3";
    let home = Home::new(shell);
    assert_eq!(home.open_with(&format!("{stale}; exec {}", shell.name())).depth(), 1);
}

fn scripts_and_commands_run_as_without_it(shell: Shell) {
    let home = Home::new(shell);
    home.policy("broken").files.write("script", "echo \"ran[$PTYSHIM]\"");
    let name = shell.name();
    for line in [
        format!("{name} -i -c 'source ./script'"),
        format!("{name} -i script"),
        format!("{name} <script"),
    ] {
        let shown = home.files.terminal(&line).finish();
        assert_has(&shown, "ran[]");
        assert_lacks(&shown, "ptyshim");
    }
    // An interactive zsh would open the terminal and read that.
    if shell != Shell::Zsh {
        assert_has(&home.files.terminal(&format!("{name} -i <script")).finish(), "ran[]");
    }
    // As sshd runs scp.
    let output =
        home.files.run(&format!("{name} -c 'source ./{}; echo data'", shell.start_up_file()));
    assert_eq!((&output.stdout[..], &output.stderr[..]), (&b"data\n"[..], &b""[..]));
}

fn a_login_shell_starts_again_as_it_first_did(shell: Shell) {
    let home = Home::new(shell);
    // As a terminal's injected script does, this uses a variable up before the user's file is read.
    let early = "TRAIL=$TRAIL+; export TRAIL; SEEN=$INJECTED; unset INJECTED";
    let path = r#"PATH=$KEPT_PATH"#;
    home.files.write(".bash_profile", format!("{path}; {early}; . ~/.bashrc"));
    home.files.write(".zprofile", format!("{path}; {early}"));
    fs::create_dir(home.files.path("config/fish/conf.d")).unwrap();
    let early = "set -x TRAIL \"$TRAIL+\"; set SEEN $INJECTED; set -e INJECTED";
    home.files.write("config/fish/conf.d/early.fish", early);

    let (name, options) = (
        shell.name(),
        shell.pick("-O extglob -s 'a b'", "-o extendedglob -s 'a b'", "-C 'set A b'"),
    );
    home.files.write(
        "start",
        format!(
            "SHLVL=5 KEPT_PATH=$PATH INJECTED=yes exec -a -{} {name} {options}",
            shell.pick("bash", "zsh", "fish")
        ),
    );
    let report = shell.pick(
        r#"echo "$0 $1 $(shopt -p login_shell extglob | xargs) $TRAIL $SEEN $SHLVL""#,
        r#"echo "$0 $1 $options[login] $options[extendedglob] $TRAIL $SEEN $SHLVL""#,
        r#"status is-login; echo "$status $A $TRAIL $SEEN $SHLVL""#,
    );
    let mut prompt = home.open_with("exec bash start");
    assert_eq!(prompt.depth(), 1);
    let wrapped = prompt.answer(report);
    assert_has(&wrapped, " + yes ");
    assert_eq!(wrapped, home.open_with("PTYSHIM_DISABLE=1 exec bash start").answer(report));
}

fn odd_flags_reach_the_wrapper_intact(shell: Shell) {
    let home = Home::new(shell);
    let prefix = r#"é'"\ $(x) !a `b` "#;
    home.start_up("--title-prefix \"$PREFIX\"", "").files.write("prefix", prefix);
    let mut prompt = home.open_with(&format!("PREFIX=$(cat prefix) exec {}", shell.name()));
    assert_has(&prompt.run(r"printf '\033]2;t\007'"), &format!("\x1b]2;{prefix}t\x07"));
}

fn a_new_tab_would_open_in_the_shells_directory(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.open();
    prompt.run("cd config");
    let directory = prompt.terminal.process().path("cwd");
    wait_until("the directory is followed", || {
        fs::read_link(&directory).unwrap() == home.files.path("config")
    });
}

fn a_failure_leaves_one_message_and_a_working_shell(shell: Shell) {
    let home = Home::new(shell);
    let missing = shell.init_line("").replace("ptyshim", "./absent");
    for (first, message) in [
        (shell.init_line("-p nonesuch"), "no policy is named"),
        // Twice, as when a profile and a start-up file both have the line.
        (format!("{0}\n{0}", shell.init_line("--audit /dev/null/log")), "Not a directory"),
        (shell.init_line("--record /dev/null/raw"), "cannot record"),
        (shell.init_line("--drop nonesuch"), "unknown class"),
        (missing, shell.pick("No such file", "no such file", "Unknown command")),
    ] {
        let mut prompt = home.raw_start_up(&first, "").open();
        assert_eq!(prompt.greeting.matches(message).count(), 1, "{}", prompt.greeting);
        assert_eq!(prompt.depth(), 0);
        if first.contains("-p nonesuch") {
            assert_has(&prompt.diagnosis(), "not wrapped, because ptyshim failed: no policy is");
        }
        assert_has(&prompt.diagnosis(), "not wrapped, because");
    }
}

/// Opening the PTY is the first thing to fail, as when none is free.
#[test]
fn with_no_pty_to_be_had_the_shell_still_starts() {
    let home = Home::new(Shell::Bash);
    let first = r#"script=$(ptyshim --init bash); ulimit -Sn 8; eval "$script"; ulimit -Sn 256"#;
    let mut prompt = home.raw_start_up(first, "").open();
    assert_eq!(prompt.greeting.matches("ptyshim: cannot").count(), 1, "{}", prompt.greeting);
    assert_eq!(prompt.depth(), 0);
}

#[test]
fn a_start_up_file_that_cannot_be_read_again_is_not_lost() {
    let home = Home::new(Shell::Bash);
    home.files.write("once", "rm once; KEPT=yes; . ~/.bashrc");
    assert_eq!(home.open_with("exec bash --rcfile once").answer("echo $KEPT"), "yes");
}

fn a_variable_turns_it_off(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt =
        home.policy("broken").open_with(&format!("PTYSHIM_DISABLE=1 exec {}", shell.name()));
    assert_lacks(&prompt.greeting, "ptyshim");
    assert_eq!(prompt.depth(), 0);
    assert_has(&prompt.run("ptyshim doctor -p default"), "because PTYSHIM_DISABLE is set");
}

fn doctor_names_the_policy_that_the_shell_runs_under(shell: Shell) {
    let home = Home::new(shell);
    let policy = "ptyshim doctor | sed -n 's/^policy  *//p'";
    let mut prompt = home.policy("title.clean = true").start_up("-p compat --drop bell", "").open();
    assert!(prompt.answer(policy).ends_with("compat, with --drop bell"));

    let mut prompt = home.start_up("", "").open();
    let file = home.files.path("config/ptyshim/policy.toml").display().to_string();
    assert!(prompt.answer(policy).ends_with(&file));
    home.policy("broken");
    assert_has(&prompt.answer(policy), &format!("{file}; it has changed since"));
}

fn keys_typed_during_start_up_arrive(shell: Shell) {
    let home = Home::new(shell);
    let mut gate = home.files.gate("gate");
    let mut terminal = home.files.terminal(&format!("read _ <gate; exec {}", shell.name()));
    terminal.enter("echo $PTYSHIM >early");
    gate.open();
    terminal.run_until("the line has run", |_| home.files.path("early").exists());
    assert_eq!(home.files.wait_for_line("early"), "default");
}

fn reading_the_file_by_hand_wraps_unless_there_are_jobs(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = home.raw_start_up("", "").open();
    home.start_up("", "");
    let source = format!("source {}", shell.start_up_file());
    let mut gate = home.files.gate("gate");
    prompt.run("export MINE=kept; sh -c 'read _ <gate' &");
    assert_has(&prompt.run(&source), "has jobs");
    assert_has(&prompt.diagnosis(), "because it had jobs");
    gate.open();
    prompt.run("wait");
    prompt.run(&source);
    assert_eq!((prompt.depth(), &*prompt.answer("echo $MINE")), (1, "kept"));
}

fn a_saved_copy_of_the_script_works(shell: Shell) {
    let home = Home::new(shell);
    assert!(
        home.files
            .run(&format!("ptyshim --init {} >saved; :", shell.pick("bash", "zsh", "fish")))
            .status
            .success()
    );
    let mut prompt = home.raw_start_up("source ./saved", "").open();
    assert_eq!(prompt.depth(), 1);
    assert_has(&prompt.diagnosis(), "alive");
}

/// tmux continues a pane's process when that stops, so ours has to stop with the shell.
#[test]
fn a_shell_that_suspends_itself_in_a_tmux_pane_goes_on() {
    let home = Home::new(Shell::Bash);
    home.open().run(
        "tmux -S ./socket -f /dev/null new -d 'exec bash' \\; send 'suspend; echo $PTYSHIM >after; exit' Enter",
    );
    assert_eq!(home.files.wait_for_line("after"), "default");
}

/// As people do on a serial line, or in a container that was given no size.
#[test]
fn a_size_set_with_stty_lasts_until_the_terminal_is_resized() {
    let home = Home::new(Shell::Bash);
    let mut prompt = home.open();
    prompt.run("stty rows 50 cols 200");
    // While a job runs, a placeholder takes the terminal's foreground.
    prompt.begin("sh -c 'echo; read _'");
    let proxy = prompt.terminal.process().path("");
    prompt.terminal.run_until("the job is mirrored", |it| it.foreground().path("") != proxy);
    prompt.terminal.send("\n");
    prompt.finish();
    assert_eq!(prompt.answer("stty size"), "50 200");
    prompt.terminal.master().resize(pty_process::Size::new(33, 111)).unwrap();
    prompt.run(r#"until [ "$(stty size)" = '33 111' ]; do sleep 0.02; done"#);
}
