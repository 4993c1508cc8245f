//! `ptyshim log` on a file that is at rest.

use std::fs;
use std::process::Stdio;

use crate::harness::*;

fn with_sample() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("log", SAMPLE);
    sandbox
}

/// The numbers, from 1, of the sample's lines that `options` pick.
fn picked(options: &[&str]) -> Vec<usize> {
    let arguments = [&["log", "log", "--json"], options].concat();
    let number = |line| SAMPLE.lines().position(|it| it == line).unwrap() + 1;
    let shown = with_sample().complete(&arguments).quietly();
    shown.lines().map(number).collect()
}

#[test]
fn a_version_1_log_always_opens() {
    let sandbox = with_sample();
    let timeline = sandbox.complete(&["log", "log"]).quietly();
    assert_eq!(timeline, include_str!("version-1.txt"));
    assert_eq!(sandbox.complete(&["log", "log", "--json"]).quietly(), SAMPLE);
}

#[test]
fn the_default_is_the_state_file() {
    let sandbox = Sandbox::new();
    sandbox.complete(&["log"]).assert_fails(2, "ptyshim -p audit");
    fs::create_dir_all(sandbox.path("state/ptyshim")).unwrap();
    sandbox.write("state/ptyshim/audit.jsonl", SAMPLE);
    assert_eq!(sandbox.complete(&["log", "--json"]).quietly(), SAMPLE);
}

#[test]
fn times_are_shown_in_the_local_zone() {
    let sandbox = with_sample();
    let mut command = sandbox.ptyshim(&["log", "log", "--since", "2026-03-01 18:30"]);
    command.env("TZ", "JST-9");
    let timeline = Running::on_pipes(command).finish().quietly();
    assert!(timeline.starts_with("2026-03-01 18:30:00.000  3f9c2a71  title.restore"));
}

#[test]
fn options_pick_records() {
    assert_eq!(picked(&["--session", "b7e0"]), [6, 7, 8, 11, 12, 13]);
    assert_eq!(picked(&["--since", "2026-03-01T09:20:00Z"]), [14, 15, 16]);
    assert_eq!(picked(&["--event", "title.set"]), [2, 4]);
    assert_eq!(picked(&["--event", "title"]), [2, 3, 4, 5, 15]);
    assert_eq!(picked(&["--event=session.*,rule"]), [1, 6, 9, 10, 13, 16]);
    assert_eq!(picked(&["--grep", "^ROOT"]), [2]);
    assert_eq!(picked(&["--grep", r"\x{202e}"]), [4]);
    assert_eq!(picked(&["--grep", "vim notes"]), [6]);
    assert_eq!(picked(&["--session=3f", "--event=session.end"]), [16]);
}

#[test]
fn since_takes_an_age() {
    let sandbox = Sandbox::new();
    let aged = |hours: i64| {
        let time = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(hours);
        format!("{{\"v\":1,\"time\":\"{time}\",\"session\":\"s\",\"event\":\"rule\"}}\n")
    };
    let recent = aged(1);
    sandbox.write("log", aged(30) + &recent);
    let shown = sandbox.complete(&["log", "log", "--json", "--since", "1d"]);
    assert_eq!(shown.quietly(), recent);
}

#[test]
fn bad_arguments_name_the_cause() {
    let sandbox = with_sample();
    for (arguments, cause) in [
        (&["log", "absent"][..], "absent: No such file"),
        (&["log", "."], "is a directory"),
        (&["log", "log", "--since", "soon"], "or an age"),
        (&["log", "log", "--grep", "("], "unclosed group"),
    ] {
        sandbox.complete(arguments).assert_fails(2, cause);
    }
    let typo = sandbox.complete(&["log", "log", "--event", "titel"]);
    typo.assert_fails(0, "\"titel\" is not among the known events");
}

#[test]
fn bad_lines_are_reported_and_passed() {
    let sandbox = Sandbox::new();
    let good = SAMPLE.lines().next().unwrap();
    let deep = format!("{{\"a\":{}", "[".repeat(100_000));
    let mut log = [good, &good[..50], "", "hello", "{\"v\":1}", &deep, ""].join("\n").into_bytes();
    log.extend(b"\xff\x00\x1b[2J\n");
    log.extend(format!("{good}\r\n{}", &good[..9]).bytes());
    sandbox.write("log", log);
    let ended = sandbox.complete(&["log", "log", "--json"]);
    assert!(ended.status.success());
    assert_eq!(ended.stdout, format!("{good}\n{good}\n"));
    assert_eq!(
        ended.stderr,
        "ptyshim: log:2: skipped: a torn record\n\
         ptyshim: log:4: skipped: not an audit record\n\
         ptyshim: log:5: skipped: not an audit record\n\
         ptyshim: log:6: skipped: not an audit record\n\
         ptyshim: log:7: skipped: not an audit record\n\
         ptyshim: log:9: skipped: a torn record\n"
    );
}

#[test]
fn a_file_of_another_kind_gets_a_bounded_report() {
    let sandbox = Sandbox::new();
    sandbox.write("log", "text\n".repeat(5000));
    let ended = sandbox.complete(&["log", "log"]);
    assert!(ended.stderr.lines().count() < 25);
    assert!(ended.stderr.ends_with("log: 5000 lines skipped\n"));
}

#[test]
fn records_of_a_later_release_are_shown() {
    let sandbox = Sandbox::new();
    let start = r#"{"v":2,"time":"2030-01-01T00:00:00Z","session":"s","#;
    let log = format!(
        "{start}\"event\":\"title.set\",\"new\":\"t\",\"mood\":[1],\"depth\":\"deep\"}}\n\
         {start}\"event\":\"font.set\",\"size\":12}}\n"
    );
    sandbox.write("log", &log);
    let timeline = sandbox.complete(&["log", "log"]).quietly();
    assert!(timeline.contains("(unknown) -> \"t\"") && !timeline.contains("mood"));
    assert!(timeline.ends_with("font.set         size 12\n"));
    assert_eq!(sandbox.complete(&["log", "log", "--json"]).quietly(), log);
}

#[test]
fn no_field_can_put_a_live_character_in_the_view() {
    let sandbox = Sandbox::new();
    let live = "\\u001b[2J\\n\\r\x7f\u{9b}\u{202e}\u{2066}";
    let spoil = |line: &str| line.replace("\",\"", &format!("{live}\",\""));
    let mut log = String::new();
    for line in SAMPLE.lines() {
        let (start, rest) = line.split_at(line.find("\"event\"").unwrap());
        let (event, fields) = rest.split_once(',').unwrap();
        let start = start.replace("\"session\":\"", &format!("\"session\":\"{live}"));
        log += &format!("{start}{event},{}\n", spoil(fields));
        log += &format!("{start}\"{live}\":{{\"{live}\":1}},{}\n", spoil(rest));
    }
    sandbox.write("log", &log);
    let timeline = sandbox.complete(&["log", "log"]).quietly();
    assert_harmless(&timeline);
    assert_eq!(timeline.lines().count(), log.lines().count());
    let json = sandbox.complete(&["log", "log", "--json"]).quietly();
    assert_harmless(&json);
    assert_eq!(parse(&json), parse(&log));
}

#[test]
#[cfg(target_os = "linux")]
fn memory_grows_neither_with_the_log_nor_with_a_line() {
    let sandbox = Sandbox::new();
    let mut view = sandbox.start(&["log", "-", "--grep", "last"]);
    let mut peak_after = |megabytes: usize| {
        view.send(SAMPLE.repeat(megabytes * 50));
        (0..megabytes).for_each(|_| view.send(vec![b'x'; 2_000_000]));
        let last = format!("last-{megabytes}");
        let record = SAMPLE.lines().next().unwrap().replace("db1", &last);
        view.send(format!("\n{record}\n"));
        view.stdout.wait_for(&last);
        view.peak_kilobytes()
    };
    let (small, large) = (peak_after(1), peak_after(30));
    assert!(large < small + 2048, "{small} kB, then {large} kB");
    assert_eq!(view.finish().stderr.matches("too long").count(), 2);
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let sandbox = with_sample();
    let mut command = sandbox.ptyshim(&["log", "log"]);
    command.env("NO_COLOR", "1");
    let plain = Running::on_terminal(command).wait().quietly();
    assert!(plain.contains("title.set") && !plain.contains('\x1b'));
    let coloured = Running::on_terminal(sandbox.ptyshim(&["log", "log"]));
    assert!(coloured.wait().quietly().contains("\x1b[36mtitle.set"));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = with_sample();
    for options in [&[][..], &["--follow"], &["--follow", "--grep=nothing"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.ptyshim(&["log", "log"]);
        command.args(options).stdout(writer).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stderr = Collected::from(child.stderr.take().unwrap());
        assert_eq!(stderr.to_end(), "");
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_long_file_shows_progress_on_a_terminal_only() {
    let sandbox = Sandbox::new();
    let long_record = SAMPLE.lines().next().unwrap();
    let long_record = long_record.replace("db1", &"x".repeat(100_000)) + "\n";
    sandbox.write("log", long_record.repeat(100) + SAMPLE);
    let arguments = ["log", "log", "--json", "--event=audit.lost"];
    let record = sandbox.complete(&arguments).quietly();
    let screen = Running::on_terminal(sandbox.ptyshim(&arguments));
    let screen = screen.wait().quietly();
    assert!(screen.contains(" MB of 10.0"), "{screen:?}");
    let left = crate::support::Screen::after(screen.as_bytes()).text();
    assert_eq!(left.replace(char::is_whitespace, ""), record.replace(char::is_whitespace, ""));
}

#[test]
fn a_run_of_identical_records_is_one_line_except_in_json() {
    let sandbox = Sandbox::new();
    sandbox.write("titles", set_title("same").repeat(3000) + &set_title("other"));
    sandbox.complete(&["filter", "--audit", "log", "titles"]).quietly();
    let timeline = sandbox.complete(&["log", "log", "--event", "title"]).quietly();
    let lines: Vec<_> = timeline.lines().collect();
    assert_eq!(lines.len(), 3, "{timeline}");
    assert!(
        lines[1].contains(r#""same" -> "same", window only (2999 times, until "#),
        "{timeline}"
    );
    let json = sandbox.complete(&["log", "log", "--json"]).quietly();
    assert_eq!(titles(&parse(&json)).len(), 3001);
}
