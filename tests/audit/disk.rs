//! A full disk, played by `ulimit -f`, and a stalled one, played by a FIFO that is not read.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;

use rustix::fs::{OFlags, fcntl_setfl};
use serde_json::Value;

use crate::harness::*;

const STOP: &str = "[audit]\nto = \"./log\"\non-failure = \"stop\"\n";

fn with_room_for(sandbox: &Sandbox, blocks: u32, arguments: &[&str]) -> Running {
    let script = format!("ulimit -f {blocks}; exec \"$0\" \"$@\"");
    let mut command = sandbox.command("sh", &["-c", &script, BINARY]);
    command.args(arguments);
    Running::on_pipes(command)
}

/// Makes `log` a FIFO, and gives its reading end.
pub fn stall(sandbox: &Sandbox) -> File {
    let made = sandbox.command("mkfifo", &["log"]).status();
    assert!(made.unwrap().success());
    let mut options = File::options();
    options.read(true).custom_flags(libc::O_NONBLOCK);
    let fifo = options.open(sandbox.path("log")).unwrap();
    fcntl_setfl(&fifo, OFlags::empty()).unwrap();
    fifo
}

/// Checks that each title of a flood is either there or counted where it is missing, and that
/// the user was told the same number.
fn assert_accounted_for(records: &[Value], total: u64, ended: &Ended, cause: &str) {
    let (mut next, mut lost) = (0, 0);
    for record in records {
        if record["event"] == "title.set" {
            assert_eq!(record["new"], next.to_string());
            next += 1;
        } else if record["event"] == "audit.lost" {
            assert_eq!(record["cause"], cause);
            next += record["count"].as_u64().unwrap();
            lost += record["count"].as_u64().unwrap();
            assert_eq!(record["seq"], next + 1);
        }
    }
    assert_eq!(next, total);
    assert_eq!(records.last().unwrap()["lost"], lost);
    ended.assert_fails(0, &format!("log lost {lost} records: {cause}"));
}

#[test]
fn on_a_full_disk_the_session_goes_on_and_the_loss_is_recorded_when_there_is_room() {
    let sandbox = Sandbox::new();
    // The flood overfills one file, and what is still queued after it fits in the next.
    let mut session = with_room_for(&sandbox, 2048, &["--audit", "log", "cat"]);
    session.show(&flood(25_000));
    sandbox.rename("log", "log.1");
    sandbox.wait_for_text("log", "audit.lost");
    let ended = session.finish();
    let records = [sandbox.records("log.1"), sandbox.records("log")].concat();
    assert_accounted_for(&records, 25_000, &ended, "File too large");
}

#[test]
fn a_disk_that_stays_full_is_reported_and_the_status_is_still_the_commands() {
    let sandbox = Sandbox::new();
    let mut session = with_room_for(&sandbox, 0, &["--audit", "log", "sh", "-c", "cat; exit 7"]);
    session.show(&flood(10));
    session.finish().assert_fails(7, "lost 12 records");
}

#[test]
fn on_a_full_disk_stop_ends_the_session() {
    let sandbox = Sandbox::new();
    sandbox.write("stop.toml", STOP);
    for command in ["cat", "filter"] {
        sandbox.write("log", "");
        let arguments = match command {
            "filter" => ["filter", "-p", "./stop.toml"],
            _ => ["-p", "./stop.toml", command],
        };
        let mut session = with_room_for(&sandbox, 2, &arguments);
        session.send(flood(5000));
        session.wait().assert_fails(125, "File too large");
        assert_eq!(sandbox.records("log")[0]["event"], "session.start");
    }
}

#[test]
fn on_a_stalled_disk_the_session_goes_on_and_the_loss_is_recorded_afterwards() {
    let sandbox = Sandbox::new();
    let fifo = stall(&sandbox);
    let mut session = sandbox.start(&["--audit", "log", "cat"]);
    session.show(&flood(20_000));
    // Titles are recorded no later than the next output is handled.
    session.show("");
    let log = Collected::from(fifo);
    log.wait_for("audit.lost");
    let ended = session.finish();
    assert_accounted_for(&parse(&log.to_end()), 20_000, &ended, "writing stalled");
}

#[test]
fn a_disk_that_stays_stalled_costs_no_memory_and_does_not_hold_up_the_exit() {
    let sandbox = Sandbox::new();
    let fifo = stall(&sandbox);
    let mut session = sandbox.start(&["--audit", "log", "cat"]);
    let titles = set_title("x".repeat(500)).repeat(2000);
    session.show(&titles);
    #[cfg(target_os = "linux")]
    let before = session.peak_kilobytes();
    session.show(&titles.repeat(9));
    #[cfg(target_os = "linux")]
    assert!(session.peak_kilobytes() < before + 4096);
    let ended = session.finish();
    let written = Collected::from(fifo).to_end().matches('\n').count();
    ended.assert_fails(0, &format!("lost {} records", 20_002 - written));
}

#[test]
fn on_a_stalled_disk_stop_ends_the_session_before_the_queue_is_full() {
    let sandbox = Sandbox::new();
    let _fifo = stall(&sandbox);
    sandbox.write("stop.toml", STOP);
    let mut session = sandbox.start(&["-p", "./stop.toml", "cat"]);
    session.send(flood(1000));
    session.wait().assert_fails(125, "writing stalled");
}
