//! Finds where a string that nothing closes was cut off, so that what followed can be shown as text.

use super::frame::{Ending, Frame, Kind};
use super::line_watch::{Alphabet, LineWatch};
use super::string_scan::{HOLD_LIMIT, InString, in_string};
use super::unit::ByteScheme;

/// What it knows is about the string that is open.
#[derive(Debug, Default)]
pub(super) struct CutFinder {
    pub lines: LineWatch,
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

    /// What `input` begins with while `frame` streams. `next` is that at first sight, which will
    /// not do after a line break or a pause, because what has streamed cannot be taken back.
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
