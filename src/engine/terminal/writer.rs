//! Puts the app's bytes and ours in order, and knows when the terminal is inside a sequence.

use std::ops::Range;
use std::time::Instant;

use bytes::BytesMut;

use super::encoder::Encoder;
use super::plan::Plan;
use crate::engine::budget::Budget;
use crate::engine::filters::Hint;
use crate::engine::outbox::Outbox;
use crate::stream::ascii::{BEL, CAN, ESC, ST};
use crate::stream::{Command, DecodedFrame, Ending, Kind, Part, Wrapper};

/// One run stops at this many bytes of our own making, so that amplification costs no memory.
const OWN_BYTES_LIMIT: usize = 32 * 1024;

/// Places are offsets into the input buffer, as it is until the next [`Writer::commit`].
#[derive(Debug)]
pub(in crate::engine) struct Writer {
    pub encoder: Encoder,
    plan: Plan,
    restrictive: bool,
    /// Where the input buffer starts within the whole stream.
    offset: u64,
    /// Where in the stream the last sequence that went out unfinished stops.
    left_open_at: Option<u64>,
    /// A long string is on its way through.
    in_string: bool,
    /// For the filters, each with its place in this run's output.
    hints: Vec<(usize, Hint)>,
    /// See [`Quirks::reads_past_bell`](crate::emulate::Quirks::reads_past_bell).
    pub reads_past_bell: bool,
    /// Limits the sequences of our own making.
    pub budget: Option<Budget>,
    /// How many of those there have been.
    pub commands_sent: u64,
    /// Whether the filters are told where our own questions are.
    pub marks_questions: bool,
}

impl Writer {
    pub fn new(encoder: Encoder, restrictive: bool) -> Self {
        Self {
            encoder,
            plan: Plan::default(),
            restrictive,
            offset: 0,
            left_open_at: None,
            in_string: false,
            hints: Vec::new(),
            reads_past_bell: false,
            budget: None,
            commands_sent: 0,
            marks_questions: false,
        }
    }

    /// Where `at` lies within the whole stream.
    pub fn offset(&self, at: usize) -> u64 {
        self.offset + at as u64
    }

    pub fn is_full(&self) -> bool {
        self.plan.out.len() >= OWN_BYTES_LIMIT
    }

    /// Sends a run of the input as it is.
    #[inline]
    pub fn pass(&mut self, run: Range<usize>) {
        self.plan.pass(run);
    }

    /// Whether the frame that was just handled, which ends at `end`, was sent as it is.
    pub fn has_passed(&self, end: usize) -> bool {
        self.plan.last_run_ends_at(end)
    }

    /// Sends bytes that the framer has found to be text.
    pub fn copy_text(&mut self, text: &[u8]) {
        self.plan.out.extend_from_slice(text);
    }

    pub fn text(&mut self, text: &str) {
        self.plan.out.extend(self.encoder.text(text));
    }

    pub fn send(&mut self, command: Command<'_>) {
        let start = self.plan.out.len();
        self.encoder.command(command, &mut self.plan.out);
        if let [ESC, b']', body @ .., BEL] = &self.plan.out[start..]
            && self.is_read_past(body)
        {
            self.plan.out.insert(self.plan.out.len() - 1, b';');
        }
        self.commands_sent += 1;
        if let Some(budget) = &mut self.budget {
            budget.spend(self.plan.out.len() - start);
            // Much of it cannot be put off, and must not hold up the rest for long.
            budget.limit_debt();
        }
    }

    /// Sends a question of our own.
    pub fn ask(&mut self, question: Command<'_>) {
        if self.marks_questions {
            self.hint(Hint::QuestionEdge);
            self.send(question);
            self.hint(Hint::QuestionEdge);
        } else {
            self.send(question);
        }
    }

    /// `Some` while the budget is spent, so that what can wait must wait.
    pub fn over_budget_until(&self) -> Option<Instant> {
        let budget = self.budget.filter(|budget| budget.left() <= 0.0)?;
        Some(budget.time_of(budget.per_second() / 10.0))
    }

    /// Whether the terminal would take what follows an OSC with this body for a part of it.
    fn is_read_past(&self, body: &[u8]) -> bool {
        self.reads_past_bell && body.iter().all(u8::is_ascii_digit)
    }

    pub fn respell(&mut self, frame: DecodedFrame<'_>, text: &str) {
        self.plan.out.extend(self.encoder.respelt(frame, frame.first(), &self.encoder.text(text)));
    }

    /// Tells the filters something that holds from here on.
    pub fn hint(&mut self, hint: Hint) {
        self.hints.push((self.plan.len(), hint));
    }

    pub fn take_hints(&mut self) -> Vec<(usize, Hint)> {
        std::mem::take(&mut self.hints)
    }

    pub fn wrap(&mut self, wrapper: Wrapper, contents: &[u8], longest: Option<usize>) {
        self.encoder.wrapped(wrapper, contents, longest, &mut self.plan.out);
    }

    /// Sends a frame on byte for byte, unless a terminal could read those bytes differently from
    /// the rules. Then it is sent in its standard spelling.
    pub fn forward(&mut self, frame: DecodedFrame<'_>) {
        if self.restrictive && frame.frame.kind == Kind::Osc && self.is_read_past(frame.body) {
            self.forward_unended(DecodedFrame { at: None, ..frame });
            self.plan.out.push(b';');
            self.terminate(frame.frame.ending, Kind::Osc);
        } else if !self.forward_unended(frame) {
            self.terminate(frame.frame.ending, frame.frame.kind);
        }
    }

    /// Sends one part of a frame that has been taken out, as a sequence of its own.
    pub fn forward_part(&mut self, frame: DecodedFrame<'_>, part: &Part) {
        match frame.parts() {
            [_] => self.forward(frame),
            _ => self.plan.out.extend(self.encoder.respelt(frame, part, frame.spelling(part))),
        }
    }

    /// True if the frame went as it is. If not, its terminator has yet to be written.
    fn forward_unended(&mut self, decoded: DecodedFrame<'_>) -> bool {
        let DecodedFrame { frame, mut body, .. } = decoded;
        while let (Kind::Osc, [b'0', b'0'..=b'9', ..]) = (frame.kind, body) {
            body = &body[1..];
        }
        let is_canonical = frame.is_canonical() && body.len() == decoded.body.len();
        let place = decoded.at.filter(|_| !self.restrictive || is_canonical);
        match place {
            Some(at) => self.pass(at..at + frame.len),
            None => self.plan.out.extend(frame.kind.introducer().iter().chain(body)),
        }
        place.is_some()
    }

    fn terminate(&mut self, ending: Ending, kind: Kind) {
        self.plan.out.extend_from_slice(self.encoder.terminator(ending, kind));
    }

    /// Takes a frame out, but not the controls in it. A restrictive policy has judged those.
    pub fn swallow(&mut self, frame: DecodedFrame<'_>) {
        if !self.restrictive {
            // This frame cancelled the one before, which would otherwise go on into what follows.
            let cancelled = frame.at.is_some_and(|at| self.is_left_open(at));
            self.plan.out.extend(cancelled.then_some(CAN));
            self.plan.out.extend(frame.frame.embedded_controls(frame.raw));
        }
    }

    /// Sends the head of a long string. Nothing of ours can follow until it has ended.
    pub fn begin_string(&mut self, head: DecodedFrame<'_>) {
        self.forward_unended(head);
        self.in_string = true;
    }

    /// The head has gone out by way of [`Self::forward`].
    pub fn continue_string(&mut self) {
        self.in_string = true;
    }

    pub fn is_in_string(&self) -> bool {
        self.in_string
    }

    /// `run` is the string's own terminator, which is empty if it was cut off.
    pub fn end_string(&mut self, run: Range<usize>, ending: Ending, kind: Kind) {
        self.in_string = false;
        if self.restrictive {
            // It is closed in a way that every terminal knows.
            return self.terminate(ending, kind);
        }
        if ending == Ending::Aborted {
            self.leave_open(run.end);
        }
        self.pass(run);
    }

    pub fn leave_open(&mut self, at: usize) {
        self.left_open_at = Some(self.offset(at));
    }

    /// Whether the terminal is in the middle of a cancelled sequence once it has the input up to `at`.
    pub fn is_left_open(&self, at: usize) -> bool {
        self.left_open_at == Some(self.offset(at))
    }

    /// Whether bytes of ours can be written, the input having gone through up to `at`.
    pub fn is_between_sequences(&self, at: usize) -> bool {
        self.plan.released <= at && !self.in_string
    }

    /// Brings the terminal out of whatever sequence it is in. If the app comes back, what is held
    /// is sent again, and what streamed is given up.
    pub fn cancel_sequence(&mut self) {
        self.plan.out.extend([CAN].iter().chain(ST));
        (self.plan.released, self.in_string, self.left_open_at) = (0, false, None);
    }

    /// The input up to here has gone out, though the framer still holds it.
    pub fn released(&self) -> usize {
        self.plan.released
    }

    /// Sends what the framer holds, which starts at `at`, before it is known what that is.
    pub fn release(&mut self, input: &[u8], at: usize) {
        self.plan.out.extend_from_slice(&input[self.plan.released.max(at)..]);
        self.plan.released = input.len();
    }

    /// Takes the first `used` bytes off `input`, and hands all that was sent to `outbox`.
    pub fn commit(&mut self, input: &mut BytesMut, used: usize, outbox: &mut Outbox) {
        self.offset += used as u64;
        self.plan.commit(input, used, outbox);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::decoding;

    fn forwarded(bytes: &str, restrictive: bool) -> Vec<u8> {
        let (mut writer, mut outbox) =
            (Writer::new(Encoder::default(), restrictive), Outbox::default());
        decoding(bytes, |frame| writer.forward(DecodedFrame { at: Some(0), ..frame }));
        writer.commit(&mut BytesMut::from(bytes), bytes.len(), &mut outbox);
        outbox.take()
    }

    #[test]
    fn only_a_restrictive_policy_respells_what_terminals_read_differently() {
        let odd = "\u{9d}002;a\u{9c}";
        assert_eq!(forwarded(odd, false), odd.as_bytes());
        assert_eq!(forwarded(odd, true), b"\x1b]2;a\x1b\\");
    }

    #[test]
    fn nothing_of_ours_fits_inside_what_was_released() {
        let mut writer = Writer::new(Encoder::default(), false);
        writer.release(b"ab\x1b]", 2);
        assert!(!writer.is_between_sequences(2) && writer.is_between_sequences(4));
        writer.cancel_sequence();
        assert!(writer.is_between_sequences(2));
    }
}
