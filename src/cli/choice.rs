//! Chooses a command's policy by the profiles.

use std::ffi::OsString;
use std::path::Path;

use super::error::Error;
use super::remote::{self, Destination};
use crate::policy::{Draft, Locator, Profile};
use crate::wording::printable;

pub(super) struct Choice {
    pub draft: Draft,
    pub profile: Option<String>,
    /// The host as it was typed.
    pub remote: Option<String>,
}

impl Choice {
    /// Fails rather than guesses, since a wrong guess could leave the command unguarded.
    pub fn make(chooser: Draft, command: &[OsString]) -> Result<Self, Error> {
        let base_name = command.first().and_then(|program| Path::new(program).file_name());
        let base_name = base_name.unwrap_or_default().to_string_lossy();
        let destination = remote::destination(&base_name, command);
        let found = first_match(&chooser.profiles, &base_name, destination.as_ref())?;
        let remote = destination.map(|destination| destination.typed);
        Ok(match found {
            Some(profile) => Self {
                draft: chooser.chosen_by(profile, &Locator::for_user())?,
                profile: Some(profile.name.clone()),
                remote,
            },
            None => Self { draft: chooser, profile: None, remote },
        })
    }
}

fn first_match<'a>(
    profiles: &'a [Profile],
    base_name: &str,
    destination: Option<&Destination>,
) -> Result<Option<&'a Profile>, Error> {
    // Asking ssh takes milliseconds, so it waits until a profile depends on the answer.
    let mut configured = None;
    for profile in profiles.iter().filter(|profile| profile.matches_command(base_name)) {
        if !profile.wants_host() {
            return Ok(Some(profile));
        }
        let Some(destination) = destination else { continue };
        if profile.matches_host(&destination.typed) {
            return Ok(Some(profile));
        }
        let name = configured.get_or_insert_with(|| destination.configured_name());
        let name = name.as_ref().map_err(|cause| {
            let host = printable(&destination.typed);
            Error::usage(format!("cannot choose a profile for {host}, as `ssh -G` failed: {cause}"))
        })?;
        if name.as_ref().is_some_and(|name| profile.matches_host(name)) {
            return Ok(Some(profile));
        }
    }
    Ok(None)
}
