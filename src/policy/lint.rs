//! Finds rules that can never match.

use super::class_set::ClassSet;
use super::form_pattern::FormPattern;
use super::rule::Rule;
use crate::stream::{Class, Form};

/// The index of each such rule, and why. Hiding an inherited rule is on purpose, so this looks
/// at one file at a time.
pub(super) fn unreachable(rules: &[Rule]) -> impl Iterator<Item = (usize, String)> {
    let cause = |index: usize| {
        hidden(&rules[index], &rules[..index]).or_else(|| wants_missing_text(&rules[index]))
    };
    (0..rules.len()).filter_map(move |index| Some((index, cause(index)?)))
}

fn hidden(rule: &Rule, earlier: &[Rule]) -> Option<String> {
    let same_text = |other: &Rule| {
        other.text.as_ref().map(|text| &text.source) == rule.text.as_ref().map(|text| &text.source)
    };
    let mut classes = ClassSet::default();
    let mut open: Vec<&FormPattern> = rule.forms.iter().collect();
    for other in earlier.iter().filter(|other| other.text.is_none() || same_text(other)) {
        classes |= other.classes;
        open.retain(|form| {
            !covers(classes, form) && !other.forms.iter().any(|wider| wider.includes(form))
        });
        if open.is_empty() && classes.includes(rule.classes) {
            return Some(format!(
                "the first rule that matches decides, and `{}` comes before it",
                other.name
            ));
        }
    }
    None
}

fn covers(classes: ClassSet, pattern: &FormPattern) -> bool {
    match pattern.form {
        Form::Mode(mode) => classes.contains(mode.class()),
        _ => classes.len() as usize == Class::ALL.len(),
    }
}

fn wants_missing_text(rule: &Rule) -> Option<String> {
    use Class::*;
    let has_none = |class: Class| {
        matches!(
            class,
            ControlBackspace
                | ControlOther
                | ControlPadding
                | ControlReturn
                | CharsetEncoding
                | ResetHard
        )
    };
    let no_payload = rule.classes.iter().all(has_none) && rule.forms.is_empty();
    (no_payload && !rule.text.as_ref()?.is_match(b""))
        .then(|| "these sequences have no payload for `text` to match".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::policy::action::Action;

    #[test]
    fn a_rule_is_hidden_only_once_earlier_ones_cover_all_of_it() {
        let rules = ["clipboard.read", "clipboard", "bell", "clipboard.write"]
            .map(|name| Rule::new(name, ClassSet::parse(name).unwrap(), Action::Drop));
        let found: Vec<_> = unreachable(&rules).collect();
        assert!(matches!(&found[..], [(3, cause)] if cause.contains("`clipboard`")), "{found:?}");
    }
}
