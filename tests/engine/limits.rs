//! Past a limit the outcome is defined, and the stream recovers. `docs/reference/limits.md` has the figures.

use std::time::Instant;

use bytes::Buf;
use ptyshim::{Context, Engine};

use crate::rig::{SSH, Session, dropping, filter_reads, policy, text};

fn filter(policy_text: &str, input: &str) -> String {
    text(&filter_reads(&policy(policy_text), input.as_bytes().chunks(4096)))
}

#[test]
fn an_image_streams_through_without_being_held() {
    let chunk = "A".repeat(4096);
    for start in ["\x1b_Ga=T;", "\x1bPq", "\x1b]1337;File=inline=1:", "\x1b]52;c;"] {
        let mut session = Session::new(&dropping("'bell'"));
        assert_eq!(session.print(start).print(&chunk).sent(), format!("{start}{chunk}"));
        (0..50).for_each(|_| assert!(session.print(&chunk).sent() == chunk));
    }
}

#[test]
fn a_long_string_that_a_regex_would_have_to_see_whole_is_dropped() {
    let policy = "[[rule]]\nmatch = 'notification'\ntext = 'secret'\naction = 'drop'";
    let notification = |length| format!("\x1b]9;{}\x07", "x".repeat(length));
    assert!(filter(policy, &notification(60_000)) == notification(60_000));
    assert_eq!(filter(policy, &(notification(70_000) + "after")), "after");
}

#[test]
fn an_overlong_title_is_cut_under_rules_and_untouched_without() {
    let title = |length| format!("\x1b]2;{}\x1b\\", "x".repeat(length));
    assert_eq!(filter(SSH, &(title(1 << 20) + "after")), title(256) + "after");
    assert_eq!(filter(&dropping("'bell'"), &title(5000)), title(4096));
    assert!(filter("", &title(1 << 20)) == title(1 << 20));
}

#[test]
fn more_than_32_parameters_pass_only_where_nothing_is_restricted() {
    let sgr = |count| format!("\x1b[{}m", vec!["1"; count].join(";"));
    assert_eq!(filter(SSH, &(sgr(32) + &sgr(33))), sgr(32));
    assert_eq!(filter("", &sgr(33)), sgr(33));
}

#[test]
fn wrappers_too_deep_or_too_long_are_dropped_under_rules() {
    let wrap = |inner: String| format!("\x1bPtmux;{}\x1b\\", inner.replace('\x1b', "\x1b\x1b"));
    let three_deep = wrap(wrap(wrap("\x1b[m".to_owned())));
    let policy = dropping("'bell'");
    assert_eq!(filter(&policy, &three_deep), three_deep);
    assert_eq!(filter(&policy, &wrap(three_deep)), "");
    assert_eq!(filter(&policy, &(wrap("x".repeat(2 << 20)) + "after")), "after");
}

#[test]
fn a_flood_of_pushes_leaves_the_stacks_at_their_depth() {
    let mut session = Session::new("");
    session.print("\x1b]2;a\x07\x1b]11;red\x07").print("\x1b[22t\x1b[#P\x1b[>1u".repeat(20_000));
    assert_eq!(session.ask("\x1b[#S\x1b[#R"), "\x1b[10;10#S\x1b[?10;10#Q");
    assert!(session.exit().terminal.colours.is_empty());
    assert_eq!(session.title(), "before");
}

#[test]
fn answers_that_the_app_does_not_read_are_bounded() {
    let now = Instant::now();
    let mut engine = Engine::new(policy(""), Context::default(), now);
    engine.app_output("\x1b[#R".repeat(50_000).as_bytes(), now);
    assert!((60_000..70_000).contains(&engine.to_app().remaining()));
    assert!(engine.wants_app_output() && engine.wants_terminal_input());
}

#[test]
fn output_that_a_rule_multiplies_comes_in_bounded_runs() {
    let rule =
        format!("[[rule]]\nmatch = 'bell'\naction = 'replace'\nwith = '{}'", "x".repeat(1000));
    let now = Instant::now();
    let mut engine = Engine::filter(policy(&rule), Context::default(), now);
    engine.app_output(&[0x07; 4096], now);
    let mut runs = vec![engine.to_terminal().take().len()];
    while engine.has_backlog() {
        engine.advance(now);
        runs.push(engine.to_terminal().take().len());
    }
    assert_eq!(runs.iter().sum::<usize>(), 4096 * 1000);
    assert!(runs.iter().all(|&run| run < 40_000));
}
