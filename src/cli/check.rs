//! `ptyshim check`: loads policies and says what is wrong with them.

use std::ffi::OsString;
use std::io::{self, Write};

use clap::ValueHint;

use super::failure::Failure;
use crate::policy::{Draft, Locator};
use crate::wording::printable;

#[derive(clap::Args)]
pub(super) struct CheckArgs {
    /// Names or files
    #[arg(required = true, value_name = "POLICY", value_hint = ValueHint::FilePath)]
    policy: Vec<OsString>,
}

pub(super) fn run(args: CheckArgs) -> Result<(), Failure> {
    let locator = Locator::for_user();
    let mut outcome = Ok(());
    for reference in &args.policy {
        match Draft::load(reference, &locator) {
            Ok(draft) => {
                draft
                    .warnings
                    .iter()
                    .for_each(|warning| _ = writeln!(anstream::stderr(), "{}\n", warning.styled()));
                let rules = draft.rules.len();
                // The status is the answer, so a closed pipe must not cut the checking short.
                _ = writeln!(
                    io::stdout(),
                    "{}: ok, {rules} rule{}",
                    printable(reference),
                    if rules == 1 { "" } else { "s" }
                );
            }
            Err(error) => {
                Failure::from(error).report();
                outcome = Err(Failure::reported());
            }
        }
    }
    outcome
}
