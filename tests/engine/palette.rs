//! The palette stack, and putting colours back in terminals of every ability.

use crate::rig::{Model, Session, THEME, filter, policy};

const TAGGED: &str = "[emulate]\ndialect = 'tagged'\n";
const PUSH: &str = "\x1b[#P";
const POP: &str = "\x1b[#Q";
const REPORT: &str = "\x1b[#R";
const EARLIER: &str = "rgb:aa/bb/cc";

/// Makes colour 1 a shade of red that `red` tells apart.
fn set(shade: u8) -> String {
    format!("\x1b]4;1;rgb:{shade:02x}/00/00\x07")
}

fn red(session: &Session) -> u8 {
    u8::from_str_radix(&session.colour("4;1")[4..6], 16).unwrap()
}

#[test]
fn reports_are_those_that_xterm_gives() {
    for (program, counts) in [
        (PUSH.repeat(2), "2;2"),
        (PUSH.repeat(2) + POP, "1;2"),
        ("\x1b[2#P".to_owned(), "2;0"),
        (PUSH.repeat(12), "10;10"),
        ("\x1b[11#P".to_owned() + POP, "0;0"),
        ("\x1b[0#P".to_owned(), "1;1"),
        ("\x1b[3#P\x1b[2#Q".to_owned(), "3;0"),
        ("\x1b[3#P".to_owned() + POP + POP, "2;0"),
        ("\x1b[4;0;0#P\x1b[0;4#Q".to_owned(), "3;6"),
    ] {
        assert_eq!(Session::new("").ask(program + REPORT), format!("\x1b[?{counts}#Q"));
    }
}

#[test]
fn pops_unwind_pushes_and_an_empty_stack_changes_nothing() {
    for [push, pop] in [[PUSH, POP], ["\x1b]30001\x1b\\", "\x1b]30101\x1b\\"]] {
        let mut session = Session::new("");
        session.print(set(1) + push + &set(2) + push + &set(3));
        assert_eq!([(); 3].map(|()| red(session.print(pop))), [2, 1, 1]);
    }
}

#[test]
fn a_slot_keeps_its_contents() {
    let mut session = Session::new("");
    session.print(set(1) + "\x1b[5#P");
    for shade in [2, 3] {
        assert_eq!(red(session.print(set(shade) + "\x1b[5#Q")), 1);
    }
}

#[test]
fn a_pop_sends_only_the_colours_that_differ() {
    let mut session = Session::new("");
    session.print(set(1) + "\x1b]4;2;blue\x07" + PUSH + &set(2) + "\x1b]4;2;#0000ff\x07").sent();
    assert_eq!(session.print(POP).sent(), set(1));
}

#[test]
fn every_dynamic_colour_is_stacked() {
    for code in 10..=19 {
        let mut session = Session::new("");
        session.print(format!("\x1b]{code};red\x07{PUSH}\x1b]1{code}\x07{POP}"));
        assert_eq!(session.colour(&code.to_string()), "rgb:ff/00/00");
        assert!(session.exit().terminal.colours.is_empty());
    }
}

#[test]
fn every_spelling_is_stacked() {
    for (spelling, popped) in [
        ("rgb:f/80/123", "rgb:ffff/8080/1231"),
        ("#f00", "rgb:f0/00/00"),
        ("rgbi:1/0.5/0", "rgbi:1/0.5/0"),
        ("rgba:ff/00/00/80", "rgba:ffff/0000/0000/8080"),
        ("Steel Blue", "rgb:46/82/b4"),
    ] {
        let output = filter("", format!("\x1b]4;1;{spelling}\x07{PUSH}{}{POP}", set(1)));
        assert!(output.ends_with(&format!("\x1b]4;1;{popped}\x07")), "{output:?}");
    }
}

#[test]
fn several_colours_in_one_sequence_work_where_the_terminal_takes_one() {
    let mut session = Session::new("");
    session.print("\x1b]4;1;red;2;?;3;blue\x07\x1b]10;white;black\x07");
    let shown = ["4;1", "4;3", "10", "11"].map(|key| session.colour(key));
    assert_eq!(shown, ["rgb:ff/00/00", "rgb:00/00/ff", "rgb:ff/ff/ff", "rgb:00/00/00"]);
    assert_eq!(session.print("\x1b]104;1;3\x07").colour("4;3"), THEME);
}

#[test]
fn a_bare_reset_covers_all_indexed_colours_and_is_stacked() {
    let mut session = Session::new("");
    session.print(set(1) + "\x1b]4;255;red\x07" + PUSH + "\x1b]104\x07" + PUSH + &set(2));
    assert!(session.print(POP).terminal.colours.is_empty());
    assert_eq!((red(session.print(POP)), session.colour("4;255")), (1, "rgb:ff/00/00"));
}

#[test]
fn a_colour_that_followed_the_theme_does_again_and_one_that_was_set_is_set() {
    for ending in [POP, ""] {
        let mut session = Session::new("");
        session.terminal.colours.insert("11".into(), EARLIER.into());
        let found = session.terminal.colours.clone();
        session.print(PUSH.to_owned() + &set(1) + "\x1b]11;red\x07" + ending);
        assert_eq!(session.terminal.colours == found, ending == POP);
        assert_eq!(session.exit().terminal.colours, found);
        assert_eq!(session.received(), "");
    }
}

#[test]
fn queries_alone_or_resets_alone_are_enough() {
    for (reports_colours, resets_colours) in [(true, false), (false, true)] {
        let terminal = Model { reports_colours, resets_colours, ..Model::default() };
        let mut session = Session::on(terminal, policy(""));
        session.print(PUSH.to_owned() + &set(1) + POP + "\x1b]11;red\x07");
        assert_eq!(session.colour("4;1"), THEME);
        assert_eq!(session.exit().colour("11"), THEME);
    }
}

#[test]
fn with_neither_the_fallbacks_are_used() {
    let terminal = Model { reports_colours: false, resets_colours: false, ..Model::default() };
    let keys = "[palette]\nfallback-background = 'white'\nfallback-foreground = 'black'";
    let mut session = Session::on(terminal, policy(keys));
    session.print("\x1b]10;red\x07\x1b]11;red\x07").exit();
    assert_eq!([session.colour("10"), session.colour("11")], ["rgb:00/00/00", "rgb:ff/ff/ff"]);
}

#[test]
fn a_terminal_reset_keeps_the_stack_and_the_colours_are_learnt_anew() {
    for reset in ["\x1bc", "\x1b[!p"] {
        let mut session = Session::new("");
        session.print(set(1) + "\x1b]11;red\x07" + PUSH + reset);
        assert_eq!(red(session.print(POP)), 1);
        assert!(session.print(reset).exit().terminal.colours.is_empty());
    }
}

#[test]
fn bad_colours_and_indices_spoil_no_restore() {
    let mut session = Session::new("");
    session.print(set(1) + PUSH + &set(2));
    for bad in
        ["1;#12", "1;ééé", "256;red", "65537;red", "-1;red", "1", ";", "99999999999999999999;red"]
    {
        session.print(format!("\x1b]4;{bad}\x07"));
    }
    session.terminal.colours.retain(|key, _| key == "4;1");
    assert_eq!(red(session.print("\x1b[4294967297#P\x1b[65537#Q").print(POP)), 1);
    assert!(session.exit().terminal.colours.is_empty());
}

#[test]
fn native_passes_the_sequences_and_off_drops_them() {
    let program = format!("{PUSH}{}{REPORT}{POP}", set(1));
    assert_eq!(filter("[emulate]\npalette-stack = 'native'", &program), program);
    assert_eq!(filter("[emulate]\npalette-stack = 'off'", &program), set(1));
}

#[test]
fn the_tagged_dialect_pops_by_tag() {
    let mut session = Session::new(TAGGED);
    session.print(set(1) + "\x1b[700#P" + &set(2) + "\x1b[700#P" + &set(3) + PUSH + "\x1b[9#P");
    assert_eq!(session.ask(REPORT), "\x1b[?4;700;700;0;9#R");
    assert_eq!(red(session.print(set(4) + "\x1b[8#Q")), 4);
    assert_eq!(red(session.print("\x1b[700#Q")), 2);
    assert_eq!(session.ask(REPORT), "\x1b[?1;700#R");
}

#[test]
fn the_usual_examples_work_in_both_dialects() {
    for (dialect, report) in [("", "\x1b[?2;1#Q"), (TAGGED, "\x1b[?1;2#R")] {
        let mut session = Session::new(dialect);
        assert_eq!(red(session.print("\x1b[#P\x1b]4;1;#ff0000\x07")), 0xff);
        assert_eq!(session.print(POP).colour("4;1"), THEME);
        assert_eq!(session.ask("\x1b[2#P\x1b[#R"), report);
    }
}

#[test]
fn a_tint_outlasts_the_apps_resets_and_ends_with_the_session() {
    let mut session = Session::new("[palette]\nbackground = '#400000'");
    for undoing in ["", "\x1b]111\x07", "\x1bc", "\x1b[#P\x1b]11;blue\x07\x1b[#Q"] {
        assert_eq!(session.print(undoing).colour("11"), "rgb:40/00/00", "{undoing:?}");
    }
    assert_eq!(session.print("\x1b]11;blue\x07").colour("11"), "rgb:00/00/ff");
    assert_eq!(session.print("\x1b]111\x07").colour("11"), "rgb:40/00/00");
    assert!(session.suspend().terminal.colours.is_empty());
    assert_eq!(session.resume().colour("11"), "rgb:40/00/00");
    assert!(session.exit().terminal.colours.is_empty());
}
