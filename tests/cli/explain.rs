//! `ptyshim explain`.

use serde_json::{Value, json};

use crate::{Sandbox, assert_holds};

const OUTPUT: &str = "a\x1b[5 q\x1b[?25;1002h\x1b[22t";

fn records(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    let lines = sandbox.output_of(&format!("ptyshim explain --json {arguments}"));
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn each_part_has_its_place_meaning_and_verdict() {
    let sandbox = Sandbox::new();
    sandbox.write("raw", OUTPUT);
    let records = records(&sandbox, "--drop mode.mouse raw");
    assert_eq!(
        records[2],
        json!({
            "offset": 6, "length": 11, "bytes": r"\e[?25;1002h", "name": "DECSET",
            "meaning": "report mouse drags", "detail": "1002", "class": "mode.mouse",
            "form": "{ mode = 1002 }", "verdict": "drop", "rule": "--drop mode.mouse",
        })
    );
    let verdicts: Vec<_> = records.iter().map(|record| &record["verdict"]).collect();
    assert_eq!(verdicts, ["pass", "pass", "drop", "emulate"]);
}

#[test]
fn a_recording_and_its_summary_lead_to_a_working_drop() {
    let sandbox = Sandbox::new();
    let app = r"printf 'a\033[5 qb\033[2 q'";
    sandbox.terminal(&format!("ptyshim --record raw {app}")).finish();
    let summary = sandbox.output_of("ptyshim explain --summary raw");
    let row: Vec<_> = summary.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!(row[..3], ["2", "cursor.shape", "pass"]);
    assert_eq!(sandbox.terminal(&format!("ptyshim --drop {} {app}", row[1])).finish(), "ab");
}

#[test]
fn an_asciicast_reads_like_the_bytes_in_it() {
    let sandbox = Sandbox::new();
    sandbox.write("raw", OUTPUT);
    let (first, second) = OUTPUT.split_at(3);
    let events = [json!([0.1, "o", first]), json!([0.2, "i", "\x1b[A"]), json!([0.3, "o", second])];
    for header in [json!({"version": 2, "width": 80}), json!({"version": 3, "term": {"cols": 80}})]
    {
        let lines = [&header].into_iter().chain(&events).map(|line| format!("{line}\r\n"));
        sandbox.write("cast", lines.collect::<String>());
        assert_eq!(records(&sandbox, "cast"), records(&sandbox, "- <raw"));
    }
}

#[test]
fn a_flawed_asciicast_is_reported() {
    let sandbox = Sandbox::new();
    sandbox
        .write("torn", "{\"version\": 2, \"width\": 80}\n[0.1, \"o\n[0.2, \"o\", \"\\u0007\"]\n");
    assert_holds(&sandbox.output_of("ptyshim explain torn 2>&1"), &["torn:2: not an", "BEL"]);
    sandbox.write("old", "{\"version\": 1, \"width\": 80}");
    assert_holds(&sandbox.refusal_of("ptyshim explain old"), &["version 1"]);
}

#[test]
fn nothing_live_is_printed() {
    let sandbox = Sandbox::new();
    sandbox
        .write("raw", [&crate::support::noise(50_000), "\x1b]2;\u{202e}\x07".as_bytes()].concat());
    for options in ["", "--summary", "--json", "-p ssh"] {
        let shown = sandbox.output_of(&format!("ptyshim explain {options} raw"));
        assert!(!shown.contains(|c: char| c == '\u{202e}' || c.is_control() && c != '\n'));
    }
}

#[test]
fn colour_follows_the_terminal_and_no_color() {
    let sandbox = Sandbox::new();
    sandbox.write("raw", OUTPUT);
    assert!(sandbox.terminal("ptyshim explain raw").finish().contains("\x1b[32mpass"));
    assert!(!sandbox.terminal("NO_COLOR=1 ptyshim explain raw").finish().contains('\x1b'));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("raw", OUTPUT.repeat(100_000));
    for tool in ["explain", "filter"] {
        sandbox.output_of(&format!("(ptyshim {tool} raw; echo $? >status) | head -c 10"));
        assert_eq!(sandbox.read("status"), "0\n");
    }
}

#[test]
fn a_colour_that_will_be_reduced_is_listed_as_rewritten() {
    let sandbox = Sandbox::new();
    sandbox.write("saved", "\x1b[1;38;2;1;2;3;48;5;9;38;5m");
    let listing = sandbox.output_of("ptyshim explain -p compat saved");
    let verdicts = listing.split_whitespace().filter(|it| ["pass", "rewrite", "drop"].contains(it));
    assert_eq!(verdicts.collect::<Vec<_>>(), ["pass", "rewrite", "pass", "drop"]);
}
