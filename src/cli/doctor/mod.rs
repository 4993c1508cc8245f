//! `ptyshim doctor`: what this terminal does, and what ptyshim adds to it.

mod features;
mod line;
mod probe;
mod report;

use std::io::{self, Write};

use super::error::Error;
use super::options::PolicyArgs;
use crate::policy::Policy;
use line::{LineError, TerminalLine};
use probe::Findings;
use report::DoctorReport;

#[derive(clap::Args)]
pub(super) struct DoctorArgs {
    #[command(flatten)]
    policy: PolicyArgs,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: DoctorArgs) -> Result<(), Error> {
    let policy = Policy::from(args.policy.draft()?);
    let findings = ask_the_terminal(&policy).map_err(Error::internal)?;
    let report = DoctorReport::new(findings, &policy);
    let text = match args.json {
        true => serde_json::to_string_pretty(&report).map_err(Error::internal)? + "\n",
        false => report.to_string(),
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

/// The terminal is out of raw mode again by the time this returns.
fn ask_the_terminal(policy: &Policy) -> Result<Findings, LineError> {
    let mut line = TerminalLine::open(policy.settings().terminal.timeout)?;
    probe::examine(&mut line)
}
