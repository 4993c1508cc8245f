//! Colours in terminals that do not take xterm's sequences for them.

use crate::rig::{SSH, Session, THEME, TRANSPARENT, filter};

const KONSOLE: &str = "TERM=xterm-256color KONSOLE_VERSION=221203";
const SGR: &str = "[emulate]\nindexed-colours = 'sgr'\n";
const SET: &str = "\x1b]4;1;#0a0b0c\x07";

/// What red text comes to at present.
fn red(session: &mut Session) -> String {
    session.sent();
    session.print("\x1b[31mx\x1b[m").sent().replace("\x1b[", "^")
}

const INDEXED: &str = "^31mx^m";
const RGB: &str = "^38;2;10;11;12mx^m";

#[test]
fn an_sgr_is_respelt_only_while_its_colour_differs() {
    for undo in
        ["\x1b]104;1\x07", "\x1b]104\x07", "\x1b[#Q", "\x1bc", &format!("\x1b]4;1;{THEME}\x07")]
    {
        let mut session = Session::inside(KONSOLE, "");
        assert_eq!(red(session.print("\x1b[#P")), INDEXED);
        assert_eq!(red(session.print(SET)), RGB);
        assert_eq!(red(session.print(undo)), INDEXED, "{undo:?}");
    }
}

#[test]
fn the_key_decides_where() {
    let native = "[emulate]\nindexed-colours = 'native'";
    let guarded = format!("{SSH}\n[[rule]]\nmatch = 'palette.set'\naction = 'drop'");
    for (terminal, policy, expected) in [
        ("", "", INDEXED),
        ("", SGR, RGB),
        ("", &format!("{TRANSPARENT}\n{SGR}"), RGB),
        (KONSOLE, native, INDEXED),
        (KONSOLE, TRANSPARENT, INDEXED),
        (KONSOLE, &guarded, INDEXED),
    ] {
        assert_eq!(
            red(Session::inside(terminal, policy).print(SET)),
            expected,
            "{terminal} {policy}"
        );
    }
}

#[test]
fn a_change_takes_effect_at_its_place_and_on_the_pen_in_force() {
    let output = filter(SGR, format!("\x1b[41ma{SET}b\x1b[31mc\x1b]104\x07d"));
    assert_eq!(
        output,
        format!(
            "\x1b[41ma{SET}\x1b[48;2;10;11;12mb\x1b[38;2;10;11;12mc\x1b]104\x07\x1b[31m\x1b[41md"
        )
    );
}

#[test]
fn a_question_gets_the_emulated_colour_in_its_turn() {
    let mut session = Session::inside("", SGR);
    session.print(SET).terminal.colours.clear();
    assert_eq!(
        session.ask("\x1b]4;2;?;1;?\x1b\\"),
        format!("\x1b]4;2;{THEME}\x07\x1b]4;1;rgb:0a0a/0b0b/0c0c\x1b\\")
    );
}

#[test]
fn respelling_stops_for_a_suspend_and_goes_on_after_it() {
    let mut session = Session::inside(KONSOLE, "");
    session.print(SET).suspend();
    assert_eq!(session.colour("4;1"), THEME);
    assert_eq!(red(session.resume()), RGB);
}

#[test]
fn putty_gets_its_own_sequences() {
    let mut session = Session::inside("TERM=putty", "");
    session.print("\x1b]4;15;red;16;red\x07\x1b]11;red\x07").sent();
    let sent =
        session.print("\x1b]4;15;#010203;16;#040506\x07\x1b]11;#070809\x07\x1b[38;5;16m").sent();
    assert_eq!(
        sent,
        "\x1b]Pf010203\x1b\\\x1b]4;16;rgb:04/05/06\x07\x1b]Pi070809\x1b\\\x1b[38;2;4;5;6m"
    );
    assert!(session.exit().sent().contains("\x1b]Pi112233\x1b\\"));
}

#[test]
fn screen_is_never_owed_more_replies_than_it_can_hold() {
    let mut session = Session::inside("TERM=screen STY=1", "");
    let sent = session.print("\x1b]104\x07").sent();
    let batches: Vec<_> = sent.split("\x1b[c").map(|it| it.matches(";?\x07").count()).collect();
    assert!(batches.iter().all(|&count| count <= 100), "{batches:?}");
    assert!(sent.contains("]4;255;?") && sent.contains("\x1bP\x1b]104\x07\x1b\\"), "{sent:?}");
}

#[test]
fn screen_gets_them_wrapped() {
    let mut session = Session::inside("TERM=screen STY=1", "");
    session.print(SET).wait_out();
    assert!(session.sent().ends_with("\x1bP\x1b]4;1;rgb:0a/0b/0c\x07\x1b\\\x1bP\x1b[0n\x1b\\"));
    assert!(session.exit().sent().contains("\x1bP\x1b]104;1\x07\x1b\\"));
}

#[test]
fn konsole_gets_a_background_in_the_one_spelling_that_it_takes() {
    let native = "[emulate]\nindexed-colours = 'native'";
    let (in_x, in_hex) = ("\x1b]11;rgb:2/4/6\x07", "\x1b]11;#AABBCC\x1b\\");
    for (policy, expected) in
        [("", "\x1b]11;#224466\x07"), (native, "\x1b]11;#224466\x07"), (TRANSPARENT, in_x)]
    {
        let mut session = Session::inside(KONSOLE, policy);
        session.print(in_hex).sent();
        assert_eq!(session.print(in_x).sent(), expected, "{policy}");
        assert_eq!(session.print(in_hex).sent(), in_hex, "{policy}");
    }
}
