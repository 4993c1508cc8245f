//! The locale's character encoding, and which of its bytes are characters and which are controls.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::ascii::C1_UTF8_LEAD;

/// How the names begin of encodings that have letters where ISO 8859 has controls.
const CODE_PAGES: [&str; 9] =
    ["cp", "windows", "koi8", "ibm", "mac", "pt154", "rk1048", "georgian", "tcvn"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Charset {
    #[default]
    Utf8,
    Legacy(&'static Encoding, ByteScheme),
}

impl Charset {
    /// A locale that names no encoding, such as `C`, is mostly an accident in a UTF-8 terminal.
    pub fn of_locale(locale: &str) -> Self {
        let named = locale.split('@').next().unwrap_or_default();
        named.split_once('.').map_or(Self::Utf8, |(_, codeset)| Self::of_codeset(codeset))
    }

    pub(super) fn of_codeset(codeset: &str) -> Self {
        let label = library_label(codeset);
        // One that the library lacks still keeps its bytes, since this one has all 256.
        let encoding = Encoding::for_label_no_replacement(label.as_bytes()).unwrap_or(WINDOWS_1252);
        // The library reads an ISO standard as the code page that extends it with more letters.
        let is_code_page = CODE_PAGES.iter().any(|start| label.starts_with(start));
        let scheme = match encoding.name() {
            _ if encoding.output_encoding() == encoding_rs::UTF_8 => return Self::Utf8,
            _ if label.starts_with("euc") || label == "gb2312" => ByteScheme::Euc,
            "Shift_JIS" => ByteScheme::ShiftJis,
            "GBK" | "gb18030" | "Big5" | "EUC-KR" => ByteScheme::DoubleByte,
            _ if is_code_page && label != "cp819" => ByteScheme::AllText,
            _ => ByteScheme::WithC1,
        };
        Self::Legacy(encoding, scheme)
    }

    pub fn scheme(self) -> ByteScheme {
        match self {
            Self::Utf8 => ByteScheme::Utf8,
            Self::Legacy(_, scheme) => scheme,
        }
    }

    pub fn is_utf8(self) -> bool {
        self == Self::Utf8
    }

    /// The bytes for `c`, if this encoding has it.
    pub fn spelling(self, c: char) -> Option<Vec<u8>> {
        let text = c.to_string();
        let Self::Legacy(encoding, _) = self else { return Some(text.into_bytes()) };
        let (bytes, _, lacking) = encoding.encode(&text);
        (!lacking).then(|| bytes.into_owned())
    }

    /// Appends `text`, with `?` for what this encoding lacks, or spells with a byte that is a
    /// control in `locale`.
    pub fn encode(self, text: &str, locale: Self, out: &mut Vec<u8>) {
        for c in text.chars() {
            let spelling = self.spelling(c).filter(|bytes| locale.takes_as_text(bytes));
            out.extend_from_slice(spelling.as_deref().unwrap_or(b"?"));
        }
    }

    /// Whether a terminal in this locale finds no control among the bytes of one character.
    fn takes_as_text(self, mut character: &[u8]) -> bool {
        while let Some(unit @ (Unit::NonAscii(_) | Unit::Ascii(_))) =
            Unit::first(character, self.scheme())
        {
            character = &character[unit.len()..];
        }
        character.is_empty()
    }

    /// How many bytes the first character of `text` has, in an encoding other than UTF-8.
    pub fn character_len(self, text: &[u8]) -> usize {
        let len = match (self.scheme(), text) {
            (ByteScheme::Euc, [0x8f, ..]) => 3,
            (ByteScheme::Euc, [0x8e | 0xa1..=0xfe, ..]) => 2,
            (ByteScheme::DoubleByte, [0x81..=0xfe, b'0'..=b'9', ..]) => 4,
            (scheme, _) => Unit::first(text, scheme).map_or(1, Unit::len),
        };
        len.min(text.len())
    }

    /// Bytes that are no text in this encoding become U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Utf8 => String::from_utf8_lossy(bytes),
            Self::Legacy(encoding, _) => encoding.decode_without_bom_handling(bytes).0,
        }
    }
}

/// An encoding's name as `encoding_rs` spells it. glibc and people also use other punctuation.
pub(super) fn library_label(codeset: &str) -> String {
    let mut label = codeset.to_ascii_lowercase();
    for (short, full) in [
        ("euc", "euc-"),
        ("koi8", "koi8-"),
        ("big5hk", "big5-hk"),
        ("tis", "tis-"),
        ("--", "-"),
        ("latin-", "latin"),
        ("latin9", "l9"),
        ("cp932", "sjis"),
        ("cp936", "gbk"),
        ("cp949", "windows-949"),
        ("cp950", "big5"),
        ("cp874", "windows-874"),
    ] {
        label = label.replace(short, full);
    }
    label
}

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
    NonAscii(usize),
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
                    Ok(_) => Self::NonAscii(len),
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
            Some(if is_second(*bytes.get(1)?) { Self::NonAscii(2) } else { Self::Invalid })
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
            _ => Some(Self::NonAscii(1)),
        }
    }

    pub fn len(self) -> usize {
        match self {
            Self::Ascii(_) | Self::Invalid => 1,
            Self::NonAscii(len) | Self::C1 { len, .. } => len,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_locale_says_which_bytes_are_controls() {
        for (scheme, codesets) in [
            (ByteScheme::Utf8, "UTF-8 utf8"),
            (ByteScheme::WithC1, "ISO-8859-1 iso88591 ISO-8859-15@euro iso88599 TIS-620 ARMSCII-8"),
            (
                ByteScheme::AllText,
                "CP1251 cp1255 KOI8-R koi8r koi8u IBM866 CP437 KOI8-T PT154 RK1048",
            ),
            (ByteScheme::Euc, "EUC-JP eucjp euckr GB2312 EUC-TW"),
            (ByteScheme::ShiftJis, "SJIS Shift_JIS CP932"),
            (ByteScheme::DoubleByte, "GBK gb18030 BIG5 big5hkscs CP936 CP949 CP950"),
        ] {
            for codeset in codesets.split(' ') {
                assert_eq!(
                    Charset::of_locale(&format!("xx_XX.{codeset}")).scheme(),
                    scheme,
                    "{codeset}"
                );
            }
        }
    }
}
