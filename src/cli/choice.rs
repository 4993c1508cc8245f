//! Chooses a command's policy by the profiles.

use std::convert::Infallible;
use std::ffi::OsString;
use std::path::Path;

use super::error::Error;
use super::remote::{self, Destination};
use crate::policy::{Draft, Locator, Profile};

pub(super) struct Choice {
    pub draft: Draft,
    pub profile: Option<String>,
    /// The host as it was typed.
    pub remote: Option<String>,
}

/// How a profile that names the command compares with the rest of the command line.
#[derive(Debug, PartialEq)]
pub(super) enum Comparison {
    /// With the name of the host that matched, if the profile has `host`.
    Matches(Option<String>),
    OtherArguments,
    OtherHost,
}

impl Choice {
    /// Fails rather than guesses, since a wrong guess could leave the command unguarded.
    pub fn make(chooser: Draft, command: &[OsString]) -> Result<Self, Error> {
        let remote = remote::destination(&base_name(command), command).map(|it| it.typed);
        Ok(match matched(&compare(&chooser.profiles, command)?) {
            Some(profile) => Self {
                draft: chooser.chosen_by(profile, &Locator::for_user())?,
                profile: Some(profile.name.clone()),
                remote,
            },
            None => Self { draft: chooser, profile: None, remote },
        })
    }
}

/// The profiles that name the command, up to the first that matches.
pub(super) fn compare<'a>(
    profiles: &'a [Profile],
    command: &[OsString],
) -> Result<Vec<(&'a Profile, Comparison)>, Error> {
    compare_with(profiles, command, Destination::configured_name)
}

pub(super) fn matched<'a>(compared: &[(&'a Profile, Comparison)]) -> Option<&'a Profile> {
    let (profile, comparison) = compared.last()?;
    matches!(comparison, Comparison::Matches(_)).then_some(profile)
}

/// Goes by the host as it was typed, and so starts no process.
pub(super) fn profile_without_asking_ssh<'a>(
    profiles: &'a [Profile],
    command: &[OsString],
) -> Option<&'a Profile> {
    let Ok(compared) = compare_with(profiles, command, |_| Ok::<_, Infallible>(None));
    matched(&compared)
}

fn compare_with<'a, E>(
    profiles: &'a [Profile],
    command: &[OsString],
    configured_name: impl Fn(&Destination) -> Result<Option<String>, E>,
) -> Result<Vec<(&'a Profile, Comparison)>, E> {
    let name = base_name(command);
    let destination = remote::destination(&name, command);
    let (mut compared, mut configured) = (Vec::new(), None);
    for profile in profiles.iter().filter(|profile| profile.matches_command(&name)) {
        let comparison = match &destination {
            _ if !profile.matches_arguments(&command[1..]) => Comparison::OtherArguments,
            _ if !profile.wants_host() => Comparison::Matches(None),
            None => Comparison::OtherHost,
            Some(to) if profile.matches_host(&to.typed) => {
                Comparison::Matches(Some(to.typed.clone()))
            }
            Some(to) => {
                // Asking ssh takes milliseconds, so it waits until a profile depends on the answer.
                if configured.is_none() {
                    configured = Some(configured_name(to)?);
                }
                let host = configured.clone().flatten().filter(|it| profile.matches_host(it));
                host.map_or(Comparison::OtherHost, |host| Comparison::Matches(Some(host)))
            }
        };
        compared.push((profile, comparison));
        if matched(&compared).is_some() {
            break;
        }
    }
    Ok(compared)
}

fn base_name(command: &[OsString]) -> String {
    let name = command.first().and_then(|program| Path::new(program).file_name());
    name.unwrap_or_default().to_string_lossy().into_owned()
}
