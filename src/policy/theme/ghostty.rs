//! Ghostty's configuration: `palette = 1=#cc0000`.

use super::entry::{Entry, ShortHex, colour, span_in};
use crate::policy::error::Error;
use crate::stream::Slot;

pub(super) fn entries(text: &str) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (key, value) in text.lines().filter_map(|line| line.split_once('=')) {
        let value = value.trim();
        let slot = match key.trim().to_ascii_lowercase().as_str() {
            "foreground" => Slot::FOREGROUND,
            "background" => Slot::BACKGROUND,
            "cursor-color" => Slot::CURSOR,
            "selection-foreground" => Slot::SELECTION_FOREGROUND,
            "selection-background" => Slot::SELECTION_BACKGROUND,
            "palette" if is_empty(value) => {
                entries.retain(|it: &Entry| !it.slot.is_indexed() || it.colour.is_err());
                continue;
            }
            "palette" => {
                entries.push(indexed(text, value));
                continue;
            }
            _ => continue,
        };
        let read = || colour(value, span_in(text, value), ShortHex::Repeated);
        entries.push(Entry { slot, colour: if is_empty(value) { Ok(None) } else { read() } });
    }
    entries
}

/// An empty value resets the colour to its default.
fn is_empty(value: &str) -> bool {
    matches!(value, "" | "\"\"")
}

fn indexed(text: &str, pair: &str) -> Entry {
    let halves = pair.trim_matches('"').split_once('=');
    match halves.and_then(|(index, value)| Some((slot(index)?, value.trim()))) {
        Some((slot, value)) => {
            Entry { slot, colour: colour(value, span_in(text, value), ShortHex::Repeated) }
        }
        None => {
            let error = Error::new(span_in(text, pair), "expected N=COLOUR, with N from 0 to 255");
            Entry { slot: Slot::FOREGROUND, colour: Err(error) }
        }
    }
}

fn slot(index: &str) -> Option<Slot> {
    let index = index.trim().to_ascii_lowercase();
    let (digits, radix) = match index.split_at_checked(2) {
        Some(("0b", digits)) => (digits, 2),
        Some(("0o", digits)) => (digits, 8),
        Some(("0x", digits)) => (digits, 16),
        _ => (index.as_str(), 10),
    };
    Slot::indexed(u16::from_str_radix(digits, radix).ok()?)
}
