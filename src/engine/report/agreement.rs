//! `explain` and `filter` agree: a sequence is in the output exactly if the trace says it went on.

use std::time::Instant;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::engine::event::Outcome;
use crate::engine::{Context, Engine};
use crate::policy::Policy;
use crate::stream::Class;

const POLICIES: [&str; 4] = [
    "",
    "[[rule]]\nmatch = 'clipboard'\naction = 'drop'",
    "extends = 'ssh'",
    "extends = 'ssh'\n[[rule]]\nmatch = ['passthrough', 'graphics', 'title.set']\naction = 'pass'",
];
const STARTS: [&str; 8] =
    ["\x1b]2;", "\u{9d}2;", "\x1b]52;c;", "\x1b]9;", "\x1b_G;", "\x1bk", "\x1bPq", "\x1b]7;"];
const ENDS: [&str; 5] = ["\x07\x18", "\x1b\\", "\u{9c}", "\x18", "\u{9c}text"];

/// Sequences, each with a mark of its own, alone or in a wrapper.
fn stream() -> impl Strategy<Value = (String, usize)> {
    let group = (vec((select(&STARTS[..]), select(&ENDS[..])), 1..4), 0..3);
    vec(group, 1..4).prop_map(|groups| {
        let (mut text, mut count) = (String::new(), 0);
        for (sequences, wrapper) in groups {
            let mut contents = String::new();
            for (start, end) in sequences {
                contents += &format!("{start}mark{count}x{end}");
                count += 1;
            }
            text += &match wrapper {
                0 => contents,
                1 => format!("\x1bPtmux;{}\x1b\\", contents.replace('\x1b', "\x1b\x1b")),
                _ => format!(
                    "\x1bP\x1b[m{}\x1b\\",
                    contents.replace("\x1b\\", "\u{9c}").replace('\x18', "\x1a")
                ),
            };
        }
        (text, count)
    })
}

fn check(policy: &str, input: &str, marks: usize) {
    let now = Instant::now();
    let mut engine = Engine::filter(Policy::parse(policy).unwrap(), Context::default(), now);
    engine.trace();
    engine.app_output(input.as_bytes(), now);
    engine.finish(now);
    let output = String::from_utf8(engine.to_terminal().take()).unwrap();
    let is_wrapper = |class| matches!(class, Class::PassthroughScreen | Class::PassthroughTmux);
    let traced: Vec<_> = engine.traced().filter(|traced| !is_wrapper(traced.class)).collect();
    for mark in (0..marks).map(|n| format!("mark{n}x")) {
        let said = traced.iter().find(|traced| traced.bytes.contains(&mark)).unwrap();
        // What a cut-off C1 string swallowed is kept as text, behind U+FFFD.
        let is_text = output
            .split('\u{fffd}')
            .skip(1)
            .any(|rest| rest.split('\x1b').next().unwrap().contains(&mark));
        let went_on = matches!(said.outcome, Outcome::Pass | Outcome::Rewrite | Outcome::Thin);
        assert!(is_text || went_on == output.contains(&mark), "{said:?}\n{input:?}\n{output:?}");
    }
}

#[test]
fn a_title_that_c1_ends_inside_screens_wrapper_goes_on() {
    check(POLICIES[1], "\x1bP\x1b]2;mark0x\u{9c}\x1b\\", 1);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_trace_says_what_the_output_shows(policy in select(&POLICIES[..]), (input, marks) in stream()) {
        check(policy, &input, marks);
    }
}
