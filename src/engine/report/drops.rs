//! Counts what was dropped, for the one notice that says so and how to allow it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;

use crate::stream::Class;

/// What the user has to change for a sequence to get through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Remedy {
    Pass(Class),
    PassWrappers,
    ReportTitles,
}

/// It holds nothing but classes and numbers, so no text of the app's can reach the notice.
#[derive(Debug, Default)]
pub(crate) struct Drops {
    counts: BTreeMap<Class, u64>,
    remedies: BTreeSet<Remedy>,
}

impl Drops {
    pub(super) fn add(&mut self, class: Class, remedies: impl Iterator<Item = Remedy>) {
        *self.counts.entry(class).or_default() += 1;
        self.remedies.extend(remedies);
    }

    pub fn notice(&self) -> Option<String> {
        if self.counts.is_empty() {
            return None;
        }
        let counts = self.counts.iter().map(|(class, count)| format!("{} ({count})", class.name()));
        let mut ways = Vec::new();
        for remedy in &self.remedies {
            match remedy {
                Remedy::Pass(class) => ways.push(format!("--pass {}", class.name())),
                Remedy::PassWrappers => ways.push("--pass passthrough".to_owned()),
                Remedy::ReportTitles => {
                    let and = if ways.is_empty() { "" } else { "and " };
                    ways.push(format!("{and}[title] reports = \"native\""));
                }
            }
        }
        Some(format!(
            "dropped {}. To allow, run ptyshim with {}",
            counts.collect::<Vec<_>>().join(", "),
            ways.join(" ")
        ))
    }
}

impl AddAssign for Drops {
    fn add_assign(&mut self, other: Self) {
        for (class, count) in other.counts {
            *self.counts.entry(class).or_default() += count;
        }
        self.remedies.extend(other.remedies);
    }
}
