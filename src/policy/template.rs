//! Text with `{variables}` and `$1` captures, which can never end or begin a sequence.

use std::io::Write;
use std::ops::Range;

use regex_automata::util::captures::Captures;

use super::error::Error;
use super::fields::fold;
use super::text_pattern::TextPattern;
use crate::stream::{Charset, Framer, HOLD_LIMIT, Kind, Place, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Variable {
    Title,
    User,
    Host,
    Dir,
    Command,
    Remote,
    Rows,
    Columns,
    Width,
    Height,
    CellWidth,
    CellHeight,
    Capture(usize),
}

const VARIABLES: &[(&str, Variable)] = &[
    ("title", Variable::Title),
    ("user", Variable::User),
    ("host", Variable::Host),
    ("dir", Variable::Dir),
    ("command", Variable::Command),
    ("remote", Variable::Remote),
    ("rows", Variable::Rows),
    ("columns", Variable::Columns),
    ("width", Variable::Width),
    ("height", Variable::Height),
    ("cell-width", Variable::CellWidth),
    ("cell-height", Variable::CellHeight),
];

/// What the variables stand for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Values<'a> {
    pub title: &'a str,
    pub user: &'a str,
    pub host: &'a str,
    pub dir: &'a str,
    pub command: &'a str,
    pub remote: &'a str,
    pub rows: u16,
    pub columns: u16,
    pub width: u16,
    pub height: u16,
}

/// What a template makes, and the regex whose captures it may use.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    Title,
    Fallback,
    Payload(Option<&'a TextPattern>),
    Sequences(Option<&'a TextPattern>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Literal(String),
    /// Takes anything but controls.
    Text(Variable),
    /// Among a CSI's parameters, where a letter would end it.
    Numbers(Variable),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Template(Vec<Piece>);

impl Template {
    /// `{title}`
    pub fn title() -> Self {
        Self(vec![Piece::Text(Variable::Title)])
    }

    /// `{user}@{host}: {dir}`
    pub(super) fn prompt() -> Self {
        let literal = |text: &str| Piece::Literal(text.to_owned());
        Self(vec![
            Piece::Text(Variable::User),
            literal("@"),
            Piece::Text(Variable::Host),
            literal(": "),
            Piece::Text(Variable::Dir),
        ])
    }

    pub fn is_just_the_title(&self) -> bool {
        self.0 == [Piece::Text(Variable::Title)]
    }

    pub fn needs_pixels(&self) -> bool {
        use Variable::{CellHeight, CellWidth, Height, Width};
        self.0.iter().any(|piece| matches!(piece, Piece::Text(variable) | Piece::Numbers(variable) if matches!(variable, Width | Height | CellWidth | CellHeight)))
    }

    pub fn prefix_with(&mut self, text: &str) {
        self.0.insert(0, Piece::Literal(text.replace(char::is_control, "")));
    }

    pub(super) fn parse(text: &str, purpose: Purpose<'_>) -> Result<Self, Error> {
        let mut template = Self::default();
        let mut rest = text;
        while let Some(first) = rest.chars().next() {
            let (variable, len) = match (first, purpose) {
                ('{' | '}', _) if rest[1..].starts_with(first) => (None, 2),
                ('{', _) => variable(rest, purpose)?,
                ('$', Purpose::Payload(regex) | Purpose::Sequences(regex)) => capture(rest, regex)?,
                _ => (None, first.len_utf8()),
            };
            match (variable, template.0.last_mut()) {
                (Some(variable), _) => template.0.push(Piece::Text(variable)),
                (None, Some(Piece::Literal(literal))) => literal.push(first),
                (None, _) => template.0.push(Piece::Literal(first.into())),
            }
            rest = &rest[len..];
        }
        match purpose {
            Purpose::Sequences(_) => template.restrict_variables()?,
            _ if text.contains(char::is_control) => {
                return Err(Error::new(
                    0..0,
                    "this goes inside a sequence, so it cannot hold a control character",
                )
                .help("to send sequences of your own, use a rule with action = \"replace\""));
            }
            _ => {}
        }
        Ok(template)
    }

    /// Limits each variable to the characters that are safe in its place, and checks that every
    /// sequence in the template is complete.
    fn restrict_variables(&mut self) -> Result<(), Error> {
        let mut framer = Framer::new(Charset::Utf8);
        let mut held = Vec::new();
        for piece in &mut self.0 {
            if let Piece::Text(variable) = *piece {
                let osc_selector =
                    held.starts_with(Kind::Osc.introducer()) && !held.contains(&b';');
                match framer.place() {
                    Place::Parameters => *piece = Piece::Numbers(variable),
                    Place::Introducer => {
                        return Err(Error::new(
                            0..0,
                            "a value cannot choose the kind of a sequence",
                        ));
                    }
                    Place::Payload if osc_selector => {
                        return Err(Error::new(0..0, "a value cannot choose an OSC's number"));
                    }
                    Place::Payload | Place::Text => {}
                }
            } else if let Piece::Literal(literal) = piece {
                held.extend_from_slice(literal.as_bytes());
                let mut at = 0;
                while let Some(token) = framer.next(&held[at..], false) {
                    at += match token {
                        Token::Text(len) => len,
                        Token::Head { full: false, .. } => 0,
                        Token::Frame(frame)
                            if frame.is_canonical() && frame.kind != Kind::Stray =>
                        {
                            frame.len
                        }
                        _ => {
                            return Err(Error::new(
                                0..0,
                                "this holds a sequence that is malformed, too long or not in 7 bits",
                            ));
                        }
                    };
                }
                held.drain(..at);
            }
        }
        if held.is_empty() {
            Ok(())
        } else {
            Err(Error::new(0..0, "this ends in the middle of a sequence"))
        }
    }

    /// Appends UTF-8. Values are left out once `out` has passed the hold limit.
    pub fn expand(&self, values: &Values<'_>, capture: &Captured<'_>, out: &mut Vec<u8>) {
        for piece in &self.0 {
            let start = out.len();
            match piece {
                Piece::Literal(literal) => out.extend_from_slice(literal.as_bytes()),
                _ if start > HOLD_LIMIT => {}
                Piece::Text(variable) => variable.fill(values, capture, out),
                Piece::Numbers(variable) => {
                    variable.fill(values, capture, out);
                    let filled = out.split_off(start);
                    out.extend(filled.into_iter().filter(|byte| matches!(byte, b'0'..=b';')));
                }
            }
        }
    }
}

/// What a rule matched in a payload.
pub(crate) enum Captured<'a> {
    Whole(&'a [u8]),
    Groups(&'a [u8], Captures),
}

impl Captured<'_> {
    /// Where the match lies in the payload.
    pub fn range(&self) -> Range<usize> {
        match self {
            Self::Whole(payload) => 0..payload.len(),
            Self::Groups(_, groups) => groups.get_match().map_or(0..0, |found| found.range()),
        }
    }
}

impl Variable {
    fn fill(self, values: &Values<'_>, captured: &Captured<'_>, out: &mut Vec<u8>) {
        let mut number = |number: u16| _ = write!(out, "{number}");
        let text: &[u8] = match (self, captured) {
            (Self::Title, _) => values.title.as_bytes(),
            (Self::User, _) => values.user.as_bytes(),
            (Self::Host, _) => values.host.as_bytes(),
            (Self::Dir, _) => values.dir.as_bytes(),
            (Self::Command, _) => values.command.as_bytes(),
            (Self::Remote, _) => values.remote.as_bytes(),
            (Self::Capture(_), Captured::Whole(payload)) => payload,
            (Self::Capture(n), Captured::Groups(payload, groups)) => {
                groups.get_group(n).map_or(b"", |span| &payload[span])
            }
            (Self::Rows, _) => return number(values.rows),
            (Self::Columns, _) => return number(values.columns),
            (Self::Width, _) => return number(values.width),
            (Self::Height, _) => return number(values.height),
            (Self::CellWidth, _) => {
                return number(values.width.checked_div(values.columns).unwrap_or(0));
            }
            (Self::CellHeight, _) => {
                return number(values.height.checked_div(values.rows).unwrap_or(0));
            }
        };
        for run in text.utf8_chunks().flat_map(|chunk| chunk.valid().split(char::is_control)) {
            out.extend_from_slice(run.as_bytes());
        }
    }
}

fn name_at(text: &str) -> &str {
    &text[..text
        .find(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '-')
        .unwrap_or(text.len())]
}

/// The variable that `text` starts with, and its length. A brace around no name is just a brace.
fn variable(text: &str, purpose: Purpose<'_>) -> Result<(Option<Variable>, usize), Error> {
    let name = name_at(&text[1..]);
    if name.is_empty() || !text[1 + name.len()..].starts_with('}') {
        return Ok((None, 1));
    }
    let known = if matches!(purpose, Purpose::Title) { VARIABLES } else { &VARIABLES[1..] };
    match known.iter().find(|(known, _)| *known == fold(name)) {
        Some(&(_, variable)) => Ok((Some(variable), name.len() + 2)),
        None => Err(Error::unknown(
            0..0,
            "variable",
            name,
            &known.iter().map(|(name, _)| *name).collect::<Vec<&str>>(),
        )),
    }
}

/// Likewise for `$1`, `${1}`, `${name}` and `$name`. Replies are full of `$y` and `$r`, so a
/// bare name counts only if the regex has such a group.
fn capture(text: &str, regex: Option<&TextPattern>) -> Result<(Option<Variable>, usize), Error> {
    let rest = &text[1..];
    let named = |name: &str| regex?.group_index(name);
    let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
    let bare = name_at(rest).split('-').next().unwrap_or_default();
    let (name, len) = match rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
        Some((name, _)) => (name, name.len() + 3),
        None if digits > 0 => (&rest[..digits], digits + 1),
        None if named(bare).is_some() => (bare, bare.len() + 1),
        None => return Ok((None, if rest.starts_with('$') { 2 } else { 1 })),
    };
    let is_group = |&index: &usize| regex.map_or(index == 0, |it| it.may_have_group(index));
    match name.parse().ok().filter(is_group).or_else(|| named(name)) {
        Some(index) => Ok((Some(Variable::Capture(index)), len)),
        None => Err(Error::new(0..0, format!("`text` has no group `{name}`"))
            .help("write `$$` for a dollar sign")),
    }
}
