//! Decodes a token that the fast path did not skip, and hands it to the code for its kind.

use std::sync::Arc;
use std::time::Instant;

use super::binary::BinarySigns;
use super::concealed::Concealed;
use super::fast_path::{LONGEST_SKIPPED_TITLE, superseded_titles};
use super::malformed::{self, REPLACEMENT_CHARACTER};
use super::passthrough::Passthrough;
use super::streaming::LongString;
use super::swallowed::SwallowedText;
use crate::emulate::Terminal;
use crate::engine::earliest;
use crate::engine::report::Reporter;
use crate::engine::rules::{Judge, Judged, Rates, Rules};
use crate::engine::state::TerminalState;
use crate::engine::terminal::{TerminalPort, Writer};
use crate::stream::{
    Charset, Ending, Frame, FrameReader, Framer, Kind, Lead, ModeChange, Op, Part, Token,
};

/// What became of a token.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Handled {
    /// This much of the input is done with.
    Used(usize),
    /// It passed as it was, as the same bytes always will, with no effect but this.
    Plain(Op),
    /// Likewise, with two changes of modes.
    PlainPair([ModeChange; 2]),
    /// It is the head of a long string, whose rest is to be streamed.
    Streaming,
    /// Offer it again when the port is neither blocked nor full.
    NotYet,
}

pub(super) struct FullPath {
    pub binary_signs: BinarySigns,
    rules: Arc<Rules>,
    reader: FrameReader,
    judge: Judge,
    long_string: Option<LongString>,
    passthrough: Passthrough,
    /// Only for a log.
    swallowed: Option<SwallowedText>,
    concealed: Concealed,
}

impl FullPath {
    pub fn new(rules: &Arc<Rules>, now: Instant) -> Self {
        Self {
            binary_signs: BinarySigns::default(),
            rules: Arc::clone(rules),
            reader: FrameReader::default(),
            judge: Judge::new(rules, now),
            long_string: None,
            passthrough: Passthrough::default(),
            swallowed: rules.makes_a_log().then(SwallowedText::default),
            concealed: Concealed::No,
        }
    }

    pub fn rates(&mut self) -> &mut Rates {
        &mut self.judge.enforcer.rates
    }

    /// Handles the token that starts at `input[at]`.
    pub fn handle(
        &mut self,
        token: &Token,
        input: &[u8],
        at: usize,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Handled {
        let (len, end) = (token.len(), at + token.len());
        if len == 1 && !matches!(token, Token::Text(_) | Token::Payload(_)) {
            self.binary_signs.note(input[at]);
        }
        let (Token::Frame(frame) | Token::Head { frame, .. }) = token else {
            self.handle_undecoded(token, &input[at..end], at, state, &mut port.writer, reporter);
            return Handled::Used(len);
        };
        let Self { rules, judge, .. } = self;
        let (charset, quirks) = (rules.context.charset, &rules.context.quirks);
        let lacks_window_names = quirks.repertoire.is_some() && !quirks.has_window_names;
        let title = lacks_window_names.then(|| as_title(frame, &input[at..], charset)).flatten();
        let decoded = match &title {
            Some((frame, bytes)) => self.reader.read(frame, bytes, charset, None),
            None => self.reader.read(frame, &input[at..], charset, Some(at)),
        };
        reporter.offset = port.writer.offset(at);
        if rules.features.restrictive && may_be_text(frame) {
            reporter.notices.note_bad_byte(input[at], reporter.offset);
        }
        if let &Token::Head { full, .. } = token {
            self.long_string = LongString::begin(decoded, full, judge, state, port, reporter);
            if let (Some(swallowed), Some(_)) = (&mut self.swallowed, &self.long_string) {
                swallowed.frame(decoded, port.writer.offset(at), false, &mut reporter.notices);
            }
            return if self.long_string.is_some() { Handled::Streaming } else { Handled::Used(0) };
        }
        let judged = if let Kind::Wrapper(wrapper) = frame.kind {
            self.passthrough.handle(decoded, wrapper, &mut judge.enforcer, state, port, reporter)
        } else if !rules.features.restrictive && !malformed::is_actionable(decoded, &port.writer) {
            malformed::pass(decoded, rules, state, port, reporter);
            Judged::Done
        } else if !port.writer.encoder.can_pass(decoded) {
            judge.embedded_controls(decoded, state, port, reporter);
            malformed::refuse(decoded, &mut judge.enforcer, state, port, reporter);
            Judged::Done
        } else {
            judge.frame(decoded, &input[at..], state, port, reporter)
        };
        if let Some(swallowed) = self.swallowed.as_mut().filter(|_| judged != Judged::NotYet) {
            let has_passed = port.writer.has_passed(end);
            swallowed.frame(decoded, port.writer.offset(at), has_passed, &mut reporter.notices);
            self.concealed.follow(decoded, port.writer.offset(at), rules, &mut reporter.notices);
        }
        match (judged, decoded.parts()) {
            (Judged::Title { is_sent }, _)
                if !port.is_blocked()
                    && title.is_none()
                    && rules.treat_titles_alike(decoded, LONGEST_SKIPPED_TITLE) =>
            {
                let skipped = superseded_titles(&input[at..end], &input[end..]);
                if is_sent {
                    port.writer.pass(end..end + skipped);
                }
                Handled::Used(len + skipped)
            }
            (Judged::Plain, [part]) => Handled::Plain(part.op),
            (
                Judged::Plain,
                &[Part { op: Op::Mode(one), .. }, Part { op: Op::Mode(other), .. }],
            ) => Handled::PlainPair([one, other]),
            (Judged::NotYet, _) => Handled::NotYet,
            _ => Handled::Used(len),
        }
    }

    /// For text, and for what follows the head of a long string.
    fn handle_undecoded(
        &mut self,
        token: &Token,
        bytes: &[u8],
        at: usize,
        state: &mut TerminalState,
        writer: &mut Writer,
        reporter: &mut Reporter,
    ) {
        let (features, run) = (self.rules.features, at..at + bytes.len());
        if let Some(swallowed) = &mut self.swallowed {
            let (place, is_passing) = ((bytes, writer.offset(at)), writer.is_in_string());
            swallowed.rest_of_string(token, place, is_passing, &mut reporter.notices);
        }
        match (token, &mut self.long_string) {
            (&Token::End(_, ending), string) => {
                if let Some(string) = string.take() {
                    state.bridges.end_string(ending);
                    string.end(run, ending, writer, reporter);
                }
            }
            (Token::Payload(_), Some(string)) => {
                state.bridges.add_payload(bytes);
                string.extend(run, true, writer);
            }
            // Noise is whatever a terminal might not take as payload.
            (Token::Noise(_), Some(string)) => string.extend(run, !features.restrictive, writer),
            // Text in a wrapper that is over its rate has no state worth keeping for later.
            _ if self.judge.enforcer.rates.held_by.is_some() => {}
            (Token::Text(_), _) if self.concealed.is_on() => {
                self.concealed.hide(bytes, writer, &mut reporter.notices)
            }
            // In a double-byte encoding, a lone first byte would swallow whatever we send next.
            (Token::Invalid, _)
                if features.allowlist
                    || (features.restrictive && !writer.encoder.charset.is_utf8()) =>
            {
                reporter.notices.note_bad_byte(bytes[0], writer.offset(at));
                writer.text(REPLACEMENT_CHARACTER)
            }
            _ => writer.pass(run),
        }
    }

    /// Whether text is being left out, so that none may take the fast path.
    pub fn is_concealing(&self) -> bool {
        self.concealed.is_on()
    }

    /// Whether a long string is being dropped.
    pub fn is_discarding(&self, writer: &Writer) -> bool {
        self.long_string.is_some() && !writer.is_in_string()
    }

    /// When something that a rate has deferred is due.
    pub fn deferred_until(&self) -> Option<Instant> {
        earliest([self.judge.enforcer.rates.deferred.deadline(), self.passthrough.deadline()])
    }

    /// Whether something is to be sent at the next gap between sequences.
    pub fn has_due(&self, state: &TerminalState, port: &TerminalPort) -> bool {
        (state.has_due(port) && !port.is_over_budget())
            || self.deferred_until().is_some_and(|due| due <= port.now)
    }

    pub fn send_due(
        &mut self,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        self.release(false, state, port, reporter);
        if !port.is_over_budget() {
            state.send_due(&self.rules, port, &mut reporter.notices);
        }
    }

    /// Sends what a rate has deferred for long enough; or, with `all`, everything.
    pub fn release(
        &mut self,
        all: bool,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        let enforcer = &mut self.judge.enforcer;
        enforcer.release_due(all, state, port, reporter);
        if all {
            state.send_owed_titles(port);
        }
        self.passthrough.release_due(all, &mut enforcer.rates, state, port, reporter);
    }
}

/// A whole `ESC k`, which only a multiplexer knows, as the OSC that sets the window's title.
fn as_title(frame: &Frame, bytes: &[u8], charset: Charset) -> Option<(Frame, Vec<u8>)> {
    if frame.kind != Kind::WindowName || matches!(frame.ending, Ending::Open | Ending::Aborted) {
        return None;
    }
    let title = [b"\x1b]2;", &bytes[frame.body.clone()], b"\x07"].concat();
    let mut framer = Framer::new(charset);
    loop {
        match framer.next(&title, true)? {
            Token::Frame(frame) => return Some((frame, title)),
            Token::Head { full: false, .. } => {}
            _ => return None,
        }
    }
}

/// Whether it begins with a raw C1 byte, which is a letter in most code pages, and is no whole string.
fn may_be_text(frame: &Frame) -> bool {
    frame.lead == Lead::StrayC1 && (!frame.kind.is_string() || frame.ending == Ending::Aborted)
}

#[cfg(test)]
mod tests {
    use crate::engine::Engine;

    #[test]
    fn a_byte_that_may_be_a_letter_is_noted_and_a_whole_string_in_8_bits_is_not() {
        for (input, notices) in [(&b"\xe9 "[..], 1), (b"\x9cuf", 1), (b"\x9d2;a\x9c", 0)] {
            let mut engine = Engine::with_policy("extends = 'plain'");
            engine.app_output(input, engine.port.now);
            assert_eq!(engine.notices().len(), notices, "{input:?}");
        }
    }
}
