//! Questions and replies: whose they are, their order, and terminals that are late or silent.

use std::time::Duration;

use crate::rig::{Session, THEME, XTERM};

const RED: &str = "\x1b]4;1;red\x07";
const TIMEOUT: Duration = Duration::from_secs(1);

fn slow_session() -> Session {
    let mut session = Session::new("");
    session.replies_arrive = false;
    session
}

fn deliver(session: &mut Session) -> &mut Session {
    session.replies_arrive = true;
    session.run()
}

#[test]
fn an_app_that_changes_nothing_gets_a_byte_exact_session() {
    let output = "plain \x1b[1mbold\x1b[m\x1b[c\x1b]11;?\x07\x1b]52;c;aGk=\x07\r\n";
    let mut session = Session::new("");
    assert_eq!(session.print(output).exit().sent(), output);
    assert_eq!(session.received(), format!("\x1b[?62c\x1b]11;{THEME}\x07"));
    assert_eq!(session.elapsed(), Duration::ZERO);
}

#[test]
fn a_colours_first_change_waits_while_that_colour_is_read() {
    let mut session = slow_session();
    assert_eq!(session.print(format!("before{RED}after")).sent(), "before\x1b]4;1;?\x07\x1b[c");
    assert!(!session.engine.wants_app_output());
    let trial = "\x1b]104;1\x07\x1b]4;1;?\x07\x1b[c";
    assert_eq!(deliver(&mut session).sent(), format!("{trial}{RED}after"));
    assert_eq!(session.print(RED).sent(), RED);
    assert_eq!(session.received(), "");
}

#[test]
fn a_theme_waits_no_longer_than_one_colour() {
    let theme: String = (0..22).map(|index| format!("\x1b]4;{index};red\x07")).collect();
    let mut session = slow_session();
    session.print(theme + "\x1b]11;red\x07").answer_slowly(TIMEOUT / 4);
    assert_eq!((session.colour("11"), session.elapsed()), ("rgb:ff/00/00", TIMEOUT / 2));
    assert_eq!(session.sent().matches(";?").count(), 2 * 23);
}

#[test]
fn a_script_that_changes_one_colour_after_another_loses_none_of_the_earlier_ones() {
    let mut session = slow_session();
    let keys: Vec<_> = (0..256)
        .map(|index| format!("4;{index}"))
        .chain(["10", "11", "12"].map(String::from))
        .collect();
    session.terminal.colours.extend(keys.iter().map(|key| (key.clone(), "rgb:aa/bb/cc".into())));
    let found = session.terminal.colours.clone();
    for key in keys {
        session.print(format!("\x1b]{key};red\x07")).answer_slowly(TIMEOUT / 2);
    }
    assert_eq!(session.elapsed(), 5 * TIMEOUT);
    assert_eq!(deliver(&mut session).exit().terminal.colours, found);
}

#[test]
fn ctrl_c_ends_the_last_wait_for_a_terminal_that_has_never_answered() {
    let mut session = Session::inside(XTERM, "");
    session.replies_arrive = false;
    session.print("\x1b[?25l").finish();
    assert!(session.press("\x03").wait(Duration::ZERO).engine.is_settled());
}

#[test]
fn no_output_buys_unbounded_waiting() {
    let each_colour: Vec<_> = (0..256).map(|index| format!("\x1b]4;{index};red\x07")).collect();
    for flood in [
        vec!["\x1b[!p\x1b[#P\x1b[#Q".repeat(5000)],
        vec![format!("{RED}\x1b[!p\x1b[#P\x1b[#Q").repeat(5000)],
        vec!["\x1b]11;red\x07\x1bc\x1b[#Q".repeat(500)],
        each_colour,
    ] {
        let mut session = slow_session();
        for read in &flood {
            session.print(read).answer_slowly(Duration::from_millis(20));
        }
        assert!(session.engine.wants_app_output());
        assert!(session.elapsed() < TIMEOUT * 3 / 4, "{:?} {:.20}", session.elapsed(), flood[0]);
        assert!(deliver(&mut session).exit().terminal.colours.is_empty());
    }
}

#[test]
fn on_a_slow_link_no_reply_of_ours_comes_after_the_end() {
    for (terminal, output) in [("", "\x1b[?25l"), ("", RED), (XTERM, "\x1b[?25l"), (XTERM, RED)] {
        for round_trip in [TIMEOUT * 2 / 5, TIMEOUT * 2] {
            let mut session = Session::inside(terminal, "");
            session.replies_arrive = false;
            session.print(output).finish();
            while !session.terminal.replies.is_empty() {
                let replies = std::mem::take(&mut session.terminal.replies);
                assert!(!session.wait(round_trip).engine.is_settled(), "{terminal} {output:?}");
                session.press(replies);
            }
            assert!(session.engine.is_settled());
            assert_eq!(session.received(), "");
        }
    }
}

#[test]
fn the_apps_own_questions_get_their_replies_among_ours() {
    let mut session = slow_session();
    session.print(format!("\x1b[c\x1b]4;1;?\x07{RED}\x1b]4;1;?\x07\x1b[c"));
    assert_eq!(
        deliver(&mut session).received(),
        format!("\x1b[?62c\x1b]4;1;{THEME}\x07\x1b]4;1;rgb:ff/00/00\x07\x1b[?62c")
    );
}

#[test]
fn our_answer_falls_between_earlier_and_later_replies() {
    let mut session = slow_session();
    assert_eq!(session.ask("\x1b[6n\x1b[#R\x1b[>c\x1b[21t\x1b[c"), "");
    assert_eq!(
        deliver(&mut session).received(),
        "\x1b[7;9R\x1b[?0;0#Q\x1b[>1;2c\x1b]l\x1b\\\x1b[?62c"
    );
}

#[test]
fn a_question_that_the_terminal_ignores_does_not_hold_up_our_answer() {
    let mut session = Session::new("");
    assert_eq!(session.ask("\x1b[>q\x1b[#R"), "\x1b[?0;0#Q");
    assert_eq!(session.elapsed(), Duration::ZERO);
}

#[test]
fn with_nothing_owed_an_answer_comes_at_once_and_the_terminal_is_not_asked() {
    let mut session = slow_session();
    assert_eq!(session.ask("\x1b[#R"), "\x1b[?0;0#Q");
    assert_eq!(session.sent(), "");
}

#[test]
fn answers_are_in_eight_bits_once_the_app_asks_for_that() {
    let mut session = Session::new("");
    assert_eq!(session.ask("\x1b G\x1b[#R\x1b F\x1b[#R"), "<9b>?0;0#Q\x1b[?0;0#Q");
}

#[test]
fn keys_go_on_at_once_and_in_order_while_replies_are_owed() {
    let mut session = slow_session();
    session.print(RED);
    let replies = std::mem::take(&mut session.terminal.replies);
    for keys in ["\x1b", "a", "\x1b[A", "✓", "\x1b[<0;1;1M", "\x1b[1;5R"] {
        assert_eq!(session.press(keys).received(), keys);
    }
    for reply in replies.split_inclusive(|&byte| byte == 0x07) {
        assert_eq!(session.press([b"k", reply].concat()).received(), "k");
    }
    assert_eq!(deliver(&mut session).colour("4;1"), "rgb:ff/00/00");
}

#[test]
fn replies_are_recognised_however_they_are_cut_or_ended() {
    for (introducer, terminator) in [
        (&b"\x1b]"[..], &b"\x07"[..]),
        (b"\x1b]", b"\x1b\\"),
        (b"\x1b]", b"\x9c"),
        (b"\x9d", b"\x9c"),
    ] {
        let reply =
            |index: &[u8]| [introducer, b"4;", index, b";rgb:aa/bb/cc", terminator].concat();
        let replies = [reply(b"0"), reply(b"1"), b"\x1b[?62c".to_vec()].concat();
        // A first ESC alone would be the Escape key.
        for cut in 2..replies.len() {
            let mut session = slow_session();
            session.print("\x1b]4;0;red;1;red\x07").terminal.replies.clear();
            session.press(&replies[..cut]).press(&replies[cut..]);
            assert_eq!(session.received(), "", "cut at {cut}");
            assert_eq!(deliver(&mut session).exit().colour("4;1"), "rgb:aa/bb/cc");
        }
    }
}

#[test]
fn a_reply_that_never_comes_holds_the_app_up_once_and_the_end_once() {
    let mut session = slow_session();
    session.print(format!("{RED}text")).wait_out();
    assert!(session.sent().ends_with("text"));
    session.print("\x1b[#P\x1bc\x1b]11;red\x07\x1b[#Q\x1b[?6h");
    assert_eq!(session.ask("\x1b[6n\x1b[#R"), "\x1b[?0;1#Q");
    assert_eq!(session.elapsed(), TIMEOUT);
    assert!(session.suspend().resume().exit().terminal.colours.is_empty());
    assert_eq!(session.elapsed(), TIMEOUT * 5 / 2);
}

#[test]
fn late_replies_stay_ours() {
    let mut session = slow_session();
    session.print(RED).wait(3 * TIMEOUT);
    assert_eq!(deliver(&mut session).press("key").received(), "key");
    assert_eq!(session.ask("\x1b[c"), "\x1b[?62c");
    assert!(session.exit().terminal.colours.is_empty());
}

#[test]
fn a_reply_that_the_fence_overtakes_is_still_used() {
    let mut session = slow_session();
    session.terminal.resets_colours = false;
    session.print("\x1b]11;red\x07").press("\x1b[?62c").press("\x1b]11;rgb:aa/bb/cc\x07");
    assert_eq!(session.received(), "");
    assert_eq!(session.exit().colour("11"), "rgb:aa/bb/cc");
}

#[test]
fn what_is_owed_expires_and_input_is_left_alone_again() {
    let mut session = slow_session();
    session.print(RED).wait(Duration::from_secs(60));
    assert_eq!(session.press("\x1b[?62c").received(), "\x1b[?62c");
}

#[test]
fn the_end_waits_for_what_the_app_is_still_owed_but_not_for_ever() {
    let mut session = slow_session();
    session.print("\x1b[6n");
    assert_eq!(session.exit().sent(), "\x1b[6n\x1b[c");
    assert_eq!(session.elapsed(), TIMEOUT);
}

#[test]
fn a_terminal_that_skips_esc_z_is_not_waited_for_and_one_that_answers_it_is_heard() {
    for output in ["\x1bZ", "\x1bZ\x1b[c", "\x1bZ\x1b]11;red\x07", "\x1bZ\x1b[?25l\x1bZ"] {
        let mut session = Session::new("");
        let replies = session.print(output).exit().received();
        assert_eq!(
            (session.elapsed(), replies.len()),
            (Duration::ZERO, 6 * output.matches("[c").count()),
            "{output:?}"
        );
    }
    let mut session = Session::new("");
    session.replies_arrive = false;
    session.print("\x1bZ\x1b[?25l").press("\x1b[?1;2c").replies_arrive = true;
    assert_eq!(
        (session.exit().received(), session.elapsed()),
        ("\x1b[?1;2c".to_owned(), Duration::ZERO)
    );
}
