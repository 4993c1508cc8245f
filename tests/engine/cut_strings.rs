//! A string that nothing closes must not swallow the output after it.

use std::time::Duration;

use crate::rig::{PLAIN, SSH, Session, dropping, filter};

const STARTS: &[&str] = &[
    "\x1bX",
    "\x1b^",
    "\x1b_G",
    "\x1bPq#0",
    "\x1b]2;a",
    "\x1b]52;c;aGk",
    "\x1bPtmux;\x1b\x1b]52;c;",
];

fn wrapped_base64() -> String {
    format!("{}\n", "QUJD".repeat(19)).repeat(1500) + "QUI="
}

#[test]
fn what_follows_it_is_shown_however_it_ends() {
    let long_log = "\nERROR 7 is this line\n".repeat(4000);
    for (start, padding) in
        STARTS.iter().flat_map(|start| [0, 300].map(|len| (start, "A".repeat(len))))
    {
        let ruled = format!("\nFAILED\n{}\n{}\nok\n", "=".repeat(70), "-".repeat(70));
        for rest in ["\nERROR 7\n", "\r\nclosed\r\n", "\nnext \x1b[1mbold\n", &ruled] {
            assert_eq!(
                filter(SSH, format!("one {start}{padding}{rest}")),
                format!("one {rest}"),
                "{start:?}"
            );
        }
    }
    for start in ["\x1bX", &format!("\x1bPq{}", "~".repeat(300))] {
        assert!(filter(PLAIN, format!("one {start}{long_log}")) == format!("one {long_log}"));
    }
}

#[test]
fn in_a_session_the_prompt_shows_after_a_second() {
    for (start, padding) in
        STARTS.iter().flat_map(|start| [0, 300].map(|len| (start, "A".repeat(len))))
    {
        let mut session = Session::new(SSH);
        session
            .print(format!("{start}{padding}"))
            .wait(Duration::from_secs(60))
            .print("\nclosed\nprompt> ");
        for _ in 0..4 {
            session.wait(Duration::from_millis(250)).print("k");
        }
        assert_eq!(session.sent(), "\nclosed\nprompt> kkkk", "{start:?}");
        assert_eq!(session.engine.deadline(), None);
    }
}

#[test]
fn a_cut_image_that_passes_is_closed_before_the_text() {
    let image = format!("\x1bPq{}", "~".repeat(300));
    assert_eq!(
        filter(&dropping("'bell'"), format!("{image}\nlost it\n")),
        format!("{image}\x1b\\\nlost it\n")
    );
}

#[test]
fn a_slow_sequence_never_gets_through() {
    for input in ["\x1b]52;c;?\x07", "\x1b]52;c;\na b\n?\x07", "\x1b]5\n \n2;c;?\x07"] {
        let mut session = Session::new(SSH);
        input.bytes().for_each(|byte| _ = session.print([byte]).wait(Duration::from_secs(5)));
        assert!(!session.exit().sent().contains('\x1b'));
    }
}

#[test]
fn payload_with_newlines_does_not_spill_even_when_slow_or_cut() {
    let sixels = "#0;2;0;0;0!40~-\n".repeat(9000);
    for (start, payload) in [
        ("\x1b]52;c;", wrapped_base64()),
        ("\x1b]1337;File=inline=1:", wrapped_base64()),
        ("\x1bPq", sixels),
    ] {
        let mut session = Session::new(SSH);
        for read in format!("a{start}{payload}\x1b\\b").as_bytes().chunks(997) {
            session.print(read).wait(Duration::from_secs(5));
        }
        assert_eq!(session.sent(), "ab");
    }
    assert_eq!(filter(SSH, format!("a\x1b]52;c;{}", wrapped_base64())), "a");
    assert_eq!(filter(SSH, format!("a\x1b]52;c;{}\nlost it", wrapped_base64())), "a\nlost it");
}

#[test]
fn a_string_with_lines_of_text_that_does_end_stays_one_string() {
    assert_eq!(filter(SSH, "a\x1b]9;one line\nand another\x07b"), "ab");
}

#[test]
fn a_long_line_that_its_payload_could_not_hold_is_text() {
    let rest = "\n/usr/lib/x86_64-linux-gnu/and/some/more/folders/libfoo.so\nok\n";
    for start in ["\x1b]52;c;AAAA", "\x1b_Ga=T;AAAA", "\x1bPq#0"] {
        assert_eq!(filter(PLAIN, format!("a{start}{rest}")), format!("a{rest}"));
    }
}

#[test]
fn a_stray_introducer_that_no_program_uses_loses_none_of_its_line() {
    for start in ["\x1bX", "\x1b^"] {
        assert_eq!(filter(PLAIN, format!("one {start}ERROR 7\nnext\n")), "one ERROR 7\nnext\n");
    }
}

#[test]
fn what_comes_after_a_pause_shows_even_if_it_starts_no_new_line() {
    let starts =
        STARTS.iter().flat_map(|start| [0, 300].map(|len| format!("{start}{}", "A".repeat(len))));
    for start in starts.chain(["\x1bP".into(), "\x1b]".into()]) {
        for rest in ["me@host:~$ ", "Connection lost.\r\n$ "] {
            let mut session = Session::new(SSH);
            session.print(&start).wait(Duration::from_millis(300)).print(rest);
            assert_eq!(session.wait(Duration::from_secs(1)).sent(), rest, "{start:?}");
            assert_eq!(session.engine.deadline(), None);
        }
    }
}

#[test]
fn a_slow_string_with_spaces_stays_whole_while_it_keeps_coming() {
    let long = "QUJD".repeat(100);
    for input in [
        "\x1b]9;the build has failed\x07".into(),
        format!("\x1b]52;c;{long}\x07"),
        "\x1bPtmux;a b\x1b\x1b]9;c d\x07\x1b\\".into(),
    ] {
        for (policy, expected) in [(SSH, ""), (&dropping("'font'"), &input)] {
            let mut session = Session::new(policy);
            input
                .bytes()
                .for_each(|byte| _ = session.print([byte]).wait(Duration::from_millis(900)));
            assert_eq!(session.sent(), expected);
        }
    }
}
