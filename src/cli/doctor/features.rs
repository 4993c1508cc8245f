//! What each feature comes to, given the terminal and the policy.

use serde::Serialize;

use super::probe::{Findings, Readable};
use crate::emulate::quirks::Ability;
use crate::policy::{Provider, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(super) enum Status {
    Native,
    Emulated,
    /// A value from the policy stands in for the one from before the session.
    Fallback,
    /// The terminal alone lacks it.
    Missing,
    /// ptyshim cannot make up for it either.
    Impossible,
    /// The policy turns it off.
    Off,
    Unknown,
}

impl From<Status> for &str {
    fn from(status: Status) -> Self {
        match status {
            Status::Native => "native",
            Status::Emulated => "emulated",
            Status::Fallback => "fallback",
            Status::Missing => "missing",
            Status::Impossible => "impossible",
            Status::Off => "off",
            Status::Unknown => "unknown",
        }
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Feature {
    pub name: &'static str,
    pub alone: Status,
    pub with_ptyshim: Status,
    pub note: Option<&'static str>,
}

pub(super) fn assess(findings: &Findings, settings: &Settings) -> Vec<Feature> {
    let can =
        |ability: Ability| findings.identity.known.map(|known| known.abilities.contains(&ability));
    let palette_stack = match (can(Ability::SetIndexed), can(Ability::SetBackground)) {
        (Some(false), Some(false)) => Status::Impossible,
        _ => Status::Emulated,
    };
    vec![
        provided(
            "title stack",
            can(Ability::TitleStack),
            settings.emulate.title_stack,
            Status::Emulated,
        ),
        provided(
            "hex titles",
            can(Ability::HexTitles),
            settings.emulate.title_modes,
            Status::Emulated,
        ),
        provided(
            "palette stack",
            findings.has_palette_stack,
            settings.emulate.palette_stack,
            palette_stack,
        ),
        terminals_own("set indexed colours", can(Ability::SetIndexed)),
        terminals_own("set background", can(Ability::SetBackground)),
        terminals_own("report indexed colours", findings.reports_indexed),
        terminals_own("report background", findings.reports_background),
        title_at_exit(can(Ability::TitleStack), findings.title_on_window, settings),
        background_at_exit(
            findings,
            can(Ability::SetBackground),
            can(Ability::ResetBackground),
            settings,
        ),
    ]
}

fn native_or(absent: Status, has_it: Option<bool>) -> Status {
    has_it.map_or(Status::Unknown, |has_it| if has_it { Status::Native } else { absent })
}

fn terminals_own(name: &'static str, has_it: Option<bool>) -> Feature {
    Feature {
        name,
        alone: native_or(Status::Missing, has_it),
        with_ptyshim: native_or(Status::Impossible, has_it),
        note: None,
    }
}

fn provided(
    name: &'static str,
    has_it: Option<bool>,
    provider: Provider,
    if_emulated: Status,
) -> Feature {
    let alone = native_or(Status::Missing, has_it);
    let (with_ptyshim, note) = match provider {
        Provider::Emulate => (if_emulated, None),
        Provider::Native => (alone, Some("the policy leaves it to the terminal")),
        Provider::Off => (Status::Off, None),
    };
    Feature { name, alone, with_ptyshim, note }
}

fn title_at_exit(has_stack: Option<bool>, on_window: Readable, settings: &Settings) -> Feature {
    let (with_ptyshim, note) = match (has_stack, on_window) {
        _ if !settings.restore.title => (Status::Off, None),
        (Some(true), _) => (Status::Emulated, Some("from the terminal's stack")),
        (_, Readable::Yes) => (Status::Emulated, Some("from the X window")),
        (_, Readable::Perhaps) => {
            (Status::Emulated, Some("from the X window, if it shows our titles"))
        }
        (Some(false), _) => (Status::Fallback, Some("to [title] fallback")),
        (None, _) => (Status::Unknown, Some("exactly, or to [title] fallback")),
    };
    Feature { name: "restore title", alone: Status::Missing, with_ptyshim, note }
}

fn background_at_exit(
    findings: &Findings,
    can_set: Option<bool>,
    can_reset: Option<bool>,
    settings: &Settings,
) -> Feature {
    const KEY: Option<&str> = Some("set [palette] fallback-background");
    let (with_ptyshim, note) = match (findings.reports_background, can_reset) {
        _ if !settings.restore.palette => (Status::Off, None),
        _ if can_set == Some(false) => (Status::Impossible, Some("it never changes here")),
        (Some(true), _) | (_, Some(true)) => (Status::Emulated, None),
        _ if settings.palette.fallback_background.is_some() => {
            (Status::Fallback, Some("to [palette] fallback-background"))
        }
        _ if findings.background_on_window => (Status::Emulated, Some("from the X window")),
        (_, Some(false)) => (Status::Impossible, KEY),
        (_, None) => (Status::Unknown, None),
    };
    Feature { name: "restore background", alone: Status::Missing, with_ptyshim, note }
}
