//! How much room each rule's rate has left, and what waits for more.

use std::collections::BTreeMap;
use std::time::Instant;

use super::deferred::{Deferred, DeferredQueue, Topic};
use crate::policy::{Rate, RuleId};

/// One rule's rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) struct RuleRate {
    pub(super) rule: RuleId,
    pub(super) rate: Rate,
}

pub(in crate::engine) struct Rates {
    pub allowances: Allowances,
    pub deferred: DeferredQueue,
    /// The wrapper around this stream is over this rate, so everything in it has to wait.
    pub held_by: Option<RuleRate>,
    pub now: Instant,
}

impl Rates {
    pub fn new(now: Instant) -> Self {
        let (allowances, deferred) = Default::default();
        Self { allowances, deferred, held_by: None, now }
    }

    /// Whether any sequence may be deferred or overtake one that is, so that none can be skipped.
    pub fn must_see_all(&self) -> bool {
        self.held_by.is_some() || self.deferred.holds_bytes()
    }

    /// Counts one sequence against `rate`. Gives the rate to wait for, if there is no room now.
    pub(super) fn take(&mut self, rate: Option<RuleRate>) -> Option<RuleRate> {
        self.held_by.or_else(|| rate.filter(|&rate| !self.allowances.take(rate, self.now)))
    }

    pub(super) fn defer(&mut self, item: Deferred) {
        self.deferred.add(item, &self.allowances, self.now);
    }

    /// Has the owner of titles or of colours told when to send what it has.
    pub(super) fn defer_topic(&mut self, topic: Topic, rate: RuleRate) {
        self.defer(Deferred { topic, rate, bytes: Vec::new(), ops: Vec::new() });
    }

    pub(super) fn take_due(&mut self, all: bool) -> Vec<Deferred> {
        self.deferred.take_due(all, &mut self.allowances, self.now)
    }
}

/// For each rule, when its allowance will be whole again.
#[derive(Debug, Default)]
pub(in crate::engine) struct Allowances(BTreeMap<RuleId, Instant>);

impl Allowances {
    /// When the rate next has room.
    pub(super) fn time_of(&self, RuleRate { rule, rate }: RuleRate, now: Instant) -> Instant {
        let slack = rate.period / rate.count * (rate.count - 1);
        self.0.get(&rule).and_then(|whole| whole.checked_sub(slack)).unwrap_or(now)
    }

    /// Takes one from the rule's allowance, if there is one to take.
    pub(super) fn take(&mut self, limit: RuleRate, now: Instant) -> bool {
        let RuleRate { rule, rate } = limit;
        let has_room = self.time_of(limit, now) <= now;
        if has_room {
            let whole = self.0.entry(rule).or_insert(now);
            *whole = now.max(*whole) + rate.period / rate.count;
        }
        has_room
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::time::Duration;

    use super::*;

    pub fn per_second(count: u32) -> RuleRate {
        RuleRate { rule: RuleId::FIRST, rate: Rate { count, period: Duration::from_secs(1) } }
    }

    #[test]
    fn a_whole_allowance_may_come_at_once_and_then_grows_back_evenly() {
        let (mut allowances, rate, now) = (Allowances::default(), per_second(2), Instant::now());
        assert_eq!([(); 3].map(|()| allowances.take(rate, now)), [true, true, false]);
        assert_eq!(allowances.time_of(rate, now), now + Duration::from_millis(500));
    }
}
