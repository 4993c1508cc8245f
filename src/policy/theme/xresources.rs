//! X resources: `*.color1: #cc0000`.

use super::entry::{Entry, ShortHex, colour, numbered, span_in, without_comment};
use super::preprocessor::Preprocessor;
use crate::stream::Slot;

/// A resource for any other program, or for a menu or a scrollbar, is not the terminal's colour.
const TERMINALS: [&str; 9] =
    ["", "?", "vt100", "xterm", "uxterm", "urxvt", "rxvt", "rxvt-unicode", "st"];
/// urxvt takes a smaller number for a colour, and means that one of its palette.
const NUMBERED_COLOURS: u16 = 16;

pub(super) fn entries(text: &str) -> Vec<Entry> {
    let text = &flattened(text);
    let mut preprocessor = Preprocessor::new();
    let mut resources = Vec::new();
    for line in text.lines().map(str::trim) {
        if let Some(directive) = line.strip_prefix('#') {
            preprocessor.obey(directive);
        } else if preprocessor.is_reading()
            && let Some((name, value)) = line.split_once(':')
            && let Some((slot, is_specific)) = resource(name)
        {
            let span = span_in(text, value.trim());
            resources.push((is_specific, slot, preprocessor.expand(value), span));
        }
    }
    // `URxvt.background` overrides `*background`, wherever the two stand.
    resources.sort_by_key(|&(is_specific, ..)| is_specific);
    let read = |value: &str, span| colour(without_opacity(value), span, ShortHex::Padded);
    let mut palette = [None; Slot::COUNT];
    for (_, slot, value, span) in &resources {
        palette[slot.position()] = read(value, span.clone()).ok().flatten();
    }
    let entry = |(_, slot, value, span): (_, Slot, String, _)| {
        let index = without_comment(&value);
        let colour = match index.parse() {
            Ok(number @ ..NUMBERED_COLOURS) if index.len() <= 2 && !slot.is_indexed() => {
                Ok(palette[usize::from(number)])
            }
            _ => read(&value, span),
        };
        Entry { slot, colour }
    };
    resources.into_iter().map(entry).collect()
}

/// urxvt allows one before a colour, as in `[90]#000000`.
fn without_opacity(value: &str) -> &str {
    let halves = value.trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']'));
    halves.map_or(value, |(_, colour)| colour)
}

/// Its slot, and whether the name says more than `*`.
fn resource(name: &str) -> Option<(Slot, bool)> {
    let name = name.trim().to_ascii_lowercase();
    let mut components = name.rsplit(['.', '*']);
    let slot = match components.next()? {
        "foreground" => Slot::FOREGROUND,
        "background" => Slot::BACKGROUND,
        "cursorcolor" => Slot::CURSOR,
        "highlighttextcolor" => Slot::SELECTION_FOREGROUND,
        "highlightcolor" => Slot::SELECTION_BACKGROUND,
        other => numbered(other)?,
    };
    let is_specific = components.clone().any(|component| !component.is_empty());
    components.all(|component| TERMINALS.contains(&component)).then_some((slot, is_specific))
}

/// `text` with spaces for its comments and its escaped line ends, so that places stay the same.
fn flattened(text: &str) -> String {
    let mut flat = String::with_capacity(text.len());
    let mut rest = text;
    let mut is_line_start = true;
    // After this, `/*` is part of a value, such as a pattern for paths.
    let last_comment_end = text.rfind("*/").unwrap_or(0);
    while let Some(c) = rest.chars().next() {
        let placeholder = match c {
            '!' if is_line_start => rest.find('\n').unwrap_or(rest.len()),
            '/' if rest.starts_with("//") && (is_line_start || flat.ends_with([' ', '\t'])) => {
                rest.find('\n').unwrap_or(rest.len())
            }
            '/' if rest.starts_with("/*") && flat.len() < last_comment_end => {
                rest[2..].find("*/").map_or(0, |at| at + 4)
            }
            '\\' if rest.starts_with("\\\n") => 2,
            _ => 0,
        };
        match placeholder {
            0 => flat.push(c),
            _ => flat.extend(std::iter::repeat_n(' ', placeholder)),
        }
        is_line_start = c == '\n' || (is_line_start && c.is_whitespace());
        rest = &rest[placeholder.max(c.len_utf8())..];
    }
    flat
}
