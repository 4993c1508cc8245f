//! `ptyshim COMMAND`: the main job.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Command, ValueHint};

use super::debug_log::{self, DebugArgs};
use super::failure::Failure;
use super::options::{AuditArgs, PolicyArgs, Setup};
use crate::policy::Redirected;
use crate::proxy::{self, Launch, ProxyError};
use crate::stream::Colour;

#[derive(clap::Args)]
pub(super) struct WrapArgs {
    #[command(flatten)]
    policy: PolicyArgs,

    /// Tint the background for the length of the session: #400000, "dark red"
    #[arg(long, value_name = "COLOUR", overrides_with = "background")]
    background: Option<Colour>,

    #[command(flatten)]
    audit: AuditArgs,

    /// Save the command's output, as it wrote it, for `ptyshim explain`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, overrides_with = "record")]
    record: Option<PathBuf>,

    #[command(flatten)]
    debug: DebugArgs,

    /// Give the command a terminal even when output is redirected
    #[arg(long, overrides_with = "tty")]
    tty: bool,

    /// What to run, and its arguments [default: $SHELL]
    #[arg(trailing_var_arg = true, value_hint = ValueHint::CommandWithArguments)]
    command: Vec<OsString>,
}

pub(super) fn run(args: WrapArgs, definition: fn() -> Command) -> Result<ExitCode, Failure> {
    args.debug.start()?;
    let mut draft = args.policy.draft()?;
    draft.settings.palette.background = args.background.or(draft.settings.palette.background);
    if args.tty {
        draft.settings.redirected = Redirected::Terminal;
    }
    let mut command = args.command;
    if command.is_empty() {
        command.push(
            std::env::var_os("SHELL")
                .filter(|shell| !shell.is_empty())
                .unwrap_or_else(|| "/bin/sh".into()),
        );
    }
    let Setup { policy, context, log } = args.audit.set_up(draft, &command)?;
    debug_log::note_policy(&policy, &context);
    proxy::run(Launch {
        command,
        argv0: None,
        environment: Vec::new(),
        policy,
        context,
        log,
        record: args.record,
    })
    .map_err(|error| match &error {
        ProxyError::NotFound { program } if definition().find_subcommand(program).is_some() => {
            Failure::with_status(
                error.exit_code(),
                format!(
                    "{error}; for the subcommand, put its options after it: ptyshim {program} -p …"
                ),
            )
        }
        _ => Failure::with_status(error.exit_code(), error),
    })
}
