//! The command line: one file for each subcommand.

mod asciicast;
mod check;
mod choice;
mod classes;
mod colours;
mod debug_log;
mod doctor;
mod encoding;
mod explain;
mod failure;
mod filter;
mod input;
mod invocation;
mod log;
mod manual;
mod nesting;
mod options;
mod policies;
mod progress;
mod remote;
mod shell;
mod term;
mod timeline;
mod wrap;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, Args, Command, CommandFactory, FromArgMatches, Parser, Subcommand};

use failure::Failure;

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
  PTYSHIM_POLICY   The policy when there is no --policy. Next comes
                   $XDG_CONFIG_HOME/ptyshim/policy.toml, then `default`.
  PTYSHIM_DISABLE  If 1, the script from --init does nothing.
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
    tool: Option<Tool>,
    #[command(flatten)]
    wrap: wrap::WrapArgs,
}

#[derive(Subcommand)]
enum Tool {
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
    /// Ask this terminal what it can do, and say what ptyshim adds to it
    Doctor(doctor::DoctorArgs),
    /// Read an audit log
    Log(log::LogArgs),
    /// Print completions for a shell
    Completions(manual::CompletionArgs),
    /// Print the manual page, as roff
    Man,
}

/// Defining the subcommands takes longer than parsing, so the main job tries without them. `None`
/// for all else, errors and `--help` included.
fn match_main_job(words: &[OsString]) -> Option<ArgMatches> {
    let first = words.get(1).and_then(|word| word.to_str());
    if first.is_some_and(|word| word == "help" || Tool::has_subcommand(word)) {
        return None;
    }
    wrap::WrapArgs::augment_args(Command::new("ptyshim")).try_get_matches_from(words).ok()
}

/// The whole of the `ptyshim` binary. It is not part of the library's interface.
pub fn run() -> ExitCode {
    let words: Vec<_> = env::args_os().collect();
    let cli = match_main_job(&words)
        .and_then(|mut matches| wrap::WrapArgs::from_arg_matches_mut(&mut matches).ok())
        .map_or_else(Cli::parse, |wrap| Cli { tool: None, wrap });
    let outcome = match cli.tool {
        None => return wrap::run(cli.wrap, Cli::command).unwrap_or_else(Failure::report),
        Some(Tool::Filter(args)) => filter::run(args),
        Some(Tool::Explain(args)) => explain::run(args),
        Some(Tool::Check(args)) => check::run(args),
        Some(Tool::Policies(args)) => policies::run(args),
        Some(Tool::Classes(args)) => classes::run(args),
        Some(Tool::Doctor(args)) => doctor::run(args),
        Some(Tool::Log(args)) => log::run(args),
        Some(Tool::Completions(args)) => manual::completions(args, Cli::command()),
        Some(Tool::Man) => manual::man(Cli::command()),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_main_job_is_read_alike_with_and_without_the_subcommands() {
        let command = |matches: ArgMatches| {
            let words = matches.get_raw("command").into_iter().flatten();
            words.map(ToOwned::to_owned).collect::<Vec<_>>()
        };
        let lines =
            "|vim -p x|-- man ls|--tty man|-p ssh help|man|help|filter -p|filtr|--help|-V|-x";
        for line in lines.split('|') {
            let words: Vec<_> =
                ["ptyshim"].into_iter().chain(line.split_whitespace()).map(Into::into).collect();
            let whole = Cli::command().try_get_matches_from(&words).ok();
            let expected = whole.filter(|matches| matches.subcommand().is_none());
            assert_eq!(match_main_job(&words).map(command), expected.map(command), "{line}");
        }
    }
}
