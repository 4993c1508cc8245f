//! What the command is told about its terminal.

use std::env;
use std::ffi::OsString;

use super::invocation::Invocation;
use crate::emulate::quirks::{Capability, Repertoire};
use crate::policy::{ColourDepth, Settings};

/// The `TERM` that `[terminal] term` has replaced, for a ptyshim inside this one.
const REAL_TERM_VARIABLE: &str = "PTYSHIM_TERM";

/// The terminal's own `TERM`, if the ptyshim on whose PTY we run has given us another.
pub(super) fn hidden_by_outer() -> Option<String> {
    env::var(REAL_TERM_VARIABLE).ok()
}

/// `repertoire` is that of the terminal that the session adapts to.
pub(super) fn describe(
    invocation: &mut Invocation,
    settings: &Settings,
    hidden: Option<&str>,
    repertoire: Option<Repertoire>,
) {
    let mut real = hidden.map(OsString::from);
    if let Some(term) = &settings.terminal.term {
        invocation.set("TERM", Some(term.into()));
        real = real.or_else(|| env::var_os("TERM"));
    }
    if real != env::var_os(REAL_TERM_VARIABLE) {
        invocation.set(REAL_TERM_VARIABLE, real);
    }
    let Some(repertoire) = repertoire else {
        if settings.sgr.given(None).colours != ColourDepth::Truecolor && claims_truecolor() {
            invocation.set("COLORTERM", None);
        }
        return;
    };
    // We reduce colours better than most apps do, and some refuse their themes without it.
    if repertoire.has(Capability::Csi) && !claims_truecolor() {
        invocation.set("COLORTERM", Some("truecolor".into()));
    }
}

pub(super) fn claims_truecolor() -> bool {
    let is_rgb =
        |value: OsString| ["truecolor", "24bit"].iter().any(|it| value.eq_ignore_ascii_case(it));
    env::var_os("COLORTERM").is_some_and(is_rgb)
}
