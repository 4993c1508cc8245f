//! Turns a file into UTF-8 with no byte-order mark, however it was saved.

use std::io::{self, Read};
use std::mem;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const UTF_32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
const OTHER_MARKS: [&[u8]; 2] = [b"\xef\xbb\xbf", b"\xfe\xff"];
const READ_SIZE: usize = 64 * 1024;

#[derive(clap::Args)]
pub(super) struct EncodingArgs {
    /// Convert the input to UTF-8 from this, such as windows-1252; UTF-16 is found without it
    #[arg(long, value_name = "NAME", value_parser = named, overrides_with = "encoding")]
    pub encoding: Option<&'static Encoding>,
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
}

impl Transcoder {
    pub fn new(named: Option<&'static Encoding>) -> Self {
        Self { conversion: Conversion::Undecided(Vec::new(), named), converted: Vec::new() }
    }

    /// One that changes no byte.
    pub fn none() -> Self {
        Self { conversion: Conversion::Nothing, converted: Vec::new() }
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

    pub fn reading<R: Read>(self, reader: R) -> Transcoded<R> {
        Transcoded { reader, transcoder: self, read: vec![0; READ_SIZE], ready: Default::default() }
    }

    fn decode(&mut self, bytes: &[u8], is_last: bool) {
        let Conversion::From(decoder) = &mut self.conversion else {
            return bytes.clone_into(&mut self.converted);
        };
        let room = decoder.max_utf8_buffer_length(bytes.len()).expect("a read is not that long");
        self.converted.resize(room, 0);
        let (_, _, len, _) = decoder.decode_to_utf8(bytes, &mut self.converted, is_last);
        self.converted.truncate(len);
        if is_last {
            self.conversion = Conversion::Nothing;
        }
    }
}

/// Text that is mostly ASCII has a NUL in every other byte, which no log in another encoding has.
fn unmarked_utf_16(start: &[u8]) -> Option<&'static Encoding> {
    const FEWEST_UNITS: usize = 4;
    const MOST_UNITS: usize = 512;
    let units = start.as_chunks::<2>().0;
    let units = &units[..units.len().min(MOST_UNITS)];
    let is_mostly_ascii = |read: fn([u8; 2]) -> u16| {
        let is_ascii = |unit: &&[u8; 2]| matches!(read(**unit), 0x07..=0x0d | 0x1b | 0x20..=0x7e);
        2 * units.iter().filter(is_ascii).count() > units.len()
    };
    match () {
        () if units.len() < FEWEST_UNITS || units.contains(&[0, 0]) => None,
        () if is_mostly_ascii(u16::from_le_bytes) => Some(UTF_16LE),
        () => is_mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE),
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

/// Looks for the first byte of a stream that is not UTF-8.
#[derive(Default)]
pub(super) struct Utf8Check {
    offset: u64,
    /// The character that the last read stopped in.
    unfinished: Vec<u8>,
}

impl Utf8Check {
    /// Takes the next bytes, and gives the offset and the value of a bad one.
    pub fn first_flaw(&mut self, bytes: &[u8], is_last: bool) -> Option<(u64, u8)> {
        let joined = (!self.unfinished.is_empty()).then(|| [&self.unfinished[..], bytes].concat());
        let mut bytes = joined.as_deref().unwrap_or(bytes);
        loop {
            let error = simdutf8::compat::from_utf8(bytes).err();
            let valid = error.map_or(bytes.len(), |error| error.valid_up_to());
            (self.offset, bytes) = (self.offset + valid as u64, &bytes[valid..]);
            match *bytes {
                // DCS, ST and OSC in 8 bits, which are far likelier than text.
                [0x90 | 0x9c | 0x9d, ..] => (self.offset, bytes) = (self.offset + 1, &bytes[1..]),
                [byte, ..] if is_last || error.is_some_and(|error| error.error_len().is_some()) => {
                    return Some((self.offset, byte));
                }
                _ => break,
            }
        }
        bytes.clone_into(&mut self.unfinished);
        None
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
        for bytes in [&b"\xef\xbb"[..], b"\xff", b"\0", b"a\0b\0", b"one\0two\0", b"a\0b\0c\0\0\0"]
        {
            assert_eq!(converted(bytes, 64), bytes);
        }
    }

    #[test]
    fn a_character_across_two_reads_is_no_flaw() {
        let mut check = Utf8Check::default();
        assert_eq!(check.first_flaw(b"a\xc3", false), None);
        assert_eq!(check.first_flaw(b"\xa9b\xe9", false), None);
        assert_eq!(check.first_flaw(b"", true), Some((4, 0xe9)));
    }
}
