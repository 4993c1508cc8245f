//! The way of a token that the fast path did not skip: decoded, then handed to the stage for its kind.

use std::time::Instant;

use super::deliver;
use super::fast_path::superseded_titles;
use super::judge::{Judge, Judged, Sequel};
use super::malformed::REPLACEMENT_CHARACTER;
use super::passthrough::{OpenInner, Passthrough};
use super::stages::Stages;
use super::streaming::LongString;
use crate::emulate::Terminal;
use crate::stream::{Ending, Frame, FrameReader, Kind, Lead, ModeChange, Op, Part, Token};

/// What became of a token, and how many bytes it had.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Taken {
    Used(usize),
    /// It passed as it was, as the same bytes always will, with no effect but this.
    Plain(usize, Op),
    /// Likewise, with two changes of modes.
    PlainPair(usize, [ModeChange; 2]),
    /// A head was accepted.
    Streaming(usize),
    /// Offer it again when the stages are neither blocked nor full.
    NotYet,
}

/// A string that was dropped because the input ended inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unfinished {
    pub offset: u64,
    pub length: u64,
}

pub(super) struct FullPath {
    reader: FrameReader,
    judge: Judge,
    long_string: Option<LongString>,
    passthrough: Passthrough,
}

impl FullPath {
    pub fn new(open_inner: OpenInner) -> Self {
        Self {
            reader: FrameReader::default(),
            judge: Judge::default(),
            long_string: None,
            passthrough: Passthrough::new(open_inner),
        }
    }

    /// Takes the token that starts at `input[at]`.
    pub fn take(&mut self, stages: &mut Stages, token: &Token, input: &[u8], at: usize) -> Taken {
        let len = token.len();
        let frame = match *token {
            Token::Frame(ref frame) | Token::Head { ref frame, .. } => frame,
            _ => {
                self.take_undecoded(stages, token, &input[at..at + len], at);
                return Taken::Used(len);
            }
        };
        let decoded =
            self.reader.read(frame, &input[at..], stages.link.output.encoder.charset, Some(at));
        stages.reporter.offset = stages.link.output.offset(at);
        if stages.features().restrictive && may_be_text(frame) {
            stages.notices.note_bad_byte(input[at], stages.reporter.offset);
        }
        let judged = match (token, frame.kind) {
            (&Token::Head { full, .. }, _) => {
                self.long_string = LongString::begin(stages, &mut self.judge, decoded, full);
                return if self.long_string.is_some() {
                    Taken::Streaming(len)
                } else {
                    Taken::Used(0)
                };
            }
            (_, Kind::Wrapper(wrapper)) => self.passthrough.take(stages, decoded, wrapper),
            _ => self.judge.frame(stages, decoded),
        };
        match judged {
            Judged::Title(sequel) if sequel != Sequel::Unknown && !stages.link.is_blocked() => {
                let end = at + len;
                let skipped = superseded_titles(&input[at..end], &input[end..]);
                if sequel == Sequel::Passes {
                    stages.link.output.pass(end..end + skipped);
                }
                Taken::Used(len + skipped)
            }
            Judged::Done | Judged::Title(_) => Taken::Used(len),
            Judged::Plain => match decoded.parts() {
                [part] => Taken::Plain(len, part.op),
                &[Part { op: Op::Mode(first), .. }, Part { op: Op::Mode(second), .. }] => {
                    Taken::PlainPair(len, [first, second])
                }
                _ => Taken::Used(len),
            },
            Judged::NotYet => Taken::NotYet,
        }
    }

    fn take_undecoded(&mut self, stages: &mut Stages, token: &Token, bytes: &[u8], at: usize) {
        match (token, &mut self.long_string) {
            (&Token::End(len, ending), string) => {
                string.take().into_iter().for_each(|string| string.end(stages, at, len, ending))
            }
            (&Token::Payload(_), Some(string)) => string.go_on(stages, at, bytes, false),
            (&Token::Noise(_), Some(string)) => string.go_on(stages, at, bytes, true),
            // Text in a wrapper that is over its rate has no state worth keeping for later.
            _ if stages.enforcer.held_by.is_some() => {}
            // In a double-byte encoding, a lone first byte would take whatever we send next for its second.
            (Token::Invalid, _)
                if stages.features().allowlist
                    || (stages.features().restrictive
                        && !stages.link.output.encoder.charset.is_utf8()) =>
            {
                stages.notices.note_bad_byte(bytes[0], stages.link.output.offset(at));
                stages.link.output.text(REPLACEMENT_CHARACTER)
            }
            _ => stages.link.output.pass(at..at + token.len()),
        }
    }

    /// What is lost if `token`, at `at`, ends a string that the end of the input has cut off.
    pub fn unfinished(&self, stages: &Stages, token: &Token, at: usize) -> Option<Unfinished> {
        let length = match token {
            Token::Frame(frame)
                if frame.kind.is_string()
                    && frame.ending == Ending::Aborted
                    && frame.lead == Lead::SevenBit =>
            {
                frame.len as u64
            }
            Token::End(len, Ending::Aborted) if self.is_discarding(stages) => {
                self.long_string.as_ref()?.length + *len as u64
            }
            _ => return None,
        };
        Some(Unfinished { offset: stages.link.output.offset(at + token.len()) - length, length })
    }

    /// Whether a long string is streaming into nothing.
    pub fn is_discarding(&self, stages: &Stages) -> bool {
        self.long_string.is_some() && !stages.link.output.is_in_string()
    }

    /// When something that a rate has put off is due.
    pub fn deferred_until(&self, stages: &Stages) -> Option<Instant> {
        [stages.enforcer.deferred.deadline(), self.passthrough.deadline()]
            .into_iter()
            .flatten()
            .min()
    }

    /// Whether something is to be sent at the next gap between sequences.
    pub fn has_due(&self, stages: &Stages) -> bool {
        stages.emulator.palette.has_due()
            || stages.title_lookup.has_due()
            || stages.link.colours.has_due()
            || self.deferred_until(stages).is_some_and(|due| due <= stages.link.now)
    }

    /// Sends what a rate has put off long enough; or, with `all`, everything.
    pub fn release(&mut self, stages: &mut Stages, all: bool) {
        deliver::release_due(stages, all);
        self.passthrough.release_due(stages, all);
    }

    pub fn send_due(&mut self, stages: &mut Stages) {
        self.release(stages, false);
        if stages.title_lookup.has_due() && !stages.link.is_blocked() {
            stages.title_lookup.send_due(&mut stages.emulator.titles, &mut stages.link);
        }
        if !stages.link.is_blocked() {
            stages.emulator.palette.send_due(&mut stages.link, &stages.enforcer);
            stages.link.colours.send_due(stages.emulator.modes.pen(), &mut stages.link.output);
            stages.notices.check_tint(&stages.emulator.palette, &mut stages.link.output);
        }
    }
}

/// Whether it begins with a raw C1 byte, which is a letter in most code pages, and is no whole string.
fn may_be_text(frame: &Frame) -> bool {
    frame.lead == Lead::StrayC1 && (!frame.kind.is_string() || frame.ending == Ending::Aborted)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::stages::fixture::Bench;
    use crate::stream::{Charset, Framer};

    fn taken(input: &[u8]) -> (Taken, usize) {
        let mut bench = Bench::live("extends = 'plain'");
        let token = Framer::new(Charset::Utf8).next(input, true).unwrap();
        let mut path = FullPath::new(|_, _| unreachable!("there is no wrapper"));
        (path.take(&mut bench.stages, &token, input, 0), bench.stages.notices.waiting.len())
    }

    #[test]
    fn a_byte_that_may_be_a_letter_is_noted_and_a_whole_string_in_8_bits_is_not() {
        assert_eq!(taken(b"\xe9 "), (Taken::Used(1), 1));
        assert_eq!(taken(b"\x9cuf"), (Taken::Used(1), 1));
        assert_eq!(taken(b"\x9d2;a\x9c"), (Taken::Used(5), 0));
    }
}
