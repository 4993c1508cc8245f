//! One rule: what it matches, and what it does.

use std::time::Duration;

use super::action::Action;
use super::class_set::ClassSet;
use super::error::Error;
use super::fields::{Value, fold};
use super::form_pattern::FormPattern;
use super::source::Source;
use super::text_pattern::TextPattern;
use crate::stream::{Form, Mode};

/// At most `count` in each `period`, which may all come at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rate {
    pub count: u32,
    pub period: Duration,
}

#[derive(Debug)]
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

    pub(super) fn regex_bytes(&self) -> usize {
        self.text.as_ref().map_or(0, TextPattern::compiled_bytes)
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

pub(super) fn read(value: Value<'_>, source: &Source) -> Result<Rule, Error> {
    let keys = value.table(&["name", "match", "text", "action", "with", "audit", "rate"])?;
    let name = match keys.get("name") {
        Some(name) => name.text()?.to_owned(),
        None => source.file_and_line(value.span().start),
    };
    let mut rule = Rule::new(name, ClassSet::default(), Action::Pass);
    let patterns = keys.require("match", "\"clipboard.*\"")?;
    if patterns.items().is_empty() {
        return Err(patterns.error("`match` is empty"));
    }
    for pattern in patterns.items() {
        match pattern.is_table() {
            true => read_forms(pattern, &mut rule.forms)?,
            false => {
                rule.classes |=
                    ClassSet::parse(pattern.text()?).map_err(|error| error.at(pattern.span()))?
            }
        }
    }
    keys.set("text", &mut rule.text, |text| match source.built_in.is_some() {
        true => Ok(Some(TextPattern::trusted(text.text()?))),
        false => {
            TextPattern::checked(text.text()?).map(Some).map_err(|error| error.at(text.span()))
        }
    })?;
    rule.action = Action::read(&keys, rule.text.as_ref())?;
    keys.set("audit", &mut rule.audit, Value::flag)?;
    keys.set("rate", &mut rule.rate, |value| match rule.action.sends_anything() {
        true => rate(value).map(Some),
        false => Err(value.error("`rate` limits what is sent, and this action sends nothing")),
    })?;
    Ok(rule)
}

fn read_forms(table: Value<'_>, forms: &mut Vec<FormPattern>) -> Result<(), Error> {
    let keys = table.table(&["osc", "csi", "esc", "dcs", "apc", "mode", "ansi-mode"])?;
    let before = forms.len();
    for &(family, values) in keys.entries() {
        for value in values.items() {
            let numbered = |form: fn(u16) -> Form| {
                value.number(0..=u16::MAX).map(|number| form(number).into())
            };
            let spelt = |parse: fn(&str) -> Option<FormPattern>, examples: &str| {
                let malformed =
                    || value.error(format!("this is not a form of {}", family.to_uppercase()));
                parse(value.word()?).ok_or_else(|| {
                    malformed().help(format!("write what follows the introducer, as in {examples}"))
                })
            };
            forms.push(match family {
                "osc" => numbered(Form::Osc),
                "mode" => numbered(|number| Form::Mode(Mode::Dec(number))),
                "ansi-mode" => numbered(|number| Form::Mode(Mode::Ansi(number))),
                "csi" => spelt(FormPattern::csi, r#""t", "3J", "?25l" or " q""#),
                "esc" => spelt(FormPattern::esc, r#""c" or "(0""#),
                "dcs" => spelt(FormPattern::dcs, r#""q" or "$q""#),
                _ => spelt(FormPattern::apc, r#""G""#),
            }?);
        }
    }
    if forms.len() == before { Err(table.error("this names no form")) } else { Ok(()) }
}

fn rate(value: Value<'_>) -> Result<Rate, Error> {
    let malformed = || {
        value
            .error("this is not a rate")
            .help(r#"write 1 to 1000 a second or a minute, as in "10/s" or "6/min""#)
    };
    let text = fold(value.word().map_err(|_| malformed())?);
    let (count, unit) = text.split_once('/').unwrap_or((&text, "s"));
    let seconds = match unit.trim() {
        "s" | "sec" | "second" => 1,
        "min" | "minute" => 60,
        _ => return Err(malformed()),
    };
    let count = count.trim().parse().ok().filter(|count| (1..=1000).contains(count));
    Ok(Rate { count: count.ok_or_else(malformed)?, period: Duration::from_secs(seconds) })
}
