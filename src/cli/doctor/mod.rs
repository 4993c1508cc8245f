//! `ptyshim doctor`: what this terminal does, and what ptyshim adds to it.

mod adapting;
mod command;
mod features;
mod line;
mod policy;
mod probe;
mod report;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};

use clap::ValueHint;
use serde::Serialize;

use super::adapt::{Adaptation, Destination};
use super::error::Error;
use super::options::PolicyArgs;
use super::shell::ShellHealth;
use crate::policy::Policy;
use crate::proxy::window::find_terminal;
use command::CommandReport;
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

    /// Say which profile and policy this command would get, without running it
    #[arg(trailing_var_arg = true, value_hint = ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

pub(super) fn run(args: DoctorArgs) -> Result<(), Error> {
    if !args.command.is_empty() {
        return print(&CommandReport::new(args.policy, &args.command)?, args.json);
    }
    let shell = ShellHealth::here(command::unguarded(&args.policy));
    let (mut draft, described) = policy::find(args.policy)?;
    let term = std::env::var("TERM").ok();
    let terminal = Destination::Terminal { term: term.as_deref(), found: find_terminal(None) };
    let adaptation = Adaptation::find(&mut draft.settings.terminal, terminal);
    let policy = Policy::from(draft);
    let findings = ask_the_terminal(&policy).map_err(Error::internal)?;
    print(&DoctorReport::new(findings, &policy, described, shell, adaptation), args.json)
}

fn print(report: &(impl Serialize + Display), as_json: bool) -> Result<(), Error> {
    let text = match as_json {
        true => serde_json::to_string_pretty(report).map_err(Error::internal)? + "\n",
        false => report.to_string(),
    };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

/// The terminal is out of raw mode again by the time this returns.
fn ask_the_terminal(policy: &Policy) -> Result<Findings, LineError> {
    let mut line = TerminalLine::open(policy.settings().terminal.timeout)?;
    probe::examine(&mut line)
}
