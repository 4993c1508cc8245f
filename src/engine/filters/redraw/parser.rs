//! Cuts what the rules let through into text and the sequences that move or erase it.
//!
//! The framer has been over these bytes, and a restrictive policy sends sequences in their
//! plain 7-bit spelling only. So this can be much simpler than the framer, and faster.

use memchr::{memchr2, memchr2_iter, memchr3};

use crate::stream::ascii::{BEL, BS, CAN, ESC, FF, SI, SO, VT, number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action<'a> {
    Text(&'a [u8]),
    /// A whole SGR sequence.
    Attributes(&'a [u8]),
    /// Any other sequence, which stays where it is in its line.
    Other(&'a [u8]),
    LineFeed,
    Return,
    Backspace,
    /// Repeats the last character this many times.
    Repeat(usize),
    Move(Motion),
    /// Up one line, or at the top of the screen, a new line there.
    ReverseIndex,
    ScrollDown,
    Edit(LineEdit),
    InsertLines(usize),
    DeleteLines(usize),
    EraseBelow,
    ClearScreen,
    SaveCursor,
    /// Whether the attributes come back too.
    RestoreCursor(bool),
    InsertMode(bool),
    Autowrap(bool),
    /// Loads G0 or G1, with line drawing or with any other set.
    Designate {
        set: usize,
        draws_lines: bool,
    },
    /// Puts G0 or G1 in use.
    Shift(usize),
    /// The rules let it through only because it is in a class that is settled.
    Ignored,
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

/// Yields the actions in a slice, and stops before a sequence that is unfinished.
pub(super) struct Parser<'a> {
    rest: &'a [u8],
    /// How far the next BS, VT or FF is from the end. They are rare, so they are sought apart.
    rare_from_end: usize,
    /// The same for the next SO or SI.
    shift_from_end: usize,
}

impl<'a> Parser<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, rare_from_end: usize::MAX, shift_from_end: usize::MAX }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn consume(&mut self, len: usize) {
        self.rest = &self.rest[len..];
    }

    #[inline]
    fn text_len(&mut self) -> usize {
        let rest = self.rest;
        if self.rare_from_end > rest.len() {
            self.rare_from_end = memchr3(BS, VT, FF, rest).map_or(0, |at| rest.len() - at);
        }
        if self.shift_from_end > rest.len() {
            self.shift_from_end = memchr2(SO, SI, rest).map_or(0, |at| rest.len() - at);
        }
        let common = &rest[..rest.len() - self.rare_from_end.max(self.shift_from_end)];
        memchr3(b'\n', b'\r', ESC, common).unwrap_or(common.len())
    }
}

impl<'a> Iterator for Parser<'a> {
    type Item = Action<'a>;

    #[inline]
    fn next(&mut self) -> Option<Action<'a>> {
        let (action, len) = match *self.rest.first()? {
            b'\n' | VT | FF => (Action::LineFeed, 1),
            b'\r' => (Action::Return, 1),
            BS => (Action::Backspace, 1),
            SI => (Action::Shift(0), 1),
            SO => (Action::Shift(1), 1),
            ESC => sequence(self.rest)?,
            _ => {
                let len = self.text_len();
                (Action::Text(&self.rest[..len]), len)
            }
        };
        self.rest = &self.rest[len..];
        Some(action)
    }
}

#[inline]
fn sequence(bytes: &[u8]) -> Option<(Action<'_>, usize)> {
    let ending_after = |start: usize, is_inside: fn(&u8) -> bool| {
        let last = start + bytes[start..].iter().position(|byte| !is_inside(byte))?;
        Some(&bytes[..last + usize::from(bytes[last].is_ascii_graphic())])
    };
    let whole = match *bytes.get(1)? {
        b'[' => {
            let whole = ending_after(2, |byte| matches!(byte, b' '..=b'?'))?;
            return Some((csi(whole).unwrap_or(Action::Other(whole)), whole.len()));
        }
        b']' | b'P' | b'X' | b'^' | b'_' | b'k' => &bytes[..string_len(bytes).ok()?],
        _ => ending_after(1, |byte| matches!(byte, b' '..=b'/'))?,
    };
    let action = match whole[1..] {
        [b'7'] => Action::SaveCursor,
        [b'8'] => Action::RestoreCursor(true),
        [b'6'] => Action::Move(Motion::Left(1)),
        [b'9'] => Action::Move(Motion::Right(1)),
        [b'D'] => Action::Move(Motion::Down(1)),
        [b'M'] => Action::ReverseIndex,
        [mark @ (b'(' | b')'), ref name @ ..] => {
            Action::Designate { set: usize::from(mark - b'('), draws_lines: name == b"0" }
        }
        // Tab stops, and the rarer ways to pick a character set.
        [b'H' | b'N' | b'O' | b'n' | b'o' | b'|'..=b'~'] | [b'*' | b'+' | b'-'..=b'/', ..] => {
            Action::Ignored
        }
        [b'E' | b'F'] => Action::LineFeed,
        _ => Action::Other(whole),
    };
    Some((action, whole.len()))
}

/// How much of the start of `bytes` is only text, newlines and SGRs.
pub(super) fn plain_len(bytes: &[u8]) -> usize {
    let is_plain = |at: usize| match &bytes[at..] {
        [b'\r', b'\n', ..] => true,
        [ESC, b'[', rest @ ..] => {
            rest.iter().find(|byte| !matches!(byte, b'0'..=b';')) == Some(&b'm')
        }
        _ => false,
    };
    let len = memchr2_iter(b'\r', ESC, bytes).find(|&at| !is_plain(at)).unwrap_or(bytes.len());
    let len = memchr3(BS, VT, FF, &bytes[..len]).unwrap_or(len);
    memchr2(SO, SI, &bytes[..len]).unwrap_or(len)
}

/// The length of the string that `bytes` starts with. If its end has not come, the error says how
/// many bytes are known to belong to it.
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
fn csi(whole: &[u8]) -> Option<Action<'_>> {
    let (&last, parameters) = whole[2..].split_last()?;
    let parameters = match (parameters, last) {
        ([b'?', selective @ ..], b'J' | b'K') => selective,
        (b"?1048", b'h') => return Some(Action::SaveCursor),
        (b"?1048", b'l') => return Some(Action::RestoreCursor(true)),
        (b"?7", b'h' | b'l') => return Some(Action::Autowrap(last == b'h')),
        (b"4", b'h' | b'l') => return Some(Action::InsertMode(last == b'h')),
        _ => parameters,
    };
    if !parameters.iter().all(|byte| matches!(byte, b'0'..=b';')) {
        return None;
    }
    if last == b'm' {
        return Some(Action::Attributes(whole));
    }
    let mut numbers = parameters.split(|&byte| byte == b';').map(number);
    let mut next = || usize::from(numbers.next().flatten().unwrap_or(0));
    let first = next();
    let count = first.max(1);
    Some(match (last, first) {
        (b'A' | b'k', _) => Action::Move(Motion::Up(count)),
        // When the screen scrolls up, the cursor moves down through the text.
        (b'B' | b'e' | b'S', _) => Action::Move(Motion::Down(count)),
        (b'C' | b'a', _) => Action::Move(Motion::Right(count)),
        (b'D' | b'j', _) => Action::Move(Motion::Left(count)),
        (b'E', _) => Action::Move(Motion::NextLine(count)),
        (b'F', _) => Action::Move(Motion::PreviousLine(count)),
        (b'G' | b'`', _) => Action::Move(Motion::ToColumn(count - 1)),
        (b'I', _) => Action::Move(Motion::NextTab(count)),
        (b'Z', _) => Action::Move(Motion::PreviousTab(count)),
        (b'd', _) => Action::Move(Motion::ToRow(count - 1)),
        (b'H' | b'f', _) => Action::Move(Motion::ToPosition(count - 1, next().max(1) - 1)),
        (b'J', 0) => Action::EraseBelow,
        (b'J', 2) => Action::ClearScreen,
        (b'K', 0) => Action::Edit(LineEdit::EraseToEnd),
        (b'J' | b'K', 1) => Action::Edit(LineEdit::EraseToStart),
        (b'K', 2) => Action::Edit(LineEdit::EraseAll),
        (b'X', _) => Action::Edit(LineEdit::Erase(count)),
        (b'P', _) => Action::Edit(LineEdit::Delete(count)),
        (b'@', _) => Action::Edit(LineEdit::Insert(count)),
        (b'L', _) => Action::InsertLines(count),
        (b'M', _) => Action::DeleteLines(count),
        (b'T' | b'^', _) => Action::ScrollDown,
        (b'b', _) => Action::Repeat(count),
        (b's', _) if parameters.is_empty() => Action::SaveCursor,
        (b'u', _) => Action::RestoreCursor(false),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::Action::*;
    use super::*;

    #[test]
    fn text_is_cut_at_each_control_that_moves() {
        let actions: Vec<_> = Parser::new(b"a\tb\x08c\r\x1b[1m\x1b[;5H\x1b[>4m\x0c").collect();
        let (bold, other) = (Attributes(b"\x1b[1m"), Other(b"\x1b[>4m"));
        let to = Move(Motion::ToPosition(0, 4));
        assert_eq!(
            actions,
            [Text(b"a\tb"), Backspace, Text(b"c"), Return, bold, to, other, LineFeed]
        );
    }

    #[test]
    fn a_string_is_one_action_once_it_has_ended() {
        for string in [&b"\x1b]2;a\x07"[..], b"\x1bPtmux;\x1b\x1b]2;a\x07\x1b\x1b\\\x1b\\"] {
            assert_eq!(Parser::new(string).collect::<Vec<_>>(), [Other(string)]);
            assert!((0..string.len()).all(|len| Parser::new(&string[..len]).next().is_none()));
        }
    }
}
