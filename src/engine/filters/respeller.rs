//! Spells indexed colours as RGB in what goes out, for a terminal that cannot change them.
//!
//! It reads bytes that have passed the rules, in pieces that hold whole sequences. Whatever it
//! does not recognise as a plain SGR, it leaves alone.

use memchr::{memchr, memmem};

use super::{Filter, Hint, Run};
use crate::stream::ascii::{ESC, ST};

/// Konsole 22.12 reads no more than 15 parameters, so a longer SGR is made into two.
const MOST_PARAMETERS: usize = 15;
/// In `38;2;r;g;b`.
const RGB_PARAMETERS: usize = 5;
/// In dense colour the next sequence is mostly this near, and a call to `memchr` costs more.
const NEAR: usize = 8;

/// `2;r;g;b`, padded so that copying it takes one move. It is empty for an unchanged colour.
#[derive(Clone, Copy, Debug, Default)]
struct RgbSpelling {
    bytes: [u8; 16],
    len: u8,
}

impl RgbSpelling {
    fn of([r, g, b]: [u8; 3]) -> Self {
        let (text, mut bytes) = (format!("2;{r};{g};{b}"), [0; 16]);
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        Self { bytes, len: text.len() as u8 }
    }

    fn append_to(&self, out: &mut Vec<u8>) {
        let end = out.len() + usize::from(self.len);
        out.extend_from_slice(&self.bytes);
        out.truncate(end);
    }
}

pub(super) struct Respeller {
    table: Box<[RgbSpelling; 256]>,
    is_active: bool,
}

impl Respeller {
    pub fn new() -> Self {
        Self { table: Box::new([RgbSpelling::default(); 256]), is_active: false }
    }
}

impl Filter for Respeller {
    fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Vec<u8>) {
        match run.is_binary {
            true => out.extend_from_slice(bytes),
            false => respell(bytes, &self.table, out),
        }
    }

    fn hint(&mut self, hint: Hint) {
        if let Hint::Recolour { index, rgb } = hint {
            self.table[usize::from(index)] = rgb.map(RgbSpelling::of).unwrap_or_default();
            self.is_active = self.table.iter().any(|spelling| spelling.len > 0);
        }
    }

    fn is_active(&self) -> bool {
        self.is_active
    }
}

fn next_escape(bytes: &[u8], from: usize) -> Option<usize> {
    let rest = bytes.get(from..)?;
    let near = rest.iter().take(NEAR).position(|&byte| byte == ESC);
    Some(from + near.or_else(|| memchr(ESC, rest))?)
}

/// The colour's index and the CSI's length, if it sets one of the 256 colours and nothing else, as
/// most do in dense colour. No branch depends on the number of digits, which the processor cannot
/// foresee. Four bytes are read after the head, so a short one at the very end is not found.
#[inline(always)]
fn lone_indexed_colour(csi: &[u8]) -> Option<(u8, usize)> {
    const HEAD_LEN: usize = b"\x1b[38;5;".len();
    let [_, _, b'3' | b'4', b'8', b';', b'5', b';', ref rest @ ..] = *csi else { return None };
    // Digits become 0 to 9. Any other byte then has its top bit set, or gains it from 0x76.
    let values = u32::from_le_bytes(*rest.first_chunk()?) ^ 0x3030_3030;
    let count = ((values | values.wrapping_add(0x7676_7676)) & 0x8080_8080).trailing_zeros() / 8;
    if !(1..=3).contains(&count) || rest[count as usize] != b'm' {
        return None;
    }
    let [_, hundreds, tens, ones] = (values << (8 * (4 - count))).to_le_bytes().map(u16::from);
    let index = u8::try_from(hundreds * 100 + tens * 10 + ones).ok()?;
    Some((index, HEAD_LEN + count as usize + 1))
}

fn respell(bytes: &[u8], table: &[RgbSpelling; 256], out: &mut Vec<u8>) {
    let mut rewrite = SgrRewrite { bytes, table, out, copied: 0 };
    let mut at = 0;
    while let Some(start) = next_escape(bytes, at) {
        at = match bytes.get(start + 1) {
            Some(b'[') => match lone_indexed_colour(&bytes[start..]) {
                Some((index, len)) if table[usize::from(index)].len == 0 => start + len,
                _ => rewrite.sequence(start + 2),
            },
            // What a wrapper holds is for another terminal.
            Some(b'P') => {
                memmem::find(&bytes[start..], ST).map_or(start + 2, |end| start + end + 2)
            }
            _ => start + 1,
        };
    }
    rewrite.copy_up_to(bytes.len());
}

struct SgrRewrite<'a> {
    bytes: &'a [u8],
    table: &'a [RgbSpelling; 256],
    out: &'a mut Vec<u8>,
    /// All of `bytes` before this is accounted for in `out`.
    copied: usize,
}

impl SgrRewrite<'_> {
    /// Reads a number, and steps past the byte after it, which is 0 at the end.
    #[inline(always)]
    fn field(&self, at: &mut usize) -> (u32, u8) {
        let mut value: u32 = 0;
        loop {
            let byte = self.bytes.get(*at).copied().unwrap_or(0);
            *at += 1;
            match byte {
                b'0'..=b'9' => value = (value * 10 + u32::from(byte - b'0')).min(u16::MAX.into()),
                _ => return (value, byte),
            }
        }
    }

    #[inline(always)]
    fn copy_up_to(&mut self, end: usize) {
        const ONE_MOVE: usize = 16;
        let (rest, len) = (&self.bytes[self.copied..], end - self.copied);
        match rest.first_chunk::<ONE_MOVE>() {
            Some(block) if len <= ONE_MOVE => {
                let end = self.out.len() + len;
                self.out.extend_from_slice(block);
                self.out.truncate(end);
            }
            _ => self.out.extend_from_slice(&rest[..len]),
        }
    }

    /// Takes the CSI whose parameters start at `at`. Returns where to search on.
    #[inline(always)]
    fn sequence(&mut self, mut at: usize) -> usize {
        let (copied, written) = (self.copied, self.out.len());
        let mut parameters = 0;
        loop {
            let start = at;
            let (code, mut after) = self.field(&mut at);
            let separator = after;
            let mut count = 1;
            let colour = match (code, separator) {
                (38 | 48 | 58, b';' | b':') => {
                    let kind;
                    (kind, after) = self.field(&mut at);
                    let mut index = None;
                    for _ in 0..if kind == 5 { 1 } else { 3 * usize::from(kind == 2) } {
                        if after == separator {
                            let value;
                            (value, after) = self.field(&mut at);
                            (index, count) = (Some(value).filter(|_| kind == 5), count + 1);
                        }
                    }
                    count += 1;
                    index.map(|index| (code / 10, index))
                }
                (30..=37 | 40..=47, _) => Some((code / 10, code % 10)),
                (90..=97 | 100..=107, _) => Some((code / 10 - 6, code % 10 + 8)),
                _ => None,
            };
            if after == b':' {
                while after == b':' {
                    after = self.field(&mut at).1;
                }
            } else if let Some((layer, index)) = colour
                && let Some(spelling) = self.table.get(index as usize).filter(|it| it.len > 0)
            {
                self.copy_up_to(start);
                if parameters + RGB_PARAMETERS > MOST_PARAMETERS - RGB_PARAMETERS / 2 {
                    self.out.pop();
                    self.out.extend_from_slice(b"m\x1b[");
                    parameters = 0;
                }
                self.write_colour(layer as u8, spelling, separator == b':');
                (self.copied, count) = (at - 1, RGB_PARAMETERS);
            }
            parameters += count;
            match after {
                b';' => {}
                b'm' => return at,
                _ => {
                    self.copied = copied;
                    self.out.truncate(written);
                    return at - 1;
                }
            }
        }
    }

    /// `layer` is the first digit of 38, 48 or 58.
    #[inline(always)]
    fn write_colour(&mut self, layer: u8, spelling: &RgbSpelling, has_colons: bool) {
        const UNDERLINE: u8 = 5;
        if has_colons && layer == UNDERLINE {
            // A terminal that lacks 58 skips this form, and would misread the other.
            let channels = spelling.bytes[1..spelling.len.into()].iter();
            self.out.extend_from_slice(b"58:2:");
            return self.out.extend(channels.map(|&byte| if byte == b';' { b':' } else { byte }));
        }
        self.out.extend_from_slice(&[b'0' + layer, b'8', b';']);
        spelling.append_to(self.out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn respelt(text: &str) -> String {
        let (mut table, mut out) = ([RgbSpelling::default(); 256], Vec::new());
        (table[1], table[9]) = (RgbSpelling::of([7, 80, 255]), RgbSpelling::of([9; 3]));
        respell(text.replace('^', "\x1b[").as_bytes(), &table, &mut out);
        String::from_utf8(out).unwrap().replace("\x1b[", "^")
    }

    #[test]
    fn every_spelling_of_a_changed_colour_becomes_rgb() {
        for (text, expected) in [
            ("a^31mb^041mc", "a^38;2;7;80;255mb^48;2;7;80;255mc"),
            ("^1;91;101;4m", "^1;38;2;9;9;9;48;2;9;9;9;4m"),
            ("^38;5;1m^48:5:9;1m", "^38;2;7;80;255m^48;2;9;9;9;1m"),
            ("^58;5;9m^58:5:9m", "^58;2;9;9;9m^58:2::9:9:9m"),
            ("^38:2::1:2:3;4:3;101m", "^38:2::1:2:3;4:3;48;2;9;9;9m"),
            ("^0;1;3;4;91;101m", "^0;1;3;4;38;2;9;9;9m^48;2;9;9;9m"),
            ("^31^91m", "^31^38;2;9;9;9m"),
            ("^38;5;2m^38;5;1m^48;5;200m^41m", "^38;5;2m^38;2;7;80;255m^48;5;200m^48;2;7;80;255m"),
        ] {
            assert_eq!(respelt(text), expected);
        }
    }

    #[test]
    fn a_lone_indexed_colour_is_read_as_a_plain_parser_would() {
        let read = |rest: &[u8]| lone_indexed_colour(&[b"\x1b[48;5;", rest].concat());
        for index in 0..1100_u16 {
            for digits in [format!("{index}"), format!("{index:03}")] {
                let expected = u8::try_from(index).ok().map(|index| (index, digits.len() + 8));
                assert_eq!(read(format!("{digits}m123").as_bytes()), expected);
            }
        }
        for other in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit() && *byte != b'm') {
            for rest in
                [[other, b'1', b'm', b'm'], [b'1', other, b'm', b'm'], [b'1', b'1', b'1', other]]
            {
                assert_eq!(read(&rest), None, "{rest:?}");
            }
        }
        assert_eq!(read(b"m123"), None);
    }

    #[test]
    fn lookalikes_are_left_alone() {
        let lookalikes = "^32m^38;5;31m^38;2;31;41;91m^31;41H^?31m^>4;31m^31$m^4:31m^38;5;257m\
                          ^38;5m^99999999999931m\x1bPtmux;\x1b^31m\x1b\\[31m^31";
        assert_eq!(respelt(lookalikes), lookalikes);
    }
}
