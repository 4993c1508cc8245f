//! A rate may skip steps, but ends in the state of the whole stream.

use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::rig::{Session, filter};

fn limiting(classes: &str) -> String {
    format!("[[rule]]\nmatch = {classes}\naction = 'pass'\nrate = '1/s'\n")
}

#[test]
fn a_pop_wins_over_the_colour_that_was_put_off() {
    let mut session = Session::new(&limiting("'palette.set'"));
    session.print("\x1b]11;blue\x07\x1b[#P\x1b]11;red\x07\x1b[#Q").wait_out();
    let mut unthinned = Session::new("");
    assert_eq!(
        session.colour("11"),
        unthinned.print("\x1b]11;blue\x07\x1b[#P\x1b]11;red\x07\x1b[#Q").colour("11")
    );
}

#[test]
fn titles_in_wrappers_share_the_rate_and_the_last_one_arrives() {
    let policy = "extends = 'ssh'\n[[rule]]\nmatch = 'passthrough'\naction = 'pass'";
    for (start, end) in [("\x1bPtmux;\x1b", "\x1b\\"), ("\x1bP", "\x1b\\")] {
        let flood: String = (0..500).map(|n| format!("{start}\x1b]2;in{n}\x07{end}")).collect();
        let output = filter(policy, &flood);
        assert_eq!(output.matches("]2;").count(), 11);
        assert!(output.ends_with(&format!("{start}\x1b]2;in499\x07{end}")));

        let mut session = Session::new(policy);
        let unwrapped: String = (0..10).map(|n| format!("\x1b]2;out{n}\x07")).collect();
        assert!(!session.print(unwrapped + &flood).sent().contains(";in"));
        let push = format!("{start}\x1b[22;0t{end}");
        assert_eq!(session.wait_out().sent(), format!("{push}{start}\x1b]2;in499\x07{end}"));
    }
}

#[test]
fn a_wrappers_own_rate_thins_what_is_in_it() {
    let flood: String = (0..50).map(|n| format!("\x1bPtmux;\x1b\x1b]2;{n}\x07\x1b\\")).collect();
    let output = filter(&limiting("'passthrough'"), flood);
    assert_eq!(output, "\x1bPtmux;\x1b\x1b]2;0\x07\x1b\\\x1bPtmux;\x1b\x1b]2;49\x07\x1b\\");
}

#[rustfmt::skip]
const STEPS: &[&str] = &[
    "\x1b]2;a\x07", "\x1b]2;b\x07", "\x1b]0;c\x07", "\x1b[22t", "\x1b[23t",
    "\x1b]11;#000011\x07", "\x1b]11;#220000\x07", "\x1b]4;1;#003300\x07", "\x1b]4;1;#444444;2;#550055\x07",
    "\x1b]104\x07", "\x1b]111\x07", "\x1b[#P", "\x1b[#Q",
    "\x1b[m", "\x1b[31m", "\x1b[1;32m", "\x1b[22m", "\x1b[2;44m", "\x1b[38;5;9;0m", "\x1b7", "\x1b8",
    "\x1b[?1049h", "\x1b[?1049l", "\x1b[?1000;25h", "\x1b[?25;1000l", "\x1b[?25s", "\x1b[?25r", "\x1b[3 q", "\x1b[0 q",
    "\x1b[>1u", "\x1b[<u", "\x1b[=3u", "\x1b[>4;2m", "\x1b[>1;1m", "\x1b(0", "\x1b(B", "\x0e", "\x0f", "\x1b=", "\x1b>",
];
const LIMITED: &[&str] = &[
    "'*'",
    "'palette.set'",
    "'palette'",
    "'title.set'",
    "'title.stack'",
    "'sgr.colour'",
    "['mode', 'cursor']",
    "'keyboard'",
];

/// The titles, the colours, and what it takes to do the modes again.
fn final_state(policy: &str, steps: &[(&str, bool)]) -> ([String; 5], String) {
    let mut session = Session::new(policy);
    for &(step, pauses) in steps {
        session.print(step).wait(Duration::from_millis(if pauses { 700 } else { 0 }));
    }
    session.wait_out();
    let [icon, title] = session.titles();
    let shown = [icon, title, session.colour("11"), session.colour("4;1"), session.colour("4;2")]
        .map(str::to_owned);
    session.suspend().sent();
    let modes = regex::Regex::new(r"\x1b\][^\x07]*\x07|\x1b\[(c|2[23];0t)")
        .unwrap()
        .replace_all(&session.resume().sent(), "")
        .into_owned();
    (shown, modes)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_final_state_is_that_of_the_unthinned_stream(
        classes in select(LIMITED),
        steps in vec((select(STEPS), proptest::bool::weighted(0.1)), 0..24),
    ) {
        prop_assert_eq!(final_state(&limiting(classes), &steps), final_state("", &steps));
    }
}

#[test]
fn under_a_rate_a_title_that_is_shown_already_is_not_sent_again() {
    let title = |text: &str| format!("\x1b]2;{text}\x07");
    let mut session = Session::new(&limiting("'title.set'"));
    session.print(title("a")).sent();
    session.wait(Duration::from_secs(5)).print(title("a").repeat(50));
    assert_eq!(
        session.print([title("b"), title("c"), title("b")].concat()).wait_out().sent(),
        title("b")
    );
    assert_eq!(filter("", title("a").repeat(2)), title("a").repeat(2));
    let around_a_reset = [title("a"), title("a")].join("\x1bc");
    assert_eq!(filter(&limiting("'title.set'"), &around_a_reset), around_a_reset);
}

#[test]
fn moves_and_erases_are_never_skipped_or_sent_after_later_text() {
    let drawing = "\x1b[A\x1b[A\x1b[Aa\x1b[Kb\x1b[2Jc\x1b[S\x1b[S\x1b[2;9rd\x08\x1b[Pe";
    assert_eq!(filter(&limiting("'*'"), drawing), drawing);
}

#[test]
fn a_sequence_takes_the_place_only_of_one_that_names_the_same_thing() {
    for [stale, other, fresh] in [
        ["52;c;YQ==", "52;p;Yg==", "52;c;Yw=="],
        ["5;0;red", "5;1;red", "5;0;blue"],
        ["21;foreground=red", "21;background=red", "21;foreground=blue"],
        ["3;A=1", "3;B=1", "3;A=2"],
        ["1337;SetUserVar=a=YQ==", "1337;SetUserVar=b=YQ==", "1337;SetUserVar=a=Yg=="],
    ] {
        let [stale, other, fresh] = [stale, other, fresh].map(|body| format!("\x1b]{body}\x07"));
        let output = filter(&limiting("'*'"), format!("\x07{stale}{other}{fresh}"));
        assert_eq!(output, format!("\x07{other}{fresh}"));
    }
    let window = "\x07\x1b[2t\x1b[5t";
    assert_eq!(filter(&limiting("'*'"), window), window);
}
