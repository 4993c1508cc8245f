//! Measuring on a noisy machine: the entrants take turns, and are compared round by round.

use std::env;

/// For each entrant, its figure in each round.
pub struct Rounds(Vec<Vec<f64>>);

impl Rounds {
    /// The order is shuffled for each round. The variable `ROUNDS` replaces `count`.
    pub fn run<T>(
        entrants: &mut [T],
        count: usize,
        mut measure: impl FnMut(&mut T) -> f64,
    ) -> Self {
        let asked = env::var("ROUNDS").map(|text| text.parse().expect("ROUNDS is a number"));
        let mut figures = vec![Vec::new(); entrants.len()];
        let mut order: Vec<_> = (0..entrants.len()).collect();
        for _ in 0..asked.unwrap_or(count) {
            fastrand::shuffle(&mut order);
            for &index in &order {
                figures[index].push(measure(&mut entrants[index]));
            }
        }
        Self(figures)
    }

    pub fn median(&self, entrant: usize) -> f64 {
        median(self.0[entrant].clone())
    }

    /// Each entrant's median, as the cells of a row.
    pub fn cells(&self, decimals: usize) -> Vec<String> {
        (0..self.0.len()).map(|entrant| format!("{:.decimals$}", self.median(entrant))).collect()
    }

    /// The median of the ratios within each round, which a drift of the machine's speed cancels out of.
    pub fn ratio(&self, entrant: usize, rival: usize) -> f64 {
        median(self.0[entrant].iter().zip(&self.0[rival]).map(|(ours, its)| ours / its).collect())
    }
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
