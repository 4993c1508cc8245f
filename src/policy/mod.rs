//! Reads a policy file, compiles it, and gives a verdict on each part of a sequence.

mod builtin;
mod diagnostic;
mod fields;
mod lint;
mod load;
mod locate;
mod pattern;
mod read_rule;
mod read_settings;
mod rule;
mod settings;
mod source;
mod template;
mod verdict;

use std::ffi::OsStr;
use std::sync::Arc;

pub(crate) use builtin::BUILT_IN;
pub(crate) use diagnostic::Diagnostic;
pub use diagnostic::PolicyError;
pub(crate) use locate::Locator;
pub(crate) use pattern::ClassSet;
pub(crate) use rule::{Action, Rate, Rule};
pub(crate) use settings::*;
pub(crate) use template::{Captured, Template, Values};
pub(crate) use verdict::{RuleId, Rules, Subject};

/// What to emulate, what to restore, and what to do with each sequence. Cheap to clone.
///
/// `docs/policy.md` describes the language. The default value is the built-in `default`.
#[derive(Clone, Debug)]
pub struct Policy(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    name: String,
    settings: Settings,
    rules: Rules,
}

/// A policy that has been read, and that flags can still change.
#[derive(Debug)]
pub(crate) struct Draft {
    pub name: String,
    pub settings: Settings,
    /// In the order in which they are tried.
    pub rules: Vec<Rule>,
    pub warnings: Vec<Diagnostic>,
}

impl Draft {
    fn empty() -> Self {
        let name = builtin::DEFAULT.to_owned();
        Self { name, settings: Settings::default(), rules: Vec::new(), warnings: Vec::new() }
    }

    pub fn compile(self) -> Policy {
        let rules = Rules::new(self.rules, self.settings.unmatched);
        Policy(Arc::new(Compiled { name: self.name, settings: self.settings, rules }))
    }
}

impl Default for Policy {
    fn default() -> Self {
        Draft::empty().compile()
    }
}

impl Policy {
    /// Loads a policy as `--policy` does: from a path, or by name from the user's
    /// `ptyshim/policies` folder and then the built-ins.
    pub fn load(name_or_path: impl AsRef<OsStr>) -> Result<Self, PolicyError> {
        Draft::load(name_or_path.as_ref(), &Locator::for_user()).map(Draft::compile)
    }

    /// Compiles the text of a policy file. It reads no file, so it can extend only a built-in.
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self, PolicyError> {
        Draft::parse(text.as_ref()).map(Draft::compile)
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

    /// Whether it keeps anything from the terminal. If so, odd spellings are not let through.
    pub(crate) fn is_restrictive(&self) -> bool {
        self.rules().restrict() || self.settings().restrict()
    }

    /// Whether it judges sequences at all, and so must see each one whole.
    pub(crate) fn judges(&self) -> bool {
        self.is_restrictive() || !self.rules().written().is_empty()
    }

    /// Whether a rules-only engine could change or log anything. If not, skip it.
    pub(crate) fn filters_or_audits(&self) -> bool {
        self.is_restrictive() || self.settings().audit.to.is_some()
    }
}
