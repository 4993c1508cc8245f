//! What a program said as it died on the alternate screen is printed again.

use std::time::Duration;

use crate::rig::{SSH, Session};

const DRAWING: &str = "\x1b[?1049h\x1b[Hmenu\r\nitem\r\n\x1b[5;5H";

/// What follows our leaving the alternate screen. A number among the reads is a pause in ms.
fn printed_again(policy: &str, reads: &[&str]) -> String {
    let mut session = Session::new(policy);
    for read in reads {
        match read.parse() {
            Ok(pause) => session.wait(Duration::from_millis(pause)),
            Err(_) => session.print(read),
        };
    }
    session.sent();
    session.exit().sent().split_once("\x1b[?1049l").unwrap().1.to_owned()
}

#[test]
fn the_lines_after_the_last_drawing_come_back_as_text() {
    let message = "\x1b[31mTraceback:\x1b[m\n\tline 3\x07\x1b]52;c;aGk=\x07\r\nError\r\n\r\n";
    for policy in ["", SSH] {
        assert_eq!(
            printed_again(policy, &[DRAWING, message]),
            "Traceback:\r\n\tline 3\r\nError\r\n"
        );
    }
    assert_eq!(printed_again("[restore]\ncrash-message = false", &[DRAWING, message]), "");
}

#[test]
fn drawn_text_is_left_out_of_the_line_that_it_shares_with_the_message() {
    let drawn = format!("{DRAWING}status");
    for reads in [
        &[&*drawn, "1", "Killed\r\n"][..],
        &[DRAWING, "500", "typed", "500", "Kil", "1", "led\r\n"],
        &[&drawn, "\x1b[?25h", "Killed\r\n"],
    ] {
        assert_eq!(printed_again("", reads), "Killed\r\n", "{reads:?}");
    }
}

#[test]
fn an_erase_that_goes_with_a_colour_or_a_blank_line_is_no_drawing() {
    let message = "one\r\n\x1b[31m\x1b[Kerror\x1b[m\x1b[K: bad\r\n\x1b[Klast\r\n\x1b[K";
    assert_eq!(printed_again("", &[DRAWING, message]), "one\r\nerror: bad\r\nlast\r\n");
}

#[test]
fn a_screen_is_not_repeated() {
    for last in [
        "status",
        "one\r\ntwo\r\n:\x1b[K",
        "one\r\n\x1b[Htwo",
        "one\x1b[K\r\ntwo\x1b[K\r\n",
        "one\r\n\x1b[7mfile\x1b[27m\x1b[K",
    ] {
        assert_eq!(printed_again("", &[DRAWING, last]), "", "{last:?}");
    }
}

#[test]
fn only_the_end_of_a_long_message_comes_back_and_in_whole_lines() {
    let printed = printed_again("", &[DRAWING, &"a line of it\r\n".repeat(10_000), "last\r\n"]);
    assert!((8000..=8192).contains(&printed.len()), "{}", printed.len());
    assert!(printed.starts_with("a line") && printed.ends_with("it\r\nlast\r\n"));
}

#[test]
fn nothing_comes_back_at_a_suspend_or_from_an_app_that_left_the_screen_itself() {
    let mut session = Session::new("");
    session.print(format!("{DRAWING}said\r\n")).sent();
    assert!(!session.suspend().resume().sent().contains("said"));
    session.print("said\r\n\x1b[?1049l").sent();
    assert_eq!(session.exit().sent(), "");
}
