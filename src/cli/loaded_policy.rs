//! Which policy a session loaded, kept in its command's environment for `doctor`.

use std::env;
use std::ffi::{OsStr, OsString};

use serde::{Deserialize, Serialize};

use crate::policy::{Adapt, Draft, is_path};

pub(super) const VARIABLE: &str = "PTYSHIM_LOADED";

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct LoadedPolicy {
    /// A name, or an absolute path.
    pub reference: String,
    /// [`Draft::text_hash`] at that time.
    pub text_hash: u64,
    /// The `--drop`, `--pass` and `--adapt` flags on top of it.
    pub flags: Vec<String>,
}

impl LoadedPolicy {
    pub fn new(draft: &Draft, flags: Vec<String>) -> Self {
        let path = std::path::absolute(&draft.reference).ok().filter(|_| is_path(&draft.reference));
        let reference: &OsStr = path.as_ref().map_or(&draft.reference, |path| path.as_os_str());
        Self { reference: reference.to_string_lossy().into(), text_hash: draft.text_hash, flags }
    }

    pub fn of_outer_session() -> Option<Self> {
        serde_json::from_str(&env::var(VARIABLE).ok()?).ok()
    }

    pub fn adapt_flag(&self) -> Option<Adapt> {
        self.flags.iter().find_map(|flag| flag.strip_prefix("--adapt ")?.parse().ok())
    }

    pub fn encode(&self) -> Option<OsString> {
        serde_json::to_string(self).ok().map(Into::into)
    }
}
