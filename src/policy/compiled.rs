//! A policy that is ready for an engine.

use std::ffi::OsStr;
use std::sync::Arc;

use super::action::Action;
use super::class_set::ClassSet;
use super::diagnostic::PolicyError;
use super::draft::Draft;
use super::locate::Locator;
use super::rule::Rule;
use super::settings::{ClipboardReads, Redirected, Redraws, Settings, TextSettings};
use super::verdict::Rules;
use crate::stream::Class;

/// What to emulate, what to restore, and what to do with each sequence. Cheap to clone.
///
/// `docs/reference/policy.md` describes the language. The default value is the built-in `default`.
#[derive(Clone, Debug)]
pub struct Policy(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    name: String,
    settings: Settings,
    rules: Rules,
    strictness: Strictness,
}

/// How far a policy interferes with a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strictness {
    /// It has no rule, and lets everything through.
    Lenient,
    /// It has rules, but they only pass or log.
    Observing,
    /// It holds back or changes something, so odd spellings are not let through either.
    Restrictive,
}

impl From<Draft> for Policy {
    fn from(Draft { name, settings, mut rules, .. }: Draft) -> Self {
        if settings.clipboard_reads == ClipboardReads::Session {
            rules.insert(0, drop_clipboard_reads(&rules));
        }
        let rules = Rules::new(rules, &settings);
        let strictness = if rules.restrict() || settings.restrict() {
            Strictness::Restrictive
        } else if rules.written().is_empty() {
            Strictness::Lenient
        } else {
            Strictness::Observing
        };
        Self(Arc::new(Compiled { name, settings, rules, strictness }))
    }
}

/// The rule that keeps clipboard reads from the terminal, however they are spelt. The engine
/// answers the reads that it drops.
fn drop_clipboard_reads(rules: &[Rule]) -> Rule {
    let audit = rules.iter().any(|rule| rule.audit && rule.classes.contains(Class::ClipboardRead));
    let reads = ClassSet::from_iter([Class::ClipboardRead]);
    Rule { audit, ..Rule::new("[clipboard] reads".to_owned(), reads, Action::Drop) }
}

impl Default for Policy {
    fn default() -> Self {
        Draft::empty().into()
    }
}

impl Policy {
    /// Loads a policy as `--policy` does: from a path, or by name from the user's and the
    /// system's `ptyshim/policies` folders and then the built-ins.
    pub fn load(name_or_path: impl AsRef<OsStr>) -> Result<Self, PolicyError> {
        Draft::load(name_or_path.as_ref(), &Locator::for_user()).map(Self::from)
    }

    /// Compiles the text of a policy file. It reads no file, so it can extend only a built-in.
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self, PolicyError> {
        Draft::parse(text.as_ref()).map(Self::from)
    }

    /// The built-in's name, or the file's without `.toml`.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.0.rules
    }

    pub(crate) fn redirected(&self) -> Redirected {
        self.settings().redirected
    }

    pub(crate) fn strictness(&self) -> Strictness {
        self.0.strictness
    }

    pub(crate) fn is_restrictive(&self) -> bool {
        self.strictness() == Strictness::Restrictive
    }

    pub(crate) fn settles_redraws(&self) -> bool {
        self.settings().log.redraws == Redraws::Settle
    }

    /// Whether it judges sequences at all, and so must see each one whole.
    pub(crate) fn judges(&self) -> bool {
        self.strictness() != Strictness::Lenient
    }

    /// Whether a rules-only engine could change or log anything. If not, skip it.
    pub(crate) fn filters_or_audits(&self) -> bool {
        self.is_restrictive()
            || self.settings().audit.to.is_some()
            || self.settings().text != TextSettings::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_holds_back_or_changes_a_sequence_makes_a_policy_restrictive() {
        let rule = |keys| format!("[[rule]]\nmatch = 'bell'\n{keys}");
        for (text, strictness) in [
            ("extends = 'audit'".to_owned(), Strictness::Lenient),
            (rule("action = 'pass'\naudit = true"), Strictness::Observing),
            (rule("action = 'pass'\nrate = 1"), Strictness::Restrictive),
            (rule("action = 'drop'"), Strictness::Restrictive),
            ("unmatched = 'show'".to_owned(), Strictness::Restrictive),
            ("title.clean = true".to_owned(), Strictness::Restrictive),
            ("sgr.colours = 16".to_owned(), Strictness::Restrictive),
        ] {
            assert_eq!(Policy::parse(&text).unwrap().strictness(), strictness, "{text}");
        }
    }
}
