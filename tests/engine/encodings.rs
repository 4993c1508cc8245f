//! `[text]`: an app or a terminal that has an encoding of its own.

use std::time::Instant;

use ptyshim::{Context, Engine};

use crate::rig::{SSH, filter, filter_in, policy};

const GBK: &str = "[text]\napp-encoding = 'gbk'";
const ASCII: &str = "[text]\nterminal-encoding = 'ascii'";
const LATIN_1: &str = "[text]\nterminal-encoding = 'latin1'";

fn live(text: &str) -> Engine {
    Engine::new(policy(text), Context::default(), Instant::now())
}

fn typed(policy: &str, keys: &[u8], read_size: usize) -> Vec<u8> {
    let mut engine = live(policy);
    keys.chunks(read_size).for_each(|read| engine.terminal_input(read, Instant::now()));
    engine.to_app().take()
}

#[test]
fn output_is_converted_wherever_it_is_cut() {
    for (name, output, expected) in [
        ("gbk", &b"\xd6\xd0\x1b[1m\x81\x5c\xd6\x1b[m\xd6"[..], "中\x1b[1m乗\u{fffd}\x1b[m\u{fffd}"),
        ("gb18030", b"\x95\x32\x82\x36", "𠀀"),
        ("euc-jp", b"\x8e\xb1\x8f\xb0\xa1", "ｱ丂"),
        ("koi8-r", b"\x9b\xd6", "⌡ж"),
        ("cp437", b"\xc9\xcd\xbb", "╔═╗"),
    ] {
        for base in ["", SSH, "extends = 'transparent'"] {
            let policy = format!("{base}\n[text]\napp-encoding = '{name}'");
            assert_eq!(filter(&policy, output), expected, "{policy}");
        }
    }
}

#[test]
fn rules_judge_the_converted_stream() {
    let rule = "[[rule]]\nmatch = 'title.set'\ntext = '中'\naction = 'rewrite'\nwith = 'é'";
    assert_eq!(filter(&format!("{GBK}\n{rule}"), b"\x1b]2;\xd6\xd0\xce\xc4\x07"), "\x1b]2;é文\x07");
    // OSC as one byte, and as a character of GB18030.
    for (name, osc) in [("latin1", &b"\x9d"[..]), ("gb18030", b"\x81\x30\x83\x39")] {
        let policy = format!("{SSH}\n[text]\napp-encoding = '{name}'");
        assert_eq!(filter(&policy, [b"a", osc, b"52;c;aGk=\x07b"].concat()), "ab");
    }
}

#[test]
fn keys_are_converted_wherever_they_are_cut() {
    for size in 1..8 {
        assert_eq!(typed(GBK, "a中\x1b[A🌱\x1b".as_bytes(), size), b"a\xd6\xd0\x1b[A?\x1b");
        assert_eq!(typed(GBK, b"\xff\xe4a", size), b"\xff\xe4a");
        assert_eq!(typed(LATIN_1, b"caf\xe9", size), "café".as_bytes());
    }
}

#[test]
fn the_numbers_in_a_mouse_report_are_not_text() {
    assert_eq!(typed(GBK, b"\x1b[M \xc3\xa9\xc3\xa9", 64), b"\x1b[M \xc3\xa9\xa8\xa6");
    assert_eq!(typed(LATIN_1, b"\x1b[M \xe9!\xe9", 64), b"\x1b[M \xe9!\xc3\xa9");
}

#[test]
fn a_title_is_reported_in_the_apps_encoding() {
    let mut engine = live(&format!("{GBK}\n[title]\nreports = 'session'"));
    engine.app_output(b"\x1b]2;\xd6\xd0\x07\x1b[21t", Instant::now());
    assert_eq!(engine.to_app().take(), b"\x1b]l\xd6\xd0\x1b\\");
}

#[test]
fn a_download_is_not_converted() {
    let (mut engine, now) = (live(GBK), Instant::now());
    engine.app_output(b"**\x18B00000000000000\r\x8a\x11", now);
    engine.terminal_input(b"**\x18B0100000023be50\r\x8a\x11", now);
    engine.to_terminal().take();
    engine.app_output(b"\xd6\xd0\xff\x81", now);
    assert_eq!(engine.to_terminal().take(), b"\xd6\xd0\xff\x81");
}

#[test]
fn a_terminal_gets_only_what_it_can_show() {
    let output = "╭é─█⣀→中e\u{301}\u{9b}1m╮\x1b]2;é…\x07";
    assert_eq!(filter(ASCII, output), "+e-#.>??e\x1b[1m+\x1b]2;e.\x07");
    assert_eq!(filter(LATIN_1, output), "+<e9>-#.>??e\x1b[1m+\x1b]2;<e9>.\x07");
    assert_eq!(filter(ASCII, b"a\xffb\xe2\x94"), "a?b?");
    assert_eq!(filter("[text]\nterminal-encoding = 'cp437'", "╔╭"), "<c9>+");
}

#[test]
fn a_lookalike_cannot_make_a_sequence_that_the_rules_have_not_seen() {
    let policy = format!("{ASCII}\n[[rule]]\nmatch = 'clipboard.read'\naction = 'drop'");
    for output in
        ["\x1b]５２;c;?\x07", "\x1b]52;c;中\x07", "\x1b］52;c;?\x07", "\x1b]5\u{301}2;c;?\x07"]
    {
        assert!(!filter(&policy, output).contains("\x1b]52;c;?"), "{output:?}");
    }
}

#[test]
fn the_side_that_is_not_named_has_the_locales_encoding() {
    let in_koi8 = |text: &str, output: &[u8]| {
        filter_in(Context::default().with_locale("ru_RU.KOI8-R"), &policy(text), [output])
    };
    assert_eq!(in_koi8("[text]\napp-encoding = 'utf-8'", "ж".as_bytes()), b"\xd6");
    assert_eq!(in_koi8("[text]\nterminal-encoding = 'utf-8'", b"\xd6"), "ж".as_bytes());
}
