//! Keeps a session's log within its budget, and counts what that leaves out.
//!
//! Titles and colours may not use the last quarter of the budget, so they cannot crowd out `rule`
//! records. Nor can one class crowd out another: the first record of each is always written.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use crate::engine::budget::Budget;
use crate::engine::event::{Change, Event};

/// What was left out since the budget ran out.
#[derive(Debug, Default)]
pub(super) struct Skipped {
    /// By event, or for a `rule` record by class.
    pub counts: BTreeMap<&'static str, u64>,
    /// With its process. It is not counted, but written late, since it may still be on screen.
    pub last_title: Option<(Event, Option<String>)>,
}

pub(super) struct Limiter {
    budget: Budget,
    skipped: Option<Skipped>,
    /// The classes that have been let through on credit.
    overdrawn: BTreeSet<&'static str>,
}

impl Limiter {
    pub fn new(budget: Budget) -> Self {
        Self { budget, skipped: None, overdrawn: BTreeSet::new() }
    }

    fn reserve(&self) -> f64 {
        self.budget.burst() / 4.0
    }

    /// A flood is logged in runs of a second's worth, and not as every other record.
    fn level_to_resume(&self) -> f64 {
        self.budget.burst().min(self.reserve() + self.budget.per_second())
    }

    pub fn spend(&mut self, bytes: usize) {
        self.budget.spend(bytes);
    }

    /// When [`Self::take_skipped`] will have something.
    pub fn deadline(&self) -> Option<Instant> {
        self.skipped.as_ref().map(|_| self.budget.time_of(self.level_to_resume()))
    }

    /// What was left out, once there is room to go on; or with `at_once`, now.
    pub fn take_skipped(&mut self, now: Instant, at_once: bool) -> Option<Skipped> {
        let has_room = self.budget.time_of(self.level_to_resume()) <= now;
        self.budget.refill(now);
        if has_room {
            self.overdrawn.clear();
        }
        self.skipped.take_if(|_| has_room || at_once)
    }

    /// Whether `event` is to be written. If not, it is counted.
    pub fn admits(&mut self, event: &Event, process: Option<&str>) -> bool {
        let has_room = match event {
            _ if is_our_own(event) => true,
            Event::Rule(rule) => {
                let is_skipped = |it: &Skipped| it.counts.contains_key(rule.class);
                !self.skipped.as_ref().is_some_and(is_skipped)
                    && (self.budget.left() > 0.0 || self.overdrawn.insert(rule.class))
            }
            _ => self.skipped.is_none() && self.budget.left() > self.reserve(),
        };
        if !has_room {
            self.skipped.get_or_insert_default().add(event, process);
        }
        has_room
    }
}

/// No app can cause these, so the budget does not apply.
pub(super) fn is_our_own(event: &Event) -> bool {
    match event {
        Event::Title(title) => title.change == Change::Restore,
        Event::Palette(palette) => palette.change == Change::Restore,
        Event::Rule(_) => false,
        Event::Job(_) => true,
    }
}

impl Skipped {
    fn add(&mut self, event: &Event, process: Option<&str>) {
        let name = match event {
            Event::Rule(rule) => rule.class,
            Event::Title(title) if title.change != Change::Push => {
                match self.last_title.replace((event.clone(), process.map(str::to_owned))) {
                    Some((earlier, _)) => super::emit::name_of(&earlier),
                    None => return,
                }
            }
            _ => super::emit::name_of(event),
        };
        *self.counts.entry(name).or_default() += 1;
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::engine::event::{Outcome, PaletteEvent, RuleEvent};
    use crate::policy::BudgetSettings;

    fn rule(class: &'static str) -> Event {
        let (rule, action) = (String::new(), Outcome::Drop);
        Event::Rule(RuleEvent { class, rule, action, length: 0, excerpt: None })
    }

    #[test]
    fn a_flood_that_goes_on_gets_the_rate_and_hides_no_other_class() {
        let start = Instant::now();
        let settings = BudgetSettings { burst_kib: 256, kib_per_second: 16 };
        let (change, action) = (Change::Pop, Outcome::Pass);
        let pop = Event::Palette(PaletteEvent { change, colours: Vec::new(), depth: 0, action });
        for flood in [pop, rule("notification")] {
            let mut limiter = Limiter::new(Budget::new(settings, start).unwrap());
            let (mut written, mut counted) = (0, 0);
            for step in 0..=100_000 {
                let now = start + Duration::from_millis(step);
                let skipped = limiter.take_skipped(now, false);
                counted += skipped.map_or(0, |it| it.counts.values().sum());
                if limiter.admits(&flood, None) {
                    limiter.spend(1024);
                    written += 1;
                }
                if step % 10_000 == 0 {
                    assert!(limiter.admits(&rule("clipboard.read"), None));
                }
            }
            counted += limiter.skipped.map_or(0, |it| it.counts.values().sum());
            assert_eq!(written + counted, 100_001);
            assert!((1600..=1600 + 258).contains(&written), "{written}");
        }
    }
}
