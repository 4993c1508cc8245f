//! `ptyshim COMMAND`: the main job.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Command, ValueHint};
use rustix::process::getpid;
use rustix::termios::tcgetsid;

use super::cast::CastArgs;
use super::choice::Choice;
use super::colours::ColourArgs;
use super::debug_log::{self, DebugArgs};
use super::error::Error;
use super::invocation::Invocation;
use super::nesting::{Nesting, SESSION_VARIABLE, SharedLog};
use super::options::{AuditArgs, PolicyArgs, Setup};
use super::shell::{self, HOOK_VARIABLES, JobKey, KEY_VARIABLE, ShellKind};
use super::term;
use crate::audit::PARENT_VARIABLE;
use crate::emulate::Quirks;
use crate::policy::{Redirected, RestoreJobs, Settings};
use crate::proxy::window::find_terminal;
use crate::proxy::{self, Launch, ProxyError};

#[derive(Debug, Default, clap::Args)]
pub(super) struct WrapArgs {
    /// Print the script that wraps this shell, for the first line of its start-up file
    #[arg(long, value_name = "SHELL", conflicts_with = "command")]
    init: Option<ShellKind>,

    /// Ignored. An earlier release's bash script passes it to fetch its hooks, and gets the whole script
    #[arg(long, hide = true, requires = "init")]
    hooks_only: bool,

    /// For the script: start this shell in the place of the one that ran us
    #[arg(long, hide = true)]
    start_shell: Option<OsString>,

    /// For the script: that was a login shell
    #[arg(long, hide = true)]
    login_shell: bool,

    /// For the script: run a command that no profile matches without the proxy
    #[arg(long, hide = true)]
    if_profile: bool,

    #[command(flatten)]
    policy: PolicyArgs,

    #[command(flatten)]
    colours: ColourArgs,

    #[command(flatten)]
    audit: AuditArgs,

    #[command(flatten)]
    cast: CastArgs,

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

pub(super) fn run(mut args: WrapArgs, definition: fn() -> Command) -> Result<ExitCode, Error> {
    if let Some(program) = args.start_shell.clone() {
        return shell::start(program, args.login_shell, |shell| wrap(args, shell, definition));
    }
    if let Some(kind) = args.init {
        let inherited = args.policy.flag().into_iter().chain(args.audit.flag());
        let guard_flags: Vec<_> = inherited.chain(["--if-profile", "--"].map(Into::into)).collect();
        shell::print_script(kind, &args.policy.reference(), &guard_flags)?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut command = std::mem::take(&mut args.command);
    if command.is_empty() {
        let shell = std::env::var_os("SHELL").filter(|shell| !shell.is_empty());
        command.push(shell.unwrap_or_else(|| "/bin/sh".into()));
    }
    wrap(args, Invocation::of(command), definition)
}

fn wrap(
    args: WrapArgs,
    mut invocation: Invocation,
    definition: fn() -> Command,
) -> Result<ExitCode, Error> {
    args.debug.start()?;
    let Choice { mut draft, profile, remote } =
        Choice::make(args.policy.load()?, &invocation.command)?;
    if args.if_profile && profile.is_none() {
        return Err(invocation.exec());
    }
    let outer = Nesting::on(io::stdout());
    let real_term = outer.as_ref().and_then(|_| term::hidden_by_outer());
    let mut nesting = outer.unwrap_or_default();
    args.policy.apply(&mut draft, &mut nesting);
    args.audit.apply(&mut draft);
    args.colours.apply(&mut draft.settings.palette, &mut nesting)?;
    if args.tty {
        draft.settings.redirected = Redirected::Terminal;
    }
    let shared_log = nesting.share_rules_and_log(&mut draft);
    let outer_workarounds = nesting.share_workarounds(&draft.settings);
    let key = describe_session(&mut invocation, &draft.settings, &nesting)?;
    term::describe(&mut invocation, &draft.settings, real_term.as_deref());

    let Invocation { command, argv0, mut environment } = invocation;
    let Setup { policy, mut context, mut log } = Setup::new(draft, &command)?;
    if let Some(real) = real_term {
        context.quirks = Quirks::of(find_terminal(Some(&real)));
    }
    outer_workarounds.remove_from(&mut context.quirks);
    (context.profile, context.remote) = (profile, remote);
    context.job_secret = key.as_ref().and_then(|key| key.secret.clone());
    if let Some(log) = &mut log {
        environment.push((PARENT_VARIABLE.into(), Some(log.session().into())));
        match shared_log {
            SharedLog::Ours(secret, claim) => context.claim = Some((secret, claim)),
            SharedLog::Outers(changes) => log.leave_to_outer(changes),
        }
    }
    debug_log::note_policy(&policy, &context);
    // The window of a shell that we have replaced, or that was started for ours, closes with us.
    let holds_window =
        args.start_shell.is_some() || (key.is_some() && tcgetsid(io::stdin()) == Ok(getpid()));
    let cast = args.cast.create(&policy, &context, log.as_ref())?;
    let launch =
        Launch { command, argv0, environment, policy, context, log, cast, record: args.record };
    proxy::run(launch).map_err(|error| match with_hint(&error, definition) {
        explained if error.is_audit_stop() && holds_window => shell::explain_stop(explained),
        explained => explained,
    })
}

/// Tells a command that will have a PTY of ours about it. A shell with a prompt also gets a key.
fn describe_session(
    invocation: &mut Invocation,
    settings: &Settings,
    nesting: &Nesting,
) -> Result<Option<JobKey>, Error> {
    if !io::stdout().is_terminal() && settings.redirected != Redirected::Terminal {
        return Ok(None);
    }
    let command = &invocation.command;
    let prompts = ShellKind::of(&command[0]).is_some_and(|kind| kind.prompts(&command[1..]));
    let wants_marks = settings.restore_jobs != RestoreJobs::Off || settings.audit.to.is_some();
    let key = prompts.then(|| JobKey::new(wants_marks)).transpose();
    let key = key.map_err(|error| Error::internal(format!("cannot make a secret: {error}")))?;
    invocation.set(SESSION_VARIABLE, Some(nesting.for_command()));
    invocation.set(KEY_VARIABLE, key.as_ref().and_then(JobKey::for_shell));
    HOOK_VARIABLES.into_iter().for_each(|name| invocation.set(name, None));
    Ok(key)
}

fn with_hint(error: &ProxyError, definition: fn() -> Command) -> Error {
    let hint = match error {
        ProxyError::NotFound { program } if definition().find_subcommand(program).is_some() => {
            format!("; for the subcommand, put its options after it: ptyshim {program} -p …")
        }
        _ => String::new(),
    };
    let mut explained = Error::with_status(error.exit_code(), format!("{error}{hint}"));
    explained.is_after_start = !error.is_before_start();
    explained
}
