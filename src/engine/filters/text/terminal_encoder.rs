//! Shows UTF-8 on a terminal that has another encoding. Every character keeps its width.

use std::collections::HashMap;

use super::lookalikes;
use crate::engine::filters::{Filter, Flush, Run};
use crate::stream::ascii::{BEL, CAN, ESC};
use crate::stream::vector::next_escape;
use crate::stream::{TextEncoding, Utf8Reader};

/// The final bytes of `ESC (`, which selects a character set.
const ASCII_SET: u8 = b'B';
const LINE_DRAWING_SET: u8 = b'0';
/// In a string, where a lookalike or `?` could mean something that the rules have not seen.
const STRING_FILLER: u8 = b'_';
/// A screen has far fewer different characters.
const MOST_REMEMBERED: usize = 32 * 1024;

/// Where in the stream a character stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Text,
    AfterEscape,
    /// After `ESC (`.
    CharacterSet,
    AfterCsi,
    AfterOsc,
    /// After `OSC 0`, `OSC 1` or `OSC 2`.
    TitleNumber,
    Title,
    OtherString,
}

/// What the terminal is sent for a character.
#[derive(Clone, Copy)]
struct Spelling {
    bytes: [u8; 4],
    len: u8,
    is_exact: bool,
    /// The letter that draws it better, in the line-drawing set.
    line_letter: Option<u8>,
}

pub(in crate::engine::filters) struct TerminalEncoder {
    encoding: TextEncoding,
    has_line_drawing: bool,
    reader: Utf8Reader,
    spellings: HashMap<char, Spelling, foldhash::fast::RandomState>,
    place: Place,
    /// The set that the app has selected.
    apps_set: u8,
    /// We have selected the line-drawing set in its place.
    is_drawing_lines: bool,
}

impl TerminalEncoder {
    pub fn new(encoding: TextEncoding, has_line_drawing: bool) -> Self {
        Self {
            encoding,
            has_line_drawing,
            reader: Utf8Reader::default(),
            spellings: HashMap::default(),
            place: Place::Text,
            apps_set: ASCII_SET,
            is_drawing_lines: false,
        }
    }

    fn write_text(&mut self, mut text: &str, out: &mut Vec<u8>) {
        while let Some(c) = text.chars().next() {
            let mut len = c.len_utf8();
            if c.is_ascii() {
                len = encoding_rs::Encoding::ascii_valid_up_to(text.as_bytes());
                self.write_ascii(&text.as_bytes()[..len], out);
            } else if let Ok(control @ ..0xa0) = u8::try_from(c) {
                // Each C1 control has a spelling in 7 bits.
                self.write_ascii(&[ESC, control - 0x40], out);
            } else {
                self.write_character(c, out);
            }
            text = &text[len..];
        }
    }

    fn write_ascii(&mut self, mut ascii: &[u8], out: &mut Vec<u8>) {
        self.draw_lines(false, out);
        out.extend_from_slice(ascii);
        loop {
            let next = match self.place {
                Place::Text => next_escape(ascii),
                Place::Title | Place::OtherString => memchr::memchr3(ESC, BEL, CAN, ascii),
                _ => Some(0),
            };
            ascii = &ascii[next.unwrap_or(ascii.len())..];
            let Some((&byte, rest)) = ascii.split_first() else { return };
            self.follow(byte);
            ascii = rest;
        }
    }

    #[inline]
    fn follow(&mut self, byte: u8) {
        use Place::*;
        match (self.place, byte) {
            (CharacterSet, b'0'..=b'~') => self.apps_set = byte,
            // A full reset, a restored cursor and a soft reset.
            (AfterEscape, b'c' | b'8') | (AfterCsi, b'!') => self.apps_set = ASCII_SET,
            _ => {}
        }
        self.place = match (self.place, byte) {
            (_, ESC) => AfterEscape,
            (_, BEL | CAN) => Text,
            (AfterEscape, b'(') => CharacterSet,
            (AfterEscape, b'[') => AfterCsi,
            (AfterEscape, b']') => AfterOsc,
            (AfterEscape, b'k') | (TitleNumber, b';') | (Title, _) => Title,
            (AfterOsc, b'0'..=b'2') => TitleNumber,
            // The Linux console's palette sequences have no terminator.
            (AfterOsc, b'P' | b'R') => Text,
            (AfterEscape, b'P' | b'X' | b'^' | b'_')
            | (AfterOsc | TitleNumber | OtherString, _) => OtherString,
            _ => Text,
        };
    }

    fn write_character(&mut self, c: char, out: &mut Vec<u8>) {
        let spelling = self.spelling(c);
        let is_shown = matches!(self.place, Place::Text | Place::Title);
        let letter = spelling.line_letter.filter(|_| self.place == Place::Text);
        self.draw_lines(letter.is_some(), out);
        match letter {
            Some(letter) => out.push(letter),
            None if is_shown || spelling.is_exact => {
                out.extend(&spelling.bytes[..spelling.len.into()])
            }
            None => self.write_ascii(&[STRING_FILLER], out),
        }
    }

    fn spelling(&mut self, c: char) -> Spelling {
        if self.spellings.len() >= MOST_REMEMBERED {
            self.spellings.clear();
        }
        *self.spellings.entry(c).or_insert_with(|| {
            let mut bytes = Vec::new();
            // In the encodings of East Asia, a character of several bytes takes two cells.
            let is_exact = self.encoding.encode(c, &mut bytes)
                && (bytes.len() == 1 || lookalikes::width(c) == 2);
            if !is_exact {
                bytes.clear();
                lookalikes::write_ascii(c, &mut bytes);
            }
            let draws = self.has_line_drawing && !is_exact;
            Spelling {
                len: bytes.len() as u8,
                bytes: std::array::from_fn(|n| bytes.get(n).copied().unwrap_or(0)),
                is_exact,
                line_letter: lookalikes::in_line_drawing_set(c).filter(|_| draws),
            }
        })
    }

    #[inline]
    fn draw_lines(&mut self, is_on: bool, out: &mut Vec<u8>) {
        if std::mem::replace(&mut self.is_drawing_lines, is_on) != is_on {
            out.extend_from_slice(&[
                ESC,
                b'(',
                if is_on { LINE_DRAWING_SET } else { self.apps_set },
            ]);
        }
    }
}

impl Filter for TerminalEncoder {
    fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Vec<u8>) {
        if run.is_binary {
            return out.extend_from_slice(bytes);
        }
        let mut reader = std::mem::take(&mut self.reader);
        reader.read(bytes, |text| self.write_text(text.unwrap_or("\u{fffd}"), out));
        self.reader = reader;
    }

    fn end_run(&mut self, run: Run, out: &mut Vec<u8>) {
        if run.flush == Flush::Everything {
            if !self.reader.take_partial().is_empty() {
                self.write_character(char::REPLACEMENT_CHARACTER, out);
            }
            self.draw_lines(false, out);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    /// With `^` for ESC. It is fed whole and a byte at a time, which must agree.
    fn with_line_drawing(text: &str) -> String {
        let text = text.replace('^', "\x1b");
        let [whole, in_bytes] = [text.len(), 1].map(|size| {
            let (mut encoder, mut out) =
                (TerminalEncoder::new(TextEncoding::Ascii, true), Vec::new());
            let run = Run { now: Instant::now(), is_binary: false, flush: Flush::Everything };
            text.as_bytes().chunks(size).for_each(|read| encoder.feed(read, run, &mut out));
            encoder.end_run(run, &mut out);
            String::from_utf8(out).unwrap().replace('\x1b', "^")
        });
        assert_eq!(whole, in_bytes);
        whole
    }

    #[test]
    fn boxes_use_the_line_drawing_set_and_put_the_apps_own_back() {
        for (text, expected) in [
            ("╭─╮a│é^[m┘", "^(0lqk^(Ba^(0x^(Be^[m^(0j^(B"),
            ("^(0q─q^(Bq─", "^(0q^(0q^(0q^(Bq^(0q^(B"),
            ("^(0^c─", "^(0^c^(0q^(B"),
            ("^]2;a─é\x07─", "^]2;a-e\x07^(0q^(B"),
        ] {
            assert_eq!(with_line_drawing(text), expected);
        }
    }
}
