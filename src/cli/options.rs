//! The flags that choose a policy and add to it.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};

use super::error::Error;
use super::nesting::Nesting;
use crate::audit::{AuditSink, Log};
use crate::emulate::Quirks;
use crate::engine::Context;
use crate::policy::{Action, Adapt, ClassSet, Draft, Locator, Policy, Rule, is_path};
use crate::stream::harmless::escaped;

const JOURNALD: &str = "journald";

#[derive(Debug, Default, clap::Args)]
pub(super) struct PolicyArgs {
    /// A policy's name, or a path that has a slash or ends in .toml
    #[arg(short, long, value_name = "NAME|FILE", value_hint = ValueHint::FilePath, overrides_with = "policy")]
    policy: Option<OsString>,

    #[command(flatten)]
    rules: FlagRules,

    /// Put this before every title that the command sets
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, overrides_with = "title_prefix")]
    title_prefix: Option<String>,

    /// Send only what the terminal takes: this one, or the one with that terminfo name
    #[arg(long, value_name = "auto|off|NAME", overrides_with = "adapt")]
    adapt: Option<Adapt>,
}

impl PolicyArgs {
    /// With the flags applied, for a subcommand. It has no command for a profile to match.
    pub fn draft(self) -> Result<Draft, Error> {
        let mut draft = self.load()?;
        self.apply(&mut draft, &mut Nesting::default());
        Ok(draft)
    }

    /// The name or path that `--policy` gives, or else the default one.
    pub fn reference(&self) -> OsString {
        self.policy.clone().unwrap_or_else(|| Locator::for_user().default_reference().into())
    }

    pub fn names_one(&self) -> bool {
        self.policy.is_some()
    }

    /// `--drop` and `--pass`, once for each class, and `--adapt`.
    pub fn flags_on_top(&self) -> Vec<String> {
        let adapt = self.adapt.iter().map(|adapt| format!("--adapt {adapt}"));
        self.rules.0.iter().map(|rule| rule.name.clone()).chain(adapt).collect()
    }

    pub fn load(&self) -> Result<Draft, Error> {
        Ok(Draft::load(&self.reference(), &Locator::for_user())?)
    }

    pub fn apply(self, draft: &mut Draft, nesting: &mut Nesting) {
        draft.rules.splice(..0, self.rules.0);
        if let Some(adapt) = self.adapt {
            draft.settings.terminal.adapt = adapt;
        }
        nesting.share_titles(draft, self.title_prefix.as_deref());
    }

    /// `--policy` again, in a form that holds in any working directory.
    pub fn flag(&self) -> Option<OsString> {
        self.policy.as_ref().map(|policy| flag("--policy=", policy, is_path(policy)))
    }
}

fn flag(name: &str, value: &OsStr, is_path: bool) -> OsString {
    let absolute = std::path::absolute(value).ok().filter(|_| is_path);
    let mut flag = OsString::from(name);
    flag.push(absolute.as_ref().map_or(value, |path| path.as_os_str()));
    flag
}

/// `--drop` and `--pass`, in the order in which they are tried: the narrowest first, and of two
/// equally narrow the later, so that a flag can override one in an alias.
#[derive(Debug, Default)]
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
        Err(error) => Err(escaped(
            format!("{}; {}", error.message, error.help.unwrap_or_default()).as_bytes(),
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

#[derive(Debug, Default, clap::Args)]
pub(super) struct AuditArgs {
    /// Log titles, colours and what was stopped to this file, as JSON Lines, or to the journal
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
    pub fn set_up(self, mut draft: Draft, command: &[OsString]) -> Result<Setup, Error> {
        self.apply(&mut draft);
        Setup::new(draft, command)
    }

    pub fn apply(self, draft: &mut Draft) {
        if let Some(path) = self.audit {
            let sink = if path.as_os_str() == JOURNALD {
                AuditSink::Journald
            } else {
                AuditSink::File(path)
            };
            draft.settings.audit.to = Some(sink);
        }
    }

    /// `--audit` again, in a form that holds in any working directory.
    pub fn flag(&self) -> Option<OsString> {
        let target = self.audit.as_ref()?.as_os_str();
        Some(flag("--audit=", target, target != JOURNALD))
    }
}

impl Setup {
    pub fn new(draft: Draft, command: &[OsString]) -> Result<Self, Error> {
        let audit = &draft.settings.audit;
        let log = audit
            .to
            .as_ref()
            .map(|sink| Log::open(sink, &draft.settings))
            .transpose()
            .map_err(Error::internal)?;
        Ok(Self {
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
    context.quirks = Quirks::of(crate::proxy::window::find_terminal(None));
    context
}
