//! What both benchmarks share: the loads, taking turns, and the report.

pub mod loads;
pub mod report;

use std::env;

/// The built-in policies that have speed targets.
pub const POLICIES: [&str; 2] = ["default", "ssh"];

/// Which rows to measure: those whose name holds one of the arguments, or all if there is none.
pub struct Filter(Vec<String>);

impl Filter {
    /// `None` unless `cargo bench` started us: `cargo test --all-targets` does too.
    pub fn from_arguments() -> Option<Self> {
        let (flags, words): (Vec<_>, Vec<_>) =
            env::args().skip(1).partition(|it| it.starts_with('-'));
        flags.contains(&"--bench".to_owned()).then_some(Self(words))
    }

    pub fn wants(&self, section: &str, row: &str) -> bool {
        let name = format!("{section}/{row}");
        self.0.is_empty() || self.0.iter().any(|word| name.contains(word))
    }
}

/// Each entrant's median over `rounds`. They take turns, and a different one opens each round, so
/// that a change in the machine's load falls on all alike.
pub fn in_turns<T>(
    entrants: &mut [T],
    rounds: usize,
    mut measure: impl FnMut(&mut T) -> f64,
) -> Vec<f64> {
    let mut samples = vec![Vec::with_capacity(rounds); entrants.len()];
    for round in 0..rounds {
        for turn in 0..entrants.len() {
            let index = (round + turn) % entrants.len();
            samples[index].push(measure(&mut entrants[index]));
        }
    }
    samples.into_iter().map(median).collect()
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
