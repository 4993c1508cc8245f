//! Commands that have a profile, typed plainly in a wrapped shell.

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};
use crate::sshd::Server;

in_each_shell!(
    real_ssh_is_guarded_by_its_host_and_nothing_is_done_twice,
    a_guarded_command_gets_its_arguments_input_and_status,
    the_users_alias_or_function_is_kept_and_guarded,
    only_a_whole_call_in_the_users_function_is_changed,
    a_function_that_cannot_be_guarded_is_left_alone_and_reported,
    a_glob_finds_commands_on_the_final_path,
    a_policy_that_cannot_be_loaded_stops_the_command_and_not_the_shell,
    completion_still_works,
    a_guarded_command_can_be_suspended,
    a_guarded_command_can_start_in_the_background,
    ctrl_c_ends_a_loop_of_guarded_commands,
);

pub const CLIPBOARD: &str = "\x1b]52;";
pub const GUARD_PROBE: &str = "[[profile]]\ncommand = 'probe'\npolicy = 'ssh'\n";

/// `probe` is a command that tries the clipboard, and says what it was given.
pub fn with_probe(shell: Shell, policy: &str, rest: &str) -> Home {
    let home = Home::new(shell);
    std::fs::create_dir(home.files.path("bin")).unwrap();
    let probe =
        "#!/bin/sh\nprintf '\\033]52;c;aGk=\\007under %s:' $PTYSHIM; printf '[%s]' \"$@\"; exit 6";
    home.files.write_executable("bin/probe", probe);
    let path = shell.pick("PATH=~/bin:$PATH", "PATH=~/bin:$PATH", "set -p PATH ~/bin");
    home.policy(policy).start_up("", &format!("{path}\n{rest}"));
    home
}

fn real_ssh_is_guarded_by_its_host_and_nothing_is_done_twice(shell: Shell) {
    let home = Home::new(shell);
    home.policy(
        "title.template = '[me] {title}'\naudit.to = '~/log.jsonl'\n\
         [[profile]]\nname = 'production'\ncommand = 'ssh'\nhost = 'LOCAL*'\npolicy = 'prod'\n",
    );
    home.files.write(
        "config/ptyshim/policies/prod.toml",
        "extends = 'ssh'\ntitle.template = '{remote}: {title}'",
    );
    home.files.write("remote.sh", r"printf '\033]52;c;aGk=\007\033]2;far %s\007' $1");
    let server = Server::new(&home.files);
    let mut prompt = home.open();
    let mut visit = |command: &str, host: &str| {
        let script = home.files.path("remote.sh");
        prompt.begin(&format!("{command} -F ssh_config {host} sh {} {host}", script.display()));
        let _link = server.accept();
        prompt.finish()
    };
    let shown = visit("ssh -qt", "db1");
    assert_has(&shown, "\x1b]2;[me] db1: far db1\x07");
    assert_lacks(&shown, CLIPBOARD);
    assert_has(&visit("ssh", "web"), CLIPBOARD);
    assert_has(&visit("ptyshim ssh", "mail"), "\x1b]2;[me] far mail\x07");
    prompt.begin("exit 0");
    prompt.terminal.finish();

    let log = home.files.read("log.jsonl");
    for host in ["db1", "web", "mail"] {
        let new = format!("far {host}\"");
        let is_its_title = |line: &&str| {
            line.split("\"new\":")
                .nth(1)
                .is_some_and(|it| it.split(',').next().unwrap().ends_with(&new))
        };
        assert_eq!(
            log.lines().filter(|line| line.contains("title.set")).filter(is_its_title).count(),
            1,
            "{host} in {log}"
        );
    }
    assert_has(&log, r#""profile":"production","remote":"db1""#);
}

fn a_guarded_command_gets_its_arguments_input_and_status(shell: Shell) {
    let home =
        with_probe(shell, &format!("{GUARD_PROBE}[[profile]]\ncommand = 'tr'\npolicy = 'ssh'"), "");
    let mut prompt = home.open();
    let shown = prompt.run(r#"probe '' 'a b' '$HOME;*' "it's" -p '~' '=x'"#);
    assert_has(&shown, "under ssh:[][a b][$HOME;*][it's][-p][~][=x]");
    assert_lacks(&shown, CLIPBOARD);
    assert_eq!(prompt.status, 6);
    assert_eq!(prompt.answer("echo abc | tr a-c A-C | cat"), "ABC");
    assert_has(&prompt.run("command probe"), CLIPBOARD);
}

fn the_users_alias_or_function_is_kept_and_guarded(shell: Shell) {
    let function = r#"probe() { command probe mine "$@"; }"#;
    let function = shell.pick(function, function, "function probe; command probe mine $argv; end");
    for own in ["alias probe='probe mine'", function] {
        let home = with_probe(shell, GUARD_PROBE, own);
        let mut prompt = home.open();
        assert_has(&prompt.run("probe x"), "under ssh:[mine][x]");
        prompt.run(&format!("source {}", shell.start_up_file()));
        assert_has(&prompt.run("probe x"), "under ssh:[mine][x]");
    }
}

fn only_a_whole_call_in_the_users_function_is_changed(shell: Shell) {
    // Ghostty's shell integration says `builtin command ssh`.
    let posix = r#"log_command() { echo "logged $1"; }
        probe() { log_command probe x; A=b builtin command probe one; (command probe); command probe; }"#;
    let fish = r#"function log_command; echo "logged $argv[1]"; end
        function probe; log_command probe x; A=b command probe one; command probe; command probe; end"#;
    let home = with_probe(shell, GUARD_PROBE, shell.pick(posix, posix, fish));
    let mut prompt = home.open();
    assert_has(&prompt.run("probe"), "logged probe\r\nunder ssh:[one]under ssh:[]under ssh:[]");
    assert_lacks(&prompt.diagnosis(), "bypasses");
}

#[test]
fn an_exported_function_still_works_in_a_script() {
    let function = r#"probe() { command probe mine "$@"; }; export -f probe"#;
    let home = with_probe(Shell::Bash, GUARD_PROBE, function);
    assert_has(&home.open().run("bash -c 'probe x'"), "under ssh:[mine][x]");
}

fn a_guarded_command_can_start_in_the_background(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files.write_executable("bin/probe", "#!/bin/sh\nread _ <gate; echo under $PTYSHIM >$1");
    let mut gate = home.files.gate("gate");
    let mut prompt = home.open();
    for (line, file) in [("probe one &", "one"), ("probe two 'a;b' 2>&1 & true", "two")] {
        prompt.run(line);
        gate.open();
        assert_eq!(home.files.wait_for_line(file), "under ssh");
    }
}

#[test]
fn fish_keeps_other_calls_in_the_foreground() {
    let home = with_probe(Shell::Fish, GUARD_PROBE, "function mine; probe; end");
    let mut prompt = home.open();
    for line in [
        "probe 'a & b' \\& \"&\"",
        "probe a&b 2>&1",
        "probe && true",
        "true & probe",
        "true probe & mine",
        "false && probe & probe",
    ] {
        prompt.run(line);
        assert_eq!(prompt.status, 6, "{line}");
    }
}

fn a_function_that_cannot_be_guarded_is_left_alone_and_reported(shell: Shell) {
    let function = "probe() { env probe mine; }";
    let home = with_probe(
        shell,
        GUARD_PROBE,
        shell.pick(function, function, "function probe; env probe mine; end"),
    );
    let mut prompt = home.open();
    assert_has(&prompt.run("probe"), "under policy:[mine]");
    assert_has(&prompt.diagnosis(), "your function probe bypasses its profile");
}

fn a_glob_finds_commands_on_the_final_path(shell: Shell) {
    let home = with_probe(
        shell,
        "[[profile]]\ncommand = ['pr?b*', 'printf', 'no*such']\npolicy = 'ssh'",
        "",
    );
    let mut prompt = home.open();
    assert_has(&prompt.run("probe"), "under ssh:");
    assert_has(&prompt.run(r"printf '\033]52;c;aGk=\007'"), CLIPBOARD);
}

fn a_policy_that_cannot_be_loaded_stops_the_command_and_not_the_shell(shell: Shell) {
    let home = with_probe(shell, &GUARD_PROBE.replace("ssh", "gone"), "");
    let mut prompt = home.open();
    assert_eq!(prompt.depth(), 1);
    let shown = prompt.run("probe");
    assert_has(&shown, "no policy is named `gone`");
    assert_lacks(&shown, "under");

    let mut prompt = home.policy("[[profile]]\ncommand = 'ssh'\npolicy = ssh").open();
    assert_lacks(&prompt.run("ssh -V"), "OpenSSH");
    assert_eq!(prompt.status, 2);
    assert_has(&prompt.run("command ssh -V"), "OpenSSH");
}

fn completion_still_works(shell: Shell) {
    let rest = shell.pick(
        ". /usr/share/bash-completion/bash_completion",
        "autoload -Uz compinit; compinit -u",
        "",
    );
    let home = with_probe(shell, "[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'", rest);
    std::fs::create_dir(home.files.path(".ssh")).unwrap();
    home.files.write(".ssh/config", "Host unmistakable\n");
    let mut prompt = home.open();
    prompt.terminal.send("ssh unmist\t");
    prompt.terminal.expect("akable");
}

fn a_guarded_command_can_be_suspended(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files
        .write_executable("bin/probe", "#!/bin/sh\necho waiting; read line; echo \"got $line\"");
    let mut prompt = home.open();
    prompt.begin("probe argument");
    prompt.terminal.expect("waiting");
    prompt.terminal.send("\x1a");
    prompt.finish();
    // zsh has no text for a job that was a function.
    assert_has(
        &prompt.run("jobs"),
        if shell == Shell::Zsh { "suspended" } else { "probe argument" },
    );
    prompt.begin("fg");
    prompt.terminal.send("more\n");
    assert_has(&prompt.finish(), "got more");
}

fn ctrl_c_ends_a_loop_of_guarded_commands(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files.write_executable("bin/probe", "#!/bin/sh\necho waiting; read _");
    let mut prompt = home.open();
    let repeat = "for i in 1 2; do probe; done";
    prompt.begin(shell.pick(repeat, repeat, "for i in 1 2; probe; end"));
    prompt.terminal.expect("waiting");
    prompt.terminal.send("\x03");
    assert_lacks(&prompt.finish(), "waiting");
}

#[test]
fn an_exported_guard_works_in_a_shell_that_is_not_wrapped() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "");
    let mut prompt = home.open();
    assert_has(
        &prompt.run("export -f probe; bash -c '. ~/.bashrc; probe' </dev/null"),
        "under ssh:",
    );
}

#[test]
fn a_saved_script_whose_program_has_gone_runs_nothing_unguarded() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "");
    let save = r#"cp "$(command -v ptyshim)" gone; ./gone --init bash | cat >saved; rm gone"#;
    assert!(home.files.run(save).status.success());
    let mut prompt = home.raw_start_up("source ./saved", "PATH=~/bin:$PATH").open();
    assert_has(&prompt.run("probe"), "gone: No such file");
}

#[test]
fn a_shell_that_stays_unwrapped_is_guarded_all_the_same() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "");
    let mut prompt = home.start_up("--record /dev/null/raw", "PATH=~/bin:$PATH").open();
    assert_eq!(prompt.depth(), 0);
    assert_has(&prompt.run("probe"), "under ssh:");
}
