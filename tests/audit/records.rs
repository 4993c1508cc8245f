//! What is logged, and what never is.

use serde_json::{Value, json};

use crate::harness::*;

/// The log of a shell script on a terminal, and what the terminal was sent.
pub fn on_terminal(policy: &str, script: &str) -> (Vec<Value>, String) {
    let sandbox = Sandbox::new();
    sandbox.write("policy.toml", policy);
    let options = ["-p", "./policy.toml", "--audit", "log"];
    let command = sandbox.ptyshim(&[&options[..], &["sh", "-c", script]].concat());
    let screen = Running::on_terminal(command).wait().stdout;
    assert_harmless(&sandbox.read("log"));
    (sandbox.records("log"), screen)
}

/// The log of `output` through `ptyshim filter`.
pub fn filtered(policy: &str, output: impl AsRef<[u8]>) -> Vec<Value> {
    let (records, notices) = filtered_with_notices(policy, output);
    assert_eq!(notices, "");
    records
}

fn filtered_with_notices(policy: &str, output: impl AsRef<[u8]>) -> (Vec<Value>, String) {
    let sandbox = Sandbox::new();
    sandbox.write("policy.toml", policy);
    sandbox.write("output", output);
    let arguments = ["filter", "-p", "./policy.toml", "--audit", "log", "output"];
    let ended = sandbox.complete(&arguments);
    assert!(ended.status.success(), "{ended:?}");
    assert_harmless(&sandbox.read("log"));
    (sandbox.records("log"), ended.stderr)
}

/// Of each record whose event starts with `family`, the values of `fields`.
pub fn columns(records: &[Value], family: &str, fields: &[&str]) -> Value {
    let is_wanted = |record: &&Value| record["event"].as_str().unwrap().starts_with(family);
    let row = |record: &Value| fields.iter().map(|it| record[it].clone()).collect::<Value>();
    records.iter().filter(is_wanted).map(row).collect()
}

#[test]
fn a_session_has_a_start_and_an_end() {
    let script = r#"printf 'pid %s tty %s.\033[3J\033[3J' $$ "$(tty)"; exit 3"#;
    let policy = "[[rule]]\nmatch = 'erase.scrollback'\naction = 'drop'";
    let (records, screen) = on_terminal(policy, script);
    let [start, end] = &records[..] else {
        panic!("{records:?}");
    };
    for (record, seq) in records.iter().zip(1..) {
        assert_eq!(record["v"], 1);
        assert_eq!(record["seq"], seq);
        assert_eq!(record["session"], start["session"]);
        let time = record["time"].as_str().unwrap();
        assert!(time.ends_with('Z') && time.parse::<jiff::Timestamp>().is_ok());
    }
    assert_eq!(start["event"], "session.start");
    assert_eq!(start["command"], json!(["sh", "-c", script]));
    assert!(screen.contains(&format!("pid {} ", start["pid"])));
    assert!(start["tty"].as_str().unwrap().starts_with("/dev/"));
    assert!(start["policy"].as_str().unwrap().contains("policy"));
    assert_ne!(start["user"].as_str().unwrap(), "");
    assert_eq!(start["host"], rustix::system::uname().nodename().to_str().unwrap());
    assert_eq!(end["event"], "session.end");
    assert_eq!(end["status"], 3);
    assert_eq!(end["counts"]["drop"], 2);
}

#[test]
fn death_by_a_signal_is_on_record() {
    let (records, _) = on_terminal("", "kill -TERM $$");
    let end = columns(&records, "session.end", &["status", "signal"]);
    assert_eq!(end, json!([[143, 15]]));
}

#[test]
fn titles_are_followed_through_set_push_pop_and_restore() {
    let script = r"printf '\033]0;one\007\033[22;0t\033]2;two\007\033[23;0t\033]1;icon\007'";
    let (records, _) = on_terminal("", script);
    let fields = ["event", "target", "old", "new", "depth", "action"];
    let rows = columns(&records, "title", &fields);
    assert_eq!(
        rows.as_array().unwrap()[..5],
        [
            json!(["title.set", "both", null, "one", 0, "pass"]),
            json!(["title.push", "both", "one", "one", 1, "pass"]),
            json!(["title.set", "window", "one", "two", 1, "pass"]),
            json!(["title.pop", "both", "two", "one", 0, "pass"]),
            json!(["title.set", "icon", "one", "icon", 0, "pass"]),
        ]
    );
    let restore = columns(&records, "title.restore", &["old", "new"]);
    assert_eq!(restore, json!([["one", null]]));
    let first = named(&records, "title.set")[0];
    assert_eq!(first.get("old"), Some(&Value::Null));
    assert_eq!(first.get("shown"), None);
}

#[test]
fn every_spelling_that_some_terminal_takes_as_a_title_is_seen() {
    let spellings: [&[u8]; 15] = [
        b"\x1b]0;seen\x07",
        b"\x1b]1;seen\x1b\\",
        b"\xc2\x9d2;seen\x07",
        b"\x9d2;seen\x07",
        b"\x1b]2;seen\xc2\x9c",
        b"\x1b]2;seen\x9c",
        b"\x1b]2;seen\x18",
        b"\x1b]2;seen\x1b[m",
        b"\x1b]002;seen\x07",
        b"\x1b\0]2;seen\x07",
        b"\x1b]lseen\x1b\\",
        b"\x1b]Lseen\x1b\\",
        b"\x1bkseen\x1b\\",
        b"\x1bPtmux;\x1b\x1b]2;seen\x07\x1b\\",
        b"\x1bP\x1b]2;seen\x07\x1b\\",
    ];
    let mut missed = Vec::new();
    for base in ["default", "transparent", "ssh"] {
        for spelling in spellings {
            // One with no terminator gets a notice where it is dropped.
            let (records, _) = filtered_with_notices(&format!("extends = '{base}'"), spelling);
            if titles(&records) != ["seen"] {
                let spelling = spelling.escape_ascii();
                missed.push(format!("{base}: {spelling}: {:?}", titles(&records)));
            }
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

#[test]
fn a_hex_title_is_logged_decoded() {
    let (records, _) = on_terminal("", r"printf '\033[>0t\033]2;686578\007'");
    assert_eq!(titles(&records), ["hex"]);
}

#[test]
fn odd_text_is_stored_harmlessly_and_whole() {
    let title = "✓ \"a\\b\"; \u{202e}gpj.exe \u{2066}\u{2028}";
    for base in ["default", "ssh"] {
        let records = filtered(&format!("extends = '{base}'"), set_title(title));
        assert_eq!(titles(&records), [title]);
    }
}

#[test]
fn dropped_and_rewritten_titles_are_logged_as_asked() {
    let policy = r"
        [[rule]]
        match = 'title.set'
        text = 'secret'
        action = 'drop'

        [[rule]]
        match = 'title.set'
        text = '^root@(\S+)'
        action = 'rewrite'
        with = 'ROOT on $1'
    ";
    let script = r"printf '\033]2;root@db1\007\033]2;a secret\007'";
    let (records, screen) = on_terminal(policy, script);
    assert_eq!(
        columns(&records, "title.set", &["new", "shown", "action"]),
        json!([["root@db1", "ROOT on db1", "rewrite"], ["a secret", null, "drop"]])
    );
    assert!(screen.contains("ROOT on db1") && !screen.contains("secret"));
}

#[test]
fn with_no_budget_thinned_titles_are_all_logged() {
    let script = r"printf '\033]2;%s\007' $(seq 0 1999)";
    let (records, screen) = on_terminal("extends = 'ssh'\nbudget.burst-kib = 0", script);
    let asked: Vec<String> = (0..2000).map(|it| it.to_string()).collect();
    assert!(titles(&records) == asked);
    let thinned = records.iter().filter(|it| it["action"] == "thin").count();
    assert!(thinned > 0 && screen.matches("\x1b]2;").count() < 2000);
}

#[test]
fn the_foreground_program_is_named() {
    let sandbox = Sandbox::new();
    let script = "set -m; printf '\\033]2;by the shell\\007'; read key; cat title -; true";
    sandbox.write("title", set_title("by cat"));
    let command = sandbox.ptyshim(&["--audit", "log", "sh", "-c", script]);
    let mut session = Running::on_terminal(command);
    sandbox.wait_for_text("log", "\"new\":\"by the shell\"");
    session.send("\r");
    sandbox.wait_for_text("log", "\"new\":\"by cat\"");
    session.send("\x04");
    session.wait().quietly();
    let processes = columns(&sandbox.records("log"), "title.set", &["process"]);
    assert_eq!(processes, json!([["sh"], ["cat"]]));
}

#[test]
fn palette_changes_are_logged() {
    let script = r"printf '\033[#P\033]4;1;#ff0000\007\033[#Q\033]11;rgb:10/20/30\007'";
    let (records, _) = on_terminal("", script);
    assert_eq!(
        columns(&records, "palette", &["event", "depth"]),
        json!([
            ["palette.push", 1],
            ["palette.set", 1],
            ["palette.pop", 0],
            ["palette.set", 0],
            ["palette.restore", 0]
        ])
    );
    let sets = named(&records, "palette.set");
    assert!(sets[0]["colours"]["1"].as_str().unwrap().contains("ff"));
    assert!(sets[1]["colours"]["background"].is_string());
}

#[test]
fn titles_and_palette_can_each_be_left_out() {
    let output = "\x1b]2;t\x07\x1b]4;1;#ff0000\x07";
    for (key, kept) in [("titles", "palette.set"), ("palette", "title.set")] {
        let records = filtered(&format!("[audit]\n{key} = false"), output);
        let events = json!([["session.start"], [kept], ["session.end"]]);
        assert_eq!(columns(&records, "", &["event"]), events);
    }
}

#[test]
fn a_rule_that_asks_for_it_is_logged_with_a_bounded_excerpt() {
    let policy = "
        [[rule]]
        name = 'watched'
        match = ['erase.scrollback', 'notification']
        action = 'drop'
        audit = true

        [[rule]]
        match = 'bell'
        action = 'drop'
    ";
    let long = format!("\x1b]9;{}\x07", "n".repeat(3000));
    let records = filtered(policy, format!("\x1b[3J\x07{long}"));
    assert_eq!(
        columns(&records, "rule", &["class", "rule", "action", "length"]),
        json!([
            ["erase.scrollback", "watched", "drop", 4],
            ["notification", "watched", "drop", long.len()]
        ])
    );
    let rules = named(&records, "rule");
    assert_eq!(rules[0]["excerpt"], r"\e[3J");
    assert!(rules[1]["excerpt"].as_str().unwrap().len() < 500);
}

#[test]
fn clipboard_contents_keys_and_screen_text_are_never_logged() {
    let sandbox = Sandbox::new();
    let policy = "[[rule]]\nmatch = '*'\naction = 'pass'\naudit = true";
    sandbox.write("policy.toml", policy);
    let clipboard = [
        "\x1b]52;c;PRIVATE0\x07",
        "\x1b]052;c;PRIVATE1\x1b\\",
        "\x1bPtmux;\x1b\x1b]52;c;PRIVATE2\x07\x1b\\",
        "\x1bP\x1b]52;c;PRIVATE3\x07\x1b\\",
        "\x1b]1337;Copy=:PRIVATE4\x07",
        "\x1b]5522;type=wdata;PRIVATE5\x1b\\",
    ];
    let output = clipboard.concat() + "\x1b[1mPRIVATE text\x1b[m ready";
    sandbox.write("output", output);
    let script = r#"cat output; read keys; echo "got $keys""#;
    let options = ["-p", "./policy.toml", "--audit", "log"];
    let command = sandbox.ptyshim(&[&options[..], &["sh", "-c", script]].concat());
    let mut session = Running::on_terminal(command);
    session.stdout.wait_for("ready");
    session.send("PRIVATE keys\r");
    assert!(session.wait().quietly().contains("got PRIVATE keys"));
    let log = sandbox.read("log");
    assert!(log.contains("clipboard.write"), "{log}");
    assert!(!log.contains("PRIVATE"), "{log}");
}

#[test]
fn an_oversized_command_is_cut_and_marked() {
    let sandbox = Sandbox::new();
    let word = "é".repeat(30_000);
    sandbox.complete(&["--audit", "log", "true", &word, &word]).quietly();
    let start = &sandbox.records("log")[0];
    assert_eq!(start["truncated"], true);
    assert!(start["command"].to_string().len() < 17_000);
}
