//! Hands a wrapped shell's `[audit]` settings down to an allowlist that is started in it by hand.
//!
//! Only that session knows what it dropped, and only its budget can protect the shell's log.

use std::ffi::OsString;
use std::{env, path};

use super::shell::JobKey;
use crate::policy::{AuditSettings, AuditSink, Draft, Unmatched};

pub(super) const VARIABLE: &str = "PTYSHIM_SHELL_AUDIT";

/// The value of [`VARIABLE`], which holds in any working directory. `None` without a log.
pub(super) fn encode(settings: &AuditSettings) -> Option<OsString> {
    let to = match settings.to.clone()? {
        AuditSink::File(file) => AuditSink::File(path::absolute(file).ok()?),
        other => other,
    };
    serde_json::to_string(&AuditSettings { to: Some(to), ..settings.clone() }).ok().map(Into::into)
}

/// Call only on the terminal of the ptyshim that set [`VARIABLE`].
pub(super) fn inherit(draft: &mut Draft) {
    let wants_log =
        draft.settings.unmatched != Unmatched::Pass && draft.settings.audit.to.is_none();
    // After `su`, another user can read neither the secret nor the log.
    if wants_log
        && JobKey::outer_secret().is_some()
        && let Some(shells) = env::var(VARIABLE).ok().and_then(|it| serde_json::from_str(&it).ok())
    {
        draft.inherit_audit(&shells);
    }
}
