//! X resources: `*.color1: #cc0000`, with as much of the C preprocessor as themes use.

use std::collections::HashMap;

use super::entry::{ShortHex, ThemeEntry, colour, numbered, span_in};
use crate::stream::Slot;

/// A resource for any other program, or for a menu or a scrollbar, is not the terminal's colour.
const TERMINALS: [&str; 9] =
    ["", "?", "vt100", "xterm", "uxterm", "urxvt", "rxvt", "rxvt-unicode", "st"];
/// Macros that stand for macros.
const EXPANSION_LIMIT: usize = 16;

pub(super) fn entries(text: &str) -> Vec<ThemeEntry> {
    let text = &flattened(text);
    let mut preprocessor = Preprocessor::default();
    let (mut general, mut specific) = (Vec::new(), Vec::new());
    for line in text.lines().map(str::trim) {
        if let Some(directive) = line.strip_prefix('#') {
            preprocessor.obey(directive);
        } else if preprocessor.is_reading()
            && let Some((name, value)) = line.split_once(':')
            && let Some((slot, names_a_terminal)) = resource(name)
        {
            let (span, value) = (span_in(text, value.trim()), preprocessor.expand(value));
            let entry = ThemeEntry { slot, colour: colour(value, span, ShortHex::Padded) };
            if names_a_terminal { &mut specific } else { &mut general }.push(entry);
        }
    }
    // `URxvt.background` overrides `*background`, wherever the two stand.
    general.append(&mut specific);
    general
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
    while let Some(c) = rest.chars().next() {
        let blank = match c {
            '!' if is_line_start => rest.find('\n').unwrap_or(rest.len()),
            '/' if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |at| at + 4),
            '\\' if rest.starts_with("\\\n") => 2,
            _ => 0,
        };
        match blank {
            0 => flat.push(c),
            _ => flat.extend(std::iter::repeat_n(' ', blank)),
        }
        is_line_start = c == '\n' || (is_line_start && c.is_whitespace());
        rest = &rest[blank.max(c.len_utf8())..];
    }
    flat
}

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    NotYet,
    /// An earlier one was taken, or the whole `#if` stands in one that was not.
    Over,
}

#[derive(Default)]
struct Preprocessor<'a> {
    macros: HashMap<&'a str, &'a str>,
    /// One for each open `#if`.
    branches: Vec<Branch>,
}

impl<'a> Preprocessor<'a> {
    fn is_reading(&self) -> bool {
        self.branches.last().is_none_or(|branch| *branch == Branch::Taken)
    }

    fn obey(&mut self, directive: &'a str) {
        let (word, rest) = first_word(directive);
        let (name, value) = first_word(rest);
        let word = word.to_ascii_lowercase();
        let holds = match word.as_str() {
            "ifdef" => self.is_defined(name),
            "ifndef" => !self.is_defined(name),
            "if" | "elif" => self.holds(rest),
            _ => true,
        };
        let chosen = if holds { Branch::Taken } else { Branch::NotYet };
        let is_reading = self.is_reading();
        match (word.as_str(), self.branches.last_mut()) {
            ("if" | "ifdef" | "ifndef", _) => {
                self.branches.push(if is_reading { chosen } else { Branch::Over })
            }
            ("elif" | "else", Some(branch @ Branch::NotYet)) => *branch = chosen,
            ("elif" | "else", Some(branch)) => *branch = Branch::Over,
            ("endif", _) => _ = self.branches.pop(),
            ("define", _) if is_reading => _ = self.macros.insert(name, value),
            ("undef", _) if is_reading => _ = self.macros.remove(name),
            _ => {}
        }
    }

    /// xrdb defines `COLOR` on any colour screen.
    fn is_defined(&self, name: &str) -> bool {
        name == "COLOR" || self.macros.contains_key(name)
    }

    /// Other conditions ask about the screen, such as `PLANES > 8`, and count as true.
    fn holds(&self, condition: &'a str) -> bool {
        let positive = condition.trim_start_matches(['!', ' ']);
        let holds = match positive.strip_prefix("defined") {
            Some(name) => self.is_defined(name.trim_matches(['(', ')', ' '])),
            None => self.expand(positive) != "0",
        };
        holds != condition.starts_with('!')
    }

    /// Leaves out the opacity that urxvt allows before a colour, as in `[90]#000000`.
    fn expand(&self, mut value: &'a str) -> &'a str {
        for _ in 0..EXPANSION_LIMIT {
            value = value.trim();
            let opaque = value.strip_prefix('[').and_then(|rest| rest.split_once(']'));
            value = match (opaque, self.macros.get(first_word(value).0)) {
                (Some((_, colour)), _) | (_, Some(&colour)) => colour,
                (None, None) => break,
            };
        }
        value
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}
