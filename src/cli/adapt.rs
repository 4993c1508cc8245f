//! Reads the terminfo entries that `[terminal] adapt` calls for.

use std::fs;
use std::io::{self, Read, Write};

use terminfo_lean::locate::locate;
use terminfo_lean::parse::{Terminfo, parse};

use super::term;
use crate::emulate::quirks::{Clues, KeyMap, KnownTerminal, Quirks};
use crate::engine::Context;
use crate::policy::{Adapt, TerminalSettings, is_terminfo_name};
use crate::wording::{plainly, printable};

/// ncurses writes no larger entry.
const LARGEST_ENTRY: u64 = 32 * 1024;

/// Where the output goes.
pub(super) enum Destination<'a> {
    Terminal {
        term: Option<&'a str>,
        found: Option<&'static KnownTerminal>,
    },
    /// A file or a pipe, so that there is nothing to adapt to unless the user names it.
    Stream,
}

pub(super) struct Adaptation {
    /// Of the terminfo entry.
    pub name: String,
    pub quirks: Quirks,
    keys: KeyMap,
}

impl Adaptation {
    /// If there is nothing to adapt to, it turns `adapt` off. A bad entry also gets a message.
    pub fn find(settings: &mut TerminalSettings, destination: Destination<'_>) -> Option<Self> {
        let found = Self::read(settings, destination).unwrap_or_else(|cause| {
            _ = writeln!(io::stderr(), "ptyshim: cannot adapt to the terminal: {cause}");
            None
        });
        if found.is_none() {
            settings.adapt = Adapt::Off;
        }
        found
    }

    fn read(
        settings: &TerminalSettings,
        destination: Destination<'_>,
    ) -> Result<Option<Self>, String> {
        let name = match (&settings.adapt, &destination) {
            (Adapt::Off, _) | (Adapt::Auto, Destination::Stream) => return Ok(None),
            (Adapt::Named(name), _) => name,
            (Adapt::Auto, Destination::Terminal { term, .. }) => {
                term.filter(|term| !term.is_empty()).ok_or("TERM is not set")?
            }
        };
        let found = match destination {
            Destination::Terminal { found, .. } => found,
            Destination::Stream => None,
        };
        with_entry(name, |entry| {
            let quirks = Quirks::adapting(&Clues {
                name,
                entry,
                is_named_by_user: settings.adapt != Adapt::Auto,
                found,
                claims_truecolor: term::claims_truecolor(),
                is_utf8: Context::charset_of_environment().is_utf8(),
            });
            let promised = settings.term.as_deref().filter(|&promised| promised != name);
            let keys = promised.map(|it| with_entry(it, |other| KeyMap::between(entry, other)));
            let keys = keys.transpose().unwrap_or_else(|cause| {
                _ = writeln!(io::stderr(), "ptyshim: cannot translate keys: {cause}");
                None
            });
            Some(Self { name: name.to_owned(), quirks, keys: keys.unwrap_or_default() })
        })
    }

    pub fn apply(self, context: &mut Context) {
        (context.quirks, context.keys) = (self.quirks, self.keys);
    }
}

fn with_entry<T>(name: &str, read: impl FnOnce(&Terminfo<'_>) -> T) -> Result<T, String> {
    let path = is_terminfo_name(name).then(|| locate(name).ok()).flatten();
    let path = path.filter(|path| path.is_file());
    let path = path.ok_or_else(|| format!("terminfo has no entry for `{}`", printable(name)))?;
    let mut bytes = Vec::new();
    fs::File::open(&path)
        .and_then(|file| file.take(LARGEST_ENTRY).read_to_end(&mut bytes))
        .map_err(|error| format!("{}: {}", printable(&path), plainly(&error)))?;
    let entry =
        parse(&bytes).map_err(|_| format!("{} is not a sound terminfo entry", printable(&path)))?;
    Ok(read(&entry))
}
