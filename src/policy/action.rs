//! The actions, and how a policy spells them. `engine::enforce` carries them out.

use super::error::Error;
use super::fields::Fields;
use super::template::{Purpose, Template};
use super::text_pattern::TextPattern;

#[derive(Clone, Debug)]
pub(crate) enum Action {
    Pass,
    Drop,
    Show,
    /// Sends this in the sequence's place.
    Replace(Template),
    /// Puts this in the place of what the regex matches in the payload.
    Rewrite(Template),
    /// Answers the app with this.
    Reply(Template),
}

#[derive(Clone, Copy)]
enum ActionWord {
    Pass,
    Drop,
    Show,
    Replace,
    Rewrite,
    Reply,
}

const ACTION_WORDS: &[(&str, ActionWord)] = &[
    ("pass", ActionWord::Pass),
    ("drop", ActionWord::Drop),
    ("show", ActionWord::Show),
    ("replace", ActionWord::Replace),
    ("rewrite", ActionWord::Rewrite),
    ("reply", ActionWord::Reply),
];

impl Action {
    pub(super) fn read(keys: &Fields<'_>, regex: Option<&TextPattern>) -> Result<Action, Error> {
        let with = |purpose: Purpose<'_>| {
            let value = keys.require("with", "\"text\"")?;
            Template::parse(value.text()?, purpose).map_err(|error| error.at(value.span()))
        };
        let without = |action: Action| match keys.get("with") {
            Some(value) => Err(value
                .error("this action takes no `with`")
                .help("replace, rewrite and reply do")),
            None => Ok(action),
        };
        match keys.require("action", "\"drop\"")?.choice("action", ACTION_WORDS)? {
            ActionWord::Pass => without(Action::Pass),
            ActionWord::Drop => without(Action::Drop),
            ActionWord::Show => without(Action::Show),
            ActionWord::Replace => with(Purpose::Sequences(regex)).map(Action::Replace),
            ActionWord::Rewrite => with(Purpose::Payload(regex)).map(Action::Rewrite),
            ActionWord::Reply => with(Purpose::Sequences(regex)).map(Action::Reply),
        }
    }

    /// Whether the terminal gets anything, so that a rate makes sense.
    pub(super) fn sends_anything(&self) -> bool {
        !matches!(self, Self::Drop | Self::Reply(_))
    }

    /// Whether the sequence may take effect in the terminal, in some form and at some time.
    pub(super) fn reaches_terminal(&self) -> bool {
        self.sends_anything() && !matches!(self, Self::Show)
    }
}
