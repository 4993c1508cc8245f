//! Nothing that an app prints switches a guard or the restoring off. A real ZMODEM transfer does,
//! for as long as it runs.

use crate::rig::{COMPAT, SSH, Session, dropping, text};

const OFFER: &[u8] = b"rz\r**\x18B00000000000000\r\x8a\x11";
const READY: &[u8] = b"**\x18B0100000023be50\r\x8a\x11";
const FAREWELL: &[u8] = b"**\x18B0800000000022d\r\x8a";
const DATA: &[u8] = b"\x1b[21t\x1b[22t\x1b]2;\xff\x07\x1b[?1003h\x1b[38;2;1;2;3m\x9b\x1b]11;";

#[test]
fn no_output_switches_off_the_title_guard_or_the_restoring() {
    let tricks: [&[u8]; 6] = [b"\x1b[?2l", b"\x18B00", OFFER, READY, b"\x1b[61\"p", b"\x1b%@"];
    for (policy, trick) in
        ["", SSH].into_iter().flat_map(|policy| tricks.map(|trick| (policy, trick)))
    {
        let mut session = Session::new(policy);
        session.print(trick).print("\x1b[c").print("\x1b[?1003h\x1b[21t");
        assert!(!session.sent().contains("21t"), "{}", text(trick));
        assert!(session.received().ends_with("\x1b]l\x1b\\"), "{}", text(trick));
        assert!(session.exit().sent().contains("\x1b[?1003l"), "{}", text(trick));
    }
}

#[test]
fn a_transfer_that_the_terminal_has_answered_is_untouched_until_it_ends() {
    let endings: [fn(&mut Session); 2] =
        [|session| _ = session.print(FAREWELL), |session| _ = session.press("q")];
    let allowing = format!(
        "{SSH}
[transfer]
zmodem = 'pass'"
    );
    for (policy, end) in
        ["", COMPAT, &allowing].into_iter().flat_map(|policy| endings.map(|end| (policy, end)))
    {
        let mut session = Session::new(policy);
        session.print(OFFER).press(READY).print(DATA);
        assert_eq!(session.sent(), text(&[OFFER, DATA].concat()));
        end(&mut session);
        assert!(!session.print("\x1b[21t").sent().contains("21t"));
    }
}

#[test]
fn under_other_rules_the_guard_wins_and_one_line_names_the_key() {
    for (policy, greeting) in [SSH, &dropping("'bell'")]
        .into_iter()
        .flat_map(|policy| [OFFER, READY].map(|greeting| (policy, greeting)))
    {
        let mut session = Session::new(policy);
        let sent = session.print(greeting).print(greeting).print("\x1b[21t").exit().sent();
        assert_eq!(
            (sent.matches("zmodem = \"pass\"").count(), sent.contains("21t")),
            (1, false),
            "{sent:?}"
        );
    }
}

#[test]
fn a_receiver_that_swallowed_that_line_gets_it_again_when_it_gives_up() {
    let mut session = Session::new(&dropping("'bell'"));
    assert!(!session.print(OFFER).press(READY).print("\x1b[21t").sent().contains("21t"));
    assert!(session.press([0x18; 8]).sent().contains("[transfer]"));
}
