//! What each feature comes to, given the terminal and the policy.

use serde::Serialize;

use super::probe::{Findings, Readable};
use crate::emulate::quirks::{Ability, ColourSyntax, Quirks};
use crate::policy::{IndexedColours, Provider, Settings};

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
    let can = |ability: Ability| findings.identity.known?.can(ability);
    let (indexed_route, background_route) = colour_routes(findings.quirks, settings);
    let can_set = |ability: Ability, route: Option<&str>| route.map(|_| true).or(can(ability));
    let can_set_background = can_set(Ability::SetBackground, background_route);
    let palette_stack = match (can_set(Ability::SetIndexed, indexed_route), can_set_background) {
        (Some(false), Some(false)) => Status::Impossible,
        _ => Status::Emulated,
    };
    let once_changed = |has_route: bool| has_route.then_some("once a colour has been changed");
    let remembers_background = background_route.is_some()
        || (findings.quirks.colours_are_on_window && keeps_colours(settings));
    let mut title_stack = provided(
        "title stack",
        can(Ability::TitleStack),
        settings.emulate.title_stack,
        Status::Emulated,
    );
    if findings.quirks.reorders_titles && title_stack.with_ptyshim == Status::Emulated {
        title_stack.note = Some("with OSC 0 sent as OSC 1 and OSC 2");
    }
    let mut set_indexed =
        terminals_own("set indexed colours", can(Ability::SetIndexed), indexed_route);
    // This is obeyed even where the terminal needs no help.
    if settings.emulate.indexed_colours == IndexedColours::Sgr {
        (set_indexed.with_ptyshim, set_indexed.note) = (Status::Emulated, indexed_route);
    }
    vec![
        title_stack,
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
        set_indexed,
        terminals_own("set background", can(Ability::SetBackground), background_route),
        terminals_own(
            "report indexed colours",
            findings.reports_indexed,
            once_changed(indexed_route.is_some()),
        ),
        terminals_own(
            "report background",
            findings.reports_background,
            once_changed(remembers_background),
        ),
        title_at_exit(can(Ability::TitleStack), findings, settings),
        background_at_exit(findings, can_set_background, can(Ability::ResetBackground), settings),
    ]
}

fn native_or(absent: Status, has_it: Option<bool>) -> Status {
    has_it.map_or(Status::Unknown, |has_it| if has_it { Status::Native } else { absent })
}

fn keeps_colours(settings: &Settings) -> bool {
    settings.restore.palette || settings.emulate.palette_stack == Provider::Emulate
}

/// How indexed colours and the background get to a terminal that does not take them as they are.
fn colour_routes(
    quirks: Quirks,
    settings: &Settings,
) -> (Option<&'static str>, Option<&'static str>) {
    let translated = match quirks.colour_syntax {
        ColourSyntax::ThroughScreen if keeps_colours(settings) => Some("through screen's wrapper"),
        ColourSyntax::Putty | ColourSyntax::Console if keeps_colours(settings) => Some("as OSC P"),
        _ => None,
    };
    let indexed = match (settings.emulate.indexed_colours, quirks.fixed_colours_from) {
        (IndexedColours::Sgr, _) | (IndexedColours::Auto, Some(0)) => Some("as RGB in new text"),
        (IndexedColours::Auto, Some(_)) => Some("as OSC P; from 16 on, as RGB in new text"),
        _ => translated,
    };
    (indexed, translated)
}

/// `route` is how ptyshim makes up for its lack.
fn terminals_own(name: &'static str, has_it: Option<bool>, route: Option<&'static str>) -> Feature {
    let note = route.filter(|_| has_it != Some(true));
    let with_ptyshim = note.map_or(native_or(Status::Impossible, has_it), |_| Status::Emulated);
    Feature { name, alone: native_or(Status::Missing, has_it), with_ptyshim, note }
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

fn title_at_exit(has_stack: Option<bool>, findings: &Findings, settings: &Settings) -> Feature {
    let (with_ptyshim, note) = match (has_stack, findings.title_on_window) {
        _ if !settings.restore.title => (Status::Off, None),
        (Some(true), _) => (Status::Emulated, Some("from the terminal's stack")),
        (_, Readable::Yes) => (Status::Emulated, Some("from the X window")),
        (_, Readable::Perhaps) => {
            (Status::Emulated, Some("from the X window, if it shows our titles"))
        }
        _ if findings.quirks.own_title.is_some() && settings.title.has_default_fallback() => {
            (Status::Fallback, Some("to the title that the terminal chooses"))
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
        _ if matches!(
            findings.quirks.colour_syntax,
            ColourSyntax::Putty | ColourSyntax::Console
        ) =>
        {
            (Status::Emulated, Some("as OSC P"))
        }
        _ if settings.palette.fallback_background.is_some() => {
            (Status::Fallback, Some("to [palette] fallback-background"))
        }
        _ if findings.background_on_window => (Status::Emulated, Some("from the X window")),
        (_, Some(false)) => (Status::Impossible, KEY),
        (_, None) => (Status::Unknown, None),
    };
    Feature { name: "restore background", alone: Status::Missing, with_ptyshim, note }
}
