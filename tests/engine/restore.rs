//! What an app leaves changed is undone, and nothing else.

use std::time::Duration;

use crate::rig::Session;
use crate::screen::Screen;

/// What an app does, and what undoes it.
const CHANGES: &[(&str, &str)] = &[
    ("\x1b[?1049h", "\x1b[?1049l"),
    ("\x1b[?1047h", "\x1b[?1047l"),
    ("\x1b[?47h", "\x1b[?47l"),
    ("\x1b[?1000h", "\x1b[?1000l"),
    ("\x1b[?1002;1006h", "\x1b[?1002l\x1b[?1006l"),
    ("\x1b[?1003;1015h", "\x1b[?1003l\x1b[?1015l"),
    ("\x1b[?1004h", "\x1b[?1004l"),
    ("\x1b[?2004h", "\x1b[?2004l"),
    ("\x1b[?2026h", "\x1b[?2026l"),
    ("\x1b[?25l", "\x1b[?25h"),
    ("\x1b[5 q", "\x1b[0 q"),
    ("\x1b[?1h", "\x1b[?1l"),
    ("\x1b=", "\x1b>"),
    ("\x1b[?7l", "\x1b[?7h"),
    ("\x1b[4h", "\x1b[4l"),
    ("\x1b[5;9r", "\x1b7\x1b[r\x1b8"),
    ("\x1b(0", "\x1b(B"),
    ("\x1b)0\x0e", "\x0f"),
    ("\x1b[1;38;2;1;2;3m", "\x1b[0m"),
    ("\x1b]8;;https://a\x07", "\x1b]8;;\x1b\\"),
    ("\x1b[>4;2m", "\x1b[>4m"),
    ("\x1b[>1u\x1b[>3u", "\x1b[<2u"),
    ("\x1b[=5u", "\x1b[=0u"),
    ("\x1b[>1u\x1b[?1049h\x1b[>3u\x1b[>3u", "\x1b[<2u\x1b[?1049l\x1b[<1u"),
    ("\x1b G", "\x1b F"),
];

fn added_at_exit(policy: &str, output: &str) -> String {
    let mut session = Session::new(policy);
    session.print(output).sent();
    session.exit().sent()
}

#[test]
fn each_change_is_undone_by_itself() {
    for (change, undo) in CHANGES {
        assert_eq!(added_at_exit("", change), *undo, "{change:?}");
    }
}

#[test]
fn an_app_that_tidied_up_gets_nothing_added() {
    let by_other_means = [
        ("\x1b[1;4;31m", "\x1b[22;24;39m"),
        ("\x1b[5;9r", "\x1b[1;24r"),
        ("\x1b[?1049;1000h\x1b[1m", "\x1bc"),
        ("\x1b[?25l\x1b[4h\x1b[5;9r", "\x1b[!p"),
        ("\x1b7\x1b[1m\x1b(0", "\x1b8"),
        ("\x1b[?1000s\x1b[?1000h", "\x1b[?1000r"),
        ("\x1b[22t\x1b]2;a\x07", "\x1b[23t"),
        ("\x1b[#P\x1b]11;red\x07", "\x1b[#Q"),
        ("\x1b]11;red\x07\x1b]4;1;red\x07", "\x1b]111\x07\x1b]104\x07"),
    ];
    for (change, undo) in CHANGES.iter().chain(&by_other_means) {
        assert_eq!(added_at_exit("", &format!("{change}text{undo}")), "", "{change:?}");
    }
}

#[test]
fn origin_mode_is_undone_without_moving_the_cursor() {
    assert_eq!(added_at_exit("", "\x1b[?6h"), "\x1b[6n\x1b[c\x1b[?6l\x1b[7;9H");
}

#[test]
fn what_a_rule_dropped_is_not_undone() {
    assert_eq!(added_at_exit(&crate::rig::dropping("'mode.*'"), "\x1b[?1049;1000h"), "");
}

#[test]
fn an_unfinished_sequence_is_closed_or_never_sent() {
    for unfinished in ["\x1b]52;c;aGk", "\x1b[1;", "\x1bPq#0"] {
        let mut session = Session::new("");
        assert_eq!(session.print(unfinished).exit().sent(), format!("{unfinished}\x18\x1b\\"));
        assert_eq!(Session::new(crate::rig::SSH).print(unfinished).exit().sent(), "");
    }
}

#[test]
fn a_suspend_puts_everything_back_and_a_resume_takes_it_up_again() {
    let everything: String = CHANGES.iter().map(|(change, _)| *change).collect();
    let everything = everything.replace("\x1b[?2026h", "").replace("\x1b]8;;https://a\x07", "");
    let mut session = Session::new("");
    let mut shown = String::new();
    let mut state_after = |sent: String| {
        shown += &sent;
        Screen::after(shown.as_bytes()).state()
    };
    let found = state_after(session.sent());
    let running = state_after(session.print(everything + "\x1b]2;a\x07\x1b]11;#ff0000\x07").sent());
    assert_ne!(running, found);
    for _ in 0..2 {
        assert_eq!(state_after(session.suspend().sent()), found);
        assert_eq!(state_after(session.resume().sent()), running);
    }
    assert_eq!(state_after(session.exit().sent()), found);
    assert_eq!(session.elapsed(), Duration::ZERO);
}

#[test]
fn colours_that_the_user_changes_during_a_suspend_are_the_ones_to_come_back_to() {
    let mut session = Session::new("");
    session.print("\x1b]11;red\x07").suspend();
    session.terminal.colours.insert("11".into(), "rgb:aa/bb/cc".into());
    assert_eq!(session.resume().colour("11"), "rgb:ff/00/00");
    assert_eq!(session.exit().colour("11"), "rgb:aa/bb/cc");
}

#[test]
fn each_kind_of_restoring_can_be_turned_off() {
    for key in ["title", "palette", "modes"] {
        let mut session = Session::new(&format!("[restore]\n{key} = false"));
        let sent = session.print("\x1b]2;a\x07\x1b]11;red\x07\x1b[?25l").exit().sent();
        let kept = [
            ("title", session.title() == "a"),
            ("palette", session.colour("11") == "rgb:ff/00/00"),
            ("modes", !sent.contains("\x1b[?25h")),
        ];
        assert!(kept.iter().all(|(kind, is_kept)| *is_kept == (*kind == key)), "{key}: {kept:?}");
    }
}
