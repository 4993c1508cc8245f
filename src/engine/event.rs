//! What the engine reports to the audit log. Text in here is raw: the sinks escape it.

use std::ops::AddAssign;

use crate::stream::Target;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Title(TitleEvent),
    Palette(PaletteEvent),
    Rule(RuleEvent),
}

impl Event {
    pub fn with_action(mut self, action: Outcome) -> Self {
        match &mut self {
            Self::Title(event) => event.action = action,
            Self::Palette(event) => event.action = action,
            Self::Rule(event) => event.action = action,
        }
        self
    }
}

/// The second half of an event's name, as in `title.push`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Set,
    Push,
    Pop,
    Restore,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TitleEvent {
    pub change: Change,
    pub target: Target,
    /// `None` for the title from before the session, which cannot be read.
    pub old: Option<String>,
    /// What the app asked for. `None` when it is the title from before the session.
    pub new: Option<String>,
    /// What the terminal was sent, if that differs from `new`.
    pub shown: Option<String>,
    pub depth: usize,
    pub action: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PaletteEvent {
    pub change: Change,
    /// Pairs such as `("1", "rgb:ff/00/00")` and `("background", "reset")`.
    pub colours: Vec<(String, String)>,
    pub depth: usize,
    pub action: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RuleEvent {
    pub class: &'static str,
    pub rule: String,
    pub action: Outcome,
    /// Of the whole sequence, in bytes.
    pub length: u64,
    /// Already escaped and bounded. `None` where the payload is private, as for the clipboard.
    pub excerpt: Option<String>,
}

/// What became of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Pass,
    Drop,
    Show,
    Replace,
    Rewrite,
    Reply,
    /// Held back by a rate limit.
    Thin,
}

impl Outcome {
    pub const ALL: [Self; 7] =
        [Self::Pass, Self::Drop, Self::Show, Self::Replace, Self::Rewrite, Self::Reply, Self::Thin];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Drop => "drop",
            Self::Show => "show",
            Self::Replace => "replace",
            Self::Rewrite => "rewrite",
            Self::Reply => "reply",
            Self::Thin => "thin",
        }
    }
}

/// How many sequences met each outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Counts([u64; Outcome::ALL.len()]);

impl Counts {
    pub fn add(&mut self, outcome: Outcome, count: u64) {
        self.0[outcome as usize] += count;
    }

    pub fn get(&self, outcome: Outcome) -> u64 {
        self.0[outcome as usize]
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        for outcome in Outcome::ALL {
            self.add(outcome, other.get(outcome));
        }
    }
}
