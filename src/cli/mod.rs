//! The command line: one file for each subcommand.

mod adapt;
mod cast;
mod check;
mod choice;
mod classes;
mod colours;
mod debug_log;
mod doctor;
mod encoding;
mod error;
mod explain;
mod feed;
mod filter;
mod guard;
mod input;
mod invocation;
mod loaded_policy;
mod log;
mod manual;
mod nesting;
mod options;
mod policies;
mod progress;
mod recording;
mod remote;
mod shell;
mod shell_audit;
mod summary;
mod term;
mod timeline;
mod wrap;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use error::Error;

const EXAMPLES: &str = "\
Examples:
  eval \"$(ptyshim --init bash)\"          first in ~/.bashrc: clean up after every job
  ptyshim vim notes.txt                  title and colours come back when vim exits
  ptyshim -p ssh ssh HOST                let only known-safe sequences in from HOST
  ptyshim -p compat                      a shell for a terminal with few features
  ptyshim --audit titles.jsonl           a shell whose title changes are logged
  ptyshim --drop cursor.shape nvim       keep your own cursor
  ptyshim filter -p plain build.log      text and colours only
  ptyshim -- man ls                      wrap a command that is named like a subcommand

Environment:
  PTYSHIM_POLICY   The policy when there is no --policy. Next come
                   $XDG_CONFIG_HOME/ptyshim/policy.toml,
                   /etc/xdg/ptyshim/policy.toml and `default`.
  PTYSHIM_DISABLE  If 1, the script from --init does nothing, and no command is guarded.
  PTYSHIM          Set for COMMAND, to the policy's name.

Exit status:
  COMMAND's own; 2 for bad usage or a bad policy; 125 if ptyshim itself fails;
  126 if COMMAND cannot be run; 127 if it is not found.";

/// Run a command behind a proxy that emulates xterm's title and palette stacks, filters escape
/// sequences by a policy, and leaves the terminal as it found it
#[derive(Parser)]
#[command(name = "ptyshim", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_value_name = "SUBCOMMAND",
    subcommand_help_heading = "Subcommands"
)]
struct Cli {
    #[command(subcommand)]
    subcommand: Option<Command>,
    #[command(flatten)]
    wrap: wrap::WrapArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Apply a policy to a file or standard input
    Filter(filter::FilterArgs),
    /// Say what each sequence in a recording means, and what the policy does with it
    Explain(explain::ExplainArgs),
    /// Check policies for errors, and for rules and profiles that can never match
    Check(check::CheckArgs),
    /// List the policies, or print one
    Policies(policies::PoliciesArgs),
    /// List the classes that rules and --drop can name
    Classes(classes::ClassesArgs),
    /// Examine this terminal and shell, or say which policy a command would get
    Doctor(doctor::DoctorArgs),
    /// Read an audit log
    Log(log::LogArgs),
    /// Print completions for a shell
    Completions(manual::CompletionArgs),
    /// Print the manual page, as roff
    Man,
}

/// The whole of the `ptyshim` binary. It is not part of the library's interface.
pub fn run() -> ExitCode {
    let cli = match guard::links::Link::called().map(|link| guard::command_line(&link)) {
        None => Cli::parse(),
        Some(Ok(words)) => Cli::parse_from(words),
        Some(Err(error)) => return error.report(),
    };
    let outcome = match cli.subcommand {
        None => return wrap::run(cli.wrap, Cli::command).unwrap_or_else(Error::report),
        Some(Command::Filter(args)) => filter::run(args),
        Some(Command::Explain(args)) => explain::run(args),
        Some(Command::Check(args)) => check::run(args),
        Some(Command::Policies(args)) => policies::run(args),
        Some(Command::Classes(args)) => classes::run(args),
        Some(Command::Doctor(args)) => doctor::run(args),
        Some(Command::Log(args)) => log::run(args),
        Some(Command::Completions(args)) => manual::completions(args, Cli::command()),
        Some(Command::Man) => manual::man(Cli::command()),
    };
    outcome.map_or_else(Error::report, |()| ExitCode::SUCCESS)
}
