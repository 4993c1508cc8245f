//! Tells characters from controls, in each family of encodings.

use super::ascii::C1_UTF8_LEAD;

/// What the bytes above ASCII are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByteScheme {
    Utf8,
    /// As in ISO 8859: 0x80 to 0x9f are controls, and the rest are characters.
    WithC1,
    /// The same, but 0x8e and 0x8f begin a character.
    Euc,
    /// As in CP1251 and KOI8-R: each is a character.
    AllText,
    /// As in GBK and Big5: each begins a pair, whose second byte may be ASCII.
    DoubleByte,
    /// The same, but half-width kana are one byte each.
    ShiftJis,
}

/// One character's worth of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Ascii(u8),
    /// A printable character beyond ASCII, of this length.
    Wide(usize),
    C1 {
        code: u8,
        len: usize,
    },
    Invalid,
}

impl Unit {
    /// `None` if `bytes` end before the character does.
    #[inline]
    pub fn first(bytes: &[u8], scheme: ByteScheme) -> Option<Self> {
        Some(match *bytes {
            [] => return None,
            [byte @ ..=0x7f, ..] => Self::Ascii(byte),
            _ if scheme != ByteScheme::Utf8 => return Self::in_legacy(bytes, scheme),
            [code @ ..=0x9f, ..] => Self::C1 { code, len: 1 },
            [C1_UTF8_LEAD, code @ 0x80..=0x9f, ..] => Self::C1 { code, len: 2 },
            [lead, ..] => {
                let len = (lead.leading_ones() as usize).clamp(1, 4);
                match str::from_utf8(&bytes[..len.min(bytes.len())]) {
                    Ok(_) => Self::Wide(len),
                    Err(error) if error.error_len().is_none() => return None,
                    // One byte at a time, so that a C1 byte behind a bad lead is still seen.
                    Err(_) => Self::Invalid,
                }
            }
        })
    }

    fn in_legacy(bytes: &[u8], scheme: ByteScheme) -> Option<Self> {
        use ByteScheme::*;
        let pair = |is_second: fn(u8) -> bool| {
            Some(if is_second(*bytes.get(1)?) { Self::Wide(2) } else { Self::Invalid })
        };
        match (scheme, bytes[0]) {
            (Euc, 0x8e | 0x8f) => pair(|byte| byte > 0xa0),
            (WithC1 | Euc, code @ ..=0x9f) => Some(Self::C1 { code, len: 1 }),
            // GB18030 has characters of two such pairs, with a digit second.
            (DoubleByte, 0x81..=0xfe) => {
                pair(|byte| matches!(byte, b'0'..=b'9' | 0x40..=0x7e | 0x80..=0xfe))
            }
            (ShiftJis, 0x81..=0x9f | 0xe0..=0xfc) => {
                pair(|byte| matches!(byte, 0x40..=0x7e | 0x80..=0xfc))
            }
            _ => Some(Self::Wide(1)),
        }
    }

    pub fn len(self) -> usize {
        match self {
            Self::Ascii(_) | Self::Invalid => 1,
            Self::Wide(len) | Self::C1 { len, .. } => len,
        }
    }
}
