//! What can stand inside a string, and what ends one.

use super::ascii::{BEL, C1_ST, CAN, ESC, SUB};
use super::charset::{ByteScheme, Unit};
use super::frame::{Ending, Frame, Kind, Lead};
use super::vector::printable_run;

/// No sequence is held beyond this.
pub(crate) const HOLD_LIMIT: usize = 64 * 1024;

pub(super) enum InString {
    Text(usize),
    Noise(usize),
    Invalid,
    End(usize, Ending),
}

/// Whether `unit` cancels the sequence that it falls in.
pub(super) fn aborts(unit: Unit) -> bool {
    match unit {
        Unit::Ascii(byte) => matches!(byte, ESC | CAN | SUB),
        Unit::C1 { code, .. } => Kind::introduced_by_c1(code).is_some(),
        Unit::NonAscii(_) | Unit::Invalid => false,
    }
}

/// What the first bytes of `rest` are to the open string `frame`.
#[inline]
pub(super) fn in_string(frame: &Frame, scheme: ByteScheme, rest: &[u8]) -> Option<InString> {
    // These two are often not meant as strings, and must not swallow pages of text.
    let ends_with_line = frame.lead != Lead::SevenBit || frame.kind == Kind::WindowName;
    Some(match Unit::first(rest, frame.scheme(scheme))? {
        Unit::Ascii(b' '..=b'~') => InString::Text(printable_run(rest)),
        Unit::Ascii(ESC) if *rest.get(1)? == b'\\' => InString::End(2, Ending::St),
        Unit::Ascii(BEL) if frame.kind == Kind::Osc || frame.ends_at_bell => {
            InString::End(1, Ending::Bell)
        }
        Unit::C1 { code: C1_ST, len } => InString::End(len, Ending::C1St),
        Unit::Ascii(b'\n' | b'\r') if ends_with_line => InString::End(0, Ending::Aborted),
        unit if aborts(unit) => InString::End(0, Ending::Aborted),
        Unit::NonAscii(len) => InString::Text(len),
        Unit::Invalid => InString::Invalid,
        unit => InString::Noise(unit.len()),
    })
}

/// A long OSC comes in several bare wrappers, of which only the last holds its BEL.
pub(super) fn is_cut_osc(contents: &[u8]) -> bool {
    let last_piece = contents.rsplit(|&byte| byte == ESC).next().unwrap_or_default();
    contents.starts_with(Kind::Osc.introducer())
        && matches!(last_piece, [b']' | b'P', rest @ ..] if !rest.contains(&BEL))
}

/// Whether an OSC is `OSC R` or `OSC P nrrggbb`, which on the Linux console have no terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ConsolePalette {
    Whole(usize),
    TooShortToTell,
    Other,
}

/// How much of `body`, which follows `ESC ]`, is such a sequence.
pub(super) fn console_palette(body: &[u8]) -> ConsolePalette {
    const DIGITS: usize = 7;
    match body {
        [] => ConsolePalette::TooShortToTell,
        [b'R', ..] => ConsolePalette::Whole(1),
        [b'P', digits @ ..] if digits.iter().take(DIGITS).all(u8::is_ascii_hexdigit) => {
            if digits.len() < DIGITS {
                ConsolePalette::TooShortToTell
            } else {
                ConsolePalette::Whole(1 + DIGITS)
            }
        }
        _ => ConsolePalette::Other,
    }
}
