//! A rule's `text`: the regex that a payload must match.

use std::sync::OnceLock;

use regex::bytes::{Regex, RegexBuilder};

/// Of a compiled regex, and of the cache that it searches with.
const SIZE_LIMIT: usize = 1024 * 1024;

#[derive(Clone, Debug)]
pub(crate) struct TextPattern {
    pub source: String,
    compiled: OnceLock<Regex>,
}

impl TextPattern {
    pub(super) fn checked(source: &str) -> Result<Self, regex::Error> {
        Ok(Self { source: source.to_owned(), compiled: compile(source)?.into() })
    }

    /// For a built-in policy. Compiling waits for the first use, which spares the start-up.
    pub(super) fn trusted(source: &str) -> Self {
        Self { source: source.to_owned(), compiled: OnceLock::new() }
    }

    pub fn regex(&self) -> &Regex {
        self.compiled.get_or_init(|| compile(&self.source).expect("a test checks the built-ins"))
    }

    pub(super) fn may_have_group(&self, index: usize) -> bool {
        self.compiled.get().is_none_or(|regex| index < regex.captures_len())
    }
}

fn compile(source: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(source).size_limit(SIZE_LIMIT).dfa_size_limit(SIZE_LIMIT).build()
}
