//! Alacritty's TOML: `red = "#cc0000"` under `[colors.normal]`.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::entry::{Entry, ShortHex, colour};
use crate::policy::error::Error;
use crate::policy::error::not_toml;
use crate::stream::Slot;

type Node<'a> = Spanned<DeValue<'a>>;

const NAMES: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
const DYNAMIC: [(&str, &str, Slot); 7] = [
    ("primary", "foreground", Slot::FOREGROUND),
    ("primary", "background", Slot::BACKGROUND),
    ("cursor", "cursor", Slot::CURSOR),
    ("cursor", "background", Slot::CURSOR),
    ("selection", "text", Slot::SELECTION_FOREGROUND),
    ("selection", "foreground", Slot::SELECTION_FOREGROUND),
    ("selection", "background", Slot::SELECTION_BACKGROUND),
];

/// Whether a line opens the table `colors`, or sets a key in it.
pub(super) fn is_spoken_in(text: &str) -> bool {
    text.lines().any(|line| {
        let key = line.trim_start().trim_start_matches(['[', '"', '\'', ' ']).to_ascii_lowercase();
        let rest = key.strip_prefix("colors").unwrap_or_default();
        rest.trim_start_matches(['"', '\'', ' ']).starts_with(['.', ']', '='])
    })
}

pub(super) fn entries(text: &str) -> Result<Vec<Entry>, Error> {
    let document = DeTable::parse(text).map_err(|error| not_toml(&error, text))?;
    let Some(colours) = find(document.get_ref(), "colors") else { return Ok(Vec::new()) };
    let named = ["normal", "bright"].into_iter().flat_map(|table| NAMES.map(|name| (table, name)));
    let named = named.zip(Slot::all()).map(|((table, name), slot)| (table, name, slot));
    let mut entries: Vec<_> = named
        .chain(DYNAMIC)
        .filter_map(|(table, key, slot)| Some(entry(text, slot, get(get(colours, table)?, key)?)))
        .collect();
    let indexed = get(colours, "indexed_colors").and_then(|list| list.get_ref().as_array());
    for item in indexed.into_iter().flatten() {
        let index = get(item, "index").and_then(|index| index.get_ref().as_integer());
        let index = index.and_then(|it| u16::from_str_radix(it.as_str(), it.radix()).ok());
        let (slot, value) =
            index.and_then(Slot::indexed).zip(get(item, "color")).ok_or_else(|| {
                Error::new(item.span(), "expected an `index` from 0 to 255, and a `color`")
            })?;
        entries.push(entry(text, slot, value));
    }
    Ok(entries)
}

/// A value that is no string, such as a bare `0xcc0000`, is read as it was written.
fn entry(text: &str, slot: Slot, value: &Node<'_>) -> Entry {
    let spelling = value.get_ref().as_str().or(text.get(value.span())).unwrap_or_default();
    Entry { slot, colour: colour(spelling, value.span(), ShortHex::Repeated) }
}

fn get<'a>(table: &'a Node<'a>, key: &str) -> Option<&'a Node<'a>> {
    find(table.get_ref().as_table()?, key)
}

fn find<'a>(table: &'a DeTable<'a>, key: &str) -> Option<&'a Node<'a>> {
    table.iter().find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key)).map(|(_, value)| value)
}
