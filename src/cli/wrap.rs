//! `ptyshim COMMAND`: the main job.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Command, ValueEnum, ValueHint};

use super::adapt::{Adaptation, Destination};
use super::cast::CastArgs;
use super::choice::Choice;
use super::colours::ColourArgs;
use super::debug_log::{self, DebugArgs};
use super::error::Error;
use super::guard::links::{self, Link};
use super::guard::{self, kitty};
use super::invocation::Invocation;
use super::loaded_policy::{self, LoadedPolicy};
use super::nesting::{Nesting, SESSION_VARIABLE, SharedLog};
use super::options::{AuditArgs, PolicyArgs, Setup};
use super::shell::{self, HOOK_VARIABLES, JobKey, KEY_VARIABLE, NAME_JOBS_VARIABLE, ShellKind};
use super::{remote, shell_audit, term};
use crate::audit::{Cast, Log, PARENT_VARIABLE, is_same_file};
use crate::emulate::Quirks;
use crate::policy::{Adapt, Redirected, RestoreJobs, Settings};
use crate::proxy::window::find_terminal;
use crate::proxy::{self, Launch, ProxyError, group};
use crate::stream::TextEncoding;

#[derive(Debug, Default, clap::Args)]
pub(super) struct WrapArgs {
    /// Print the script that wraps this shell, for the first line of its start-up file
    #[arg(long, value_name = "SHELL", conflicts_with = "command")]
    init: Option<ShellKind>,

    /// Ignored. An earlier release's bash script passes it to fetch its hooks, and gets the whole script
    #[arg(long, hide = true, requires = "init")]
    hooks_only: bool,

    /// For nushell's script: print only its variables, as JSON
    #[arg(long, hide = true, requires = "init")]
    variables: bool,

    /// For the script: link the commands that have a profile, and print the PATH that finds the links
    #[arg(long, hide = true)]
    link_guards: bool,

    /// For the script: start this shell in the place of the one that ran us
    #[arg(long, hide = true)]
    start_shell: Option<OsString>,

    /// For the script: that was a login shell
    #[arg(long, hide = true)]
    login_shell: bool,

    /// For a guard: run a command that no profile matches without the proxy
    #[arg(long, hide = true)]
    if_profile: bool,

    #[command(flatten)]
    policy: PolicyArgs,

    #[command(flatten)]
    colours: ColourArgs,

    /// Convert the command's output from this encoding, and keys to it: gbk, koi8-r, latin1
    #[arg(long, value_name = "NAME", overrides_with = "encoding")]
    encoding: Option<TextEncoding>,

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
    if args.init.is_some() || args.link_guards {
        let policy = args.policy.reference();
        let guard_flags: Vec<_> = args.policy.flag().into_iter().chain(args.audit.flag()).collect();
        match args.init {
            None => links::print_path(&policy, &guard_flags)?,
            Some(kind) if args.variables => shell::print_variables(kind, &policy, &guard_flags)?,
            Some(kind) => shell::print_script(kind, &policy, &guard_flags)?,
        }
        return Ok(ExitCode::SUCCESS);
    }
    let mut command = std::mem::take(&mut args.command);
    refuse_misspelt_init(&command)?;
    if command.is_empty() {
        let shell = std::env::var_os("SHELL").filter(|shell| !shell.is_empty());
        command.push(shell.unwrap_or_else(|| "/bin/sh".into()));
    }
    wrap(args, Invocation::of(command), definition)
}

/// Other tools spell it `init bash`, which would run /sbin/init.
fn refuse_misspelt_init(command: &[OsString]) -> Result<(), Error> {
    const OTHER_SHELLS: [&str; 9] =
        ["sh", "dash", "ksh", "csh", "tcsh", "elvish", "xonsh", "pwsh", "powershell"];
    let [program, shell] = command else { return Ok(()) };
    let follows_dashes = std::env::args_os().rev().nth(2).is_some_and(|word| word == "--");
    let shell = shell.to_string_lossy();
    let advice = match ShellKind::from_str(&shell, false) {
        _ if program != "init" || follows_dashes => return Ok(()),
        Ok(_) => format!("write `ptyshim --init {shell}`"),
        Err(_) if OTHER_SHELLS.contains(&&*shell) => {
            "`ptyshim --init` takes bash, zsh, fish or nu".to_owned()
        }
        Err(_) => return Ok(()),
    };
    Err(Error::usage(format!("{advice}; to run the program init, write `ptyshim -- init {shell}`")))
}

fn wrap(
    args: WrapArgs,
    mut invocation: Invocation,
    definition: fn() -> Command,
) -> Result<ExitCode, Error> {
    args.debug.start()?;
    // The policy is chosen here, so a guard must not choose it again.
    if let Some(link) = Link::for_program(&invocation.command[0]) {
        invocation.command[0] = link.name().to_owned();
        let path =
            if args.if_profile { link.path_for_command() } else { links::path_without_links() };
        invocation.set("PATH", path);
    }
    let reference = args.policy.reference();
    let chooser = match args.if_profile {
        true => guard::chooser(&reference)?,
        false => args.policy.load()?,
    };
    let Choice { mut draft, profile, remote } = Choice::make(chooser, &invocation.command)?;
    if args.if_profile && profile.is_none() {
        return Err(invocation.exec());
    }
    let outer = Nesting::on(io::stdout());
    let real_term = outer.as_ref().and_then(|_| term::hidden_by_outer());
    let is_nested = outer.is_some();
    let mut nesting = outer.unwrap_or_default();
    let loaded = LoadedPolicy::new(&draft, args.policy.flags_on_top());
    args.policy.apply(&mut draft, &mut nesting);
    args.audit.apply(&mut draft);
    if is_nested {
        shell_audit::inherit(&mut draft);
    }
    args.colours.apply(&mut draft.settings.palette, &mut nesting)?;
    let text = &mut draft.settings.text;
    text.app_encoding = args.encoding.or(text.app_encoding.take());
    nesting.share_encodings(text);
    if args.tty {
        draft.settings.redirected = Redirected::Terminal;
    }
    let adaptation = adaptation(&mut draft.settings, real_term.as_deref(), &mut nesting);
    let shared_log = nesting.share_rules_and_log(&mut draft);
    let outer_workarounds = nesting.share_workarounds(&draft.settings);
    let key = describe_session(&mut invocation, &draft.settings, &nesting, &loaded)?;
    let repertoire = adaptation.as_ref().and_then(|it| it.quirks.repertoire);
    term::describe(&mut invocation, &draft.settings, real_term.as_deref(), repertoire);

    let Invocation { command, argv0, mut environment } = invocation;
    let Setup { policy, mut context, mut log } = Setup::new(draft, &command)?;
    kitty::check(&command, &policy)?;
    if let Some(adaptation) = adaptation {
        adaptation.apply(&mut context);
    } else if let Some(real) = real_term {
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
    let observer = key.as_ref().and_then(|_| guard::observer(reference));
    debug_log::note_policy(&policy, &context);
    // The window of a shell that we have replaced, or that was started for ours, closes with us.
    let holds_window =
        args.start_shell.is_some() || (key.is_some() && group::leads_session_of(io::stdin()));
    let cast = args.cast.create(&policy, &context, log.as_ref())?;
    if let Some(record) = &args.record {
        check_record_file(record, log.as_ref(), cast.as_ref())?;
    }
    let launch = Launch {
        ignores_input: args.if_profile && remote::ignores_input(&command),
        command,
        argv0,
        environment,
        policy,
        context,
        log,
        cast,
        record: args.record,
        observer,
    };
    proxy::run(launch).map_err(|error| match with_hint(&error, definition) {
        explained if error.is_audit_stop() && holds_window => shell::explain_stop(explained),
        explained => explained,
    })
}

/// A recording empties its file, which must therefore not be one of our others.
fn check_record_file(record: &Path, log: Option<&Log>, cast: Option<&Cast>) -> Result<(), Error> {
    let Ok(file) = record.metadata() else { return Ok(()) };
    for (name, path) in [("audit log", log.map(Log::path)), ("cast", cast.map(Cast::path))] {
        let other = path.and_then(|path| path.metadata().ok());
        if file.is_file() && other.is_some_and(|other| is_same_file(&file, &other)) {
            return Err(Error::usage(format!(
                "--record would overwrite the {name}; give it another file"
            )));
        }
    }
    Ok(())
}

/// `hidden` is the terminal's own `TERM`, if an outer ptyshim has given us another.
fn adaptation(
    settings: &mut Settings,
    hidden: Option<&str>,
    nesting: &mut Nesting,
) -> Option<Adaptation> {
    if settings.terminal.adapt == Adapt::Off {
        return None;
    } else if io::stdout().is_terminal() {
        let own = std::env::var("TERM").ok();
        let term = hidden.filter(|_| !nesting.is_adapted_outside()).or(own.as_deref());
        let destination = Destination::Terminal { term, found: find_terminal(hidden) };
        return Adaptation::find(&mut settings.terminal, destination)
            .inspect(|_| nesting.note_adapting());
    } else if settings.redirected != Redirected::Terminal {
        settings.terminal.adapt = Adapt::Off;
    }
    Adaptation::find(&mut settings.terminal, Destination::Stream)
}

/// Tells a command that will have a PTY of ours about it. A shell with a prompt also gets a key.
fn describe_session(
    invocation: &mut Invocation,
    settings: &Settings,
    nesting: &Nesting,
    loaded: &LoadedPolicy,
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
    invocation.set(loaded_policy::VARIABLE, loaded.encode());
    invocation.set(KEY_VARIABLE, key.as_ref().and_then(JobKey::for_shell));
    let names_jobs = prompts && settings.audit.jobs && settings.audit.to.is_some();
    invocation.set(NAME_JOBS_VARIABLE, names_jobs.then(|| "1".into()));
    invocation.set(shell_audit::VARIABLE, shell_audit::encode(&settings.audit).filter(|_| prompts));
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
