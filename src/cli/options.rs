//! The flags that choose a policy and add to it.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};

use super::failure::Failure;
use crate::audit::{AuditSink, Log};
use crate::engine::Context;
use crate::policy::{Action, ClassSet, Draft, Locator, Policy, Rule};
use crate::stream::harmless::escaped;

#[derive(clap::Args)]
pub(super) struct PolicyArgs {
    /// A policy's name, or a path that has a slash or ends in .toml
    #[arg(short, long, value_name = "NAME|FILE", value_hint = ValueHint::FilePath, overrides_with = "policy")]
    policy: Option<OsString>,

    #[command(flatten)]
    rules: FlagRules,

    /// Put this before every title that the command sets
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, overrides_with = "title_prefix")]
    title_prefix: Option<String>,
}

impl PolicyArgs {
    pub fn draft(self) -> Result<Draft, Failure> {
        let locator = Locator::for_user();
        let reference = self.policy.unwrap_or_else(|| locator.unasked().into());
        let mut draft = Draft::load(&reference, &locator)?;
        draft.rules.splice(..0, self.rules.0);
        if let Some(prefix) = &self.title_prefix {
            draft.settings.title.template.prefix_with(prefix);
        }
        Ok(draft)
    }
}

/// `--drop` and `--pass`, in the order in which they are tried: the narrowest first, and of two
/// equally narrow the later, so that a flag can override one in an alias.
struct FlagRules(Vec<Rule>);

impl FlagRules {
    const FLAGS: [(&str, Action, &str); 2] = [
        (
            "drop",
            Action::Drop,
            "Drop this class of sequences, whatever the policy says; see `ptyshim classes`",
        ),
        ("pass", Action::Pass, "Let this class through, whatever the policy says"),
    ];
}

pub(super) fn classes(pattern: &str) -> Result<(String, ClassSet), String> {
    match ClassSet::parse(pattern) {
        Ok(classes) => Ok((pattern.to_owned(), classes)),
        Err(fault) => Err(escaped(
            format!("{}; {}", fault.message, fault.help.unwrap_or_default()).as_bytes(),
        )
        .into_owned()),
    }
}

impl clap::Args for FlagRules {
    fn augment_args(command: Command) -> Command {
        command.args(Self::FLAGS.map(|(flag, _, help)| {
            Arg::new(flag)
                .long(flag)
                .value_name("CLASS")
                .help(help)
                .action(ArgAction::Append)
                .value_delimiter(',')
                .value_parser(classes)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for FlagRules {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut placed = Vec::new();
        for (flag, action, _) in Self::FLAGS {
            let values = matches.get_many::<(String, ClassSet)>(flag).into_iter().flatten();
            for (place, (pattern, classes)) in
                matches.indices_of(flag).into_iter().flatten().zip(values)
            {
                placed.push((
                    place,
                    Rule::new(format!("--{flag} {pattern}"), *classes, action.clone()),
                ));
            }
        }
        placed.sort_by_key(|(place, rule)| (rule.classes.len(), std::cmp::Reverse(*place)));
        Ok(Self(placed.into_iter().map(|(_, rule)| rule).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

#[derive(clap::Args)]
pub(super) struct AuditArgs {
    /// Log title and colour changes to this file, as JSON Lines, or to the journal
    #[arg(long, value_name = "FILE|journald", value_hint = ValueHint::FilePath, overrides_with = "audit")]
    audit: Option<PathBuf>,
}

/// All that an engine needs to run, and the log that it reports to.
pub(super) struct Setup {
    pub policy: Policy,
    pub context: Context,
    pub log: Option<Log>,
}

impl AuditArgs {
    pub fn set_up(self, mut draft: Draft, command: &[OsString]) -> Result<Setup, Failure> {
        let audit = &mut draft.settings.audit;
        if let Some(path) = self.audit {
            audit.to = Some(if path.as_os_str() == "journald" {
                AuditSink::Journald
            } else {
                AuditSink::File(path)
            });
        }
        let log = audit
            .to
            .as_ref()
            .map(|sink| Log::open(sink, audit.on_failure))
            .transpose()
            .map_err(Failure::own)?;
        Ok(Setup {
            policy: draft.into(),
            context: Context { audited: log.is_some(), ..context(command) },
            log,
        })
    }
}

pub(super) fn context(command: &[OsString]) -> Context {
    let mut context = Context::from_environment(command);
    if context.user.is_empty() {
        context.user = crate::proxy::user_name().unwrap_or_default();
    }
    context
}
