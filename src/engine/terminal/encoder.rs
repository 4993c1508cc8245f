//! The only code that spells our own bytes.
//!
//! Text reaches it as `str` and leaves in the locale's encoding, never as a byte that the
//! terminal could take for a control. So no title, reply or rewrite can grow into a sequence.

use std::io::Write;

use crate::stream::ascii::{BEL, ESC, ST};
use crate::stream::{
    Charset, Command, DecodedFrame, Ending, Form, Kind, Layout, Part, TextWire, Wrapper,
};

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::engine) struct Encoder {
    pub charset: Charset,
    /// The bytes will stand inside screen's wrapper, which the first ST would end.
    pub in_bare_wrapper: bool,
}

impl Encoder {
    pub fn command(self, command: Command<'_>, out: &mut Vec<u8>) {
        match command {
            Command::Control(byte) => out.push(byte),
            Command::Esc(body) => out.extend([ESC].iter().chain(body)),
            Command::Csi(body) => _ = write!(out, "\x1b[{body}"),
            Command::Dcs(body) => _ = write!(out, "\x1bP{body}\x1b\\"),
            Command::Osc(body, ending) => {
                _ = write!(out, "\x1b]{body}");
                out.extend_from_slice(self.terminator(ending, Kind::Osc));
            }
            Command::TextOsc { head, text, wire, ending } => {
                _ = write!(out, "\x1b]{head}");
                self.title(text, wire, out);
                out.extend_from_slice(self.terminator(ending, Kind::Osc));
            }
            Command::ThroughScreen(inner) => {
                let mut contents = Vec::new();
                Self { in_bare_wrapper: true, ..self }.command(*inner, &mut contents);
                self.wrapped(Wrapper::Bare, &contents, None, out);
            }
        }
    }

    /// `text` without its controls.
    pub fn text(self, text: &str) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(text.len());
        text.split(char::is_control).for_each(|run| self.encode(run, self.charset, &mut bytes));
        bytes
    }

    /// What a rule's `with` made. Its 7-bit controls are the policy's own, so they stay.
    pub fn sequences(self, expansion: &str) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(expansion.len());
        let is_c1 = |c: char| c.is_control() && !c.is_ascii();
        expansion.split(is_c1).for_each(|run| self.encode(run, self.charset, &mut bytes));
        bytes
    }

    fn title(self, text: &str, wire: TextWire, out: &mut Vec<u8>) {
        let encoding = if wire.utf8 { Charset::Utf8 } else { self.charset };
        if !wire.hex {
            return text.split(char::is_control).for_each(|run| self.encode(run, encoding, out));
        }
        let digits = Self { charset: encoding, ..self }.text(text);
        digits.iter().for_each(|byte| _ = write!(out, "{byte:02X}"));
    }

    fn encode(self, text: &str, encoding: Charset, out: &mut Vec<u8>) {
        if self.charset.is_utf8() || text.is_ascii() {
            return out.extend_from_slice(text.as_bytes());
        }
        encoding.encode(text, self.charset, out);
    }

    pub fn terminator(self, ending: Ending, kind: Kind) -> &'static [u8] {
        if self.in_bare_wrapper && kind == Kind::Osc { &[BEL] } else { ending.terminator(kind) }
    }

    /// False for a string that only ST can end, where ST cannot stand. The console's palette
    /// sequences, the only OSCs without a form, are such strings.
    pub fn can_spell(self, frame: DecodedFrame<'_>) -> bool {
        let has_form = || frame.sequence.form.or(frame.first().form).is_some();
        !self.in_bare_wrapper
            || !frame.frame.kind.is_string()
            || (frame.frame.kind == Kind::Osc && has_form())
    }

    pub fn can_pass(self, frame: DecodedFrame<'_>) -> bool {
        frame.sequence.sound && self.can_spell(frame)
    }

    /// `frame` with `payload` in the place of all its parts.
    pub fn respelt(self, frame: DecodedFrame<'_>, part: &Part, payload: &[u8]) -> Vec<u8> {
        let kind = frame.frame.kind;
        let mut bytes = kind.introducer().to_vec();
        if let (Layout::Positional, Some(Form::Osc(selector))) = (frame.sequence.layout, part.form)
        {
            _ = write!(bytes, "{selector};");
            bytes.extend_from_slice(payload);
        } else {
            let end = frame.parts().last().unwrap_or(part).span.end;
            bytes.extend(
                [&frame.body[..frame.first().span.start], payload, &frame.body[end..]]
                    .into_iter()
                    .flatten(),
            );
        }
        bytes.extend_from_slice(self.terminator(frame.frame.ending, kind));
        bytes
    }

    /// `longest` is the most that the multiplexer takes in one bare wrapper.
    pub fn wrapped(
        self,
        wrapper: Wrapper,
        contents: &[u8],
        longest: Option<usize>,
        out: &mut Vec<u8>,
    ) {
        let introducer = Kind::Wrapper(wrapper).introducer();
        if wrapper == Wrapper::Doubled {
            out.extend_from_slice(introducer);
            for &byte in contents {
                out.extend(std::iter::repeat_n(byte, if byte == ESC { 2 } else { 1 }));
            }
            return out.extend_from_slice(ST);
        }
        // Text at its start would make it some other DCS, and a newline would cut it off. Both
        // have passed the rules, so they go outside it.
        for line in contents.split_inclusive(|&byte| byte == b'\n') {
            let (line, newline) = line.split_at(line.len() - usize::from(line.ends_with(b"\n")));
            let (text, sequences) = line.split_at(memchr::memchr(ESC, line).unwrap_or(line.len()));
            out.extend_from_slice(text);
            for piece in sequences.chunks(longest.unwrap_or(usize::MAX)) {
                out.extend(introducer.iter().chain(piece).chain(ST));
            }
            out.extend_from_slice(newline);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_locale(locale: &str) -> Encoder {
        Encoder { charset: Charset::of_locale(locale), in_bare_wrapper: false }
    }

    #[test]
    fn no_character_becomes_a_control_in_latin_1_however_titles_are_spelt() {
        let text: String = ('\0'..'\u{2800}').collect();
        for wire in [false, true].map(|utf8| TextWire { utf8, hex: false }) {
            let mut bytes = Vec::new();
            in_locale("de_DE.ISO-8859-1").title(&text, wire, &mut bytes);
            assert!(!bytes.iter().any(|byte| matches!(byte, ..0x20 | 0x7f..=0x9f)));
        }
    }

    #[test]
    fn a_rules_sequences_are_in_the_locale() {
        assert_eq!(
            in_locale("de_DE.ISO-8859-1").sequences("\x1b]2;Ý\u{9d}✓\x07"),
            b"\x1b]2;\xdd?\x07"
        );
    }

    #[test]
    fn a_bare_wrapper_holds_only_what_keeps_it_a_wrapper() {
        let mut bytes = Vec::new();
        Encoder::default().wrapped(Wrapper::Bare, b"q\x1b[ma\nb", None, &mut bytes);
        assert_eq!(bytes, b"q\x1bP\x1b[ma\x1b\\\nb");
    }
}
