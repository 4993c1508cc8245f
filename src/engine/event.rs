//! What the engine reports to the audit log and to embedders.

use std::ops::AddAssign;

use crate::stream::Target;

/// Something that the app did. Titles and colours in it are raw text: escape them before showing them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A title was set, pushed, popped or restored.
    Title(TitleEvent),
    /// Colours were set, pushed, popped or restored.
    Palette(PaletteEvent),
    /// A rule with `audit = true` matched, or held back what `[audit] drops` asks to hear of.
    Rule(RuleEvent),
    /// Only the binary wraps shells.
    #[doc(hidden)]
    Job(JobEvent),
}

impl Event {
    pub(super) fn with_action(mut self, action: Outcome) -> Self {
        match &mut self {
            Self::Title(event) => event.action = action,
            Self::Palette(event) => event.action = action,
            Self::Rule(event) => event.action = action,
            Self::Job(_) => {}
        }
        self
    }
}

/// What was done to a title or to colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// The app set or reset it.
    Set,
    /// The app saved it on the stack.
    Push,
    /// The app took it off the stack.
    Pop,
    /// ptyshim put it back.
    Restore,
}

/// See [`Event::Title`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TitleEvent {
    /// What was done.
    pub change: Change,
    /// To which title.
    pub target: Target,
    /// The title until now. `None` for the one from before the session, unless that is known.
    pub old: Option<String>,
    /// What the app asked for. `None` when it is the title from before the session.
    pub new: Option<String>,
    /// What the terminal was sent, if that differs from `new`.
    pub shown: Option<String>,
    /// Of the title stack, afterwards.
    pub depth: usize,
    /// What the rules made of it.
    pub action: Outcome,
}

/// See [`Event::Palette`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PaletteEvent {
    /// What was done.
    pub change: Change,
    /// Pairs such as `("1", "rgb:ff/00/00")` and `("background", "reset")`.
    pub colours: Vec<(String, String)>,
    /// Of the palette stack, afterwards.
    pub depth: usize,
    /// What the rules made of it.
    pub action: Outcome,
}

/// See [`Event::Rule`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleEvent {
    /// As `ptyshim classes` lists it.
    pub class: &'static str,
    /// The rule's name.
    pub rule: String,
    /// What the rule did.
    pub action: Outcome,
    /// Of the whole sequence, in bytes.
    pub length: u64,
    /// Already escaped and bounded. `None` where the payload is private, as for the clipboard.
    pub excerpt: Option<String>,
}

/// A job of a wrapped shell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JobEvent {
    /// `program` is there if the shell named it.
    Start { shell: i32, program: Option<String> },
    /// Of the latest job that has not ended.
    End { status: Option<i32>, is_stopped: bool },
}

/// What became of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// It went to the terminal, or was emulated.
    Pass,
    /// It was taken out.
    Drop,
    /// It was shown as text.
    Show,
    /// Something else was sent in its place.
    Replace,
    /// It went on with another payload.
    Rewrite,
    /// The app was answered in the terminal's place.
    Reply,
    /// It was held back by a rate limit.
    Thin,
}

impl Outcome {
    pub(crate) const ALL: [Self; 7] =
        [Self::Pass, Self::Drop, Self::Show, Self::Replace, Self::Rewrite, Self::Reply, Self::Thin];

    pub(crate) fn name(self) -> &'static str {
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
