//! What goes into the enforcer, and what comes out.

use super::rates::RuleRate;
use crate::engine::event::Outcome;
use crate::policy::RuleId;

/// What is known of a sequence, which limits what a rule can do with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Shape<'a> {
    Whole,
    /// It sets this title.
    Title(&'a str),
    /// The start of a long string. `decided` if the rest could not lead to another rule.
    Head {
        decided: bool,
    },
    /// It cannot be passed, whatever the rule says.
    Malformed,
    /// A passthrough wrapper, whose contents get rulings of their own.
    Wrapper,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Effect {
    Keep,
    /// The part goes on with this payload.
    Change(String),
    /// This text, which may hold sequences, goes to the terminal instead.
    Substitute(String),
    /// This goes to the app, and nothing to the terminal.
    Answer(String),
    /// The terminal is asked after all, and this is the answer if it gives none.
    AnswerUnlessAnswered(String),
    /// The app gets an empty clipboard, or what the session last copied.
    AnswerRead,
    Nothing,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::engine) struct Ruling {
    pub rule: RuleId,
    pub outcome: Outcome,
    pub effect: Effect,
    /// The effect has to wait until this rate has room.
    pub deferred_by: Option<RuleRate>,
}

impl Ruling {
    pub fn at_once(rule: RuleId, outcome: Outcome, effect: Effect) -> Self {
        Self { rule, outcome, effect, deferred_by: None }
    }
}
