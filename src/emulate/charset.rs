//! The locale's character encoding.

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

    /// Appends `text`, with `?` for what the encoding lacks or would spell with a C1 byte.
    pub fn encode(self, text: &str, out: &mut Vec<u8>) {
        match self {
            Self::Utf8 => out.extend_from_slice(text.as_bytes()),
            Self::Legacy(encoding) => encode_without_c1(encoding, text, out),
        }
    }

    /// The same in UTF-8. Outside a UTF-8 locale, a C1 byte is a control even within a character.
    pub fn encode_as_utf8(self, text: &str, out: &mut Vec<u8>) {
        if self.is_utf8() { self } else { Self::Legacy(encoding_rs::UTF_8) }.encode(text, out);
    }
}

fn encode_without_c1(encoding: &'static Encoding, text: &str, out: &mut Vec<u8>) {
    for c in text.chars() {
        let mut utf8: [u8; 4] = [0; 4];
        let (bytes, _, lacking) = encoding.encode(c.encode_utf8(&mut utf8));
        let is_safe = !lacking && !bytes.iter().any(|byte| matches!(byte, 0x80..=0x9f));
        out.extend_from_slice(if is_safe { &bytes } else { b"?" });
    }
}
