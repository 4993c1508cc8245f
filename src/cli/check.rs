//! `ptyshim check`: loads policies and says what is wrong with them.

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};

use clap::ValueHint;

use super::error::Error;
use crate::policy::{Draft, Locator, PolicyError};
use crate::wording::printable;

#[derive(clap::Args)]
pub(super) struct CheckArgs {
    /// Names or files [default: the policy that applies without --policy]
    #[arg(value_name = "POLICY", value_hint = ValueHint::FilePath)]
    policy: Vec<OsString>,
}

pub(super) fn run(mut args: CheckArgs) -> Result<(), Error> {
    let locator = Locator::for_user();
    if args.policy.is_empty() {
        args.policy.push(locator.default_reference().into());
    }
    let mut outcome = Ok(());
    for reference in &args.policy {
        match check(reference, &locator) {
            // The status is the answer, so a closed pipe must not cut the checking short.
            Ok(summary) => _ = writeln!(io::stdout(), "{}: ok, {summary}", printable(reference)),
            Err(error) => {
                Error::from(error).report();
                outcome = Err(Error::reported());
            }
        }
    }
    outcome
}

/// Prints the warnings, and says what the policy holds.
fn check(reference: &OsStr, locator: &Locator) -> Result<String, PolicyError> {
    let draft = Draft::load(reference, locator)?;
    for warning in draft.warnings.iter().chain(&draft.profile_warnings()) {
        _ = writeln!(anstream::stderr(), "{}\n", warning.styled());
    }
    for profile in &draft.profiles {
        draft.chosen_by(profile, locator)?;
    }
    let count =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let rules = count(draft.rules.len(), "rule");
    Ok(match draft.profiles.len() {
        0 => rules,
        profiles => format!("{rules}, {}", count(profiles, "profile")),
    })
}
