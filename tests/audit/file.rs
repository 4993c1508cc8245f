//! The log file on a healthy disk.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::thread;

use serde_json::Value;

use crate::harness::*;

const CAT: [&str; 3] = ["--audit", "log", "cat"];

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    let metadata = fs::metadata(sandbox.path(name)).unwrap();
    metadata.permissions().mode() & 0o777
}

fn log_one_title(sandbox: &Sandbox, arguments: &[&str], title: &str) {
    let mut session = sandbox.start(arguments);
    session.send(set_title(title));
    session.finish().quietly();
}

#[test]
fn it_is_private_whatever_the_umask_and_is_appended_to() {
    let sandbox = Sandbox::new();
    let script = r#"umask 0; printf '\033]2;one\007' | "$0" --audit log cat"#;
    let first = Running::on_pipes(sandbox.command("sh", &["-c", script, BINARY]));
    first.finish().quietly();
    assert_eq!(mode(&sandbox, "log"), 0o600);
    log_one_title(&sandbox, &CAT, "two");
    assert_eq!(titles(&sandbox.records("log")), ["one", "two"]);
}

#[test]
fn the_audit_policy_makes_the_state_file_and_log_finds_it() {
    let sandbox = Sandbox::new();
    log_one_title(&sandbox, &["cat"], "not logged");
    assert!(!sandbox.path("state").exists());
    log_one_title(&sandbox, &["-p", "audit", "cat"], "logged");
    assert_eq!(mode(&sandbox, "state/ptyshim"), 0o700);
    assert_eq!(mode(&sandbox, "state/ptyshim/audit.jsonl"), 0o600);
    assert!(sandbox.complete(&["log"]).quietly().contains("-> \"logged\""));
}

#[test]
fn a_log_that_cannot_be_opened_keeps_the_command_from_starting() {
    let sandbox = Sandbox::new();
    let made = sandbox.command("mkfifo", &["fifo"]).status();
    assert!(made.unwrap().success());
    for (sink, cause) in [
        ("absent/log", "absent/log: No such file or directory"),
        ("/", "/: Is a directory"),
        ("fifo", "fifo: it is a FIFO that nothing reads"),
        ("journald", "journald's socket"),
    ] {
        let ended = sandbox.complete(&["--audit", sink, "touch", "started"]);
        ended.assert_fails(125, cause);
        assert!(!sandbox.path("started").exists());
    }
}

#[test]
fn sessions_that_flood_one_file_lose_nothing_and_tear_nothing() {
    const SESSIONS: usize = 6;
    const TITLES: usize = 5000;
    let sandbox = Sandbox::new();
    thread::scope(|scope| {
        for _ in 0..SESSIONS {
            scope.spawn(|| {
                let mut session = sandbox.start(&CAT);
                session.send(flood(TITLES));
                session.finish().quietly();
            });
        }
    });
    let mut sessions: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    for record in sandbox.records("log") {
        let id = record["session"].to_string();
        sessions.entry(id).or_default().push(record);
    }
    assert_eq!(sessions.len(), SESSIONS);
    let expected: Vec<String> = (0..TITLES).map(|it| it.to_string()).collect();
    for records in sessions.values() {
        assert!(titles(records) == expected);
        assert_eq!(records[0]["event"], "session.start");
        assert_eq!(records.last().unwrap()["lost"], 0);
    }
}

#[test]
fn records_reach_the_file_unprompted_and_so_survive_sigkill() {
    let sandbox = Sandbox::new();
    let mut session = sandbox.start(&CAT);
    session.show(&flood(100));
    sandbox.wait_for_text("log", "\"new\":\"99\"");
    session.child.kill().unwrap();
    session.finish();
    let records = sandbox.records("log");
    assert_eq!(titles(&records).len(), 100);
    assert!(named(&records, "session.end").is_empty());
}

#[test]
fn a_torn_last_line_spoils_no_later_record() {
    let sandbox = Sandbox::new();
    sandbox.write("log", &SAMPLE[..30]);
    let mut session = sandbox.start(&CAT);
    session.show(&set_title("one"));
    sandbox.wait_for_text("log", "\"new\":\"one\"");
    // As if another session were killed in the middle of a write.
    sandbox.append("log", &SAMPLE[..30]);
    session.show(&set_title("two"));
    session.finish().quietly();

    let view = sandbox.complete(&["log", "log", "--json"]);
    let records = parse(&view.stdout);
    assert_eq!(records[0]["event"], "session.start");
    assert_eq!(titles(&records), ["one", "two"]);
    assert_eq!(view.stderr.matches("a torn record").count(), 2);
}

#[test]
fn a_lock_that_is_never_released_loses_nothing() {
    let sandbox = Sandbox::new();
    let holder = fs::File::create(sandbox.path("log")).unwrap();
    holder.lock().unwrap();
    log_one_title(&sandbox, &CAT, "through");
    assert_eq!(titles(&sandbox.records("log")), ["through"]);
}

#[test]
fn writing_follows_every_kind_of_rotation() {
    let sandbox = Sandbox::new();
    let mut session = sandbox.start(&CAT);
    let mut expect_alone = |title: &str| {
        session.show(&set_title(title));
        sandbox.wait_for_text("log", &format!("\"new\":\"{title}\""));
        assert_eq!(titles(&sandbox.records("log")), [title]);
    };
    expect_alone("before");
    sandbox.rename("log", "log.1");
    expect_alone("renamed");
    assert_eq!(mode(&sandbox, "log"), 0o600);
    sandbox.rename("log", "log.2");
    sandbox.write("log", "");
    expect_alone("renamed and created");
    sandbox.write("log", "");
    expect_alone("truncated");
    fs::remove_file(sandbox.path("log")).unwrap();
    expect_alone("removed");
    session.finish().quietly();
    assert_eq!(titles(&sandbox.records("log.1")), ["before"]);
    assert_eq!(titles(&sandbox.records("log.2")), ["renamed"]);
}

#[test]
fn a_relative_path_stays_put_when_the_app_changes_directory() {
    let sandbox = Sandbox::new();
    let script = r"mkdir sub; cd sub; echo moved; read key; printf '\033]2;after\007'";
    let command = sandbox.ptyshim(&["--audit", "log", "sh", "-c", script]);
    let mut session = Running::on_terminal(command);
    session.stdout.wait_for("moved");
    sandbox.rename("log", "log.1");
    session.send("\r");
    session.wait().quietly();
    assert_eq!(titles(&sandbox.records("log")), ["after"]);
    assert!(!sandbox.path("sub/log").exists());
}
