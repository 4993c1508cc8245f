//! Rate limits. What comes too fast is put off, and only the latest of each kind is kept.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::policy::{Rate, RuleId};
use crate::stream::{Class, Form, Slot};

/// Past this many kinds, the oldest is forgotten. A whole palette fits.
const KINDS_LIMIT: usize = 300;
const BYTES_LIMIT: usize = 256 * 1024;

/// What a later sequence must share with an earlier one to take its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    /// The keeper of titles knows the latest itself.
    Titles,
    Sequence(Class, Option<Form>, Option<Slot>),
}

#[derive(Debug)]
pub(super) struct Deferred {
    pub topic: Topic,
    pub bytes: Vec<u8>,
    rule: (RuleId, Rate),
}

#[derive(Debug, Default)]
pub(super) struct Throttle {
    /// For each rule, when its allowance will be whole again.
    replenished: BTreeMap<RuleId, Instant>,
    deferred: Vec<Deferred>,
    due: Option<Instant>,
}

impl Throttle {
    pub fn deadline(&self) -> Option<Instant> {
        self.due
    }

    fn next_turn(&self, (id, rate): (RuleId, Rate), now: Instant) -> Instant {
        let slack = rate.period / rate.count * (rate.count - 1);
        self.replenished.get(&id).and_then(|whole| whole.checked_sub(slack)).unwrap_or(now)
    }

    /// Takes one from the rule's allowance, if there is one to take.
    pub fn admit(&mut self, id: RuleId, rate: Option<Rate>, now: Instant) -> bool {
        let Some(rate) = rate else { return true };
        let admitted = self.next_turn((id, rate), now) <= now;
        if admitted {
            let whole = self.replenished.entry(id).or_insert(now);
            *whole = now.max(*whole) + rate.period / rate.count;
        }
        admitted
    }

    /// For what `admit` refused.
    pub fn defer(
        &mut self,
        id: RuleId,
        rate: Option<Rate>,
        topic: Topic,
        bytes: Vec<u8>,
        now: Instant,
    ) {
        let Some(rate) = rate else { return };
        self.deferred.retain(|earlier| earlier.topic != topic);
        self.deferred.push(Deferred { topic, bytes, rule: (id, rate) });
        while self.deferred.len() > KINDS_LIMIT
            || self.deferred.iter().map(|held| held.bytes.len()).sum::<usize>() > BYTES_LIMIT
        {
            self.deferred.remove(0);
        }
        let turn = self.next_turn((id, rate), now);
        self.due = Some(self.due.map_or(turn, |due| due.min(turn)));
    }

    /// What has waited long enough, oldest first; or, with `all`, everything.
    pub fn take_due(&mut self, now: Instant, all: bool) -> Vec<Deferred> {
        if self.due.is_none_or(|due| due > now && !all) {
            return Vec::new();
        }
        let (due, later): (Vec<Deferred>, Vec<Deferred>) = std::mem::take(&mut self.deferred)
            .into_iter()
            .partition(|held| all || self.next_turn(held.rule, now) <= now);
        for held in &due {
            self.admit(held.rule.0, Some(held.rule.1), now);
        }
        self.due = later.iter().map(|held| self.next_turn(held.rule, now)).min();
        self.deferred = later;
        due
    }
}
