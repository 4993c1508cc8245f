//! `compat` and `plain`.

use crate::rig::{COMPAT, PLAIN, Session, filter};

#[test]
fn compat_reduces_text_attributes() {
    for (given, sent) in [
        ("38;2;255;0;0", "38;5;196"),
        ("1;48:2::0:0:255;3", "1;48;5;21;3"),
        ("38:2:128:128:128", "38;5;244"),
        ("38:5:9", "38;5;9"),
        ("38;5;9;31", "38;5;9;31"),
        ("4:3", "4"),
        ("4:0", "24"),
        ("21", "4"),
        ("1;58;2;1;4;5;3", "1;3"),
        ("58:5:9;4;59", "4"),
    ] {
        assert_eq!(filter(COMPAT, format!("\x1b[{given}m")), format!("\x1b[{sent}m"));
    }
    // An empty SGR would be a reset.
    assert_eq!(filter(COMPAT, "\x1b[58;5;9m"), "");
}

#[test]
fn a_setting_takes_compat_down_to_16_colours() {
    let policy = format!("{COMPAT}\n[sgr]\ncolours = 16");
    assert_eq!(filter(&policy, "\x1b[38;2;170;0;0;48;5;15m"), "\x1b[31;107m");
}

#[test]
fn compat_drops_newer_protocols_and_keeps_a_links_text() {
    let input =
        "\x1b[>1u\x1b[>4;2m\x1b[?2026;25h\x1bP=1s\x1b\\\x1b]8;;https://a\x07text\x1b]8;;\x07";
    assert_eq!(filter(COMPAT, input), "\x1b[?25htext");
}

#[test]
fn compat_answers_size_queries_from_the_window_size() {
    let mut session = Session::new(COMPAT);
    assert_eq!(session.ask("\x1b[14t\x1b[16t\x1b[18t"), "\x1b[4;384;640t\x1b[6;16;8t\x1b[8;24;80t");
    assert_eq!(session.sent(), "");
}

#[test]
fn compat_asks_the_terminal_for_a_size_that_the_kernel_lacks() {
    let mut session = Session::new(COMPAT);
    session.engine.resize(ptyshim::WindowSize { rows: 50, columns: 100, ..Default::default() });
    session.replies_arrive = false;
    assert_eq!(session.print("\x1b[14t").sent(), "\x1b[14t\x1b[c");
    session.press("\x1b[4;500;800t").replies_arrive = true;
    assert_eq!(session.run().received(), "\x1b[4;500;800t");
    // The model skips these, and the app still gets an answer to each.
    assert_eq!(session.ask("\x1b[16t\x1b[18t"), "\x1b[6;0;0t\x1b[8;50;100t");
}

#[test]
fn compat_drops_context_reports_that_old_terminals_print() {
    assert_eq!(filter(COMPAT, "a\x1b]3008;start=1;type=shell\x1b\\b"), "ab");
}

#[test]
fn plain_keeps_text_tabs_newlines_and_attributes() {
    let input =
        "\x1b]2;a\x07\x1b[2J\x1b[1;31m菜\t50%\x08\x08\x08100%\x07\x1b[m\x1b[K\r\n\x1b(0\x0e\n";
    assert_eq!(
        filter(PLAIN, input),
        "\x1b[1m\x1b[31m菜\x1b[0m      \x1b[1m\x1b[31m100%\x1b[0m\r\n\n"
    );
}
