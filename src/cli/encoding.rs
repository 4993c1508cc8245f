//! Turns a file into UTF-8 with no byte-order mark, however it was saved.

use std::io::{self, Read};
use std::mem;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use memchr::memmem;

use crate::policy::Draft;

const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
const OTHER_MARKS: [&[u8]; 2] = [b"\xef\xbb\xbf", b"\xfe\xff"];
const READ_SIZE: usize = 64 * 1024;

#[derive(clap::Args)]
pub(super) struct EncodingArgs {
    /// Convert the input to UTF-8 from this, such as windows-1252; UTF-16 is found without it
    #[arg(long, value_name = "NAME", value_parser = named, overrides_with = "encoding")]
    pub encoding: Option<&'static Encoding>,
}

impl EncodingArgs {
    /// The flag takes the place of the policy's `app-encoding`.
    pub fn apply(&self, mut draft: Draft) -> Draft {
        draft.settings.text.app_encoding.take_if(|_| self.encoding.is_some());
        draft
    }
}

fn named(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as windows-1252, iso-8859-2, shift_jis, gbk or utf-16le")
}

enum Conversion {
    /// The first bytes, and the encoding to take if they have no mark.
    Undecided(Vec<u8>, Option<&'static Encoding>),
    Nothing,
    From(encoding_rs::Decoder),
}

pub(super) struct Transcoder {
    conversion: Conversion,
    converted: Vec<u8>,
    /// Of all that has been converted.
    converted_len: u64,
    first_invalid: Option<u64>,
}

impl Transcoder {
    pub fn new(named: Option<&'static Encoding>) -> Self {
        Self { conversion: Conversion::Undecided(Vec::new(), named), ..Self::none() }
    }

    /// One that changes no byte.
    pub fn none() -> Self {
        Self {
            conversion: Conversion::Nothing,
            converted: Vec::new(),
            converted_len: 0,
            first_invalid: None,
        }
    }

    /// Takes one read, which is empty at the end. Bytes that are not valid UTF-8 stay as they are.
    pub fn convert<'a>(&'a mut self, read: &'a [u8]) -> io::Result<&'a [u8]> {
        let is_last = read.is_empty();
        match &mut self.conversion {
            Conversion::Nothing => return Ok(read),
            Conversion::From(_) => self.decode(read, is_last),
            Conversion::Undecided(start, named) => {
                start.extend_from_slice(read);
                let may_grow_into =
                    |mark: &&[u8]| mark.len() > start.len() && mark.starts_with(start);
                if !is_last && UTF_32_MARKS.iter().chain(&OTHER_MARKS).any(may_grow_into) {
                    return Ok(&[]);
                }
                let (start, named) = (mem::take(start), *named);
                if UTF_32_MARKS.iter().any(|mark| start.starts_with(mark)) {
                    let words = "it is UTF-32; convert it with `iconv -f UTF-32 -t UTF-8`";
                    return Err(io::Error::new(io::ErrorKind::InvalidData, words));
                }
                let unmarked = || (named.or_else(|| unmarked_utf_16(&start)).unwrap_or(UTF_8), 0);
                let (encoding, mark) = Encoding::for_bom(&start).unwrap_or_else(unmarked);
                self.conversion = match encoding == UTF_8 {
                    true => Conversion::Nothing,
                    false => Conversion::From(encoding.new_decoder_without_bom_handling()),
                };
                self.decode(&start[mark..], is_last);
            }
        }
        Ok(&self.converted)
    }

    /// Whether the input turned out to be in another encoding than UTF-8.
    pub fn has_converted(&self) -> bool {
        self.converted_len > 0
    }

    /// Where in the converted text the first bytes were replaced that are invalid in their encoding.
    pub fn first_invalid(&self) -> Option<u64> {
        self.first_invalid
    }

    pub fn reading<R: Read>(self, reader: R) -> Transcoded<R> {
        Transcoded { reader, transcoder: self, read: vec![0; READ_SIZE], ready: Default::default() }
    }

    fn decode(&mut self, bytes: &[u8], is_last: bool) {
        let Conversion::From(decoder) = &mut self.conversion else {
            return bytes.clone_into(&mut self.converted);
        };
        let room = decoder.max_utf8_buffer_length(bytes.len()).expect("a read is not that long");
        self.converted.resize(room, 0);
        let (_, _, len, has_replaced) = decoder.decode_to_utf8(bytes, &mut self.converted, is_last);
        self.converted.truncate(len);
        if has_replaced && self.first_invalid.is_none() {
            let at = memmem::find(&self.converted, "\u{fffd}".as_bytes()).unwrap_or(0);
            self.first_invalid = Some(self.converted_len + at as u64);
        }
        self.converted_len += len as u64;
        if is_last {
            self.conversion = Conversion::Nothing;
        }
    }
}

/// Detects UTF-16 with no byte-order mark, by the NUL beside each ASCII character.
fn unmarked_utf_16(start: &[u8]) -> Option<&'static Encoding> {
    const FEWEST_UNITS: usize = 4;
    const MOST_UNITS: usize = 512;
    let pairs = start.as_chunks::<2>().0;
    let pairs = &pairs[..pairs.len().min(MOST_UNITS)];
    if pairs.len() < FEWEST_UNITS || pairs.contains(&[0, 0]) {
        return None;
    }
    let is_ascii = |unit: u16| matches!(unit, 0x07..=0x0d | 0x1b | 0x20..=0x7e);
    let is_utf_8_text =
        pairs.as_flattened().iter().all(|&byte| byte == 0 || is_ascii(byte.into()) || byte > 0x7f)
            && str::from_utf8(pairs.as_flattened())
                .err()
                .is_none_or(|error| error.error_len().is_none());
    let fits = |read: fn([u8; 2]) -> u16| {
        let units = || pairs.iter().map(|&pair| read(pair));
        let ascii = units().filter(|&unit| is_ascii(unit)).count();
        // In non-Latin scripts only spaces and line ends are ASCII, so other signs are needed.
        let is_other_script = !is_utf_8_text
            && 16 * ascii >= pairs.len()
            && units().any(|unit| unit == u16::from(b'\n'))
            && units().all(|unit| is_ascii(unit) || unit >= 0xa0);
        2 * ascii > pairs.len() || is_other_script
    };
    match fits(u16::from_le_bytes) {
        true => Some(UTF_16LE),
        false => fits(u16::from_be_bytes).then_some(UTF_16BE),
    }
}

pub(super) struct Transcoded<R> {
    reader: R,
    transcoder: Transcoder,
    read: Vec<u8>,
    ready: std::collections::VecDeque<u8>,
}

impl<R: Read> Read for Transcoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() {
            let len = self.reader.read(&mut self.read)?;
            self.ready.extend(self.transcoder.convert(&self.read[..len])?);
            if len == 0 {
                break;
            }
        }
        self.ready.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn converted(saved: &[u8], read_size: usize) -> Vec<u8> {
        let mut transcoder = Transcoder::new(None);
        let reads = saved.chunks(read_size).chain([&[][..]]);
        reads.flat_map(|read| transcoder.convert(read).unwrap().to_vec()).collect()
    }

    #[test]
    fn a_mark_is_found_however_the_reads_fall() {
        let text = "\u{feff}é 🌱\n";
        let utf_16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for saved in [Vec::from(text), utf_16(u16::to_le_bytes), utf_16(u16::to_be_bytes)] {
            (1..6).for_each(|size| assert_eq!(converted(&saved, size), "é 🌱\n".as_bytes()));
        }
    }

    #[test]
    fn what_only_resembles_a_mark_or_utf_16_stays() {
        for bytes in [
            &b"\xef\xbb"[..],
            b"\xff",
            b"\0",
            b"a\0b\0",
            b"one\0two\0",
            b"a\0b\0c\0\0\0",
            b"one line\0ab c\n\0next one",
        ] {
            assert_eq!(converted(bytes, 64), bytes);
        }
    }

    #[test]
    fn utf_16_with_no_mark_is_known_in_other_scripts_too() {
        for text in ["привет мир\r\n", "上下左右 日本語のログです\n", "γειά σου\n"]
        {
            for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                let saved: Vec<_> = text.encode_utf16().flat_map(bytes).collect();
                assert_eq!(converted(&saved, 64), text.as_bytes());
            }
        }
    }
}
