//! What to do with each sequence.

/// What happens to output that goes to a pipe or a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Redirected {
    /// Rules and audit apply; nothing is emulated.
    #[default]
    Rules,
    Untouched,
    /// The command gets a PTY regardless.
    Terminal,
}

#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub(crate) redirected: Redirected,
}

impl Policy {
    pub(crate) fn name(&self) -> &str {
        "default"
    }

    pub(crate) fn redirected(&self) -> Redirected {
        self.redirected
    }

    /// Whether a rules-only engine could change or log anything. If not, skip it.
    pub(crate) fn filters_or_audits(&self) -> bool {
        false
    }
}
