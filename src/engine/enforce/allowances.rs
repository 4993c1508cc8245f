//! How much each rule's rate has left.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::policy::{Rate, RuleId};

/// A place in the queue for one rule's rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) struct Turn {
    pub(super) rule: RuleId,
    pub(super) rate: Rate,
}

/// For each rule, when its allowance will be whole again.
#[derive(Debug, Default)]
pub(in crate::engine) struct Allowances(BTreeMap<RuleId, Instant>);

impl Allowances {
    pub(super) fn time_of(&self, Turn { rule, rate }: Turn, now: Instant) -> Instant {
        let slack = rate.period / rate.count * (rate.count - 1);
        self.0.get(&rule).and_then(|whole| whole.checked_sub(slack)).unwrap_or(now)
    }

    /// Takes one from the rule's allowance, if there is one to take.
    pub(super) fn take(&mut self, turn: Turn, now: Instant) -> bool {
        let has_come = self.time_of(turn, now) <= now;
        if has_come {
            let whole = self.0.entry(turn.rule).or_insert(now);
            *whole = now.max(*whole) + turn.rate.period / turn.rate.count;
        }
        has_come
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::time::Duration;

    use super::*;

    pub fn per_second(count: u32) -> Turn {
        Turn { rule: RuleId::FIRST, rate: Rate { count, period: Duration::from_secs(1) } }
    }

    #[test]
    fn a_whole_allowance_may_come_at_once_and_then_grows_back_evenly() {
        let (mut allowances, turn, now) = (Allowances::default(), per_second(2), Instant::now());
        assert_eq!([(); 3].map(|()| allowances.take(turn, now)), [true, true, false]);
        assert_eq!(allowances.time_of(turn, now), now + Duration::from_millis(500));
    }
}
