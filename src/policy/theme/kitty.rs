//! kitty's `.conf`: `color1 #cc0000`.

use super::entry::{Entry, ShortHex, colour, numbered, span_in};
use crate::stream::Slot;

pub(super) fn entries(text: &str) -> Vec<Entry> {
    let entry = |line: &str| {
        let end = line.find(|c: char| c.is_whitespace() || matches!(c, '=' | ':' | '#'));
        let (key, value) = line.split_at(end.unwrap_or(line.len()));
        let slot = match key.to_ascii_lowercase().as_str() {
            "foreground" => Slot::FOREGROUND,
            "background" => Slot::BACKGROUND,
            "cursor" => Slot::CURSOR,
            "selection_foreground" => Slot::SELECTION_FOREGROUND,
            "selection_background" => Slot::SELECTION_BACKGROUND,
            other => numbered(other)?,
        };
        let span = span_in(text, value.trim());
        Some(Entry { slot, colour: colour(value, span, ShortHex::Repeated) })
    };
    text.lines().map(str::trim).filter_map(entry).collect()
}
