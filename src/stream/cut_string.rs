//! Finds where a string was probably cut off, so that what followed can be shown as text.
//!
//! A dropped connection or a stray `ESC X` opens a string that nothing closes. But images and
//! base64 hold newlines too, so a line counts as text only if it is not like their lines.

use super::frame::{Ending, Kind};
use super::string_scan::{HOLD_LIMIT, InString};

/// A line this long, of nothing but payload characters, is payload. base64 wraps at 64 or 76.
const LONG_LINE: usize = 40;

/// Offsets are those given to [`LineWatch::see`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct LineWatch {
    /// The line break since which no line has been payload for sure.
    pub suspect_from: Option<usize>,
    /// One of those lines is text for sure.
    pub has_text: bool,
    line_len: usize,
    /// The first suspect line follows a long one, so it may be the payload's last.
    may_be_tail: bool,
}

impl LineWatch {
    /// Takes the bytes that stand at `at` in a string. `has_payload_lines` is asked at most once
    /// for each call.
    #[inline]
    pub fn see(&mut self, bytes: &[u8], at: usize, has_payload_lines: impl FnOnce() -> bool) {
        let is_on_payload =
            self.suspect_from.is_none() && memchr::memchr2(b'\n', b'\r', bytes).is_none();
        if self.has_text || is_on_payload {
            return;
        }
        let has_payload_lines = has_payload_lines();
        for (at, &byte) in (at..).zip(bytes) {
            match (byte, self.suspect_from) {
                _ if self.has_text => return,
                (b'\n' | b'\r', None) => (self.suspect_from, self.line_len) = (Some(at), 0),
                (b'\n' | b'\r', Some(_)) => {
                    if self.line_len > 0 && std::mem::take(&mut self.may_be_tail) {
                        self.suspect_from = Some(at);
                    }
                    self.line_len = 0;
                }
                (_, None) => {}
                _ if !has_payload_lines || !is_payload(byte) => self.has_text = true,
                _ if self.line_len + 1 == LONG_LINE => {
                    (self.suspect_from, self.may_be_tail) = (None, true)
                }
                _ => self.line_len += 1,
            }
        }
    }

    /// Where the string ends if nothing closes it.
    pub fn cut(&self) -> Option<usize> {
        self.suspect_from.filter(|_| self.has_text || !self.may_be_tail || self.line_len == 0)
    }

    /// Offsets start again, at or before the next line break.
    pub fn restart(&mut self) {
        *self = Self { may_be_tail: self.may_be_tail, ..Self::default() };
    }
}

/// Looks past each line break in a string that is streaming, since what has streamed is gone.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lookahead {
    has_payload_lines: bool,
    looked: usize,
    /// This much of the input has turned out to belong to the string.
    pub cleared: usize,
}

impl Lookahead {
    pub fn new(has_payload_lines: bool) -> Self {
        Self { has_payload_lines, ..Self::default() }
    }

    /// Sets `cleared` for `input`, which starts with a line break. `None` until more has come,
    /// unless the wait `is_over`.
    pub fn clear(
        &mut self,
        input: &[u8],
        lines: &mut LineWatch,
        is_over: bool,
        next: impl Fn(&[u8]) -> Option<InString>,
    ) -> Option<()> {
        self.cleared = loop {
            let at = self.looked;
            if at >= HOLD_LIMIT {
                break if lines.has_text { 0 } else { at };
            }
            // A run of ASCII stops at the limit, so that it does not matter how reads fell.
            let end = if matches!(input.get(at), Some(b' '..=b'~')) {
                input.len().min(HOLD_LIMIT)
            } else {
                input.len()
            };
            self.looked += match next(&input[at..end])
                .or(is_over.then_some(InString::End(0, Ending::Aborted)))?
            {
                InString::End(_, Ending::Aborted) => break lines.cut().unwrap_or(at),
                InString::End(..) => break at,
                InString::Text(len) | InString::Noise(len) => len,
                InString::Invalid => 1,
            };
            lines.see(&input[at..self.looked], at, || self.has_payload_lines);
            if lines.suspect_from != Some(0) {
                break lines.suspect_from.unwrap_or(self.looked);
            }
        };
        lines.restart();
        self.looked = 0;
        Some(())
    }
}

/// Whether it can stand in base64 or in a sixel image.
fn is_payload(byte: u8) -> bool {
    matches!(byte, b'?'..=b'~' | b'0'..=b'9' | b'+' | b'/' | b'=' | b'#' | b';' | b'!' | b'$' | b'-' | b'"')
}

/// Whether a string that starts so may be an image, a file or a clipboard's contents.
pub(super) fn has_payload_lines(kind: Kind, body: &[u8]) -> bool {
    match kind {
        Kind::Osc => ["52;", "99;", "1337;", "5113;", "5522;"]
            .iter()
            .any(|start| body.starts_with(start.as_bytes())),
        _ => matches!(kind, Kind::Dcs | Kind::Apc | Kind::Wrapper(_)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after_the_cut(body: &str) -> Option<&str> {
        let mut watch = LineWatch::default();
        body.bytes().enumerate().for_each(|(at, byte)| watch.see(&[byte], at, || true));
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
}
