//! Checks that one session's records are numbered 1, 2, 3 and so on.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

#[derive(Debug, Default)]
pub(crate) struct Sequence {
    highest: u64,
    /// The first and the last number of each gap.
    gaps: BTreeMap<u64, u64>,
    /// Runs of numbers that came again.
    pub repeats: Vec<RangeInclusive<u64>>,
    /// How many came after a later one.
    pub out_of_order: u64,
    pub unnumbered: u64,
}

impl Sequence {
    pub(super) fn add(&mut self, number: Option<u64>) {
        let Some(number @ 1..) = number else { return self.unnumbered += 1 };
        if number > self.highest {
            self.add_gap(self.highest + 1, number - 1);
            self.highest = number;
        } else if let Some((&first, &last)) = self.gaps.range(..=number).next_back()
            && number <= last
        {
            self.gaps.remove(&first);
            self.add_gap(first, number - 1);
            self.add_gap(number + 1, last);
            self.out_of_order += 1;
        } else {
            match self.repeats.last_mut() {
                Some(run) if *run.end() == number - 1 => *run = *run.start()..=number,
                _ => self.repeats.push(number..=number),
            }
        }
    }

    fn add_gap(&mut self, first: u64, last: u64) {
        if first <= last {
            self.gaps.insert(first, last);
        }
    }

    pub fn gaps(&self) -> Vec<RangeInclusive<u64>> {
        self.gaps.iter().map(|(&first, &last)| first..=last).collect()
    }

    /// False for a session from before records were numbered.
    pub fn is_numbered(&self) -> bool {
        self.highest > 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_record_fills_its_gap_and_a_second_one_is_a_repeat() {
        let mut sequence = Sequence::default();
        [2, 7, 4, 4, 8, 7, 8, u64::MAX].into_iter().for_each(|it| sequence.add(Some(it)));
        assert_eq!(sequence.gaps(), [1..=1, 3..=3, 5..=6, 9..=u64::MAX - 1]);
        assert_eq!((sequence.repeats, sequence.out_of_order), (vec![4..=4, 7..=8], 1));
    }
}
