//! The locale's character encoding.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Charset {
    #[default]
    Utf8,
    Legacy(&'static Encoding),
}

impl Charset {
    /// A locale that names no encoding, such as `C`, is mostly an accident in a UTF-8 terminal.
    pub fn of_locale(locale: &str) -> Self {
        let named = locale.split('@').next().unwrap_or_default();
        let Some((_, codeset)) = named.split_once('.') else {
            return Self::Utf8;
        };
        let codeset = codeset.to_ascii_lowercase().replace("euc-", "euc").replace("euc", "euc-");
        match Encoding::for_label_no_replacement(codeset.replace("koi8r", "koi8-r").as_bytes()) {
            Some(encoding) if encoding.output_encoding() == encoding_rs::UTF_8 => Self::Utf8,
            known => Self::Legacy(known.unwrap_or(WINDOWS_1252)),
        }
    }

    pub fn is_utf8(self) -> bool {
        self == Self::Utf8
    }

    /// The bytes for `c`, if this encoding has it.
    pub fn spelling(self, c: char) -> Option<Vec<u8>> {
        let text = c.to_string();
        let Self::Legacy(encoding) = self else { return Some(text.into_bytes()) };
        let (bytes, _, lacking) = encoding.encode(&text);
        (!lacking).then(|| bytes.into_owned())
    }

    /// Whether a terminal in this locale finds no control among the bytes of one character.
    pub fn takes_as_text(self, character: &[u8]) -> bool {
        self.is_utf8() || !character.iter().any(|byte| matches!(byte, 0x80..=0x9f))
    }

    /// Bytes that are no text in this encoding become U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Utf8 => String::from_utf8_lossy(bytes),
            Self::Legacy(encoding) => encoding.decode_without_bom_handling(bytes).0,
        }
    }
}
