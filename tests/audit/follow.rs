//! `ptyshim log --follow`.

use crate::harness::*;

fn record(title: &str) -> String {
    let record = SAMPLE.lines().nth(1).unwrap();
    record.replace("root@db1: ~", title) + "\n"
}

/// A view of `log` that has shown its first record, "first".
fn following(sandbox: &Sandbox) -> Running {
    sandbox.write("log", record("first"));
    let view = sandbox.start(&["log", "log", "--follow", "--json"]);
    view.stdout.wait_for(&record("first"));
    view
}

#[test]
fn a_line_in_progress_is_waited_for() {
    let sandbox = Sandbox::new();
    let view = following(&sandbox);
    let third = record("third");
    sandbox.append("log", &(record("second") + &third[..40]));
    view.stdout.wait_for(&record("second"));
    sandbox.append("log", &third[40..]);
    view.stdout.wait_for(&third);
    assert_eq!(view.stderr.text(), "");
}

#[test]
fn after_a_rename_the_old_file_is_finished_and_the_new_one_followed() {
    let sandbox = Sandbox::new();
    let view = following(&sandbox);
    sandbox.rename("log", "log.1");
    sandbox.append("log.1", &(record("late") + "{\"v\":1,\"ti"));
    sandbox.write("log", record("new"));
    view.stdout.wait_for(&record("new"));
    sandbox.append("log", &record("newer"));
    view.stdout.wait_for(&record("newer"));
    let shown = parse(&view.stdout.text());
    assert_eq!(titles(&shown), ["first", "late", "new", "newer"]);
    view.stderr.wait_for("log:3: skipped: a torn record");
}

#[test]
fn an_emptied_file_is_followed_from_its_start() {
    let sandbox = Sandbox::new();
    let view = following(&sandbox);
    sandbox.write("log", record("2"));
    view.stdout.wait_for(&record("2"));
    assert_eq!(titles(&parse(&view.stdout.text())), ["first", "2"]);
}

#[test]
fn a_live_session_can_be_watched() {
    let sandbox = Sandbox::new();
    let view = following(&sandbox);
    let mut session = sandbox.start(&["--audit", "log", "cat"]);
    session.show(&set_title("live"));
    view.stdout.wait_for("\"new\":\"live\"");
    session.finish().quietly();
    view.stdout.wait_for("session.end");
}

#[test]
fn a_run_is_shown_without_waiting_for_the_record_after_it() {
    let sandbox = Sandbox::new();
    sandbox.write("log", record("same").repeat(3));
    sandbox.start(&["log", "log", "--follow"]).stdout.wait_for("(3 times");
    let mut piped = sandbox.start(&["log", "-"]);
    piped.send(record("same").repeat(3));
    piped.stdout.wait_for("(3 times");
}
