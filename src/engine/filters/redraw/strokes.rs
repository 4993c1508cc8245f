//! Cuts what the rules let through into text and the sequences that move or erase it.
//!
//! The framer has been over these bytes, and a restrictive policy sends sequences in their
//! plain 7-bit spelling only. So this can be much simpler than the framer, and faster.

use memchr::{memchr2_iter, memchr3};

use crate::stream::ascii::{BEL, BS, CAN, ESC, FF, VT, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stroke<'a> {
    Text(&'a [u8]),
    /// A whole SGR sequence.
    Attributes(&'a [u8]),
    /// Any other sequence, which stays where it is in its line.
    Other(&'a [u8]),
    LineFeed,
    Return,
    Backspace,
    /// The last character, this many times more.
    Repeat(usize),
    Move(Motion),
    Edit(LineEdit),
    InsertLines(usize),
    DeleteLines(usize),
    EraseBelow,
    ClearScreen,
    SaveCursor,
    /// Whether the attributes come back too.
    RestoreCursor(bool),
}

/// Rows and columns count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    Up(usize),
    Down(usize),
    Left(usize),
    Right(usize),
    PreviousLine(usize),
    NextLine(usize),
    NextTab(usize),
    PreviousTab(usize),
    ToColumn(usize),
    /// A row of the screen.
    ToRow(usize),
    /// A row of the screen, and a column.
    ToPosition(usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LineEdit {
    EraseToEnd,
    EraseToStart,
    EraseAll,
    Erase(usize),
    Delete(usize),
    Insert(usize),
}

/// Stops before a sequence that is unfinished.
pub(super) struct Strokes<'a> {
    rest: &'a [u8],
    /// How far the next BS, VT or FF is from the end. They are rare, so they are sought apart.
    rare_from_end: usize,
}

impl<'a> Strokes<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, rare_from_end: usize::MAX }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn pass_over(&mut self, len: usize) {
        self.rest = &self.rest[len..];
    }

    #[inline]
    fn text_len(&mut self) -> usize {
        let rest = self.rest;
        if self.rare_from_end > rest.len() {
            self.rare_from_end = memchr3(BS, VT, FF, rest).map_or(0, |at| rest.len() - at);
        }
        let common = &rest[..rest.len() - self.rare_from_end];
        memchr3(b'\n', b'\r', ESC, common).unwrap_or(common.len())
    }
}

impl<'a> Iterator for Strokes<'a> {
    type Item = Stroke<'a>;

    #[inline]
    fn next(&mut self) -> Option<Stroke<'a>> {
        let (stroke, len) = match *self.rest.first()? {
            b'\n' | VT | FF => (Stroke::LineFeed, 1),
            b'\r' => (Stroke::Return, 1),
            BS => (Stroke::Backspace, 1),
            ESC => sequence(self.rest)?,
            _ => {
                let len = self.text_len();
                (Stroke::Text(&self.rest[..len]), len)
            }
        };
        self.rest = &self.rest[len..];
        Some(stroke)
    }
}

#[inline]
fn sequence(bytes: &[u8]) -> Option<(Stroke<'_>, usize)> {
    let ending_after = |start: usize, is_inside: fn(&u8) -> bool| {
        let last = start + bytes[start..].iter().position(|byte| !is_inside(byte))?;
        Some(&bytes[..last + usize::from(bytes[last].is_ascii_graphic())])
    };
    let whole = match *bytes.get(1)? {
        b'[' => {
            let whole = ending_after(2, |byte| matches!(byte, b' '..=b'?'))?;
            return Some((csi(whole).unwrap_or(Stroke::Other(whole)), whole.len()));
        }
        b']' | b'P' | b'X' | b'^' | b'_' | b'k' => &bytes[..string_len(bytes).ok()?],
        _ => ending_after(1, |byte| matches!(byte, b' '..=b'/'))?,
    };
    let stroke = match whole[1..] {
        [b'7'] => Stroke::SaveCursor,
        [b'8'] => Stroke::RestoreCursor(true),
        [b'6'] => Stroke::Move(Motion::Left(1)),
        [b'9'] => Stroke::Move(Motion::Right(1)),
        [b'D'] => Stroke::Move(Motion::Down(1)),
        [b'M'] => Stroke::Move(Motion::Up(1)),
        [b'E' | b'F'] => Stroke::LineFeed,
        _ => Stroke::Other(whole),
    };
    Some((stroke, whole.len()))
}

/// How much of the start of `bytes` is only text, newlines and SGRs.
pub(super) fn undisturbed_len(bytes: &[u8]) -> usize {
    let is_harmless = |at: usize| match &bytes[at..] {
        [b'\r', b'\n', ..] => true,
        [ESC, b'[', rest @ ..] => {
            rest.iter().find(|byte| !matches!(byte, b'0'..=b';')) == Some(&b'm')
        }
        _ => false,
    };
    let len = memchr2_iter(b'\r', ESC, bytes).find(|&at| !is_harmless(at)).unwrap_or(bytes.len());
    memchr3(BS, VT, FF, &bytes[..len]).unwrap_or(len)
}

/// The length of the string that `bytes` starts with, or else how much of it is surely payload.
pub(super) fn string_len(bytes: &[u8]) -> Result<usize, usize> {
    let mut at = 2;
    while let Some(found) = memchr3(ESC, BEL, CAN, &bytes[at..]) {
        at += found;
        at += match bytes[at..] {
            [ESC] => return Err(at),
            [ESC, b'\\', ..] => return Ok(at + 2),
            // A tmux wrapper doubles the ESCs inside it.
            [ESC, ESC, ..] => 2,
            [BEL, ..] if bytes[1] == b']' => return Ok(at + 1),
            [CAN, ..] => return Ok(at + 1),
            _ => 1,
        };
    }
    Err(bytes.len())
}

#[inline]
fn csi(whole: &[u8]) -> Option<Stroke<'_>> {
    let (&last, parameters) = whole[2..].split_last()?;
    let parameters = match (parameters, last) {
        ([b'?', selective @ ..], b'J' | b'K') => selective,
        (b"?1048", b'h') => return Some(Stroke::SaveCursor),
        (b"?1048", b'l') => return Some(Stroke::RestoreCursor(true)),
        _ => parameters,
    };
    if !parameters.iter().all(|byte| matches!(byte, b'0'..=b';')) {
        return None;
    }
    if last == b'm' {
        return Some(Stroke::Attributes(whole));
    }
    let mut numbers = parameters.split(|&byte| byte == b';').map(number);
    let mut next = || usize::from(numbers.next().flatten().unwrap_or(0));
    let first = next();
    let count = first.max(1);
    Some(match (last, first) {
        (b'A' | b'k', _) => Stroke::Move(Motion::Up(count)),
        (b'B' | b'e', _) => Stroke::Move(Motion::Down(count)),
        (b'C' | b'a', _) => Stroke::Move(Motion::Right(count)),
        (b'D' | b'j', _) => Stroke::Move(Motion::Left(count)),
        (b'E', _) => Stroke::Move(Motion::NextLine(count)),
        (b'F', _) => Stroke::Move(Motion::PreviousLine(count)),
        (b'G' | b'`', _) => Stroke::Move(Motion::ToColumn(count - 1)),
        (b'I', _) => Stroke::Move(Motion::NextTab(count)),
        (b'Z', _) => Stroke::Move(Motion::PreviousTab(count)),
        (b'd', _) => Stroke::Move(Motion::ToRow(count - 1)),
        (b'H' | b'f', _) => Stroke::Move(Motion::ToPosition(count - 1, next().max(1) - 1)),
        (b'J', 0) => Stroke::EraseBelow,
        (b'J', 2) => Stroke::ClearScreen,
        (b'K', 0) => Stroke::Edit(LineEdit::EraseToEnd),
        (b'J' | b'K', 1) => Stroke::Edit(LineEdit::EraseToStart),
        (b'K', 2) => Stroke::Edit(LineEdit::EraseAll),
        (b'X', _) => Stroke::Edit(LineEdit::Erase(count)),
        (b'P', _) => Stroke::Edit(LineEdit::Delete(count)),
        (b'@', _) => Stroke::Edit(LineEdit::Insert(count)),
        (b'L', _) => Stroke::InsertLines(count),
        (b'M', _) => Stroke::DeleteLines(count),
        (b'b', _) => Stroke::Repeat(count),
        (b's', _) if parameters.is_empty() => Stroke::SaveCursor,
        (b'u', _) => Stroke::RestoreCursor(false),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::Stroke::*;
    use super::*;

    #[test]
    fn text_is_cut_at_each_control_that_moves() {
        let strokes: Vec<_> = Strokes::new(b"a\tb\x08c\r\x1b[1m\x1b[;5H\x1b[>4m\x0c").collect();
        let (bold, other) = (Attributes(b"\x1b[1m"), Other(b"\x1b[>4m"));
        let to = Move(Motion::ToPosition(0, 4));
        assert_eq!(
            strokes,
            [Text(b"a\tb"), Backspace, Text(b"c"), Return, bold, to, other, LineFeed]
        );
    }

    #[test]
    fn a_string_is_one_stroke_once_it_has_ended() {
        for string in [&b"\x1b]2;a\x07"[..], b"\x1bPtmux;\x1b\x1b]2;a\x07\x1b\x1b\\\x1b\\"] {
            assert_eq!(Strokes::new(string).collect::<Vec<_>>(), [Other(string)]);
            assert!((0..string.len()).all(|len| Strokes::new(&string[..len]).next().is_none()));
        }
    }
}
