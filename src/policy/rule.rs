//! One rule: what it matches, and what it does.

use std::time::Duration;

use super::action::Action;
use super::class_set::ClassSet;
use super::pattern::FormPattern;
use super::text_pattern::TextPattern;

/// At most `count` in each `period`, which may all come at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rate {
    pub count: u32,
    pub period: Duration,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub name: String,
    pub classes: ClassSet,
    pub(super) forms: Vec<FormPattern>,
    pub text: Option<TextPattern>,
    pub action: Action,
    pub audit: bool,
    pub rate: Option<Rate>,
}

impl Rule {
    pub fn new(name: impl Into<String>, classes: ClassSet, action: Action) -> Self {
        Self {
            name: name.into(),
            classes,
            forms: Vec::new(),
            text: None,
            action,
            audit: false,
            rate: None,
        }
    }

    /// Whether all that it matches goes to the terminal at once and unchanged.
    pub fn lets_through(&self) -> bool {
        matches!(self.action, Action::Pass) && self.rate.is_none()
    }

    /// Whether what it matches may take effect in the terminal, in some form and at some time.
    pub fn reaches_terminal(&self) -> bool {
        self.action.reaches_terminal()
    }

    /// Whether what it matches needs no further look.
    pub fn is_plain_pass(&self) -> bool {
        self.lets_through() && !self.audit
    }
}
