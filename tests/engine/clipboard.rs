//! Reads of the clipboard that do not reach the terminal.

use base64::prelude::{BASE64_STANDARD, Engine as _};

use crate::rig::{SSH, Session, TRANSPARENT, filter};

const SESSION: &str = "clipboard.reads = 'session'\n";
const READ: &str = "\x1b]52;c;?\x07";

fn in_tmux(sequence: &str) -> String {
    format!("\x1bPtmux;{}\x1b\\", sequence.replace('\x1b', "\x1b\x1b"))
}

#[test]
fn a_dropped_read_is_answered_as_empty_and_repeats_none_of_the_apps_text() {
    let mut session = Session::new(SSH);
    for (read, answer) in [
        (READ.to_owned(), "\x1b]52;c;\x07"),
        ("\x1b]52;p;?\x1b\\".to_owned(), "\x1b]52;p;\x1b\\"),
        ("\u{9d}052;;?\u{9c}".to_owned(), "\x1b]52;;\x1b\\"),
        ("\x1b]52;echo ccc;?\x07".to_owned(), "\x1b]52;c;\x07"),
        (in_tmux(READ), "\x1b]52;c;\x07"),
        ("\x1b]5522;type=read;Lg==\x1b\\".to_owned(), "\x1b]5522;type=read:status=EPERM\x1b\\"),
    ] {
        assert_eq!((session.ask(&read), session.sent()), (answer.to_owned(), String::new()));
    }
    assert_eq!(filter(SSH, READ), "");
}

#[test]
fn the_answer_keeps_its_place_among_the_terminals() {
    let answers = Session::new(SSH).ask(format!("\x1b[6n{READ}\x1b[c"));
    assert_eq!(answers, "\x1b[7;9R\x1b]52;c;\x07\x1b[?62c");
}

#[test]
fn a_read_that_passes_is_left_to_the_terminal() {
    let mut session = Session::new("");
    assert_eq!((session.ask(READ), session.sent()), (String::new(), READ.to_owned()));
}

#[test]
fn a_session_reads_its_own_last_copy_whatever_the_rules_say() {
    let passing = "[[rule]]\nmatch = ['clipboard', 'passthrough']\naction = 'pass'";
    for base in ["", TRANSPARENT, SSH] {
        let mut session = Session::new(&format!("{base}\n{SESSION}{passing}"));
        assert_eq!(session.ask(READ), "\x1b]52;c;\x07");
        let long = BASE64_STANDARD.encode(vec![7; 200_000]);
        for contents in ["aGk=", &long, ""] {
            let copy = format!("\x1b]52;c;{contents}\x07");
            copy.as_bytes().chunks(1000).for_each(|read| _ = session.print(read));
            assert!(session.sent() == copy);
            assert!(session.ask(READ) == copy && session.ask(in_tmux(READ)) == copy);
            assert_eq!(session.ask("\x1b]52;p;?\x07"), "\x1b]52;p;\x07");
            assert!(!session.sent().contains("52"));
        }
        session.print(in_tmux("\x1b]52;p;eW8=\x07"));
        assert_eq!(session.ask("\x1b]52;p;?\x07"), "\x1b]52;p;eW8=\x07");
    }
    assert_eq!(filter(SESSION, READ), "");
}

#[test]
fn a_copy_that_is_dropped_cut_off_or_garbled_is_not_read_back() {
    let mut session = Session::new(&format!("{SSH}\n{SESSION}"));
    assert_eq!(session.ask(format!("\x1b]52;c;aGk=\x07{READ}")), "\x1b]52;c;\x07");
    let mut session = Session::new(SESSION);
    session.print("\x1b]52;c;aGk=\x07\x1b]52;c;!\x07\x1b]52;c;eW8=\x18");
    session.print(format!("\x1b]52;c;{}", "A".repeat(400))).print("\x18");
    assert_eq!(session.ask(READ), "\x1b]52;c;aGk=\x07");
}

#[test]
fn an_embedded_engine_leaves_bridges_to_the_binary() {
    let output = "\x1b]52;c;aGk=\x07\x1b]9;hi\x07";
    let mut session = Session::new("[bridge]\nclipboard = ['false']\nnotifications = 'auto'");
    assert_eq!(session.print(output).sent(), output);
}
