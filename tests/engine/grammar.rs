//! An allowlist passes a sequence only if all of it is understood.

use ptyshim::Context;

use crate::rig::{
    COMPAT, PLAIN, SSH, dropping, filter, filter_in, filter_reads, hex, policy, text,
};

#[test]
fn every_count_is_bounded_whatever_its_final_byte() {
    let (ssh, mut passed) = (policy(SSH), 0);
    for marks in ["", " ", "$", "'", "\"", "*", "#"] {
        for (private, last) in ["", "?", ">", "<", "="]
            .into_iter()
            .flat_map(|private| ('@'..='~').map(move |last| (private, last)))
        {
            if matches!((private, marks, last), (_, "$", 'p')) {
                continue;
            }
            for parameters in ["65534", "1;2000", "1:99999999999"] {
                let output = text(&filter_reads(
                    &ssh,
                    [format!("{}\x1b[{private}{parameters}{marks}{last}", "a".repeat(57))
                        .as_bytes()],
                ));
                assert!(
                    !output.contains("9999")
                        && !output.contains("65534")
                        && !output.contains("2000"),
                    "{output:?}"
                );
                passed += usize::from(output.contains("999"));
            }
        }
    }
    assert!(passed > 100);
    assert_eq!(filter(SSH, "a\x1b[65535X\x1b[999X"), "a\x1b[999X\x1b[999X");
}

#[test]
fn a_known_head_carries_no_unknown_tail() {
    for (input, output) in [
        ("\x1b]50;CursorShape=0:size=18\x07", ""),
        ("\x1b]1337;CursorShape=1;x\x07", ""),
        ("\x1b]1337;ClearScrollback=x\x07", ""),
        ("\x1b]133;C;cmdline=x\x07", "\x1b]133;C\x07"),
        ("\x1b]133;A;click_events=1\x07", "\x1b]133;A\x07"),
        ("\x1b]133;D;1;junk=x y\x07", "\x1b]133;D;1\x07"),
        ("\x1b]133;k;kitten\x07", ""),
        ("\x1b]633;D;rm -rf\x07", ""),
        ("\x1b]8;id=a:run=b;https://a\x07", ""),
        ("\x1b]11;not a colour\x07", ""),
        ("\x1b[1;65535;38;5;99999;4:1000;31m\x1b[0001m", "\x1b[1;31m\x1b[0001m"),
        ("\x1b]111;x\x07", ""),
        ("\x1bP=1sanything\x1b\\", ""),
        ("\x1bP7$qm\x1b\\", ""),
        ("\x1b[5;7n\x1b[0;1c\x1b[18;1;1t\x1b[>99;1m", ""),
    ] {
        assert_eq!(filter(SSH, input), output, "{input:?}");
    }
    let plain = "\x1b]50;CursorShape=1\x07\x1b]133;A;k=s\x07\x1b]133;D;130\x07\x1b]8;id=a-1;https://a\x07\x1bP=1s\x1b\\\x1b[?s\x1b[?r";
    assert_eq!(filter(SSH, plain), plain);
}

#[test]
fn what_cannot_be_undone_does_not_pass() {
    assert_eq!(
        filter(
            SSH,
            "\x1b[7;255;1,~\x1b[>1s\x1b[1 t\x1b[1'z\x1b[?1001h\x1b[1;1;1;1;1T\x1bP0!u%5\x1b\\"
        ),
        ""
    );
    for (term, input) in [
        ("tmux-256color", "\x1bkname\x1b\\"),
        ("rxvt-unicode", "\x1b]50;CursorShape=1\x07"),
        ("rxvt-unicode", "\x1b]12;red\x07\x1b[2*x\x1b[1;1;1;1$x"),
        ("st-256color", "\x1b[?4m\x1b[?u"),
        ("xterm", "\x1b[21$t\x1b[3;6$r"),
    ] {
        let context =
            Context::default().with_terminal(|name| (name == "TERM").then(|| term.to_owned()));
        assert_eq!(filter_in(context, &policy(SSH), [input.as_bytes()]), b"");
    }
}

#[test]
fn no_policy_that_holds_something_back_lets_the_encoding_change_unless_told_to() {
    assert_eq!(
        [&dropping("'clipboard'"), COMPAT, ""].map(|policy| filter(policy, "\x1b%@")),
        ["", "", "\x1b%@"]
    );
    assert_eq!(
        filter(&(dropping("'bell'") + "[[rule]]\nmatch = 'charset'\naction = 'pass'"), "\x1b%@"),
        "\x1b%@"
    );
}

#[test]
fn sized_text_keeps_its_text() {
    for policy in [SSH, PLAIN, &dropping("'vendor'")] {
        assert_eq!(filter(policy, "a\x1b]66;s=2;Big;菜\x07b"), "aBig;菜b");
    }
}

#[test]
fn a_question_about_a_capability_follows_the_verdict_on_its_class() {
    let asking = |names: &[&str]| {
        format!("\x1bP+q{}\x1b\\", names.iter().map(hex).collect::<Vec<_>>().join(";"))
    };
    let with_clipboard = format!("{SSH}\n[[rule]]\nmatch = 'clipboard.write'\naction = 'pass'");
    for (policy, names, passes) in [
        (SSH, &["Ms"][..], false),
        (SSH, &["Tc", "RGB", "setrgbf", "Smulx"], true),
        (&with_clipboard, &["Ms"], true),
        (&with_clipboard, &["Ms", "rm -rf"], false),
        (&dropping("'clipboard'"), &["Co", "Ms"], false),
        (&dropping("'clipboard'"), &["Co", "kf1"], true),
    ] {
        assert_eq!(filter(policy, asking(names)) == asking(names), passes, "{policy} {names:?}");
    }
}

#[test]
fn nothing_that_passes_can_be_padded_without_end() {
    let zeros = "0".repeat(600);
    for sequence in ["\x1b[?@25h", "\x1b[@m", "\x1b[1;38;5;@9m", "\x1b[@2;@3H", "\x1b[?@7$p"] {
        let plain = sequence.replace("@m", "0m").replace('@', "");
        assert_eq!(filter(SSH, sequence.replace('@', &zeros)), plain);
    }
    assert_eq!(filter(SSH, format!("\x1b]133;A{}\x07", ";1".repeat(600))), "");
}
