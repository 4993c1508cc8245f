//! What the `ssh` policy stops. `docs/reference/security.md` lists the same.

use crate::rig::{SSH, Session, filter};

#[test]
fn what_reaches_beyond_the_screen_is_dropped() {
    for sequence in [
        "\x1b]52;c;?\x07",
        "\x1b]52;c;aGk=\x07",
        "\x1b]1337;Copy=:aGk=\x07",
        "\x1b]5522;type=read\x1b\\",
        "\x1b[3;0;0t\x1b[4;9;9t\x1b[8;9;9t\x1b[2t\x1b[48t\x1b[?3h",
        "\x1b[5i\x1b[?4i\x1b[10i",
        "\x05",
        "\x1b]50;fixed\x07\x1b]710;fixed\x07",
        "\x1b]9;7;calc\x07\x1b]777;perl\x07\x1b]1337;SetUserVar=a=Yg==\x07\x1bP@kitty-cmd{}\x1b\\",
        "\x1b]5113;ac=send\x1b\\\x1b]1337;File=name=YQ==:AAAA\x07",
        "\x1b_Ga=T,t=f;L2V0Yw==\x1b\\\x1bPq#0\x1b\\\x1b]1337;File=inline=1:AAAA\x07",
        "\x1b]8;;file:///etc/passwd\x07\x1b]8;;ssh://a\x07\x1b]8;; https://a\x07",
        "\x1b]7;file://host/tmp\x07\x1b]46;log\x07\x1b]3;a=b\x07",
        "\x1b]633;P;Cwd=/tmp\x07\x1b]633;E;rm -rf\x07\x1b]9;9;/tmp\x07\x1b]1337;CurrentDir=/tmp\x07",
        "\x1bP1;1|17/6c73\x1b\\\x1b[2h",
        "\x1b%@\x1b G\x1b[?2l\x1b[?38h",
        "\x1b]9999;x\x07\x1b[9z\x1b[?9999h\x1b^x\x1b\\",
        "\x1bPtmux;\x1b\x1b[m\x1b\\",
    ] {
        assert_eq!(filter(SSH, format!("a{sequence}b")), "ab", "{sequence:?}");
    }
}

#[test]
fn prompt_marks_pass() {
    let marks = "\x1b]133;A\x07\x1b]633;B\x07\x1b]633;D;0\x07";
    assert_eq!(filter(SSH, marks), marks);
}

#[test]
fn no_question_gets_the_remotes_own_text_typed_back() {
    let mut session = Session::new(SSH);
    session.print("\x1b]2;rm -rf\x07").sent();
    for question in [
        "\x1bP$qrm -rf\x1b\\",
        "\x1bP+q726d\x1b\\",
        "\x1bP+q436f;726d\x1b\\",
        "\x1bP+Q726d\x1b\\",
        "\x1b]50;?\x07",
        "\x1b]3;?WM_NAME\x07",
        "\x1b]22;?rm\x07",
        "\x1b]21;rm=?\x07",
        "\x1b]4;rm;?\x07\x1b]4;1;?rm\x07\x1b]11;?rm\x07",
        "\x1b_Gi=1,a=q\x1b\\",
        "\x1b[1;1;1;1;9;9*y",
    ] {
        assert_eq!([session.ask(question), session.sent()], ["", ""], "{question:?}");
    }
    assert_eq!([session.ask("\x1b[21t"), session.sent()], ["\x1b]l\x1b\\", ""]);
}

#[test]
fn web_links_and_harmless_questions_pass() {
    let input = "\x1b]8;id=1;https://a/b\x1b\\a\x1b]8;;\x1b\\\x1b]8;;MAILTO:a@b\x07\x1b]8;;http://a\x07\
        \x1b[c\x1b[>c\x1b[6n\x1b[?2004$p\x1b]11;?\x07\x1bP$q q\x1b\\\x1bP+q436f\x1b\\";
    assert_eq!(filter(SSH, input), input);
}

#[test]
fn a_dropped_class_can_be_let_in() {
    let input = "\x1b]52;c;aGk=\x07\x1b_Ga=T;AAAA\x1b\\";
    let policy =
        format!("{SSH}\n[[rule]]\nmatch = ['clipboard.write', 'graphics']\naction = 'pass'");
    assert_eq!(filter(&policy, format!("{input}\x1b]52;c;?\x07")), input);
}

#[test]
fn titles_are_cleaned_capped_and_thinned() {
    assert_eq!(filter(SSH, "\x1b]2;a\u{202e}b\u{2066}c\x08\u{85}d\x07"), "\x1b]2;abcd\x07");
    let title = |length| format!("\x1b]2;{}\x07", "菜".repeat(length));
    assert_eq!(filter(SSH, title(300)), title(256));
    let flood: String = (0..100).map(|n| format!("\x1b]2;{n}\x07")).collect();
    let output = filter(SSH, flood);
    assert!(output.ends_with("2;9\x07\x1b]2;99\x07"), "{output:?}");
}

#[test]
fn huge_counts_are_clamped() {
    assert_eq!(
        filter(SSH, "x\x1b[2147483647b\x1b[65536L\x1b[00080b"),
        "x\x1b[999b\x1b[999L\x1b[00080b"
    );
}
