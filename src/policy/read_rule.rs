//! Reads one `[[rule]]`.

use std::time::Duration;

use super::action::Action;
use super::class_set::ClassSet;
use super::fault::Fault;
use super::fields::Value;
use super::pattern::FormPattern;
use super::rule::{Rate, Rule};
use super::source::PolicySource;
use super::spelling::fold;
use super::text_pattern::TextPattern;
use crate::stream::{Form, Mode};

pub(super) fn read(value: Value<'_>, source: &PolicySource) -> Result<Rule, Fault> {
    let keys = value.table(&["name", "match", "text", "action", "with", "audit", "rate"])?;
    let name = match keys.get("name") {
        Some(name) => name.text()?.to_owned(),
        None => source.file_and_line(value.span().start),
    };
    let mut rule = Rule::new(name, ClassSet::default(), Action::Pass);
    let patterns = keys.require("match", "\"clipboard.*\"")?;
    if patterns.items().is_empty() {
        return Err(patterns.fault("`match` is empty"));
    }
    for pattern in patterns.items() {
        match pattern.is_table() {
            true => read_forms(pattern, &mut rule.forms)?,
            false => {
                rule.classes |= ClassSet::parse(pattern.text()?)
                    .map_err(|fault| Fault { span: pattern.span(), ..fault })?
            }
        }
    }
    keys.set("text", &mut rule.text, |text| match source.built_in.is_some() {
        true => Ok(Some(TextPattern::trusted(text.text()?))),
        false => text_pattern(text).map(Some),
    })?;
    rule.action = Action::read(&keys, rule.text.as_ref())?;
    keys.set("audit", &mut rule.audit, Value::flag)?;
    keys.set("rate", &mut rule.rate, |value| match rule.action.sends_anything() {
        true => rate(value).map(Some),
        false => Err(value.fault("`rate` limits what is sent, and this action sends nothing")),
    })?;
    Ok(rule)
}

fn read_forms(table: Value<'_>, forms: &mut Vec<FormPattern>) -> Result<(), Fault> {
    let keys = table.table(&["osc", "csi", "esc", "dcs", "apc", "mode", "ansi-mode"])?;
    let before = forms.len();
    for &(family, values) in keys.entries() {
        for value in values.items() {
            let numbered = |form: fn(u16) -> Form| {
                value.number(0..=u16::MAX).map(|number| form(number).into())
            };
            let spelt = |parse: fn(&str) -> Option<FormPattern>, examples: &str| {
                let malformed =
                    || value.fault(format!("this is not a form of {}", family.to_uppercase()));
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
    if forms.len() == before { Err(table.fault("this names no form")) } else { Ok(()) }
}

fn text_pattern(value: Value<'_>) -> Result<TextPattern, Fault> {
    TextPattern::checked(value.text()?).map_err(|error| {
        // The lines above the last draw a caret of their own.
        let report = error.to_string();
        let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
        value.fault(format!("bad regex: {cause}"))
    })
}

fn rate(value: Value<'_>) -> Result<Rate, Fault> {
    let malformed = || {
        value
            .fault("this is not a rate")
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
