//! `ptyshim doctor` names each terminal, agrees with the matrix, and leaves no trace.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::harness::{Terminal, Window, require};
use crate::matrix::{BARE, Cell, WRAPPED, documented_row};

fn examine(window: &Window, options: &str) -> Value {
    examine_behind(window, "", options)
}

/// `prefix` is a wrapper, or variables.
fn examine_behind(window: &Window, prefix: &str, options: &str) -> Value {
    window.start(&format!("{prefix} ptyshim doctor --json {options} >report.json"));
    assert_eq!(window.exit_status(), 0);
    serde_json::from_str(&window.read("report.json")).unwrap()
}

fn status<'a>(report: &'a Value, feature: &str, column: &str) -> &'a str {
    let mut features = report["features"].as_array().unwrap().iter();
    let row = features.find(|row| row["name"] == feature).expect(feature);
    row[column].as_str().unwrap()
}

#[test]
fn it_names_every_terminal_agrees_with_the_matrix_and_leaves_no_trace() {
    for terminal in Terminal::ALL {
        let window = Window::open(terminal);
        window.set_title("before");
        let state = || (window.swatches(), window.shell.settings(), window.shell.cursor());
        let before = state();
        let report = examine(&window, "");
        // This fails if an answer was left unread.
        window.shell.send("");
        assert_eq!(state(), before, "{terminal:?}");
        window.assert_title("before");

        let name = if terminal == Terminal::Pterm { "PuTTY" } else { terminal.name() };
        assert_eq!(report["terminal"], name);
        assert_eq!(report["policy"], "policy");
        assert!(report["round_trip_ms"].is_number());
        assert_agrees_with_the_matrix(&report, terminal);
    }
}

fn assert_agrees_with_the_matrix(report: &Value, terminal: Terminal) {
    let bare = documented_row(BARE, terminal);
    for (feature, check) in [("title stack", 2), ("hex titles", 3), ("palette stack", 7)] {
        let expected = if bare[check - 1] == Cell::Pass { "native" } else { "missing" };
        assert_eq!(status(report, feature, "alone"), expected, "{feature} in {report}");
    }
    let wrapped = documented_row(WRAPPED, terminal);
    // A colour that the bare terminal cannot change is ptyshim's doing.
    let setter =
        |check: usize| if bare[check - 1] == Cell::CannotShow { "emulated" } else { "native" };
    for (feature, check, if_it_works) in [
        ("title stack", 2, "emulated"),
        ("hex titles", 3, "emulated"),
        ("set indexed colours", 6, setter(6)),
        ("set background", 7, setter(7)),
        ("palette stack", 7, "emulated"),
        ("restore title", 9, "emulated"),
        ("restore background", 10, "emulated"),
    ] {
        let expected = match wrapped[check - 1] {
            Cell::Pass => if_it_works,
            Cell::Fallback => "fallback",
            Cell::Fail | Cell::CannotShow => "impossible",
        };
        assert_eq!(status(report, feature, "with_ptyshim"), expected, "{feature} in {report}");
    }
}

#[test]
fn it_follows_the_policy() {
    let window = Window::open(Terminal::Urxvt);
    window.write(
        "mine.toml",
        "[emulate]\ntitle-stack = 'native'\ntitle-modes = 'off'\n\
         [palette]\nfallback-background = 'white'\n[terminal]\ntimeout-ms = 30000\n",
    );
    let report = examine(&window, "-p mine.toml");
    assert_eq!(report["policy"], "mine");
    let with_ptyshim = ["title stack", "hex titles", "restore background"]
        .map(|feature| status(&report, feature, "with_ptyshim"));
    assert_eq!(with_ptyshim, ["missing", "off", "fallback"]);
}

#[test]
fn it_reports_the_route_in_use() {
    let (window, other) = (Window::open(Terminal::Konsole), Window::open(Terminal::St));
    let report = examine(&window, "");
    assert_eq!(report["features"][0]["note"], "with OSC 0 sent as OSC 1 and OSC 2");
    let report = examine_behind(&window, &other.x_variables(), "");
    assert_eq!(status(&report, "restore title", "with_ptyshim"), "fallback");
    other.configure("[emulate]\nindexed-colours = 'sgr'\n");
    assert_eq!(status(&examine(&other, ""), "set indexed colours", "with_ptyshim"), "emulated");
}

#[test]
fn inside_ptyshim_it_still_describes_the_real_terminal() {
    let window = Window::open(Terminal::St);
    window.configure("term = 'xterm-256color'\n");
    window.start("ptyshim sh -c 'ptyshim doctor --json >report.json'");
    assert_eq!(window.exit_status(), 0);
    let report: Value = serde_json::from_str(&window.read("report.json")).unwrap();
    assert_eq!(report["terminal"], "st");
    assert_eq!(status(&report, "palette stack", "alone"), "missing");
}

#[test]
fn the_table_says_unknown_for_what_it_cannot_detect() {
    // Only its TERM and its process give st away, so a relay that we do not know hides that.
    let window = Window::open(Terminal::St);
    std::fs::copy(require("script", "bsdutils"), window.path("relay")).unwrap();
    window.start("TERM=vt100 ./relay -qec 'ptyshim doctor >table' /dev/null");
    assert_eq!(window.exit_status(), 0);
    let table = window.read("table").split_whitespace().collect::<Vec<_>>().join(" ");
    for words in [
        "terminal unknown",
        "title stack unknown emulated",
        "palette stack unknown emulated",
        "report background native native",
    ] {
        assert!(table.contains(words), "{words:?} is not in {table:?}");
    }
}

#[test]
fn a_terminal_that_never_answers_is_given_up_on() {
    let home = tempfile::tempdir().unwrap();
    // script provides a tty with nothing behind it.
    let mut script = Command::new(require("script", "bsdutils"))
        .args(["-qec", r#""$BINARY" doctor --json >report.json"#, "/dev/null"])
        .current_dir(&home)
        .env_clear()
        .env("HOME", home.path())
        .env("BINARY", env!("CARGO_BIN_EXE_ptyshim"))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let _silence = script.stdin.take();
    assert!(script.wait().unwrap().success());
    let json = std::fs::read(home.path().join("report.json")).unwrap();
    let report: Value = serde_json::from_slice(&json).unwrap();
    assert!(report["terminal"].is_null() && report["round_trip_ms"].is_null());
    assert_eq!(status(&report, "palette stack", "alone"), "unknown");
    assert!(report["notes"][0].as_str().unwrap().contains("timeout-ms"));
}

#[test]
fn it_explains_itself_without_a_terminal() {
    let home = tempfile::tempdir().unwrap();
    let output = Command::new(require("setsid", "util-linux"))
        .args(["--wait", env!("CARGO_BIN_EXE_ptyshim"), "doctor"])
        .env_clear()
        .env("HOME", home.path())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert_eq!(output.stdout, b"");
    assert!(String::from_utf8_lossy(&output.stderr).contains("there is no terminal"));
}
