//! What a guarded app can put in the log.

use serde_json::Value;

use crate::harness::*;

const READ: &str = "\x1b]52;c;?\x07";

fn seconds(record: &Value) -> f64 {
    let time: jiff::Timestamp = record["time"].as_str().unwrap().parse().unwrap();
    time.as_duration().as_secs_f64()
}

#[test]
fn a_flood_is_counted_and_hides_no_attempt_on_the_clipboard() {
    let colours = |value| (0..256).map(|it| format!("\x1b]4;{it};{value}\x07")).collect::<String>();
    let long = |letter: &str| set_title(letter.repeat(4000));
    let slots = [colours("red"), long("a"), "\x1b[1#P\x1b[22;0;1t".into()].concat()
        + &[colours("blue"), long("b"), "\x1b[2#P\x1b[22;0;2t".into()].concat();
    for (name, flood) in [
        ("palette.pop", "\x1b[1#Q\x1b[2#Q"),
        ("title.pop", "\x1b[23;0;1t\x1b[23;0;2t"),
        ("notification", "\x1b]9;a\x07\x1b]9;b\x07"),
    ] {
        let sandbox = Sandbox::new();
        let flood = flood.repeat(500);
        sandbox.write("output", format!("{slots}{flood}{READ}{flood}{}", set_title("last")));
        sandbox.terminal("ptyshim -p ssh --audit log cat output").finish();

        let records = sandbox.records("log");
        let elapsed = seconds(records.last().unwrap()) - seconds(&records[0]);
        let kib = sandbox.read("log").len() as f64 / 1024.0;
        assert!(kib < 256.0 + 16.0 * elapsed + 32.0, "{name}: {kib} KiB in {elapsed} s");
        let written =
            |name| records.iter().filter(|it| it["event"] == name || it["class"] == name).count();
        let counts = named(&records, "audit.skipped").into_iter();
        let counted: u64 = counts.filter_map(|it| it["counts"][name].as_u64()).sum();
        assert_eq!(written(name) as u64 + counted, 2000, "{name}");
        assert_eq!(written("clipboard.read"), 1, "{name}");
        assert_eq!(titles(&records).last(), Some(&"last"), "{name}");
        sandbox.complete(&["log", "log", "--verify"]).quietly();
    }
}

#[test]
fn the_count_and_the_last_title_are_written_without_waiting_for_more_output() {
    let sandbox = Sandbox::new();
    sandbox.write("output", flood(5000));
    let mut terminal = sandbox.terminal("ptyshim -p ssh --audit log cat output -");
    terminal.run_until("the last title is logged", |_| {
        sandbox.path("log").exists() && sandbox.read("log").contains(r#""new":"4999""#)
    });
    assert!(sandbox.read("log").contains("audit.skipped"));
}
