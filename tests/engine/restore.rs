//! What an app leaves changed is undone, and nothing else.

use std::time::Duration;

use crate::rig::{Session, XTERM};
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
    ("\x1b)0\x0e", "\x1b)B\x0f"),
    ("\x1b[1;38;2;1;2;3m", "\x1b[0m"),
    ("\x1b]8;;https://a\x07", "\x1b]8;;\x1b\\"),
    ("\x1b[>4;2m", "\x1b[>4m"),
    ("\x1b[>1u\x1b[>3u", "\x1b[<2u"),
    ("\x1b[=5u", "\x1b[=0u"),
    ("\x1b[>1u\x1b[?1049h\x1b[>3u\x1b[>3u", "\x1b[<2u\x1b[?1049l\x1b[<1u"),
    ("\x1b G", "\x1b F"),
];

/// The same, for state that the headless terminal does not have.
const RARER_CHANGES: &[(&str, &str)] = &[
    ("\x1b[>1;0m", "\x1b[>1m"),
    ("\x1b[>2n", "\x1b[>2m"),
    ("\x1b[>4n", "\x1b[>4m"),
    ("\x1b[?2033h", "\x1b[?2033l"),
    ("\x1b[>4;1f", "\x1b[>4f"),
    ("\x1b[1\"q", "\x1b[0\"q"),
    ("\x1bV", "\x1bW"),
    ("\x1b[2*x", "\x1b[0*x"),
    ("\x1b~", "\x1b}"),
    ("\x1b%@", "\x1b%G"),
    ("\x1b[34l", "\x1b[34h"),
    ("\x1b[?4h", "\x1b[?4l"),
    ("\x1b[?1007;1010;1011;2027h", "\x1b[?1007l\x1b[?1010l\x1b[?1011l\x1b[?2027l"),
    (
        "\x1b[?1034;1036;1039h\x1b[?1035;1046l",
        "\x1b[?1034l\x1b[?1036l\x1b[?1039l\x1b[?1035h\x1b[?1046h",
    ),
    ("\x1b[?1c", "\x1b[?0c"),
    ("\x1b]50;CursorShape=1\x07", "\x1b]50;CursorShape=0\x07"),
    ("\x1b]9;4;1;50\x07", "\x1b]9;4;0\x07"),
    ("\x1b]22;wait\x07", "\x1b]22;text\x07\x1b]22;\x07"),
    ("\x1b[>1s", "\x1b[>0s"),
    ("\x1b[1'z", "\x1b[0'z"),
    ("\x1b[73m", "\x1b[0m"),
    ("\x1b[51m", "\x1b[0m"),
    ("\x1b[11m", "\x1b[0;10m"),
    ("\x1b[#{", "\x1b[#}\x1b[0m"),
];

/// Terminals ignore some of these, in whole or in part.
const DOUBTFUL_UNDOINGS: &[(&str, &str)] = &[
    (
        "\x1b[41m\x1b[?7l\x1b[3;6r\x1b[?1002h\x1b[!p",
        "\x1b7\x1b[r\x1b8\x1b[0m\x1b[?1002l\x1b[?7h\x1b7",
    ),
    ("\x1b[?1049;1000h\x1b[1m\x1bc", "\x1b[?1049h\x1b[?1049l\x1b[0m\x1b[?1000l\x1b7"),
    ("\x1b[>1u\x1bc", "\x1b[<1u"),
    ("\x1b[?1048h\x1b[41m\x1b[?1048l", "\x1b[0m"),
    ("\x1b[8m\x1b[s\x1b[m\x1b[?1049l", "\x1b[0m"),
    ("\x1b7\x1b(0\x1b8", "\x1b(B"),
    ("\x1b[8m\x1b[#{\x1b[0m\x1b[#}", "\x1b[0m"),
    ("\x1b[?1000s\x1b[?1000h\x1b[?1000r", "\x1b[?1000l"),
    ("\x1b[?s\x1b[?1000h\x1b[?r", "\x1b[?1000l"),
    ("\x1b[?1002h\x1b[?1002s\x1b[?1002l\x1b[?s\x1b[?1002r", "\x1b[?1002l"),
    ("\x1b[?1015h\x1b[?1006s\x1b[?1015l\x1b[?1006r", "\x1b[?1015l"),
    ("\x1b[>4;2m\x1b[>m", "\x1b[>4m"),
    ("\x1b[41m\x1b[3;6r", "\x1b7\x1b[r\x1b8\x1b[0m\x1b7"),
    ("\x1b[?25r", "\x1b[?25h"),
    ("\x1b8", "\x1b[0m\x1b(B\x1b)B\x0f\x1b[?7h\x1b[6n\x1b[c\x1b[?6l\x1b[7;9H"),
    ("\x1b[?1049h\x1b[?1049s\x1b[?1049l\x1b[?1049r", "\x1b[?1049h\x1b[?1049l"),
    ("\x1b[?1003h\x1b[?2l\x1b[?1003l", "\x1b<\x1b[?1003l"),
];

fn added_at_exit(policy: &str, output: &str) -> String {
    let mut session = Session::new(policy);
    session.print(output).sent();
    session.exit().sent()
}

#[test]
fn each_change_is_undone_by_itself() {
    for (change, undo) in [CHANGES, RARER_CHANGES, DOUBTFUL_UNDOINGS].concat() {
        assert_eq!(added_at_exit("", change), undo, "{change:?}");
    }
}

#[test]
fn an_app_that_tidied_up_gets_nothing_added() {
    let by_other_means = [
        ("\x1b[1;4;31m", "\x1b[22;24;39m"),
        ("\x1b[5;9r", "\x1b[1;24r"),
        ("\x1b7\x1b[1m", "\x1b8"),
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

/// The fast path reads 64 bytes at a time.
#[test]
fn an_sgr_of_any_length_at_any_offset_is_taken_up_again() {
    let mut session = Session::new("");
    for (offset, zeros) in (0..64).flat_map(|offset| (0..70).map(move |zeros| (offset, zeros))) {
        let [style, colour] = [zeros / 2, zeros - zeros / 2].map(|count| "0".repeat(count));
        session.print(format!("{:offset$}\x1b[0;3m\x1b[{style}1;{colour}32mtext", "")).sent();
        assert_eq!(session.suspend().sent(), "\x1b[0m", "{offset} {zeros}");
        assert_eq!(session.resume().sent(), "\x1b[1m\x1b[3m\x1b[32m", "{offset} {zeros}");
    }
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

#[test]
fn tab_stops_go_back_to_every_eighth_column() {
    let stops: String = (9..80).step_by(8).map(|column| format!("\x1b[{column}G\x1bH")).collect();
    for change in ["\x1b[3g", "\x1b[g", "\x1bH"] {
        assert_eq!(added_at_exit("", change), format!("\x1b7\x1b[3g\x1b[?5W{stops}\x1b8"));
    }
}

#[test]
fn modes_go_back_to_what_the_terminal_said_and_the_app_does_not_wait_for_that() {
    let mut session = Session::inside(XTERM, "");
    session.replies_arrive = false;
    let sent = session.print("\x1b[?2004l\x1b[?1002h\x1b[?1002l\x1b[1 qtext").sent();
    assert!(sent.starts_with("\x1b[?2004$p\x1b[c\x1b[?2004l\x1b[?9$p"), "{sent:?}");
    assert!(sent.ends_with("\x1b[?12$p\x1bP$q q\x1b\\\x1b[c\x1b[1 qtext"), "{sent:?}");
    session.press("a\x1b[?1000;1$y\x1b[?2004;1$y\x1bP1$r6 q\x1b\\b").replies_arrive = true;
    assert_eq!(session.exit().sent(), "\x1b[6 q\x1b[?1000h\x1b[?2004h");
    assert_eq!((session.received(), session.elapsed()), ("ab".to_owned(), Duration::ZERO));
}

#[test]
fn an_app_that_ends_before_the_terminal_has_answered_is_undone_by_the_answers() {
    let mut session = Session::inside(XTERM, "");
    session.replies_arrive = false;
    session.print("\x1b[?1010l").sent();
    session.engine.finish(std::time::Instant::now());
    session.press("\x1b[?1010;1$y").replies_arrive = true;
    assert_eq!(session.run().sent(), "\x1b[?1010h");
}

#[test]
fn only_a_terminal_that_is_known_to_swallow_them_is_asked_about_modes() {
    let output = "\x1b[?25l\x1b[5 q\x1b[?1000h\x1b8\x1b[!p";
    for terminal in ["", "TERM=xterm-256color", "TERM=putty", "TERM=screen-256color", "TERM=linux"]
    {
        let sent = Session::inside(terminal, "").print(output).exit().sent();
        assert!(sent.starts_with(output) && !sent.contains(['$', '"']), "{terminal} {sent:?}");
    }
    let sent = Session::inside(XTERM, "").print("\x1b[?25l\x1b[?25h\x1b[?25l").sent();
    assert_eq!(sent, "\x1b[?25$p\x1b[c\x1b[?25l\x1b[?25h\x1b[?25l");
}

#[test]
fn the_title_from_before_outlives_a_reset_that_empties_the_terminals_stack() {
    let mut session = Session::new("");
    assert_eq!(session.print("\x1b]2;app\x07\x1bc").title(), "app");
    assert_eq!(session.exit().title(), "before");
}

#[test]
fn nothing_is_asked_of_a_terminal_in_vt52_mode() {
    let output = "\x1b[?2l\x1b[?1003h";
    assert_eq!(Session::inside(XTERM, "").print(output).sent(), output);
}

#[test]
fn a_mode_is_not_asked_about_once_something_else_has_changed_it() {
    let output = "\x1b=\x1b[?66l";
    assert_eq!(Session::inside(XTERM, "").print(output).sent(), output);
}

#[test]
fn insert_and_newline_mode_go_back_to_what_the_terminal_said() {
    let mut session = Session::inside(XTERM, "");
    session.replies_arrive = false;
    assert!(session.print("\x1b[4;20l\x1b[4$p").sent().contains("\x1b[20$p"));
    session.press("\x1b[4;1$y\x1b[20;1$y").replies_arrive = true;
    assert_eq!(session.run().press("\x1b[4;2$y").received(), "\x1b[4;2$y");
    assert_eq!(session.exit().sent(), "\x1b[4h\x1b[20h");
}

#[test]
fn an_undoing_that_terminals_may_ignore_is_not_believed() {
    for (output, undoing) in [
        ("\x1b[41m\x1b[0:1m", "\x1b[0;10m"),
        ("\x1b[8m\x1b[28:0m", "\x1b[0m"),
        ("\x1b[4m\x1b[4:0m", "\x1b[0m"),
        ("\x1b]8;;https://a\x07\x1b]8;\x07", "\x1b]8;;\x1b\\"),
        ("\x1b[1\"q\x1b[3\"q", "\x1b[0\"q"),
        ("\x1b[2*x\x1b[3*x", "\x1b[0*x"),
        ("\x1b[>1u\x1b[<0u", "\x1b[<1u"),
        ("\x1b[=1u\x1b[=0;4u", "\x1b[=0u"),
    ] {
        for policy in ["", "extends = 'ssh'"] {
            assert_eq!(added_at_exit(policy, output), undoing, "{output:?} {policy}");
        }
    }
}
