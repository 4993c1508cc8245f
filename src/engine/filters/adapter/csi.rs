//! Which CSIs a terminal takes.

use super::LARGEST_COUNT;
use crate::emulate::quirks::Capability::{self, *};
use crate::emulate::quirks::Repertoire;
use crate::stream::ascii::number;

pub(super) struct Csi<'a> {
    marker: Option<u8>,
    pub parameters: &'a [u8],
    intermediates: &'a [u8],
    pub last: u8,
}

impl<'a> Csi<'a> {
    /// `body` is all that follows `ESC [`.
    pub fn new(body: &'a [u8]) -> Self {
        let (&last, rest) = body.split_last().unwrap_or((&0, &[]));
        let marker = rest.first().copied().filter(|byte| matches!(byte, b'<'..=b'?'));
        let rest = &rest[usize::from(marker.is_some())..];
        let (parameters, intermediates) =
            rest.split_at(rest.iter().take_while(|byte| matches!(byte, b'0'..=b';')).count());
        Self { marker, parameters, intermediates, last }
    }

    /// The private marker, the intermediates and the final byte.
    pub fn key(&self) -> (Option<u8>, &'a [u8], u8) {
        (self.marker, self.intermediates, self.last)
    }

    /// A missing one is 0.
    pub fn numbers(&self) -> impl Iterator<Item = u16> + use<'a> {
        let value =
            |field: &[u8]| number(field).unwrap_or(if field.is_empty() { 0 } else { u16::MAX });
        self.parameters.split(|&byte| byte == b';').map(value)
    }

    pub fn number(&self, place: usize) -> u16 {
        self.numbers().nth(place).unwrap_or(0)
    }

    pub fn count(&self) -> u16 {
        self.number(0).clamp(1, LARGEST_COUNT)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Pass,
    /// Or drop it, if the terminal turns out to have no equivalent.
    Respell,
    Drop,
}

#[rustfmt::skip]
pub(super) fn fate_of_csi(csi: &Csi<'_>, repertoire: Repertoire) -> Fate {
    const SCROLLBACK: u16 = 3;
    let with = |capability: Capability, otherwise: Fate| match repertoire.has(capability) {
        true => Fate::Pass,
        false => otherwise,
    };
    let if_any = with(AnyCsi, Fate::Drop);
    match csi.key() {
        _ if !repertoire.has(Csi) => Fate::Drop,
        (None, b"", last) => match last {
            b'J' if csi.number(0) == SCROLLBACK => with(EraseScrollback, if_any),
            b'A'..=b'D' | b'H' | b'J' | b'K' | b'c' | b'f'..=b'i' | b'l' | b'n' | b'q' | b'x' => Fate::Pass,
            b'@' => with(InsertCharacters, Fate::Respell),
            b'G' => with(ColumnAddress, Fate::Respell),
            b'L' | b'M' => with(InsertAndDeleteLines, Fate::Respell),
            b'P' => with(DeleteCharacters, Fate::Drop),
            // With more numbers, it tracks the mouse.
            b'T' if csi.parameters.contains(&b';') => if_any,
            b'S' | b'T' => with(Scroll, Fate::Respell),
            b'X' => with(EraseCharacters, Fate::Respell),
            b'Z' => with(BackTab, if_any),
            b'b' => with(Repeat, Fate::Respell),
            b'd' => with(RowAddress, Fate::Respell),
            b'r' => with(ScrollRegion, Fate::Drop),
            // With numbers, it sets the left and right margins.
            b's' if !csi.parameters.is_empty() => if_any,
            b's' | b'u' => with(XtermBasics, Fate::Respell),
            b't' => with(XtermBasics, if_any),
            b']' => with(ConsoleControls, if_any),
            // terminfo has no word for these, and even good terminals lack some.
            b'E' | b'F' | b'I' | b'`' | b'a' | b'e' | b'j' | b'k' => Fate::Respell,
            _ => if_any,
        },
        (Some(b'?'), b"", b'h' | b'l') => with(PrivateModes, Fate::Drop),
        (Some(b'?'), b"", b'J' | b'K') if csi.number(0) != SCROLLBACK => with(AnyCsi, Fate::Respell),
        (Some(b'?'), b"", b'c') => with(ConsoleControls, if_any),
        (Some(b'>'), b"", b'c') => with(XtermBasics, if_any),
        (None, b" ", b'q') => with(CursorShape, if_any),
        (None, b"!", b'p') => with(SoftReset, with(AnyCsi, Fate::Respell)),
        _ => if_any,
    }
}
