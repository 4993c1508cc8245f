//! The account of one part of a sequence, as `explain` shows it.

use crate::engine::event::Outcome;
use crate::policy::Provider;
use crate::stream::harmless::escaped;
use crate::stream::{Class, Form};

/// The most bytes of a sequence or a colour that a report quotes.
pub(super) const LONGEST_EXCERPT: usize = 96;

#[derive(Clone, Debug)]
pub(crate) struct Traced {
    pub offset: u64,
    pub length: u64,
    /// Escaped and bounded, like `detail`.
    pub bytes: String,
    pub name: &'static str,
    pub about: &'static str,
    /// What it says, where the bytes alone do not show that.
    pub detail: Option<String>,
    pub class: Class,
    pub form: Option<Form>,
    pub outcome: Outcome,
    /// Who carries it out, for a feature that ptyshim can emulate.
    pub provider: Option<Provider>,
    pub rule: String,
}

pub(super) fn excerpt(bytes: &[u8]) -> String {
    let mut text = escaped(&bytes[..bytes.len().min(LONGEST_EXCERPT)]).into_owned();
    if bytes.len() > LONGEST_EXCERPT {
        text.push('…');
    }
    text
}
