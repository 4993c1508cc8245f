//! One colour as a theme's file gives it.

use std::ops::Range;

use super::lab;
use crate::policy::error::Error;
use crate::stream::{Colour, Slot};

/// Values that leave the colour to the terminal, or to the cell under the cursor.
const NO_COLOUR: [&str; 7] = [
    "none",
    "cell-foreground",
    "cell-background",
    "CellForeground",
    "CellBackground",
    "XtDefaultForeground",
    "XtDefaultBackground",
];

pub(super) struct Entry {
    pub slot: Slot,
    /// `Ok(None)` undoes an earlier entry.
    pub colour: Result<Option<Colour>, Error>,
}

/// What `#f80` means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ShortHex {
    /// `#ff8800`, as on the web.
    Repeated,
    /// `#f08000`, as in X.
    Padded,
}

/// `span` is where the value stands in the file.
pub(super) fn colour(
    value: &str,
    span: Range<usize>,
    short: ShortHex,
) -> Result<Option<Colour>, Error> {
    let value = without_comment(value).trim_matches(['"', '\'']).trim();
    if NO_COLOUR.iter().any(|word| word.eq_ignore_ascii_case(value)) {
        return Ok(None);
    }
    if let Some(colour) = lab::parse(value) {
        let problem =
            "not a colour: write three numbers, as in oklch(0.7 0.15 140) or lab(70 50 -30)";
        return colour.map(Some).ok_or_else(|| Error::new(span, problem));
    }
    let marked = ["#", "0x", "0X"].iter().find_map(|mark| value.strip_prefix(mark));
    let digits = marked.unwrap_or(value);
    let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let spelling = match digits.len() {
        3 if is_hex && short == ShortHex::Repeated => {
            std::iter::once('#').chain(digits.chars().flat_map(|digit| [digit; 2])).collect()
        }
        6 if is_hex => format!("#{digits}"),
        _ => value.to_owned(),
    };
    match spelling.parse::<Colour>() {
        // The alpha is dropped: few terminals accept one, and none can restore it.
        Ok(colour) => Ok(Some(colour.opaque())),
        Err(error) => Err(Error::new(span, error.to_string())),
    }
}

pub(super) fn without_comment(value: &str) -> &str {
    let value = value.trim();
    let starts = value.match_indices(['#', '!']).map(|(at, _)| at);
    let comment = starts.into_iter().find(|&at| value[..at].ends_with(char::is_whitespace));
    value[..comment.unwrap_or(value.len())].trim_end()
}

/// The slot of a key such as `color12`, which is in lower case.
pub(super) fn numbered(key: &str) -> Option<Slot> {
    let number = key.strip_prefix("color").or_else(|| key.strip_prefix("colour"))?;
    Slot::indexed(number.parse().ok()?)
}

/// Where `part`, a slice of `text`, stands in it.
pub(super) fn span_in(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}
