//! What the benchmarks share: the loads, taking turns, and the report.

pub mod loads;
pub mod report;
pub mod turns;

use std::env;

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
