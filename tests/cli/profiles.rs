//! `[[profile]]`, and one ptyshim inside another. `ssh` here is a stand-in that connects nowhere.

use crate::{Sandbox, assert_holds};

const SSH: &str = r#"#!/bin/sh
case $* in
-G*broken*) echo 'config line 1: Bad option' >&2; exit 255 ;;
-G*alias*) echo hostname db2.prod.example ;;
-G*) echo asked >>asked; echo hostname elsewhere ;;
*) printf '%s\033]2;title\007' "$PTYSHIM" ;;
esac
"#;
const PROFILES: &str = "
[[profile]]
command = ['ssh', '*sh']
host = ['*.Prod.example', 'db?']
policy = 'sub/prod.toml'
[[profile]]
command = 'ssh'
policy = 'ssh'
";

fn with_profiles(above: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.output_of("mkdir -p config/ptyshim/sub");
    sandbox.write("config/ptyshim/policy.toml", format!("{above}\n{PROFILES}"));
    let prod = "extends = 'ssh'\ntitle.template = '<{remote}> {title}'\n[[profile]]\ncommand = '*'\npolicy = 'plain'";
    sandbox.write("config/ptyshim/sub/prod.toml", prod);
    sandbox.write_executable("ssh", SSH);
    sandbox
}

#[test]
fn the_first_profile_that_matches_the_command_and_the_host_decides() {
    let sandbox = with_profiles("");
    for (line, policy) in [
        ("./ssh -p 22 me@DB1", "prod"),
        ("./ssh -J db1 gate db1", "ssh"),
        ("./ssh ssh://web.prod.example.:22", "prod"),
        ("./ssh alias", "prod"),
        ("./ssh -V", "ssh"),
        ("sh ./ssh db1", "policy"),
        ("-p compat ./ssh db1", "compat"),
    ] {
        assert_eq!(
            sandbox.output_of(&format!("ptyshim {line}")),
            format!("{policy}\x1b]2;title\x07"),
            "{line}"
        );
    }
    assert_eq!(sandbox.read("asked"), "asked\n");
}

#[test]
fn a_host_stays_text_in_a_title_and_flags_apply_on_top() {
    let line =
        r#"ptyshim --title-prefix '! ' ./ssh "$(printf 'me@a\007\033]52;c;{title}.prod.example')""#;
    let shown = with_profiles("").terminal(line).finish();
    assert_holds(&shown, &["\x1b]2;! <a]52;c;{title}.prod.example> title\x07"]);
}

#[test]
fn a_command_does_not_run_when_its_policy_is_in_doubt() {
    let sandbox = with_profiles("");
    let failed = sandbox.run("ptyshim ./ssh broken");
    assert_eq!((failed.status.code(), &failed.stdout[..]), (Some(255), &b""[..]));
    assert_eq!(failed.stderr, b"config line 1: Bad option\n");
    sandbox.write("config/ptyshim/sub/prod.toml", "unmatched = 'dorp'");
    assert_holds(&sandbox.refusal_of("ptyshim ./ssh db1"), &["prod.toml:1", "`drop`"]);
    sandbox.output_of("rm config/ptyshim/sub/prod.toml; ptyshim ./ssh web");
    for line in ["ptyshim ./ssh db1", "ptyshim check"] {
        assert_holds(&sandbox.refusal_of(line), &["cannot read", "policy.toml:6"]);
    }
}

#[test]
fn the_audit_stays_on_unless_the_chosen_policy_turns_it_off() {
    let sandbox = with_profiles("audit.to = '~/log'");
    sandbox.output_of("ptyshim ./ssh web");
    assert_holds(
        &sandbox.read("log"),
        &[r#""policy":"ssh","profile":"policy.toml:7","remote":"web""#],
    );
    sandbox.write("config/ptyshim/sub/prod.toml", "audit.to = 'off'");
    sandbox.output_of("rm log; ptyshim ./ssh db1; test ! -e log");
}

#[test]
fn profiles_are_inherited_below_a_files_own() {
    let sandbox = with_profiles("");
    let own = "extends = 'config/ptyshim/policy.toml'\n[[profile]]\ncommand = 'ssh'\nhost = 'db1'\npolicy = 'compat'";
    sandbox.write("own.toml", own);
    assert!(sandbox.output_of("ptyshim -p own.toml ./ssh db1").starts_with("compat"));
    assert!(sandbox.output_of("ptyshim -p own.toml ./ssh db2").starts_with("prod"));
    assert_eq!(sandbox.output_of("ptyshim check own.toml"), "own.toml: ok, 0 rules, 3 profiles\n");
}

#[test]
fn check_refuses_a_bad_profile_and_warns_of_one_that_can_never_match() {
    let sandbox = Sandbox::new();
    let earlier = "[[profile]]\nname = 'wide'\ncommand = 'ssh'\nhost = '*.example'\npolicy = 'ssh'";
    for (keys, status, words) in [
        ("command = 'ssh'\nhost = '*.prod.example'", 0, "`wide` comes before it"),
        ("command = 'vim'\nhost = 'db1'", 0, "only ssh, mosh and autossh"),
        ("command = '/usr/bin/ssh'", 0, "base name"),
        ("command = 'ssh'\nhost = 'root@db1'", 0, "without a user"),
        ("host = 'db1'", 2, "`command` is missing"),
        ("command = 'ssh'\nargs = '('", 2, "bad regex"),
        ("command = []", 2, "expected 1 to"),
        ("command = 'ssh'\nhost = 'db[1'", 2, "bad glob"),
        ("command = 'ssh'\nhost = 'a,b'", 2, "write a list"),
        ("command = 'ssh'\nhots = 'a'", 2, "did you mean `host`"),
    ] {
        sandbox.write("p.toml", format!("{earlier}\n[[profile]]\n{keys}\npolicy = 'ssh'"));
        let output = sandbox.run("ptyshim check p.toml");
        assert_holds(&String::from_utf8_lossy(&output.stderr), &[words]);
        assert_eq!(output.status.code(), Some(status), "{keys}");
    }
}

#[test]
fn a_ptyshim_inside_another_does_not_repeat_what_that_does_to_a_title() {
    let sandbox = with_profiles("");
    sandbox.write("a.toml", "title.template = 'A {title}'");
    sandbox.write("r.toml", "[[rule]]\nmatch = 'title.set'\naction = 'rewrite'\nwith = 'R $0'");
    for (chain, title) in [
        ("-p a.toml ptyshim -p a.toml", "A title"),
        ("--title-prefix 'A ' ptyshim ptyshim -p a.toml", "A title"),
        ("-p a.toml ptyshim -p a.toml --title-prefix 'B '", "A B title"),
        ("-p r.toml ptyshim -p r.toml", "R title"),
    ] {
        let shown = sandbox.terminal(&format!("ptyshim {chain} sh ./ssh")).finish();
        assert_holds(&shown, &[&format!("\x1b]2;{title}\x07")]);
    }
}

#[test]
fn nor_does_it_repeat_a_record_in_the_same_log() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", "[[rule]]\nmatch = 'bell'\naction = 'pass'\naudit = true");
    let run = |inner: &str| {
        let app = r"printf '\a\033]2;once\007'";
        let line = format!("ptyshim -p p.toml --audit log ptyshim -p p.toml {inner} {app}");
        sandbox.write("log", "");
        sandbox.terminal(&line).finish();
    };
    let count = |file| {
        [r#""new":"once""#, r#""class":"bell""#].map(|it| sandbox.read(file).matches(it).count())
    };
    run("--audit ./log");
    assert_eq!(count("log"), [1, 1]);
    run("--audit log --drop title.set");
    assert_eq!(count("log"), [1, 1]);
    run("--audit other");
    assert_eq!((count("log"), count("other")), ([1, 1], [1, 1]));
}

#[test]
fn doctor_explains_the_choice_without_running_the_command() {
    let sandbox = with_profiles("");
    let said = sandbox.output_of("PATH=$PWD:$PATH ptyshim doctor ssh -p 22 web");
    assert_holds(
        &said,
        &["not policy.toml:3: the host is not *.prod.example, db?", "policy      ssh"],
    );
    assert_holds(&said, &["guarded     no: no --init line", "clipboard.write", "hyperlink"]);
    assert!(!said.contains('\x1b'));
    let said = sandbox.output_of("ptyshim doctor --json ./ssh alias");
    assert_holds(
        &said,
        &[r#""policy": "prod""#, "db2.prod.example matches", r#""guarded": false"#],
    );
    assert_holds(&sandbox.output_of("ptyshim doctor true"), &["no profile names this command"]);
}

#[test]
fn kittys_ssh_is_refused_by_a_policy_under_which_it_would_hang() {
    let sandbox = Sandbox::new();
    sandbox.write_executable("kitten", "#!/bin/sh\necho ran");
    sandbox.write_executable("ssh", "#!/bin/sh\necho ran");
    for line in ["./kitten ssh db1", "kitty +kitten ssh db1", r#"./ssh db1 'request_data="1"'"#] {
        assert_holds(&sandbox.refusal_of(&format!("ptyshim -p ssh {line}")), &["would hang"]);
    }
    assert_eq!(sandbox.output_of("ptyshim -p ssh --pass vendor.kitty ./kitten ssh db1"), "ran\n");
}
