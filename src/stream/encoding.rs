//! Converts between UTF-8 and the encoding of an app or a terminal.

use std::str::FromStr;

use encoding_rs::{EncoderResult, Encoding, WINDOWS_874, WINDOWS_1252, WINDOWS_1254};
use yore::code_pages::{CP437, CP850, CP852};

use super::charset::{ByteScheme, Charset, library_label};

/// An encoding in which the bytes of ASCII's controls never mean anything else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum TextEncoding {
    Utf8,
    Ascii,
    /// The characters of the bytes from 0x80 on, with U+FFFD for those that have none.
    SingleByte(Box<[char; 128]>),
    MultiByte(&'static Encoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum EncodingError {
    #[error("not an encoding: write a name such as ascii, latin1, koi8-r, cp437, gbk or euc-jp")]
    Unknown,
    #[error("this encoding cannot be used, since it spells text with the bytes of controls")]
    Unsuitable,
}

impl FromStr for TextEncoding {
    type Err = EncodingError;

    fn from_str(name: &str) -> Result<Self, EncodingError> {
        let name = name.replace(' ', "").to_ascii_lowercase();
        match name.replace(['-', '_'], "").as_str() {
            "ascii" | "usascii" | "ansix3.41968" => Ok(Self::Ascii),
            "cp437" | "ibm437" => Ok(Self::single_byte(|byte| CP437.decode_byte(byte))),
            "cp850" | "ibm850" => Ok(Self::single_byte(|byte| CP850.decode_byte(byte))),
            "cp852" | "ibm852" => Ok(Self::single_byte(|byte| CP852.decode_byte(byte))),
            _ => match Encoding::for_label(library_label(&name).as_bytes()) {
                None => Err(EncodingError::Unknown),
                Some(encoding) if !encoding.is_ascii_compatible() => Err(EncodingError::Unsuitable),
                Some(_) => Ok(Charset::of_codeset(&name).into()),
            },
        }
    }
}

impl From<Charset> for TextEncoding {
    fn from(charset: Charset) -> Self {
        let Charset::Legacy(encoding, scheme) = charset else { return Self::Utf8 };
        if !encoding.is_single_byte() {
            return Self::MultiByte(encoding);
        }
        // The library reads some ISO standards as these, which have letters in the place of C1.
        let has_lost_c1 = scheme == ByteScheme::WithC1
            && [WINDOWS_1252, WINDOWS_1254, WINDOWS_874].contains(&encoding);
        Self::single_byte(|byte| match byte {
            ..0xa0 if has_lost_c1 => byte.into(),
            _ => charset.decode(&[byte]).chars().next().unwrap_or(char::REPLACEMENT_CHARACTER),
        })
    }
}

impl TextEncoding {
    fn single_byte(character: impl Fn(u8) -> char) -> Self {
        Self::SingleByte(Box::new(std::array::from_fn(|n| character(0x80 + n as u8))))
    }

    /// Appends the bytes of a character beyond ASCII. False if this encoding lacks it.
    pub fn encode(&self, c: char, out: &mut Vec<u8>) -> bool {
        let (mut utf8, start) = ([0; 4], out.len());
        match self {
            Self::Utf8 => out.extend_from_slice(c.encode_utf8(&mut utf8).as_bytes()),
            _ if c == char::REPLACEMENT_CHARACTER => {}
            Self::Ascii => {}
            Self::SingleByte(table) => {
                out.extend(table.iter().position(|&it| it == c).map(|n| 0x80 + n as u8))
            }
            Self::MultiByte(encoding) => {
                let (mut encoder, mut bytes) = (encoding.new_encoder(), [0; 8]);
                let text = c.encode_utf8(&mut utf8);
                if let (EncoderResult::InputEmpty, _, len) =
                    encoder.encode_from_utf8_without_replacement(text, &mut bytes, true)
                {
                    out.extend_from_slice(&bytes[..len]);
                }
            }
        }
        out.len() > start
    }

    /// Appends `text`, with `?` for each character that this encoding lacks.
    pub fn encode_text(&self, text: &str, out: &mut Vec<u8>) {
        for c in text.chars() {
            if c.is_ascii() {
                out.push(c as u8);
            } else if !self.encode(c, out) {
                out.push(b'?');
            }
        }
    }

    /// `None` for UTF-8, which needs none.
    pub fn decoder(&self) -> Option<TextDecoder> {
        Some(match self {
            Self::Utf8 => return None,
            Self::Ascii => TextDecoder::SingleByte(Box::new([char::REPLACEMENT_CHARACTER; _])),
            Self::SingleByte(table) => TextDecoder::SingleByte(table.clone()),
            Self::MultiByte(encoding) => {
                TextDecoder::MultiByte(encoding.new_decoder_without_bom_handling())
            }
        })
    }
}

/// Turns a stream into UTF-8, wherever it is cut. What is no character becomes U+FFFD.
pub(crate) enum TextDecoder {
    SingleByte(Box<[char; 128]>),
    MultiByte(encoding_rs::Decoder),
}

impl TextDecoder {
    /// One that only replaces what is invalid.
    pub fn utf8() -> Self {
        Self::MultiByte(encoding_rs::UTF_8.new_decoder_without_bom_handling())
    }

    /// After the last bytes it starts afresh.
    pub fn decode(&mut self, mut bytes: &[u8], is_last: bool, out: &mut String) {
        match self {
            Self::SingleByte(table) => {
                while !bytes.is_empty() {
                    let (ascii, rest) = bytes.split_at(Encoding::ascii_valid_up_to(bytes));
                    out.push_str(str::from_utf8(ascii).unwrap_or_default());
                    let len = rest.iter().take_while(|byte| !byte.is_ascii()).count();
                    out.extend(rest[..len].iter().map(|&byte| table[usize::from(byte - 0x80)]));
                    bytes = &rest[len..];
                }
            }
            Self::MultiByte(decoder) => {
                let room = decoder.max_utf8_buffer_length(bytes.len());
                out.reserve(room.expect("a read is not that long"));
                _ = decoder.decode_to_string(bytes, out, is_last);
                if is_last {
                    *decoder = decoder.encoding().new_decoder_without_bom_handling();
                }
            }
        }
    }
}

/// Finds the text in a stream that should be UTF-8, wherever it is cut.
#[derive(Debug, Default)]
pub(crate) struct Utf8Reader {
    /// The start of a character.
    partial: Vec<u8>,
}

impl Utf8Reader {
    /// `visit` gets each run of text, and each run of bytes that are no character.
    pub fn read(&mut self, bytes: &[u8], mut visit: impl FnMut(Result<&str, &[u8]>)) {
        let mut joined = std::mem::take(&mut self.partial);
        let mut rest = bytes;
        if !joined.is_empty() {
            joined.extend_from_slice(bytes);
            rest = &joined;
        }
        if let Ok(text) = simdutf8::basic::from_utf8(rest) {
            return visit(Ok(text));
        }
        let mut chunks = rest.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            visit(Ok(chunk.valid()));
            match str::from_utf8(chunk.invalid()) {
                Ok(_) => {}
                Err(error) if error.error_len().is_none() && chunks.peek().is_none() => {
                    self.partial = chunk.invalid().to_vec()
                }
                Err(_) => visit(Err(chunk.invalid())),
            }
        }
    }

    /// Gives up the start of a character that it is holding.
    pub fn take_partial(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.partial)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_encoding_is_known_by_any_of_its_usual_names() {
        for (names, bytes, text) in [
            ("latin1,Latin-1,ISO-8859-1,iso88591,ISO 8859-1", &b"\xe9\x9b"[..], "é\u{9b}"),
            ("cp1252,windows-1252", b"\xe9\x93", "é“"),
            ("latin9,iso8859-15", b"\xa4", "€"),
            ("koi8-r,KOI8R", b"\xd6\x80", "ж─"),
            ("cp437,IBM437,CP 437", b"\xc9\x9b", "╔¢"),
            ("gbk,GB2312,cp936,gb18030", b"\xd6\xd0", "中"),
            ("eucJP,euc-jp", b"\xc6\xfc", "日"),
            ("sjis,Shift_JIS,cp932", b"\x95\x5c", "表"),
            ("big5,Big 5", b"\xa4\xa4", "中"),
            ("euc-kr,cp949", b"\xc7\xd1", "한"),
        ] {
            for name in names.split(',') {
                let encoding: TextEncoding = name.parse().expect(name);
                let (mut decoded, mut encoded) = (String::new(), Vec::new());
                encoding.decoder().unwrap().decode(bytes, true, &mut decoded);
                encoding.encode_text(text, &mut encoded);
                assert_eq!((&*decoded, &*encoded), (text, bytes), "{name}");
            }
        }
    }

    #[test]
    fn other_names_are_refused() {
        for name in ["", "gkb", "latin99"] {
            assert_eq!(name.parse::<TextEncoding>(), Err(EncodingError::Unknown));
        }
        for name in ["utf-16le", "iso-2022-jp", "iso-2022-kr"] {
            assert_eq!(name.parse::<TextEncoding>(), Err(EncodingError::Unsuitable));
        }
    }
}
