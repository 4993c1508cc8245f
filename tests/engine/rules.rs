//! Matching and actions.

use std::time::Duration;

use crate::rig::{Session, dropping, filter, hex};

fn rule(patterns: &str, rest: &str) -> String {
    format!("[[rule]]\nmatch = {patterns}\n{rest}\n")
}

#[test]
fn a_rule_matches_by_class_glob_form_or_mode() {
    for (patterns, dropped, kept) in [
        ("'clipboard.read'", "\x1b]52;c;?\x07", "\x1b]52;c;aGk=\x07"),
        ("'clipboard.*'", "\x1b]52;c;aGk=\x07\x1b]52;c;?\x07", "\x07"),
        ("'window'", "\x1b[3;0;0t\x1b[8;9;9t", "\x1b[18t"),
        ("'*.scrollback'", "\x1b[3J", "\x1b[2J"),
        ("['bell', { osc = 1337 }]", "\x07\x1b]1337;x\x07", "\x1b]133;A\x07"),
        ("{ csi = ' q' }", "\x1b[5 q", "\x1b[5q"),
        ("{ csi = '2J' }", "\x1b[2J\x1b[02J", "\x1b[22J\x1b[J"),
        ("{ esc = '(0' }", "\x1b(0", "\x1b(B"),
        ("{ dcs = '$q' }", "\x1bP$qm\x1b\\", "\x1bPq#0\x1b\\"),
        ("{ apc = 'G' }", "\x1b_Ga=T\x1b\\", "\x1b_x\x1b\\"),
        ("{ mode = [4, 1049] }", "\x1b[?4h\x1b[?1049l", "\x1b[4h"),
        ("{ ansi-mode = 4 }", "\x1b[4h", "\x1b[?4h"),
    ] {
        assert_eq!(filter(&dropping(patterns), format!("a{dropped}{kept}b")), format!("a{kept}b"));
    }
}

#[test]
fn text_is_matched_against_the_decoded_payload() {
    let policy = rule("'title.set'", "text = '^root@'\naction = 'drop'");
    let input = format!("\x1b]2;root@a\x07\x1b]2;me@a\x07\x1b[>0t\x1b]2;{}\x07", hex("root@b"));
    assert_eq!(filter(&policy, input), "\x1b]2;me@a\x07");
}

#[test]
fn the_first_rule_that_matches_decides_and_a_files_own_come_first() {
    let policy = format!(
        "extends = 'ssh'\n{}{}",
        rule("{ osc = 52 }", "text = '^p;'\naction = 'drop'"),
        rule("'clipboard.write'", "action = 'pass'"),
    );
    assert_eq!(filter(&policy, "\x1b]52;p;YQ==\x07\x1b]52;c;YQ==\x07"), "\x1b]52;c;YQ==\x07");
}

#[test]
fn many_regexes_on_one_class_keep_their_order() {
    let policy: String = (0..20)
        .map(|n| {
            rule(
                "'title.set'",
                &format!("text = 'a{{{}}}'\naction = 'replace'\nwith = '{n}'", 20 - n),
            )
        })
        .collect();
    assert_eq!(filter(&policy, "\x1b]2;aaa\x07\x1b]2;b\x07"), "17\x1b]2;b\x07");
}

#[test]
fn show_makes_a_sequence_visible_and_harmless() {
    let input = "a\x1b]52;c;\u{202e}\x07\u{9b}2Jb";
    assert_eq!(filter("unmatched = 'show'", input), r"a\e]52;c;\u{202e}\a\u{9b}2Jb");
}

#[test]
fn replace_sends_other_bytes_and_they_are_undone_like_the_apps() {
    let policy = rule("'bell'", "action = 'replace'\nwith = \"\\u001b[?5h[bell]\"");
    assert_eq!(Session::new(&policy).print("\x07").exit().sent(), "\x1b[?5h[bell]\x1b[?5l");
}

#[test]
fn rewrite_changes_the_payload_and_keeps_the_sequence() {
    for (with, shown) in [("ROOT on $1", "ROOT on db: ~"), ("${host}$$", "db$: ~")] {
        let keys = format!("text = '^root@(?<host>\\w+)'\naction = 'rewrite'\nwith = '{with}'");
        let output = filter(&rule("'title.set'", &keys), "\x1b]0;root@db: ~\x1b\\");
        assert_eq!(output, format!("\x1b]0;{shown}\x1b\\"));
    }
}

#[test]
fn a_capture_can_neither_end_nor_begin_a_sequence() {
    let keys = "action = 'replace'\nwith = \"\\u001b[$0m\\u001b]2;$0\\u0007\"";
    let output = filter(&rule("'notification'", keys), "\x1b]9;x3J\u{85}\x7f1\x07");
    assert_eq!(output, "\x1b[31m\x1b]2;x3J1\x07");
    // Taking the middle out of E2 9C 93 must not leave C2 and 9C to be joined.
    let keys = "text = '(?-u)\\xa9\\xe2'\naction = 'rewrite'\nwith = ''";
    let output = filter(&rule("'title.set'", keys), "\x1b]2;©✓\x07");
    assert_eq!(output, "\x1b]2;\u{fffd}\x07");
}

#[test]
fn reply_answers_for_the_terminal_in_order() {
    let keys = "action = 'reply'\nwith = \"\\u001bP>|shim\\u001b\\\\\"";
    let mut session = Session::new(&rule("'query.version'", keys));
    assert_eq!(session.ask("\x1b[6n\x1b[>q\x1b[c"), "\x1b[7;9R\x1bP>|shim\x1b\\\x1b[?62c");
    assert!(!session.sent().contains("\x1b[>q"));
}

#[test]
fn a_flood_of_titles_is_thinned_and_the_last_arrives() {
    let mut session = Session::new(&rule("'title.set'", "action = 'pass'\nrate = '5/s'"));
    for n in 0..1000 {
        session.print(format!("\x1b]2;{n}\x07")).wait(Duration::from_millis(2));
    }
    assert_eq!(session.wait_out().title(), "999");
    assert_eq!(session.sent().matches("\x1b]2;").count(), 5 + 2 * 5);
}

#[test]
fn what_was_put_off_is_not_written_into_the_middle_of_a_sequence() {
    let mut session = Session::new(&rule("'title.set'", "action = 'pass'\nrate = '1/s'"));
    let image = format!("\x1b_G{}", "A".repeat(1000));
    session.print("\x1b]2;a\x07\x1b]2;b\x07").sent();
    session.print(&image).wait(Duration::from_secs(5)).print("\x1b\\");
    assert_eq!(session.sent(), format!("{image}\x1b\\\x1b]2;b\x07"));
}

#[test]
fn a_sequence_that_does_several_things_is_judged_part_by_part() {
    for (patterns, input, output) in [
        ("'mode.mouse'", "\x1b[?25;1002;2004h", "\x1b[?25;2004h"),
        ("'mode.mouse'", "\x1b[?1002;1006h", ""),
        ("'sgr.colour'", "\x1b[1;38;2;1;4;5;4;48:5:1m", "\x1b[1;4m"),
        ("'sgr.colour'", "\x1b[;31m\x1b[31m", "\x1b[m"),
        ("'palette.set'", "\x1b]4;1;red;2;?;3;red\x07", "\x1b]4;2;?\x07"),
        ("'palette.query'", "\x1b]4;1;red;2;?;3;red\x07", "\x1b]4;1;red;3;red\x07"),
        ("{ osc = 10 }", "\x1b]10;red;blue\x07", "\x1b]11;blue\x07"),
        ("{ osc = 11 }", "\x1b]10;red;blue\x07", "\x1b]10;red\x07"),
    ] {
        assert_eq!(filter(&dropping(patterns), input), output);
    }
}

#[test]
fn rules_apply_to_what_emulation_sends() {
    let program =
        "\x1b[22t\x1b[#P\x1b]2;a\x07\x1b]11;red\x07\x1b[22t\x1b]2;b\x07\x1b[23t\x1b[23t\x1b[#Q";
    let mut session = Session::new(&dropping("['title.set', 'palette.set']"));
    assert_eq!(session.print(program).exit().sent(), "");
}

#[test]
fn the_catalogue_covers_common_extensions() {
    for (class, sequence) in [
        ("graphics.kitty", "\x1b_Ga=T;AAAA\x1b\\"),
        ("graphics.iterm2", "\x1b]1337;File=inline=1:AAAA\x07"),
        ("graphics.sixel", "\x1bP0;1q#0\x1b\\"),
        ("file.transfer", "\x1b]1337;File=name=YQ==:AAAA\x07"),
        ("keyboard.kitty", "\x1b[>1u"),
        ("notification", "\x1b]9;hello\x07\x1b]99;;hello\x07\x1b]777;notify;a;b\x07"),
        ("progress", "\x1b]9;4;1;50\x07"),
        ("vendor.conemu", "\x1b]9;7;calc\x07"),
        ("vendor.urxvt", "\x1b]701;C\x07"),
        ("vendor.kitty", "\x1bP@kitty-cmd{}\x1b\\"),
        ("passthrough.tmux", "\x1bPtmux;\x1b\x1b[m\x1b\\"),
        ("passthrough.screen", "\x1bP\x1b[m\x1b\\"),
        ("shell.directory", "\x1b]7;file:///\x07"),
    ] {
        assert_eq!(filter(&dropping(&format!("'{class}'")), sequence), "", "{class}");
        assert_eq!(filter(&dropping("'unknown'"), sequence), sequence, "{class}");
    }
}
