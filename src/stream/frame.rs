//! What the framer cuts a stream into.

use std::ops::Range;

use super::ascii::{BEL, C1_OFFSET, ESC, ST};
use super::charset::{ByteScheme, Unit};

/// The next piece of the stream. It starts at the first byte of the input that was given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// Whole characters, tabs and newlines.
    Text(usize),
    /// One byte that is neither text nor a control in this encoding.
    Invalid,
    /// A control character or a sequence.
    Frame(Frame),
    /// The start of a long string, offered for streaming. Nothing is consumed until
    /// `Framer::stream`; once `full`, the string cannot be held any longer.
    Head { frame: Frame, full: bool },
    /// More of a string that is streaming.
    Payload(usize),
    /// Controls or invalid bytes in a string that is streaming.
    Noise(usize),
    /// The end of a string that was streaming.
    End(usize, Ending),
}

impl Token {
    pub fn len(&self) -> usize {
        match *self {
            Self::Invalid => 1,
            Self::Text(len) | Self::Payload(len) | Self::Noise(len) | Self::End(len, _) => len,
            Self::Frame(ref frame) | Self::Head { ref frame, .. } => frame.len,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Control,
    Esc,
    Csi,
    Osc,
    Dcs,
    Apc,
    Pm,
    Sos,
    /// `ESC k text ST`, which names a multiplexer's window.
    WindowName,
    Wrapper(Wrapper),
    /// A C1 control that begins nothing, or padding past the hold limit.
    Stray,
}

/// A DCS that asks a multiplexer to relay its contents to the terminal outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrapper {
    /// `DCS tmux; … ST`, with each ESC doubled.
    Doubled,
    /// `DCS … ST` around a sequence as it is.
    Bare,
}

impl Wrapper {
    pub const DOUBLED_PREFIX: &[u8] = b"tmux;";
    /// Where one bare wrapper ends and the next carries on.
    pub const SEAM: &[u8] = b"\x1b\\\x1bP";

    /// Appends what a multiplexer would relay of `body`.
    pub fn unwrap(self, mut body: &[u8], contents: &mut Vec<u8>) {
        let (mark, stands_for): (&[u8], &[u8]) = match self {
            Self::Doubled => (&[ESC, ESC], &[ESC]),
            Self::Bare => (Self::SEAM, &[]),
        };
        while let Some(at) = memchr::memmem::find(body, mark) {
            contents.extend_from_slice(&body[..at]);
            contents.extend_from_slice(stands_for);
            body = &body[at + mark.len()..];
        }
        contents.extend_from_slice(body);
    }
}

impl Kind {
    /// What `ESC byte` begins, if it begins more than an escape sequence.
    pub(super) fn introduced_by(byte: u8) -> Option<Self> {
        Some(match byte {
            b'[' => Self::Csi,
            b']' => Self::Osc,
            b'P' => Self::Dcs,
            b'_' => Self::Apc,
            b'^' => Self::Pm,
            b'X' => Self::Sos,
            b'k' => Self::WindowName,
            _ => return None,
        })
    }

    pub(super) fn introduced_by_c1(code: u8) -> Option<Self> {
        Self::introduced_by(code - C1_OFFSET)
    }

    /// The 7-bit spelling of what comes before the body.
    pub fn introducer(self) -> &'static [u8] {
        match self {
            Self::Control | Self::Stray => b"",
            Self::Esc => b"\x1b",
            Self::Csi => b"\x1b[",
            Self::Osc => b"\x1b]",
            Self::Dcs | Self::Wrapper(Wrapper::Bare) => b"\x1bP",
            Self::Wrapper(Wrapper::Doubled) => b"\x1bPtmux;",
            Self::Apc => b"\x1b_",
            Self::Pm => b"\x1b^",
            Self::Sos => b"\x1bX",
            Self::WindowName => b"\x1bk",
        }
    }

    pub fn is_string(self) -> bool {
        !matches!(self, Self::Control | Self::Stray | Self::Esc | Self::Csi)
    }
}

/// How a sequence began.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lead {
    SevenBit,
    /// A C1 control, properly encoded for the locale.
    C1,
    /// A C1 byte where UTF-8 is expected: more often binary data than a sequence.
    StrayC1,
}

/// How a sequence ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// By its final byte.
    Final,
    Bell,
    St,
    C1St,
    /// By its length. A terminal that does not know it still waits for a terminator.
    Implied,
    /// By something that cancels it or begins another sequence, or by the end of the stream.
    Aborted,
    /// Not yet: this is the head of a long string.
    Open,
}

impl Ending {
    /// The 7-bit spelling of what comes after the body of a `kind`.
    pub fn terminator(self, kind: Kind) -> &'static [u8] {
        match self {
            _ if !kind.is_string() => b"",
            Self::Bell if kind == Kind::Osc => &[BEL],
            _ => ST,
        }
    }
}

/// Where a sequence's parts lie in its bytes, and how it was spelt.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    pub kind: Kind,
    pub len: usize,
    /// Between the introducer and the terminator. A final byte is part of it.
    pub body: Range<usize>,
    pub lead: Lead,
    pub ending: Ending,
    /// It holds controls that are not part of it.
    pub noisy: bool,
    /// Its payload holds bytes that are invalid in this encoding.
    pub invalid_text: bool,
    /// It is a title in UTF-8, whatever the locale.
    pub(super) utf8_title: bool,
    /// BEL ends it, even if it is a string other than an OSC.
    pub(super) ends_at_bell: bool,
    /// Terminals disagree on whether it is a sequence at all.
    pub broken: bool,
}

impl Frame {
    pub(super) fn new(kind: Kind, len: usize, lead: Lead) -> Self {
        Self {
            kind,
            len,
            body: len..len,
            lead,
            ending: Ending::Open,
            noisy: false,
            invalid_text: false,
            utf8_title: false,
            ends_at_bell: false,
            broken: false,
        }
    }

    /// A control character on its own.
    pub fn control() -> Self {
        Self { body: 0..1, ending: Ending::Final, ..Self::new(Kind::Control, 1, Lead::SevenBit) }
    }

    /// Whether these bytes mean the same in every terminal.
    pub fn is_canonical(&self) -> bool {
        self.lead == Lead::SevenBit
            && !(self.noisy || self.broken)
            && !matches!(self.ending, Ending::C1St | Ending::Implied | Ending::Aborted)
            && (self.ending != Ending::Bell || self.kind == Kind::Osc)
    }

    /// The controls that a terminal carries out on its way through the sequence.
    pub fn embedded_controls<'a>(&self, raw: &'a [u8]) -> impl Iterator<Item = u8> + use<'a> {
        let end = match self.kind {
            _ if !self.noisy => 0,
            kind if kind.is_string() => self.body.start,
            _ => self.len,
        };
        raw[..end].iter().copied().filter(|&byte| byte < b' ' && byte != ESC)
    }

    /// How its payload is read, in a locale that has `usual`.
    pub(super) fn scheme(&self, usual: ByteScheme) -> ByteScheme {
        if self.utf8_title { ByteScheme::Utf8 } else { usual }
    }

    /// The body without noise. `scratch` is used only if there is some.
    pub fn clean_body<'a>(
        &self,
        raw: &'a [u8],
        scheme: ByteScheme,
        scratch: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        let mut rest = &raw[self.body.clone()];
        if !self.noisy {
            return rest;
        }
        scratch.clear();
        while !rest.is_empty() {
            let unit = Unit::first(rest, self.scheme(scheme)).unwrap_or(Unit::Invalid);
            let keep = match unit {
                Unit::Ascii(byte) => !byte.is_ascii_control(),
                Unit::C1 { .. } => false,
                Unit::NonAscii(_) | Unit::Invalid => self.kind.is_string(),
            };
            if keep {
                scratch.extend_from_slice(&rest[..unit.len()]);
            }
            rest = &rest[unit.len()..];
        }
        scratch
    }
}
