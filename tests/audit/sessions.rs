//! `ptyshim log --sessions`, `--remote` and `--verify`.

use serde_json::{Value, json};

use crate::harness::*;

/// A log of three sessions, with six records each: to db1, to DB2.example.com, and a local one.
fn three_sessions() -> (Sandbox, Vec<String>) {
    let sandbox = Sandbox::new();
    sandbox.write("output", flood(3) + "\x1b]52;c;?\x07");
    sandbox.write_executable("ssh", "#!/bin/sh\ncat output; exit 3");
    let script = "for command in './ssh root@db1' './ssh DB2.example.com' 'cat output'; do
        ptyshim -p ./policy.toml --audit log $command; done";
    sandbox.write("policy.toml", "extends = 'ssh'\nredirected = 'rules'");
    sandbox.run(script);
    let lines = sandbox.read("log").lines().map(|line| format!("{line}\n")).collect();
    (sandbox, lines)
}

#[test]
fn sessions_are_listed_and_picked_by_host() {
    let (sandbox, _) = three_sessions();
    let log = |options: &[&str]| sandbox.complete(&[&["log", "log"], options].concat()).quietly();
    let list = log(&["--sessions"]);
    let first = r"^\S+ \S+  \w{8}  tester@\S+  ssh db1 +0:00:\d\d  status 3; dropped clipboard.read \(1\)\n";
    assert!(regex::Regex::new(first).unwrap().is_match(&list), "{list}");
    assert_eq!(list.lines().count(), 3);

    assert_eq!(parse(&log(&["--remote", "db1", "--json"])), sandbox.records("log")[..6]);
    assert_eq!(log(&["--remote", "db*", "--event", "rule"]).lines().count(), 2);
    assert_eq!(log(&["--remote", "db"]), "");
    let [second] = &parse(&log(&["--remote=db2.example.com", "--sessions", "--json"]))[..] else {
        panic!()
    };
    assert_eq!(second["dropped"], json!({"clipboard.read": 1}));
}

#[test]
fn verify_finds_each_kind_of_damage_and_fails_only_for_a_gap() {
    let (sandbox, lines) = three_sessions();
    let whole = |range: std::ops::Range<usize>| lines[range].concat();
    for (log, status, finding) in [
        (whole(0..18), 0, "3 sessions: 0 with a gap, 0 with a repeat, 0 with no end\n"),
        (whole(0..2) + &whole(4..18), 1, "  gap: seq 3-4 missing\n"),
        (whole(1..18), 1, "  gap: seq 1 missing (its start may be in a rotated file)\n"),
        (whole(0..2) + &lines[2][..60] + "\n" + &whole(3..18), 1, "  gap: seq 3 missing\n"),
        (whole(0..9) + &whole(7..18), 0, "  repeat: seq 2-3\n"),
        (whole(3..18) + &whole(0..3), 0, "  3 records out of order\n"),
        (whole(0..16), 0, "  no end: "),
    ] {
        sandbox.write("edited", log);
        let ended = sandbox.complete(&["log", "edited", "--verify"]);
        assert!(ended.stdout.contains(finding), "{ended:?}");
        assert_eq!(ended.status.code(), Some(status), "{ended:?}");
    }
    sandbox.write("edited", whole(1..18));
    sandbox.complete(&["log", "edited", "--verify", "--remote", "db2*"]).quietly();
}

#[test]
fn verify_passes_an_empty_log_but_not_a_file_that_is_no_log() {
    let sandbox = Sandbox::new();
    sandbox.write("empty", "");
    sandbox.complete(&["log", "empty", "--verify"]).quietly();
    sandbox.write("log.gz", b"\x1f\x8b\x08\0 not a record\n");
    let ended = sandbox.complete(&["log", "log.gz", "--verify"]);
    assert!(ended.stderr.contains("nothing was checked"), "{ended:?}");
    assert_eq!(ended.status.code(), Some(2));
}

#[test]
fn a_log_with_no_numbers_is_listed_and_its_own_losses_are_gaps() {
    let sandbox = Sandbox::new();
    sandbox.write("log", SAMPLE);
    assert_eq!(sandbox.complete(&["log", "log", "--sessions"]).quietly().lines().count(), 2);
    let ended = sandbox.complete(&["log", "log", "--verify"]);
    assert!(ended.stdout.contains("could not be written\n"), "{ended:?}");
    assert!(ended.stdout.contains("2 with no numbers to check\n"), "{ended:?}");
    assert_eq!(ended.status.code(), Some(1));
}

#[test]
fn no_field_can_put_a_live_character_in_a_summary() {
    let (sandbox, live) = (Sandbox::new(), "\x1b[2J\n\u{9b}\u{202e}");
    let record = |event: &str| {
        let mut record = json!({"v": 1, "time": "2026-03-01T09:00:00Z", "event": event,
            "command": [live], "dropped": {live: 1}});
        for name in ["session", "user", "host", "remote", "cast", "parent"] {
            record[name] = Value::from(live);
        }
        format!("{record}\n")
    };
    sandbox.write("log", record("session.start") + &record("session.end"));
    for options in [&["--sessions"][..], &["--sessions", "--json"]] {
        let shown = sandbox.complete(&[&["log", "log"], options].concat()).quietly();
        assert_harmless(&shown);
        assert_eq!(shown.lines().count(), 1);
    }
}
