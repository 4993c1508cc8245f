//! A session's own colours: a theme, and a tint.

use ptyshim::{Context, Policy};

use crate::rig::{Model, Session, THEME, TRANSPARENT, filter_reads, policy};

const TINT: &str = "palette.tint = 'red'";

fn themed(keys: &str) -> Policy {
    let folder = tempfile::tempdir().unwrap();
    let [theme, file] = ["theme", "policy.toml"].map(|name| folder.path().join(name));
    std::fs::write(theme, "color1 #aa0000\ncolor2 #00aa00\nbackground #ffffff").unwrap();
    std::fs::write(&file, format!("{keys}\npalette.theme = 'theme'")).unwrap();
    Policy::load(file).unwrap()
}

fn shown(session: &Session) -> [&str; 4] {
    ["4;1", "4;2", "4;3", "11"].map(|key| session.colour(key))
}

fn on_background(background: &str) -> Model {
    Model { colours: [("11".into(), background.into())].into(), ..Model::default() }
}

#[test]
fn every_reset_returns_to_the_theme_and_the_end_to_the_terminals_own() {
    let wanted = ["rgb:aa/00/00", "rgb:00/aa/00", THEME, "rgb:ff/ff/ff"];
    for keys in ["", TRANSPARENT, "extends = 'ssh'", "restore.palette = false"] {
        let mut session = Session::on(Model::default(), themed(keys));
        assert_eq!(shown(&session), wanted);
        for reset in
            ["\x1b]104\x07", "\x1b]104;1;3\x07", "\x1b]104;3;1\x07", "\x1bc", "\x1b]104\x07"]
        {
            session.print("\x1b]4;1;blue\x07\x1b]4;3;blue\x07\x1b]11;blue\x07");
            assert_eq!(session.colour("4;1"), "rgb:00/00/ff");
            session.print(reset).print("\x1b]111\x07");
            assert_eq!(shown(&session), wanted, "{keys} {reset:?}");
        }
        assert_eq!(shown(session.suspend()), [THEME; 4]);
        assert_eq!(shown(session.resume()), wanted);
        assert_eq!(shown(session.exit()), [THEME; 4], "{keys}");
        assert_eq!(session.received(), "");
    }
}

#[test]
fn a_question_right_after_a_reset_is_answered_with_the_theme() {
    let mut session = Session::on(Model::default(), themed(""));
    assert_eq!(session.ask("\x1b]104\x07\x1b]4;1;?\x07"), "\x1b]4;1;rgb:aa/00/00\x07");
}

#[test]
fn a_filter_gets_no_theme() {
    let input = b"a\x1b]104\x07b";
    assert_eq!(filter_reads(&themed(TINT), [&input[..]]), input);
}

#[test]
fn a_tint_is_mixed_into_the_real_background_which_comes_back() {
    for (real, mixed) in [("rgb:00/00/00", "rgb:40/00/00"), ("rgb:ff/ff/ff", "rgb:ff/e0/e0")] {
        let mut session = Session::on(on_background(real), policy(TINT));
        for undoing in ["", "\x1b]11;blue\x07\x1b]111\x07", "\x1bc\x1b[#P\x1b[#Q"] {
            assert_eq!(session.print(undoing).colour("11"), mixed);
        }
        assert_eq!(session.suspend().colour("11"), real);
        assert_eq!(session.resume().colour("11"), mixed);
        assert_eq!(session.exit().colour("11"), real);
    }
}

#[test]
fn a_tint_follows_a_background_that_changed_during_a_suspend() {
    let mut session = Session::on(on_background("rgb:00/00/00"), policy(TINT));
    session.suspend().terminal.colours.insert("11".into(), "rgb:ff/ff/ff".into());
    assert_eq!(session.resume().colour("11"), "rgb:ff/e0/e0");
}

#[test]
fn a_tint_is_mixed_into_a_themes_background() {
    assert_eq!(Session::on(Model::default(), themed(TINT)).colour("11"), "rgb:ff/e0/e0");
}

#[test]
fn a_background_that_cannot_be_learnt_is_guessed_or_taken_for_black() {
    for (colorfgbg, mixed) in
        [("15;0", "rgb:40/00/00"), ("0;15", "rgb:ff/e0/e0"), ("", "rgb:40/00/00")]
    {
        let context = Context::default()
            .with_terminal(|name| (name == "COLORFGBG").then(|| colorfgbg.to_owned()));
        let terminal = Model { reports_colours: false, ..Model::default() };
        let mut session = Session::within(context, terminal, policy(TINT));
        assert_eq!(session.colour("11"), mixed);
        let text = if colorfgbg.is_empty() { "rgb:e5/e5/e5" } else { THEME };
        assert_eq!(session.colour("10"), text);
        assert!(session.exit().terminal.colours.is_empty());
    }
}

#[test]
fn a_colour_that_followed_the_theme_follows_the_next_one_too() {
    const LIGHT: &str = "rgb:ff/ff/ff";
    let set = "\x1b]11;red\x07";
    for (policy, before, after) in [
        (TINT, "", ""),
        ("", set, ""),
        ("", "\x1b]12;red\x07\x1b]112\x07", set),
        ("", "\x1b]11;red\x07\x1b]111\x07", set),
        ("", "\x1b[#P\x1b]4;1;red\x07", "\x1b[#Q"),
    ] {
        let mut session = Session::new(policy);
        session.print(before).terminal.theme = LIGHT;
        assert!(session.print(after).exit().terminal.colours.is_empty(), "{before:?} {after:?}");
    }
}

#[test]
fn an_answer_that_comes_after_the_fence_is_still_tinted() {
    let mut session =
        Session::on(Model { reports_colours: false, ..Model::default() }, policy(TINT));
    assert_eq!(session.press("\x1b]11;rgb:00/00/00\x07").colour("11"), "rgb:40/00/00");
}
