//! Recognises the terminal's replies among the user's keys.

use super::ascii::{BEL, C1_OFFSET, C1_ST, C1_UTF8_LEAD, ESC, number};
use super::colour::Colour;
use super::mode::Mode;
use super::slot::Slot;

/// Enough to pair a reply with its query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReplyKind {
    /// To DA1, which every terminal answers.
    Attributes,
    /// The same reply to `ESC Z`, which many ignore.
    AttributesPerhaps,
    Cursor,
    /// To DECRQM, about this mode.
    Mode(Mode),
    /// To DECRQSS.
    Setting,
    Colour(Slot),
    /// Any other CSI, by its final byte.
    Csi(u8),
    /// Any other OSC, DCS or APC.
    String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Colour(Slot, Option<Colour>),
    /// To `OSC 4` with an index past the palette, whose meaning is the terminal's own.
    ExtraColour(u16, Colour),
    Cursor {
        row: u16,
        column: u16,
    },
    /// `None` if the terminal does not know the mode, or cannot change it.
    Mode(Mode, Option<bool>),
    CursorShape(u16),
    Other(ReplyKind),
}

impl Reply {
    pub fn kind(self) -> ReplyKind {
        match self {
            Self::Colour(slot, _) => ReplyKind::Colour(slot),
            Self::ExtraColour(..) => ReplyKind::String,
            Self::Cursor { .. } => ReplyKind::Cursor,
            Self::Mode(mode, _) => ReplyKind::Mode(mode),
            Self::CursorShape(_) => ReplyKind::Setting,
            Self::Other(kind) => kind,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scan {
    /// A reply of this length.
    Reply(usize, Reply),
    /// This many bytes are not a reply.
    Keys(usize),
    /// All of it could be the start of a reply.
    Partial,
}

/// A longer string is not waited for; its start is enough to count it.
const LONGEST_REPLY: usize = 512;

/// What `input` starts with. Replies may come in 7 bits, in 8, or with C1 controls in UTF-8.
pub(crate) fn scan_reply(input: &[u8]) -> Scan {
    let (introducer, start) = match *input {
        [] | [ESC] | [C1_UTF8_LEAD] => return Scan::Partial,
        [ESC, byte, ..] => (byte, 2),
        [C1_UTF8_LEAD, code @ 0x80..=0x9f, ..] => (code - C1_OFFSET, 2),
        [code @ 0x80..=0x9f, ..] => (code - C1_OFFSET, 1),
        _ => return Scan::Keys(keys_run(input)),
    };
    let rest = &input[start..input.len().min(LONGEST_REPLY)];
    let scan = match introducer {
        b'[' => csi(rest),
        b']' | b'P' | b'_' => string(introducer, rest),
        _ => return Scan::Keys(1),
    };
    match scan {
        Some((len, Some(reply))) => Scan::Reply(start + len, reply),
        Some((_, None)) => Scan::Keys(start),
        None if input.len() < LONGEST_REPLY => Scan::Partial,
        None if introducer == b'[' => Scan::Keys(start),
        None => Scan::Reply(LONGEST_REPLY, Reply::Other(ReplyKind::String)),
    }
}

/// Steps over whole characters, so that their last bytes are not taken for C1 controls.
fn keys_run(input: &[u8]) -> usize {
    let mut at = 0;
    while let Some(&byte) = input.get(at) {
        if at > 0 && matches!(byte, ESC | C1_UTF8_LEAD | 0x80..=0x9f) {
            break;
        }
        let followers = (byte.leading_ones() as usize).saturating_sub(1).min(3);
        let is_follower = |byte: &&u8| **byte & 0xc0 == 0x80;
        at += 1 + input[at + 1..].iter().take(followers).take_while(is_follower).count();
    }
    at
}

fn csi(rest: &[u8]) -> Option<(usize, Option<Reply>)> {
    let end = rest.iter().position(|byte| !matches!(byte, b' '..=b'?'))?;
    let reply = match (&rest[..end], rest[end]) {
        ([b'?', ..], b'c') => Some(Reply::Other(ReplyKind::Attributes)),
        ([b'0'..=b'9', ..], b'R') => cursor(&rest[..end]),
        ([b'?', parameters @ .., b'$'], b'y') => mode(Mode::Dec, parameters),
        ([parameters @ .., b'$'], b'y') => mode(Mode::Ansi, parameters),
        // Without the marker, this is a key in the progressive keyboard protocol.
        ([first, ..], b'u') if *first != b'?' => None,
        ([] | [b'<', ..], _) => None,
        (_, last @ b'@'..=b'}') => Some(Reply::Other(ReplyKind::Csi(last))),
        _ => None,
    };
    Some((end + 1, reply))
}

fn mode(family: fn(u16) -> Mode, parameters: &[u8]) -> Option<Reply> {
    let (mode, state) = split_field(parameters)?;
    Some(Reply::Mode(family(number(mode)?), matches!(state, b"1" | b"2").then_some(state == b"1")))
}

fn setting(payload: &[u8]) -> Option<Reply> {
    let [b'0' | b'1', b'$', b'r', value @ ..] = payload else { return None };
    let shape = value.strip_suffix(b" q").and_then(number);
    Some(shape.map_or(Reply::Other(ReplyKind::Setting), Reply::CursorShape))
}

fn cursor(parameters: &[u8]) -> Option<Reply> {
    let (row, column) = split_field(parameters)?;
    Some(Reply::Cursor { row: number(row)?, column: number(column)? })
}

fn string(introducer: u8, rest: &[u8]) -> Option<(usize, Option<Reply>)> {
    // Tells Alt-] or Alt-P and more typing from a reply.
    if !matches!(
        (introducer, rest.first()?),
        (_, b'0'..=b'9') | (b']', b'l' | b'L') | (b'P', b'>' | b'!') | (b'_', b'G')
    ) {
        return Some((0, None));
    }
    let end = rest.iter().position(|byte| !matches!(byte, b' '..=b'~'))?;
    let terminator = match rest[end..] {
        [ESC] | [C1_UTF8_LEAD] => return None,
        [BEL | C1_ST, ..] => 1,
        [ESC, b'\\', ..] | [C1_UTF8_LEAD, C1_ST, ..] => 2,
        [0x80..=0xff, ..] => return Some((end, Some(Reply::Other(ReplyKind::String)))),
        // Some terminals end a string with ESC alone.
        [ESC, ..] => 0,
        _ => return Some((0, None)),
    };
    let reply = if introducer == b']' { colour(&rest[..end]) } else { setting(&rest[..end]) };
    Some((end + terminator, reply.or(Some(Reply::Other(ReplyKind::String)))))
}

fn colour(payload: &[u8]) -> Option<Reply> {
    let (selector, rest) = split_field(payload)?;
    let (slot, spelling) = match number(selector)? {
        Slot::INDEXED_OSC => {
            let (index, spelling) = split_field(rest)?;
            let index = number(index)?;
            let Some(slot) = Slot::indexed(index) else {
                return Some(Reply::ExtraColour(index, Colour::parse(spelling)?));
            };
            (slot, spelling)
        }
        selector => (Slot::dynamic(selector)?, rest),
    };
    Some(Reply::Colour(slot, Colour::parse(spelling)))
}

fn split_field(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    memchr::memchr(b';', bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}
