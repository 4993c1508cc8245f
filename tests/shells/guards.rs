//! Commands that have a profile, typed plainly in a wrapped shell.

use crate::harness::{Home, Shell, assert_has, assert_lacks, in_each_shell};
use crate::sshd::Server;

in_each_shell!(
    real_ssh_is_guarded_by_its_host_and_nothing_is_done_twice,
    a_guarded_command_gets_its_arguments_input_and_status,
    a_command_is_guarded_however_it_is_called,
    a_command_is_guarded_below_another_that_has_a_profile,
    a_policy_with_no_profiles_leaves_the_users_in_force,
    a_command_that_is_installed_later_is_guarded_from_then_on,
    a_command_that_ran_unguarded_is_reported_once,
    an_upgrade_or_a_removal_leaves_the_command_working,
    a_glob_finds_commands_on_the_final_path,
    a_policy_that_cannot_be_loaded_stops_the_command_and_not_the_shell,
    completion_still_works,
    a_guarded_command_can_be_suspended,
    a_guarded_command_can_start_in_the_background,
    ctrl_c_ends_a_loop_of_guarded_commands,
    doctor_says_what_a_command_would_get,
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
    for on_purpose in ["PTYSHIM_DISABLE=1 probe", "ptyshim --pass clipboard.write probe"] {
        assert_has(&prompt.run(on_purpose), CLIPBOARD);
    }
}

fn a_command_is_guarded_however_it_is_called(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files.write("script", "probe x");
    let mut prompt = home.open();
    // As Ghostty's and Warp's integrations do, a function is defined late and calls a helper.
    let posix = r#"helper() { builtin command probe "$@"; }; probe() { helper "$@"; }"#;
    let fish = "function helper; command probe $argv; end; function probe; helper $argv; end";
    for (set_up, line) in [
        ("true", "timeout 60 probe x"),
        ("true", "env A=1 probe x"),
        ("true", "sh script"),
        ("true", "echo x | xargs probe"),
        (shell.pick(posix, posix, fish), "probe x"),
        ("alias probe='env probe'", "probe x"),
        (&format!("source {}", shell.start_up_file()), "probe x"),
    ] {
        prompt.run(set_up);
        let shown = prompt.run(line);
        assert_has(&shown, "under ssh:[x]");
        assert_lacks(&shown, CLIPBOARD);
        assert_lacks(&shown, "unguarded");
    }
}

fn a_command_is_guarded_below_another_that_has_a_profile(shell: Shell) {
    let outer = "[[profile]]\ncommand = ['env', 'nice']\nargs = 'prod'\npolicy = 'default'\n";
    let home = with_probe(shell, &format!("{GUARD_PROBE}{outer}"), "");
    let mut prompt = home.open();
    for line in ["env probe", "env probe prod", "env nice env probe"] {
        let shown = prompt.run(line);
        assert_has(&shown, "under ssh:");
        assert_lacks(&shown, CLIPBOARD);
    }
}

fn a_policy_with_no_profiles_leaves_the_users_in_force(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    let path = shell.pick("PATH=~/bin:$PATH", "PATH=~/bin:$PATH", "set -p PATH ~/bin");
    for flags in ["-p compat", "-p audit"] {
        assert_has(&home.start_up(flags, path).open().run("probe"), "under ssh:");
    }
    assert_has(&home.files.read("state/ptyshim/audit.jsonl"), r#""command":["probe"]"#);
    let named = format!("PTYSHIM_POLICY=compat exec {}", shell.name());
    assert_has(&home.start_up("", path).open_with(&named).run("probe"), "under ssh:");
}

fn a_command_that_is_installed_later_is_guarded_from_then_on(shell: Shell) {
    let home = with_probe(shell, &GUARD_PROBE.replace("probe", "later"), "");
    let mut prompt = home.open();
    assert_eq!(prompt.answer("sh -c 'command -v later || echo absent'"), "absent");
    prompt.run("cp bin/probe bin/later");
    assert_has(&prompt.run("later"), "under ssh:");
}

/// The command lasts for a few of the checks that ptyshim makes while there is output.
fn a_command_that_ran_unguarded_is_reported_once(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files.write_executable("bin/probe", "#!/bin/sh\nfor i in 1 2 3; do sh -c 'echo waiting >&2'; sleep 0.1; done; sh -c 'echo ready >&2'; read _ </dev/tty");
    home.files.write("script", "bin/probe; true");
    let mut prompt = home.open();
    for (line, notices) in [
        ("bin/probe", 1),
        ("sh script", 1),
        ("probe", 0),
        ("PTYSHIM_DISABLE=1 bin/probe", 0),
        ("bin/probe | cat", 0),
    ] {
        prompt.begin(line);
        prompt.terminal.expect("ready");
        prompt.terminal.send("\n");
        let shown = prompt.finish() + &prompt.run("true");
        assert_eq!(shown.matches("probe ran unguarded").count(), notices, "{line}: {shown:?}");
    }
}

/// As Homebrew and Nix do it.
fn an_upgrade_or_a_removal_leaves_the_command_working(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    let install = |version: u8| {
        let copy = format!(r#"mkdir v{version}; cp "$(command -v ptyshim)" v{version}"#);
        let line = format!("{copy}; ln -sf v{version}/ptyshim ptyshim; rm -rf v{}", version - 1);
        assert!(home.files.run(&line).status.success());
    };
    install(1);
    let path = shell.pick("PATH=~/bin:$PATH", "PATH=~/bin:$PATH", "set -p PATH ~/bin");
    let mut prompt =
        home.raw_start_up(&shell.init_line("").replace("ptyshim", "~/ptyshim"), path).open();
    assert_has(&prompt.run("probe"), "under ssh:");
    install(2);
    assert_has(&prompt.run("probe"), "under ssh:");
    assert!(home.files.run("rm -r ptyshim v2").status.success());
    for _ in 0..2 {
        assert_has(&prompt.run("probe"), "under policy:");
        assert_eq!(prompt.status, 6);
    }
}

/// git's and rsync's ssh is the program itself, with the environment that it would have had.
#[test]
fn a_command_that_another_program_talks_to_is_left_alone() {
    let home = with_probe(Shell::Bash, "[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'", "");
    let ssh = "#!/bin/sh\necho \"$(ps -o comm= -p $PPID) $PTYSHIM $PATH\" >~/seen; exit 255";
    home.files.write_executable("bin/ssh", ssh);
    let mut prompt = home.open();
    for (line, parent) in [("git ls-remote db1:repo", "git"), ("rsync db1:file .", "rsync")] {
        prompt.run(line);
        let seen = home.files.read("seen");
        assert!(seen.starts_with(&format!("{parent} policy ")), "{seen}");
        assert_lacks(&seen, "guards");
    }
    // Typed, it is guarded even in the middle of a pipeline, for what it writes to stderr.
    prompt.run("true | ssh db1 | cat");
    assert_has(&home.files.read("seen"), " ssh ");
}

#[test]
fn a_tunnel_leaves_the_keys_to_the_script_that_started_it() {
    let home = with_probe(Shell::Bash, "[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'", "");
    home.files
        .write_executable("bin/ssh", "#!/bin/sh\necho \"open under $PTYSHIM\"; exec sleep 600");
    home.files.write(
        "script",
        "exec 3<&0; ssh -N db1 <&3 & read name; kill $!; wait; echo \"got $name\"",
    );
    let mut prompt = home.open();
    prompt.begin("sh script");
    prompt.terminal.expect("open under ssh");
    prompt.terminal.send("bob\r");
    assert_has(&prompt.finish(), "got bob");
}

#[test]
fn a_read_only_path_is_reported_once() {
    for shell in [Shell::Bash, Shell::Zsh] {
        let home = with_probe(shell, GUARD_PROBE, "");
        let mut prompt = home.open();
        // bash says it at the next prompt, and zsh before the next command.
        prompt.terminal.send("readonly PATH=~/bin:$PATH\rtrue\rtrue\rprintf 'end%s' ed\r");
        let shown = prompt.terminal.expect("ended");
        assert_eq!(shown.matches("PATH is read-only").count(), 1, "{shown:?}");
        assert_lacks(&shown, "variable");
    }
}

#[test]
fn an_unset_path_stays_unset_and_causes_no_error() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "");
    let mut prompt = home.open();
    assert_lacks(&prompt.run("set -u; unset PATH"), "unbound");
    assert_eq!(prompt.answer("echo ${PATH-none}"), "none");
}

#[test]
fn a_wrapper_that_looks_for_the_next_program_on_path_makes_no_loop() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "mkdir -p first; PATH=~/first:$PATH");
    std::fs::create_dir(home.files.path("first")).unwrap();
    let wrapper = "#!/bin/bash\nexec \"$(type -aP probe | grep -v /first/ | head -1)\" wrapped";
    home.files.write_executable("first/probe", wrapper);
    assert_has(&home.open().run("probe"), "under ssh:[wrapped]");
}

#[test]
fn a_mistyped_option_gets_the_message_and_status_of_ssh() {
    let home = Home::new(Shell::Bash);
    let mut prompt =
        home.policy("[[profile]]\ncommand = 'ssh'\nhost = 'db*'\npolicy = 'ssh'").open();
    for line in ["ssh -Z localhost", "ssh -o Nonsense=1 localhost"] {
        let bare = prompt.run(&format!("PTYSHIM_DISABLE=1 {line}")).replace('\r', "");
        assert_eq!((prompt.run(line).replace('\r', ""), prompt.status), (bare, 255));
    }
}

fn doctor_says_what_a_command_would_get(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    let mut prompt = home.open();
    let shown = prompt.run("ptyshim doctor probe x");
    for part in ["policy      ssh", "guarded     yes", "clipboard.write"] {
        assert_has(&shown, part);
    }
    assert_lacks(&shown, "under");
    assert_has(&prompt.run("ptyshim doctor bin/probe"), "guarded     no: a path");
}

fn a_guarded_command_can_start_in_the_background(shell: Shell) {
    let home = with_probe(shell, GUARD_PROBE, "");
    home.files.write_executable(
        "bin/probe",
        "#!/bin/sh\n[ $1 = first ] || read _ <gate; echo under $PTYSHIM >$1",
    );
    let mut gate = home.files.gate("gate");
    let mut prompt = home.open();
    prompt.run("probe first; probe second &");
    gate.open();
    assert_eq!(home.files.wait_for_line("second"), "under ssh");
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
    assert_has(&prompt.run("PTYSHIM_DISABLE=1 ssh -V"), "OpenSSH");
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
    assert_has(&prompt.run("jobs"), "probe argument");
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
fn a_shell_that_stays_unwrapped_is_guarded_all_the_same() {
    let home = with_probe(Shell::Bash, GUARD_PROBE, "");
    let mut prompt = home.start_up("--record /dev/null/raw", "PATH=~/bin:$PATH").open();
    assert_eq!(prompt.depth(), 0);
    assert_has(&prompt.run("probe"), "under ssh:");
}
