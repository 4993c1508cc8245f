//! What is changed through a tmux or screen wrapper is undone through the same wrapper.

use crate::rig::{Session, TRANSPARENT, dropping, filter};

const FALLBACK: &str = "[title]\nfallback = 'home'\n";
const CHANGES: &str = "\x1b]2;far\x07\x1b]4;1;#010203\x07\x1b[?1000h";
const UNDOING: &str = "\x1b[?1000l\x1b]2;home\x07\x1b[23;0t\x1b]104;1\x07";
const PUSH: &str = "\x1b[22;0t";

fn tmux(contents: &str) -> String {
    format!("\x1bPtmux;{}\x1b\\", contents.replace('\x1b', "\x1b\x1b"))
}

fn screen(contents: &str) -> String {
    format!("\x1bP{contents}\x1b\\")
}

const WRAPPINGS: [fn(&str) -> String; 3] = [tmux, screen, |contents| tmux(&tmux(contents))];

#[test]
fn the_exit_undoes_it_under_any_policy_that_lets_it_through() {
    for policy in [FALLBACK, &format!("{FALLBACK}{}", dropping("'clipboard.*'"))] {
        for wrap in WRAPPINGS {
            let mut session = Session::new(policy);
            assert_eq!(session.print(wrap(CHANGES)).sent(), wrap(PUSH) + &wrap(CHANGES));
            assert_eq!(session.exit().sent(), wrap(UNDOING));
        }
    }
}

#[test]
fn a_suspend_undoes_it_and_coming_back_does_it_again() {
    let mut session = Session::new(FALLBACK);
    session.print(tmux(CHANGES)).sent();
    assert_eq!(session.suspend().sent(), tmux(UNDOING));
    let again = format!("{PUSH}\x1b]2;far\x07\x1b[?1000h\x1b]4;1;rgb:01/02/03\x07");
    assert_eq!(session.resume().sent(), tmux(&again));
    assert_eq!(session.exit().sent(), tmux(UNDOING));
}

#[test]
fn what_changes_nothing_or_is_tidied_up_costs_no_byte() {
    let tidy = "\x1b]52;c;aGk=\x07\x1b[?25l\x1b]11;red\x07\x1b]111\x07\x1b[?25h";
    for wrap in WRAPPINGS {
        assert_eq!(Session::new("").print(wrap(tidy)).exit().sent(), wrap(tidy));
        assert_eq!(Session::new(TRANSPARENT).print(wrap(CHANGES)).exit().sent(), wrap(CHANGES));
        assert_eq!(filter("", wrap(CHANGES)), wrap(CHANGES));
    }
}

#[test]
fn what_a_rule_dropped_is_not_undone() {
    let mut session = Session::new(&dropping("['title.set', 'palette.set']"));
    assert_eq!(
        session.print(tmux(CHANGES)).exit().sent(),
        tmux("\x1b[?1000h") + &tmux("\x1b[?1000l")
    );
}
