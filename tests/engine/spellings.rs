//! A drop holds however the sequence is spelt, and `default` leaves odd bytes as they are.

use std::time::{Duration, Instant};

use ptyshim::{Context, Engine};

use crate::rig::{COMPAT, PLAIN, SSH, Session, dropping, filter, policy, text};

#[rustfmt::skip]
const TITLES: &[&[u8]] = &[
    b"\x9d2;x\x07", b"\xc2\x9d2;x\x07", b"\x1b]2;x\x9c", b"\x1b]2;x\xc2\x9c",
    b"\x1b]002;x\x07", b"\x1b];x\x07", b"\x1b] 2;x\x07", b"\x1b]65538;x\x07",
    b"\x1b\0]2;x\x07", b"\x1b]\x002;x\x07", b"\x1b]2\x7f;x\x07", b"\x1b\xff]2;x\x07",
    b"\x1b]2;x\x18", b"\x1b]2;x\x1a", b"\x1b]2;x\x1b[m", b"\x1b]2;x",
    b"\x1b]lx\x1b\\", b"\x1b]Lx\x1b\\", b"\x1bkx\x1b\\", b"\x1b]30;x\x07", b"\x1b]3;WM_NAME=x\x07",
    b"\x1bPtmux;\x1b\x1b]2;x\x07\x1b\\", b"\x1bP\x1b]2;x\x07\x1b\\", b"\x1bP\x1b]2\x1b\\\x1bP;x\x07\x1b\\",
    b"\x1bPtmux;\x1b\x1bPtmux;\x1b\x1b\x1b\x1b]2;x\x07\x1b\x1b\\\x1b\\",
];

#[test]
fn every_spelling_of_a_title_is_dropped() {
    for spelling in TITLES {
        let output = filter(&dropping("'title.set'"), [b"a", *spelling].concat());
        assert!(
            output.starts_with('a') && !output.contains('x'),
            "{:?}: {output:?}",
            text(spelling)
        );
    }
}

#[test]
fn every_spelling_of_a_csi_is_dropped_and_the_controls_in_it_are_kept() {
    let many = format!("\x1b[{}3J", ";".repeat(40));
    for (spelling, left) in [
        (&b"\x9b3J"[..], ""),
        (b"\xc2\x9b3J", ""),
        (b"\x1b[0003J", ""),
        (b"\x1b[65539J", ""),
        (b"\x1b[3:0J", ""),
        (b"\x1b[2;3J", ""),
        (b"\x1b[?3J", ""),
        (b"\x1b[3\nJ", "\n"),
        (b"\x1b\x7f[3J", ""),
        (many.as_bytes(), ""),
    ] {
        assert_eq!(filter(&dropping("'erase.scrollback'"), spelling), left, "{:?}", text(spelling));
    }
}

#[test]
fn padding_past_the_hold_limit_hides_nothing() {
    let policy = dropping("['title.set', 'erase.scrollback', 'clipboard.read']");
    for (start, padding, end) in [
        ("\x1b[", "0", "3J"),
        ("\x1b[", "\0", "3J"),
        ("\x1b]", "0", "2;x\x07"),
        ("\x1b", "\x7f", "]2;x\x07"),
        ("\x1b]52;", "c", ";?\x07"),
    ] {
        for count in [65_530, 65_536, 140_000] {
            let output = filter(&policy, format!("a{start}{}{end}b", padding.repeat(count)));
            assert_eq!(output.replace(['\0', '\x7f'], ""), "ab", "{start:?} {count}");
        }
    }
}

#[test]
fn a_pause_in_the_middle_defeats_no_rule() {
    let sequence = "\x1b]52;c;?\x07";
    for cut in 1..sequence.len() {
        let mut session = Session::new(&dropping("'clipboard'"));
        session.print(&sequence[..cut]).wait(Duration::from_secs(3600)).print(&sequence[cut..]);
        assert_eq!(session.sent(), "");
    }
}

#[test]
fn with_no_rules_a_held_prefix_goes_out_after_250_ms() {
    let mut session = Session::new("");
    assert_eq!(session.print("a\x1b[1").wait(Duration::from_millis(249)).sent(), "a");
    assert_eq!(session.wait(Duration::from_millis(1)).sent(), "\x1b[1");
    assert_eq!(session.print(";4mb").exit().sent(), ";4mb\x1b[0m");
}

#[test]
fn waiting_for_a_slow_terminal_does_not_count_as_the_apps_silence() {
    let mut session = Session::new("");
    session.replies_arrive = false;
    session.print("\x1b]11;#123456\x07\x1b[#").wait(Duration::from_millis(400));
    session.replies_arrive = true;
    assert!(session.run().wait(Duration::from_millis(249)).sent().ends_with("#123456\x07"));
    assert_eq!(session.ask("P\x1b[#R"), "\x1b[?1;1#Q");
}

#[test]
fn a_terminal_that_is_slow_to_read_does_not_either() {
    let start = Instant::now();
    let mut engine =
        Engine::new(policy("title.template = '{title}{title}'"), Context::default(), start);
    let titles = format!("\x1b]2;{}\x07", "t".repeat(200)).repeat(2000);
    engine.app_output(format!("{titles}\x1b[#").as_bytes(), start);
    let mut sent = engine.to_terminal().take();
    assert!(engine.has_backlog());
    while engine.has_backlog() {
        engine.advance(start + Duration::from_secs(1));
        sent = engine.to_terminal().take();
    }
    assert!(sent.ends_with(b"t\x07"));
}

#[test]
fn removing_a_sequence_never_joins_its_neighbours() {
    let policy = dropping("['clipboard', 'erase.scrollback']");
    for (input, output) in [
        (&b"\x1b\x1b[3J[3J"[..], "[3J"),
        (b"\x1b[\x1b[3J3J", "3J"),
        (b"\x1b]5\x1b[3J2;c;?\x07", "2;c;?\x07"),
        (b"\xc2\x1b[3J\x9b3J", "<c2>"),
    ] {
        assert_eq!(filter(&policy, input), output);
    }
    // Nor does emulation, which removes a push.
    assert_eq!(filter("", "\x1b\x1b[22tc"), "\x1b\x18c");
    assert_eq!(filter("", "\x1b[>0t\x1b[3\x1b]2;bad hex\x07J"), "\x1b[3\x18J");
}

#[test]
fn the_byte_9c_inside_a_character_ends_nothing() {
    assert_eq!(filter(&dropping("'title.set'"), "\x1b]2;✓ done\x07✓"), "✓");
    assert_eq!(filter(SSH, "\x1b]2;✓ done\x07"), "\x1b]2;✓ done\x07");
}

#[test]
fn the_consoles_palette_sequences_swallow_no_text() {
    let input = "a\x1b]P1ff0000face\x1b]R$ ls\r\n";
    assert_eq!(filter(SSH, input), "aface$ ls\r\n");
    assert_eq!(filter(PLAIN, input), "aface$ ls\r\n");
    assert_eq!(filter(COMPAT, input), "a\x1b]P1ff0000\x1b\\face\x1b]R\x1b\\$ ls\r\n");
    assert_eq!(filter("", input), input);
    assert_eq!(Session::new(SSH).print("\x1b]R$ ").sent(), "$ ");
    // Left open, this would be a title in st.
    assert_eq!(filter(&dropping("'title.set'"), "\x1b]R;x\x07"), "\x1b]R\x1b\\;x\x07");
}

#[test]
fn under_an_allowlist_what_passes_is_respelt_in_seven_bits() {
    let input = b"\x9b1m\xc2\x9d002;a\x00b\xc2\x9c\x1b[\n2J\xff\x85";
    assert_eq!(filter(SSH, input), "\x1b[1m\x1b]2;ab\x1b\\\n\x1b[2J\u{fffd}\u{fffd}");
}

#[test]
fn a_wrapper_keeps_what_the_rules_let_through() {
    let policy = dropping("'clipboard'");
    let input = "\x1bPtmux;\x1b\x1b]52;c;?\x07\x1b\x1b]9;hi\x07\x1b\\";
    assert_eq!(filter(&policy, input), "\x1bPtmux;\x1b\x1b]9;hi\x07\x1b\\");
}

#[test]
fn default_passes_odd_and_unknown_sequences_byte_for_byte() {
    let input =
        b"\x9b1m\xc2\x9b1m\x1b[0\n1m\x1b[1\x18\xff\xe2\x1b]999;x\x9c\x1b^pm\x1b\\\x1bXsos\x1b\\\
        \x1bPtmux;\x1b\x1b[22t\x1b\\\x1bP\x1b[#P\x1b\\\x1b_x\x1b";
    assert_eq!(filter("", input), text(input));
}
