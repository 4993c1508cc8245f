//! Finds where an unterminated string was cut off, so that what follows it can be shown as text.
//!
//! A dropped connection or a stray `ESC X` opens a string that nothing closes. But images and
//! base64 hold newlines too, so a line counts as text only if it does not look like theirs.
//!
//! | The text begins | It is shown |
//! |---|---|
//! | At a line break | One second after a line that is plainly text, or after 64 KiB |
//! | After a pause, and has a space within 256 bytes, as a prompt does | After one second of silence |
//!
//! It is also shown when another sequence cancels the string, or when the input ends. If a
//! terminator comes first, all of it was one string. Programs do not use `ESC X` or `ESC ^`, so
//! after those the first line is kept too.

use super::ascii::BEL;
use super::charset::ByteScheme;
use super::frame::{Ending, Frame, Kind};
use super::string_scan::{HOLD_LIMIT, InString, in_string};

/// Tracks the string that is open.
#[derive(Debug, Default)]
pub(super) struct CutFinder {
    pub lines: TextDetector,
    /// The string has had all the time that it gets.
    pub is_overdue: bool,
    /// While streaming: what the head says of the string's lines.
    pub alphabet: Alphabet,
    /// While streaming: how far we have looked into what may be text.
    looked: usize,
    /// While streaming: how much of what is held has turned out to be payload.
    cleared: usize,
}

impl CutFinder {
    /// Where the body of `frame` ends, if that is before the place where it was given up.
    pub fn end_of_body(&self, frame: &Frame) -> Option<usize> {
        // No program sends these two, so all that follows a stray one is text.
        let is_stray = matches!(frame.kind, Kind::Sos | Kind::Pm);
        self.lines.cut().map(|cut| if is_stray { frame.body.start } else { cut })
    }

    /// Checks `next`, the reading of the start of `input`, while `frame` streams. After a line break
    /// or a pause it looks ahead for text first, because what has streamed cannot be taken back.
    pub fn confirm(
        &mut self,
        next: InString,
        (frame, scheme): (&Frame, ByteScheme),
        input: &[u8],
        at_end: bool,
    ) -> Option<InString> {
        let (len, may_begin_text) = match next {
            InString::Text(len) => (len, self.lines.is_after_pause),
            InString::Noise(len) => (len, matches!(input, [b'\n' | b'\r', ..])),
            InString::Invalid | InString::End(..) => (1, false),
        };
        if self.looked > 0 || (may_begin_text && self.cleared == 0) {
            self.cleared = self.payload_ahead(frame, scheme, input, at_end)?;
            if self.cleared == 0 {
                return Some(InString::End(0, Ending::Aborted));
            }
        }
        self.cleared = self.cleared.saturating_sub(len);
        Some(next)
    }

    /// How much of `input` belongs to the string. `None` until that is known.
    fn payload_ahead(
        &mut self,
        frame: &Frame,
        scheme: ByteScheme,
        input: &[u8],
        at_end: bool,
    ) -> Option<usize> {
        let lines = &mut self.lines;
        let payload = loop {
            let at = self.looked;
            if at >= HOLD_LIMIT {
                break if lines.has_text { 0 } else { at };
            }
            let cut_short =
                (at_end || self.is_overdue).then_some(InString::End(0, Ending::Aborted));
            let end = if matches!(input.get(at), Some(b' '..=b'~')) {
                input.len().min(HOLD_LIMIT)
            } else {
                input.len()
            };
            self.looked += match in_string(frame, scheme, &input[at..end]).or(cut_short)? {
                InString::End(_, Ending::Aborted) => break lines.cut().unwrap_or(at),
                InString::End(..) => break at,
                InString::Text(len) | InString::Noise(len) => len,
                InString::Invalid => 1,
            };
            lines.see(&input[at..self.looked], at, || self.alphabet);
            if lines.suspect_from != Some(0) {
                break lines.suspect_from.unwrap_or(self.looked);
            }
        };
        lines.restart();
        (self.looked, self.is_overdue) = (0, false);
        Some(payload)
    }
}

/// A line this long, of nothing but payload characters, is payload. base64 wraps at 64 or 76.
const LONG_LINE: usize = 40;
/// More than this after a pause, with no line break, is payload again.
const LONGEST_PROMPT: usize = 256;

/// What the further lines of a string are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Alphabet {
    /// The string should have only one line.
    #[default]
    None,
    Base64,
    Sixel,
    Either,
}

impl Alphabet {
    /// For the string whose body starts with `body`.
    pub fn of(kind: Kind, body: &[u8]) -> Self {
        const IN_BASE64: [&str; 5] = ["52;", "99;", "1337;", "5113;", "5522;"];
        let after_numbers =
            || body.iter().take(LONG_LINE).find(|byte| !matches!(byte, b'0'..=b';'));
        match kind {
            Kind::Osc if IN_BASE64.iter().any(|start| body.starts_with(start.as_bytes())) => {
                Self::Base64
            }
            Kind::Apc if body.starts_with(b"G") => Self::Base64,
            Kind::Dcs if after_numbers() == Some(&b'q') => Self::Sixel,
            Kind::Dcs | Kind::Apc | Kind::Wrapper(_) => Self::Either,
            _ => Self::None,
        }
    }

    fn has(self, byte: u8) -> bool {
        match self {
            Self::None => false,
            // A file's name may be wrapped too, and options follow it.
            Self::Base64 => byte.is_ascii_alphanumeric() || b"+/=;:".contains(&byte),
            Self::Sixel => matches!(byte, b'?'..=b'~' | b'0'..=b'9') || b"#;!$-\"".contains(&byte),
            Self::Either => Self::Base64.has(byte) || Self::Sixel.has(byte),
        }
    }
}

/// Tells lines of payload from lines of text. Offsets are those given to [`TextDetector::see`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct TextDetector {
    /// The line break or pause after the last bytes that were certainly payload.
    pub suspect_from: Option<usize>,
    /// Something after it is certainly text.
    pub has_text: bool,
    /// It was a pause, and no line break has followed.
    pub is_after_pause: bool,
    line_len: usize,
    /// The first suspect line follows a long one, so it may be the payload's last.
    may_be_tail: bool,
}

impl TextDetector {
    /// The app was silent for a while before the byte at `at`.
    pub fn pause(&mut self, at: usize) {
        if self.suspect_from.is_none() {
            (self.suspect_from, self.is_after_pause, self.line_len) = (Some(at), true, 0);
        }
    }

    /// Takes the bytes that stand at `at` in a string. `alphabet` is asked at most once.
    #[inline]
    pub fn see(&mut self, bytes: &[u8], at: usize, alphabet: impl FnOnce() -> Alphabet) {
        if self.suspect_from.is_none() && memchr::memchr2(b'\n', b'\r', bytes).is_none() {
            return;
        }
        let alphabet = alphabet();
        for (at, &byte) in (at..).zip(bytes) {
            match (byte, self.suspect_from) {
                _ if self.is_after_pause => self.see_after_pause(byte, at),
                _ if self.has_text => return,
                (b'\n' | b'\r', None) => (self.suspect_from, self.line_len) = (Some(at), 0),
                (b'\n' | b'\r', Some(_)) => {
                    if self.line_len > 0 && std::mem::take(&mut self.may_be_tail) {
                        self.suspect_from = Some(at);
                    }
                    self.line_len = 0;
                }
                (_, None) => {}
                _ if !alphabet.has(byte) => self.has_text = true,
                // Logs draw horizontal rules with these, and no payload has long runs of them.
                (b'=' | b'-', _) => {}
                _ if self.line_len + 1 == LONG_LINE => {
                    (self.suspect_from, self.may_be_tail) = (None, true)
                }
                _ => self.line_len += 1,
            }
        }
    }

    /// A slow sender pauses too, so here only a space makes it text. Prompts and messages have one.
    fn see_after_pause(&mut self, byte: u8, at: usize) {
        self.line_len += 1;
        match byte {
            b'\n' | b'\r' if self.has_text => self.is_after_pause = false,
            b'\n' | b'\r' => {
                (self.suspect_from, self.is_after_pause, self.line_len) = (Some(at), false, 0)
            }
            _ if self.line_len > LONGEST_PROMPT => self.restart(),
            _ => self.has_text |= byte == b' ',
        }
    }

    /// Where the string ends if nothing closes it.
    pub fn cut(&self) -> Option<usize> {
        let may_be_payload = self.is_after_pause || (self.may_be_tail && self.line_len > 0);
        self.suspect_from.filter(|_| self.has_text || !may_be_payload)
    }

    /// Offsets start again, at or before the next line break.
    pub fn restart(&mut self) {
        *self = Self { may_be_tail: self.may_be_tail, ..Self::default() };
    }
}

/// Tells whether a string that did end holds text, which came after the place where it was cut off.
pub(crate) struct StringLines {
    alphabet: Alphabet,
    detector: TextDetector,
    /// It holds a BEL, which some programs take for the end of any string.
    has_bell: bool,
}

impl StringLines {
    pub fn new(kind: Kind, start_of_body: &[u8]) -> Self {
        let alphabet = match Alphabet::of(kind, start_of_body) {
            // Only what is known to be an image or base64 gets the benefit of the doubt.
            Alphabet::Either => Alphabet::None,
            known => known,
        };
        let mut lines = Self { alphabet, detector: TextDetector::default(), has_bell: false };
        lines.add(start_of_body);
        lines
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.has_bell |= bytes.contains(&BEL);
        self.detector.see(bytes, 0, || self.alphabet);
    }

    pub fn has_text(&self) -> bool {
        self.has_bell || self.detector.has_text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// NUL stands for a pause.
    fn after_the_cut(body: &str) -> Option<&str> {
        let mut watch = TextDetector::default();
        for (at, byte) in body.bytes().enumerate() {
            match byte {
                0 => watch.pause(at + 1),
                _ => watch.see(&[byte], at, || Alphabet::Either),
            }
        }
        watch.cut().map(|at| &body[at..])
    }

    #[test]
    fn text_begins_after_the_last_line_that_is_payload() {
        let long = "A".repeat(76);
        assert_eq!(after_the_cut("q#0\r\nclosed\r\n$ "), Some("\r\nclosed\r\n$ "));
        assert_eq!(
            after_the_cut(&format!("c;\n{long}\nAAAA\nlost it.\n{long}")),
            Some(&*format!("\nlost it.\n{long}"))
        );
        assert_eq!(after_the_cut(&format!("c;\n{long}\n{long}\nAAAA")), None);
    }

    #[test]
    fn after_a_pause_only_a_short_run_with_a_space_is_text() {
        assert_eq!(after_the_cut("2;a\0host:~$ "), Some("host:~$ "));
        assert_eq!(after_the_cut("7;\0file://host/a"), None);
        assert_eq!(after_the_cut("q\0#0~~\nlost it"), Some("\nlost it"));
        assert_eq!(after_the_cut(&format!("@\0{}", "a ".repeat(LONGEST_PROMPT))), None);
    }
}
