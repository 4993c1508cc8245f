//! `--cast` and `[record] cast`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use pty_process::Size;
use rustix::process::Signal;
use serde_json::Value;

use crate::disk::stall;
use crate::harness::*;

/// The data of the events with this code, joined. Times must not go back.
fn data(cast: &[Value], code: &str) -> String {
    assert!(cast[1..].is_sorted_by_key(|event| event[0].as_f64().unwrap()));
    cast[1..].iter().filter(|it| it[1] == code).map(|it| it[2].as_str().unwrap()).collect()
}

fn names_in(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}

#[test]
fn it_has_what_passed_and_resizes_but_no_key_and_no_question_of_ours() {
    let sandbox = Sandbox::new();
    let script =
        r"stty -echo; printf 'a\033]52;c;aGk=\007\033[?1000h\033]11;red\007 up'; read key; echo b";
    sandbox.write("app", script);
    let mut terminal = sandbox.terminal("exec ptyshim -p ssh --audit log --cast c sh app");
    terminal.expect(" up");
    terminal.master().resize(Size::new(30, 100)).unwrap();
    terminal.run_until("the resize is recorded", |_| sandbox.read("c").contains("100x30"));
    terminal.send("SECRET\r");
    terminal.finish();

    let cast = sandbox.records("c");
    assert_eq!([&cast[0]["version"], &cast[0]["width"], &cast[0]["height"]], [2, 80, 24]);
    assert_eq!(data(&cast, "r"), "100x30");
    let shown = data(&cast, "o");
    assert_eq!(shown, "a\x1b[?1000h\x1b]11;red\x07 upb\r\n\x1b[?1000l\x1b]111\x07");
    assert!(String::from_utf8_lossy(terminal.output()).contains("\x1b]11;?"));
    assert_eq!(sandbox.records("log")[0]["cast"], sandbox.path("c").to_str().unwrap());
}

#[test]
fn a_character_that_is_cut_between_reads_stays_whole_in_any_encoding() {
    for (locale, first, second) in
        [("C.UTF-8", r"\346\227", r"\245"), ("ja_JP.eucJP", r"\306", r"\374")]
    {
        let sandbox = Sandbox::new();
        sandbox
            .write("app", format!("stty -echo; printf 'up{first}'; read key; printf '{second}.'"));
        let mut terminal =
            sandbox.terminal(&format!("LANG={locale} ptyshim -p transparent --cast c sh app"));
        terminal.expect("up");
        terminal.send("\r");
        terminal.finish();
        assert_eq!(data(&sandbox.records("c"), "o"), "up日.");
    }
}

#[test]
fn a_template_keeps_every_session_privately_and_inside_its_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("kept.toml", "extends = 'ssh'\nrecord.cast = '~/casts/{remote}/all.cast'");
    sandbox.write("policy.toml", "[[profile]]\ncommand = 'ssh'\npolicy = './kept.toml'");
    sandbox.write_executable("ssh", "#!/bin/sh\necho $2");
    let script = "s='ptyshim -p ./policy.toml ./ssh'; $s db1 one; $s db1 two; $s .. x; $s ../up x
        $s piped x | cat";
    sandbox.terminal(script).finish();
    assert_eq!(names_in(&sandbox, "casts"), ["_.", "_._up", "db1"]);
    assert_eq!(data(&sandbox.records("casts/db1/all.cast"), "o"), "one\r\n");
    assert_eq!(data(&sandbox.records("casts/db1/all-2.cast"), "o"), "two\r\n");
    let mode = |name| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!(["casts", "casts/db1", "casts/db1/all.cast"].map(mode), [0o700, 0o700, 0o600]);
}

#[test]
fn a_tilde_that_the_shell_left_in_the_flag_is_the_home_folder() {
    let sandbox = Sandbox::new();
    sandbox.terminal("HOME=$PWD/away ptyshim --cast '~/{remote}.cast' echo hi").finish();
    assert_eq!(data(&sandbox.records("away/local.cast"), "o"), "hi\r\n");
}

#[test]
fn a_cast_that_cannot_be_made_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("taken", "mine");
    sandbox.write("goes-on.toml", "record.cast = 'taken/c'");
    sandbox.write("stops.toml", "record.cast = 'taken/c'\naudit.on-failure = 'stop'");
    for (arguments, cause, ending) in [
        ("--cast taken echo ran", "taken: File exists", "exists\r\n125\r\n"),
        ("--cast c echo ran >file", "--tty", "\r\n2\r\n"),
        ("--cast '{remot}' echo ran", "remote", "\r\n2\r\n"),
        ("--cast c --record ./c echo ran", "overwrite the cast", "\r\n2\r\n"),
        ("--audit taken --record ./taken echo ran", "overwrite the audit log", "\r\n2\r\n"),
        ("--cast c absent", "not found", "\r\n127\r\n"),
        ("-p ./goes-on.toml echo ran", "cannot create the cast", "ran\r\n0\r\n"),
        ("-p ./stops.toml echo ran", "cannot create the cast", "\r\n125\r\n"),
    ] {
        let shown = sandbox.terminal(&format!("ptyshim {arguments}; echo $?")).finish();
        assert!(shown.contains(cause) && shown.ends_with(ending), "{arguments}: {shown:?}");
    }
    assert_eq!(sandbox.read("taken"), "mine");
    assert!(!sandbox.path("c").exists());
}

#[test]
fn a_flood_is_recorded_whole_and_sigkill_leaves_whole_lines() {
    let sandbox = Sandbox::new();
    let shown = sandbox.terminal("ptyshim --cast whole seq 300000").finish();
    assert!(data(&sandbox.records("whole"), "o") == shown);

    let mut terminal = sandbox.terminal("exec ptyshim --cast cut seq 1000000000");
    terminal.expect("\n300000\r");
    terminal.process().signal(Signal::KILL);
    terminal.wait();
    assert!(data(&sandbox.records("cut"), "o").starts_with("1\r\n2\r\n"));
}

#[test]
fn a_full_or_stalled_disk_follows_on_failure() {
    for (setup, cause) in [("ulimit -f 21;", "File too large"), ("", "writing stalled")] {
        for (on_failure, count, status) in [("continue", "300000", 0), ("stop", "1000000000", 125)]
        {
            let sandbox = Sandbox::new();
            let fifo = setup.is_empty().then(|| stall(&sandbox));
            sandbox.write("policy.toml", format!("audit.on-failure = '{on_failure}'"));
            let script = format!("{setup} exec ptyshim -p ./policy.toml --cast log seq {count}");
            let mut terminal = sandbox.terminal(&script);
            let before = terminal.expect(&format!("log was cut short: {cause}"));
            assert_eq!(before.contains(&format!("\n{count}\r")), status == 0);
            assert_eq!(terminal.wait().code(), Some(status));
            if fifo.is_none() {
                assert!(data(&sandbox.records("log"), "o").starts_with("1\r\n2\r\n"));
            }
        }
    }
}
