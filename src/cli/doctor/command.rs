//! `ptyshim doctor COMMAND…`: the profile and policy that a command would get. It does not run it.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::os::unix::ffi::OsStrExt;

use serde::Serialize;

use crate::cli::choice::{self, Comparison};
use crate::cli::error::Error;
use crate::cli::guard::links::{self, GuardedCommands, Link};
use crate::cli::loaded_policy::LoadedPolicy;
use crate::cli::options::PolicyArgs;
use crate::cli::{guard, shell};
use crate::policy::{Action, Draft, Locator, Policy, Profile, Subject};
use crate::stream::Class;
use crate::wording::printable;

const LABEL_WIDTH: usize = 12;
const PAGE_WIDTH: usize = 80;

#[derive(Debug, Serialize)]
pub(super) struct CommandReport {
    command: Vec<String>,
    profile: Option<String>,
    /// For each profile that names the command, why it matches or not.
    why: Vec<String>,
    /// The profile's, or else the one that applies without it.
    policy: String,
    /// Whether typing the command in this shell gives it its profile.
    guarded: bool,
    why_unguarded: Option<String>,
    drops: Vec<&'static str>,
    /// The classes of which it drops some sequences.
    drops_some: Vec<&'static str>,
}

impl CommandReport {
    pub fn new(args: PolicyArgs, command: &[OsString]) -> Result<Self, Error> {
        let link = Link::for_program(&command[0]);
        let chooser = guard::chooser(&choosing_policy(&args, link.as_ref()))?;
        let compared = choice::compare(&chooser.profiles, command)?;
        let profile = choice::matched(&compared);
        let mut draft = match profile {
            Some(profile) => chooser.chosen_by(profile, &Locator::for_user())?,
            None => in_force(&args)?,
        };
        args.apply(&mut draft, &mut Default::default());
        let policy = Policy::from(draft);
        let mut why: Vec<_> = compared.iter().map(|(it, how)| explain(it, how)).collect();
        if why.is_empty() {
            why.push("no profile names this command".to_owned());
        }
        let why_unguarded = match profile {
            None => Some("it has no profile".to_owned()),
            Some(_) => why_unguarded(&command[0], link.is_some()),
        };
        let (drops, drops_some) = dropped_classes(&policy);
        Ok(Self {
            command: command.iter().map(printable).collect(),
            profile: profile.map(|profile| printable(&profile.name)),
            why,
            policy: printable(policy.name()),
            guarded: why_unguarded.is_none(),
            why_unguarded,
            drops,
            drops_some,
        })
    }
}

/// The installed commands that profiles name, and that `PATH` finds without their guard.
pub(super) fn unguarded(args: &PolicyArgs) -> Vec<String> {
    let commands = GuardedCommands::of(&choosing_policy(args, None));
    let is_unguarded =
        |name: &OsStr| links::find(name).is_some() && Link::for_program(name).is_none();
    commands.names().into_iter().filter(|name| is_unguarded(name.as_ref())).map(printable).collect()
}

/// The policy that the guard would start from, unless `--policy` names another.
fn choosing_policy(args: &PolicyArgs, link: Option<&Link>) -> OsString {
    let from_shell = match link {
        Some(link) => link.flags().iter().find_map(|flag| {
            Some(OsStr::from_bytes(flag.as_bytes().strip_prefix(b"--policy=")?).to_owned())
        }),
        None => shells_policy(),
    };
    from_shell.filter(|_| !args.names_one()).unwrap_or_else(|| args.reference())
}

fn shells_policy() -> Option<OsString> {
    Some(LoadedPolicy::of_outer_session().filter(|_| shell::is_wrapped())?.reference.into())
}

fn in_force(args: &PolicyArgs) -> Result<Draft, Error> {
    Ok(Draft::load(&choosing_policy(args, None), &Locator::for_user())?)
}

fn explain(profile: &Profile, comparison: &Comparison) -> String {
    let (name, arguments) = (printable(&profile.name), profile.arguments().map(printable));
    let hosts = printable(profile.hosts().collect::<Vec<_>>().join(", "));
    match comparison {
        Comparison::OtherHost => format!("not {name}: the host is not {hosts}"),
        Comparison::OtherArguments => {
            format!("not {name}: the arguments do not match {}", arguments.unwrap_or_default())
        }
        Comparison::Matches(host) => {
            let host =
                host.as_ref().map(|it| format!(", the host {} matches {hosts}", printable(it)));
            let arguments = arguments.map(|regex| format!(", the arguments match {regex}"));
            let rest: String = host.into_iter().chain(arguments).collect();
            format!("{name} is the first that matches: it names the command{rest}")
        }
    }
}

fn why_unguarded(program: &OsStr, has_link: bool) -> Option<String> {
    Some(match links::find(program) {
        _ if shell::is_disabled() => "PTYSHIM_DISABLE is set".to_owned(),
        _ if has_link => return None,
        None => "it is not installed".to_owned(),
        Some(_) if program.as_bytes().contains(&b'/') => "a path goes past the guard".to_owned(),
        Some(path) if shell::running_this_job().is_some() => {
            format!(
                "a new profile needs a new shell; in this one, PATH finds {} first",
                printable(path)
            )
        }
        Some(_) => "no --init line is at work in this shell".to_owned(),
    })
}

/// The classes that never reach the terminal, and those for which it depends on the sequence.
fn dropped_classes(policy: &Policy) -> (Vec<&'static str>, Vec<&'static str>) {
    let (rules, mut all, mut some) = (policy.rules(), Vec::new(), Vec::new());
    for &class in Class::ALL {
        let decided = rules.judge_unseen(Subject { class, forms: [None, None] });
        let drops =
            |action: &Action| matches!(action, Action::Drop | Action::Show | Action::Reply(_));
        match decided {
            Some(id) if drops(&rules.get(id).action) => all.push(class.name()),
            None if rules.candidates(class).any(|rule| drops(&rule.action)) => {
                some.push(class.name())
            }
            _ => {}
        }
    }
    (all, some)
}

impl fmt::Display for CommandReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = |label: &str, text: &str| writeln!(f, "{label:LABEL_WIDTH$}{text}");
        let next_line = format!("\n{:LABEL_WIDTH$}", "");
        row("command", &self.command.join(" "))?;
        row("profile", self.profile.as_deref().unwrap_or("none"))?;
        row("why", &self.why.join(&next_line))?;
        row("policy", &self.policy)?;
        match &self.why_unguarded {
            None => row("guarded", "yes, unless an alias or a function calls it by its path")?,
            Some(reason) => row("guarded", &format!("no: {reason}"))?,
        }
        match &self.drops[..] {
            [] => row("drops", "no whole class")?,
            classes => row("drops", &fill(classes).join(&next_line))?,
        }
        if !self.drops_some.is_empty() {
            row("drops some", &fill(&self.drops_some).join(&next_line))?;
        }
        Ok(())
    }
}

/// `words` in lines that fit beside a label.
fn fill(words: &[&str]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if LABEL_WIDTH + line.len() + word.len() < PAGE_WIDTH => {
                line.extend([" ", word])
            }
            _ => lines.push((*word).to_owned()),
        }
    }
    lines
}
