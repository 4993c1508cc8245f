//! What was stopped: its records, and the notice afterwards.

use serde_json::json;

use crate::harness::*;
use crate::records::{columns, filtered, on_terminal};

const COPY: &str = "\x1b]52;c;U0VDUkVU\x07";

fn screen(arguments: &str, output: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("output", output);
    sandbox.write("all.toml", "extends = 'ssh'\nnotices.drops = 'all'");
    sandbox.write("off.toml", "extends = 'ssh'\nnotices.drops = 'off'");
    sandbox.terminal(&format!("ptyshim {arguments}")).finish()
}

#[test]
fn each_notable_drop_has_a_record() {
    let script =
        r"printf '\033]52;c;?\007\033]7;file:///\007\033]9;hi\007\033[21t\033]52;c;U0VDUkVU\030'";
    let (records, _) = on_terminal("extends = 'ssh'", script);
    assert_eq!(
        columns(&records, "rule", &["class", "action", "excerpt"]),
        json!([
            ["clipboard.read", "drop", null],
            ["notification", "drop", r"\e]9;hi\a"],
            ["title.query", "drop", r"\e[21t"],
            ["clipboard.write", "drop", null],
        ])
    );
    assert_eq!(records.last().unwrap()["dropped"]["clipboard.read"], 1);
}

#[test]
fn the_key_chooses_which_drops_are_logged() {
    let output = format!("{COPY}\x1b]633;E;SECRET\x07");
    for (drops, rows) in [
        ("off", json!([])),
        ("notable", json!([["clipboard.write", null]])),
        ("all", json!([["clipboard.write", null], ["shell.command", null]])),
    ] {
        let records = filtered(&format!("extends = 'ssh'\naudit.drops = '{drops}'"), &output);
        assert_eq!(columns(&records, "rule", &["class", "excerpt"]), rows);
    }
}

#[test]
fn one_line_gives_the_counts_and_flags_that_work() {
    let image = format!("\x1bPq{}\x1b\\", "~".repeat(100_000));
    let output = format!("{COPY}\x1b]9;SECRET\x07{image}{COPY}\x1b]7;file:///\x07done\n");
    let flags = "--pass clipboard.write --pass graphics.sixel --pass notification";
    assert_eq!(
        screen("-p ssh cat output", &output),
        format!(
            "done\r\nptyshim: dropped clipboard.write (2), graphics.sixel (1), \
             notification (1). To allow, run ptyshim with {flags}\r\n"
        )
    );
    let allowed = screen(&format!("-p ssh {flags} cat output"), &output);
    assert!(allowed.contains(COPY) && !allowed.contains("ptyshim:"));
}

#[test]
fn a_copy_inside_tmuxs_wrapper_needs_both_flags() {
    let wrapped = format!("\x1bPtmux;\x1b{COPY}\x1b\\");
    for (given, ending) in [
        ("", "To allow, run ptyshim with --pass clipboard.write --pass passthrough\r\n"),
        (
            "--pass clipboard.write",
            "clipboard.write (1). To allow, run ptyshim with --pass passthrough\r\n",
        ),
        ("--pass clipboard.write --pass passthrough", &wrapped),
    ] {
        let shown = screen(&format!("-p ssh {given} cat output"), &wrapped);
        assert!(shown.ends_with(ending), "{shown:?}");
    }
}

#[test]
fn the_key_chooses_which_drops_are_told() {
    let output = format!("{COPY}\x1b]7;file:///\x07");
    assert!(screen("-p ./all.toml cat output", &output).contains("shell.directory (1)"));
    assert_eq!(screen("-p ./off.toml cat output", &output), "");
    assert_eq!(screen("--drop clipboard cat output", COPY), "");
}

#[test]
fn the_notice_goes_only_to_a_terminal() {
    assert_eq!(screen("-p ssh cat output 2>errors; cat errors", COPY), "");
    assert_eq!(screen("filter -p ssh output", COPY), "");
    let from_stderr = screen("-p ssh sh -c 'cat output >&2' >file; cat file", COPY);
    assert_eq!(from_stderr.matches("dropped clipboard.write (1)").count(), 1);
}

#[test]
fn the_recordings_of_ordinary_programs_have_nothing_notable() {
    for name in ["fish", "htop", "less", "neovim", "tmux", "vim", "zsh"] {
        let path = format!("{}/tests/recordings/{name}.raw", env!("CARGO_MANIFEST_DIR"));
        let records = filtered("extends = 'ssh'", std::fs::read(path).unwrap());
        assert_eq!(columns(&records, "rule", &["class"]), json!([]), "{name}");
    }
}
