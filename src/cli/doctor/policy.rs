//! The policy that `doctor` reports on.

use std::{env, fmt};

use serde::Serialize;

use crate::cli::error::Error;
use crate::cli::loaded_policy::LoadedPolicy;
use crate::cli::nesting::Nesting;
use crate::cli::options::PolicyArgs;
use crate::cli::shell;
use crate::policy::{Draft, Locator, is_path};
use crate::wording::printable;

#[derive(Debug, Serialize)]
pub(super) struct PolicyReport {
    #[serde(rename = "policy")]
    name: String,
    #[serde(rename = "policy_file")]
    file: Option<String>,
    #[serde(rename = "policy_flags")]
    flags: Vec<String>,
    #[serde(rename = "policy_state")]
    state: State,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "kebab-case")]
enum State {
    InForce,
    /// In force, as its files were when the session started.
    Changed,
    /// It was asked about with `--policy`, or a new session would load it.
    NotInForce,
}

/// The policy that the shell runs under, unless `--policy` names one or the shell is not wrapped.
pub(super) fn find(args: PolicyArgs) -> Result<(Draft, PolicyReport), Error> {
    let file = |loaded: &LoadedPolicy| {
        is_path(loaded.reference.as_ref()).then(|| printable(&loaded.reference))
    };
    let in_force = env::var("PTYSHIM").ok().filter(|_| shell::is_wrapped() && !args.names_one());
    let Some(name) = in_force else {
        let draft = args.draft()?;
        let (name, file) = (printable(&draft.name), file(&LoadedPolicy::new(&draft, Vec::new())));
        return Ok((
            draft,
            PolicyReport { name, file, flags: Vec::new(), state: State::NotInForce },
        ));
    };
    // A session of release 0.1.0 tells only the name.
    let loaded = LoadedPolicy::of_outer_session();
    let reference = loaded.as_ref().map_or(&name, |loaded| &loaded.reference);
    let mut draft = Draft::load(reference.as_ref(), &Locator::for_user()).unwrap_or_default();
    let has_changed = loaded.as_ref().is_some_and(|loaded| loaded.text_hash != draft.text_hash);
    if let Some(adapt) = loaded.as_ref().and_then(LoadedPolicy::adapt_flag) {
        draft.settings.terminal.adapt = adapt;
    }
    args.apply(&mut draft, &mut Nesting::default());
    let report = PolicyReport {
        name: printable(&name),
        file: loaded.as_ref().and_then(file),
        flags: loaded.iter().flat_map(|loaded| &loaded.flags).map(printable).collect(),
        state: if has_changed { State::Changed } else { State::InForce },
    };
    Ok((draft, report))
}

impl fmt::Display for PolicyReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A file's policy is named after it, so the path says more.
        f.write_str(self.file.as_ref().unwrap_or(&self.name))?;
        if !self.flags.is_empty() {
            write!(f, ", with {}", self.flags.join(" "))?;
        }
        f.write_str(match self.state {
            State::InForce => "",
            State::Changed => "; it has changed since, and only a new shell gets the change",
            State::NotInForce => "; the table shows what it would do here",
        })
    }
}
