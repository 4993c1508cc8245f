//! Measuring on a noisy machine: the entrants take turns, and are compared round by round.

use std::env;

/// For each round, each entrant's figure.
pub struct Rounds(Vec<Vec<f64>>);

impl Rounds {
    /// The order is shuffled for each round. The variable `ROUNDS` replaces `count`.
    pub fn run<T>(
        entrants: &mut [T],
        count: usize,
        mut measure: impl FnMut(&mut T) -> f64,
    ) -> Self {
        let asked = env::var("ROUNDS").map(|text| text.parse().expect("ROUNDS is a number"));
        let mut order: Vec<_> = (0..entrants.len()).collect();
        let round = |_| {
            fastrand::shuffle(&mut order);
            let mut figures = vec![0.0; order.len()];
            for &index in &order {
                figures[index] = measure(&mut entrants[index]);
            }
            figures
        };
        Self((0..asked.unwrap_or(count)).map(round).collect())
    }

    /// Of a figure that is worked out within each round.
    pub fn median_of(&self, figure: impl Fn(&[f64]) -> f64) -> f64 {
        median(self.0.iter().map(|round| figure(round)).collect())
    }

    pub fn median(&self, entrant: usize) -> f64 {
        self.median_of(|round| round[entrant])
    }

    /// Each entrant's median, as the cells of a row.
    pub fn cells(&self, decimals: usize) -> Vec<String> {
        (0..self.0[0].len()).map(|entrant| format!("{:.decimals$}", self.median(entrant))).collect()
    }

    /// The median of the ratios within each round, which a drift of the machine's speed cancels out of.
    pub fn ratio(&self, entrant: usize, rival: usize) -> f64 {
        self.median_of(|round| round[entrant] / round[rival])
    }
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
