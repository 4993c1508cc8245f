//! Makes rulings, counts them against their rates, and carries them out. What a rate defers goes
//! out later, in an order that leaves the terminal as the whole stream would have.

use std::sync::Arc;
use std::time::Instant;

use super::Rules;
use super::deferred::{Deferred, Topic};
use super::order::{depends_on_order, is_reset};
use super::rates::{Rates, RuleRate};
use super::ruling::{Effect, Ruling, Shape};
use crate::emulate::{Admission, Gate, Terminal, Titles};
use crate::engine::event::Outcome;
use crate::engine::report::Reporter;
use crate::engine::state::{AppTitle, TerminalState};
use crate::engine::terminal::{Encoder, TerminalInfo, TerminalPort};
use crate::policy::{Provider, RuleId};
use crate::stream::{
    DecodedFrame, Frame, FrameReader, Framer, Op, PaletteOp, Part, Target, TitleOp, Token,
};

/// A piece of the bytes that a rule made.
enum Piece<'a> {
    Text(&'a [u8]),
    Sequence(DecodedFrame<'a>),
}

pub(in crate::engine) struct Enforcer {
    pub rules: Arc<Rules>,
    pub rates: Rates,
    /// For frames that a rule made, which are decoded while the app's frame is still in use.
    spare_readers: Vec<FrameReader>,
}

impl Enforcer {
    pub fn new(rules: &Arc<Rules>, now: Instant) -> Self {
        Self { rules: Arc::clone(rules), rates: Rates::new(now), spare_readers: Vec::new() }
    }

    /// Whether a ruling on every part would be to keep it, at once.
    pub fn passes_whole(
        &self,
        frame: DecodedFrame<'_>,
        verdicts: &[RuleId],
        info: &TerminalInfo,
    ) -> bool {
        self.rates.held_by.is_none()
            && verdicts.iter().all(|&id| self.rules.get(id).lets_through())
            && frame
                .parts()
                .iter()
                .all(|part| self.rules.passing(frame, part, info).0 == Outcome::Pass)
    }

    /// Says what rule `id` does to `part`, and counts that against the rule's rate.
    pub fn rule_on(
        &mut self,
        frame: DecodedFrame<'_>,
        part: &Part,
        id: RuleId,
        shape: Shape<'_>,
        info: &TerminalInfo,
    ) -> Ruling {
        let (outcome, effect) = self.rules.act(frame, part, id, shape, info);
        let deferred_by = match effect {
            Effect::Keep | Effect::Change(_) => {
                self.take_rate(id).filter(|_| !depends_on_order(part))
            }
            Effect::Substitute(_) => self.take_rate(id),
            _ => None,
        };
        match (deferred_by, &effect, shape) {
            (None, ..) => Ruling::at_once(id, outcome, effect),
            // It is too long to keep for later.
            (_, Effect::Keep, Shape::Head { .. }) => {
                Ruling::at_once(id, Outcome::Drop, Effect::Nothing)
            }
            _ => Ruling { rule: id, outcome: Outcome::Thin, effect, deferred_by },
        }
    }

    /// The same for a title. If it is kept, `title.shown` is what the terminal is to show.
    pub fn rule_on_title(
        &mut self,
        frame: DecodedFrame<'_>,
        id: RuleId,
        title: &mut AppTitle,
        titles: &Titles,
        info: &TerminalInfo,
    ) -> Ruling {
        let is_repeat =
            || matches!(title.op, TitleOp::Set(target) if titles.is_showing(target, &title.asked));
        if title.is_bad_hex {
            // A terminal that has the title modes itself can be left to refuse it.
            return match !self.rules.features.restrictive && titles.wire().hex {
                true => Ruling::at_once(id, Outcome::Pass, Effect::Keep),
                false => Ruling::at_once(id, Outcome::Drop, Effect::Nothing),
            };
        } else if self.rules.get(id).rate.is_some() && is_repeat() {
            // A rate is there to spare the terminal, which needs no title that it shows already.
            return Ruling::at_once(id, Outcome::Thin, Effect::Nothing);
        }
        let mut ruling = self.rule_on(frame, frame.first(), id, Shape::Title(&title.shown), info);
        match ruling.effect {
            Effect::Keep => {}
            Effect::Change(text) => (title.shown, ruling.effect) = (text, Effect::Keep),
            _ => return ruling,
        }
        self.rules.shorten_title(&mut title.shown);
        if ruling.deferred_by.is_none() {
            let is_unchanged = title.shown == title.asked;
            ruling.outcome = if is_unchanged { Outcome::Pass } else { Outcome::Rewrite };
        }
        self.rules.apply_template(&mut title.shown, info.size);
        title.is_shown = true;
        ruling
    }

    /// Counts one use of the rule. Gives the rate to wait for, if there is no room for it now.
    fn take_rate(&mut self, id: RuleId) -> Option<RuleRate> {
        self.rates.take(self.rules.get(id).rate.map(|rate| RuleRate { rule: id, rate }))
    }

    /// Sends a sequence that has passed, after whatever it must not overtake.
    pub fn send(
        &mut self,
        frame: DecodedFrame<'_>,
        title: Option<&AppTitle>,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        self.make_way(frame, state, port, reporter);
        state.apply(frame, title, self, port, reporter);
    }

    /// Drops from the queue what `frame` overwrites, and sends early what it builds on.
    pub fn make_way(
        &mut self,
        frame: DecodedFrame<'_>,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if self.rates.deferred.deadline().is_none() {
            return;
        }
        for part in frame.parts() {
            if !depends_on_order(part) {
                self.rates.deferred.forget(Topic::of(frame, part), &[part.op]);
            }
            for item in self.rates.deferred.take_before(&[part.op], self.topics_read_by(part.op)) {
                self.release(item, state, port, reporter);
            }
        }
    }

    /// Our own stacks see a deferred title or colour. The terminal sees only what it was sent.
    fn topics_read_by(&self, op: Op) -> &'static [Topic] {
        let emulate = self.rules.features.emulate;
        match op {
            op if is_reset(op) => &[Topic::Titles, Topic::Colours],
            Op::Title(TitleOp::Push { .. } | TitleOp::Pop { .. })
                if emulate.title_stack == Provider::Native =>
            {
                &[Topic::Titles]
            }
            Op::Title(TitleOp::SetElsewhere) => &[Topic::Titles],
            Op::Palette(PaletteOp::Set(_, None)) => &[Topic::Colours],
            Op::Palette(op)
                if op.is_on_the_stack() && emulate.palette_stack == Provider::Native =>
            {
                &[Topic::Colours]
            }
            _ => &[],
        }
    }

    /// Sends bytes that a rule made. They are not judged again.
    pub fn send_own(
        &mut self,
        bytes: &[u8],
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        self.for_each_piece(bytes, port.writer.encoder, |this, piece| match piece {
            Piece::Text(text) => port.writer.copy_text(text),
            Piece::Sequence(frame) => this.send(frame, None, state, port, reporter),
        });
    }

    /// Carries out a ruling that does without the sequence itself.
    pub fn send_instead(
        &mut self,
        frame: DecodedFrame<'_>,
        part: &Part,
        ruling: &Ruling,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        let encoder = port.writer.encoder;
        match (&ruling.effect, ruling.deferred_by) {
            (Effect::Substitute(text), None) => {
                self.send_own(&encoder.sequences(text), state, port, reporter)
            }
            (Effect::Substitute(text), Some(rate)) => {
                let topic = Topic::of(frame, part);
                self.defer(&encoder.sequences(text), topic, rate, state, port, reporter)
            }
            (Effect::Answer(text), _) => port.answer_with(&encoder.sequences(text)),
            (Effect::AnswerRead, _) => state.bridges.answer_read(frame, port),
            (Effect::AnswerUnlessAnswered(text), _) if let Op::Query(kind) = part.op => {
                port.ask_for_app(frame, kind, &encoder.sequences(text))
            }
            _ => {}
        }
    }

    pub fn defer_title(
        &mut self,
        frame: DecodedFrame<'_>,
        title: &AppTitle,
        rate: RuleRate,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if let TitleOp::Set(target) = title.op {
            state.titles.defer(target, (&title.asked, &title.shown));
            return self.rates.defer_topic(Topic::Titles, rate);
        }
        let encoder = port.writer.encoder;
        let bytes = encoder.respelt(frame, frame.first(), &encoder.text(&title.shown));
        self.defer(&bytes, Topic::of(frame, frame.first()), rate, state, port, reporter);
    }

    /// Keeps `bytes` until `rate` has room. Titles and colours count as set at once, so that a
    /// push takes them.
    pub fn defer(
        &mut self,
        bytes: &[u8],
        topic: Topic,
        rate: RuleRate,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        let mut can_wait = true;
        self.for_each_piece(bytes, port.writer.encoder, |_, piece| {
            if let Piece::Sequence(frame) = piece {
                can_wait &= !frame.parts().iter().any(depends_on_order);
            }
        });
        if !can_wait {
            return self.send_own(bytes, state, port, reporter);
        }
        let mut item = Deferred { topic, rate, bytes: Vec::new(), ops: Vec::new() };
        self.for_each_piece(bytes, port.writer.encoder, |this, piece| match piece {
            Piece::Text(text) => item.bytes.extend_from_slice(text),
            Piece::Sequence(frame) => match state.defer(frame) {
                Some(topic) => this.rates.defer_topic(topic, rate),
                None => {
                    item.bytes.extend_from_slice(frame.raw);
                    item.ops.extend(frame.parts().iter().map(|part| part.op));
                }
            },
        });
        if !item.bytes.is_empty() {
            self.rates.defer(item);
        }
    }

    /// Sends what has waited long enough; or, with `all`, everything.
    pub fn release_due(
        &mut self,
        all: bool,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        for item in self.rates.take_due(all) {
            self.release(item, state, port, reporter);
        }
    }

    fn release(
        &mut self,
        item: Deferred,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        match item.topic {
            Topic::Titles => state.send_titles(port),
            Topic::Colours => {
                state.palette.release();
                if !port.is_over_budget() {
                    state.palette.send_due(port, &*self.rules);
                }
            }
            _ => self.for_each_piece(&item.bytes, port.writer.encoder, |this, piece| match piece {
                Piece::Text(text) => port.writer.copy_text(text),
                Piece::Sequence(frame) => state.apply(frame, None, this, port, reporter),
            }),
        }
    }

    /// Leaves out whatever is not sound.
    fn for_each_piece(
        &mut self,
        mut bytes: &[u8],
        encoder: Encoder,
        mut visit: impl FnMut(&mut Self, Piece<'_>),
    ) {
        let mut framer = Framer::new(encoder.charset);
        while let Some(token) = framer.next(bytes, true) {
            match &token {
                &Token::Text(len) => visit(self, Piece::Text(&bytes[..len])),
                Token::Frame(frame) => self.with_decoded(frame, bytes, |this, frame| {
                    if encoder.can_pass(frame) {
                        visit(this, Piece::Sequence(frame));
                    }
                }),
                Token::Head { full: false, .. } => continue,
                Token::Invalid => {}
                // It has grown past the hold limit.
                _ => return,
            }
            bytes = &bytes[token.len()..];
        }
    }

    /// Decodes a frame that does not stand in the input.
    pub(super) fn with_decoded(
        &mut self,
        frame: &Frame,
        bytes: &[u8],
        step: impl FnOnce(&mut Self, DecodedFrame<'_>),
    ) {
        let mut reader = self.spare_readers.pop().unwrap_or_default();
        let decoded = reader.read(frame, bytes, self.rules.context.charset, None);
        step(self, decoded);
        self.spare_readers.push(reader);
    }

    fn admit(&mut self, id: Option<RuleId>, topic: Topic) -> Admission {
        let Some(id) = id else { return Admission::Now };
        if !self.rules.get(id).reaches_terminal() {
            return Admission::Never;
        }
        let Some(rate) = self.take_rate(id) else { return Admission::Now };
        self.rates.defer_topic(topic, rate);
        Admission::Later
    }
}

impl Gate for Enforcer {
    fn admit_title(&mut self, side: Target, text: Option<&str>) -> Admission {
        self.admit(self.rules.verdict_on_popped_title(side, text), Topic::Titles)
    }

    fn admit_colours(&mut self) -> Admission {
        self.admit(self.rules.verdict_on_popped_colours(), Topic::Colours)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;
    use crate::stream::decoding;

    fn rulings<const N: usize>(rule: &str, bytes: &str, shapes: [Shape<'_>; N]) -> [Outcome; N] {
        let Engine { rules, port, .. } =
            Engine::with_policy(&format!("[[rule]]\nmatch = '*'\n{rule}"));
        let mut enforcer = Enforcer::new(&rules, port.now);
        decoding(bytes, |frame| {
            shapes.map(|shape| {
                enforcer.rule_on(frame, frame.first(), RuleId::FIRST, shape, &port.info).outcome
            })
        })
    }

    #[test]
    fn a_shape_limits_what_an_action_can_do() {
        use Outcome::*;
        let shapes = [
            Shape::Whole,
            Shape::Head { decided: true },
            Shape::Head { decided: false },
            Shape::Malformed,
        ];
        for (rule, expected) in [
            ("action = 'pass'", [Pass, Pass, Drop, Drop]),
            ("action = 'show'", [Show; 4]),
            ("action = 'rewrite'\nwith = 'x'", [Rewrite, Drop, Drop, Drop]),
            ("action = 'replace'\nwith = 'x'", [Replace, Replace, Drop, Drop]),
            ("action = 'reply'\nwith = 'x'", [Reply, Reply, Drop, Drop]),
        ] {
            assert_eq!(rulings(rule, "\x1b]9;hi\x07", shapes), expected, "{rule}");
        }
    }

    #[test]
    fn a_rate_defers_only_what_can_wait() {
        let (rule, shapes) = ("action = 'pass'\nrate = '1/s'", [Shape::Whole; 2]);
        assert_eq!(rulings(rule, "\x1b[1m", shapes), [Outcome::Pass, Outcome::Thin]);
        assert_eq!(rulings(rule, "\x1b[#P", shapes), [Outcome::Pass; 2]);
    }

    #[test]
    fn a_rules_own_sequences_are_emulated_like_the_apps() {
        let mut engine = Engine::with_policy("[restore]\ntitle = false");
        let Engine { rules, state, port, reporter, .. } = &mut engine;
        let bytes = b"a\x1b]2;one\x07\x1b[21t\x1b[3";
        Enforcer::new(rules, port.now).send_own(bytes, state, port, reporter);
        assert_eq!(engine.sent(), "a\x1b]2;one\x07");
        assert_eq!(engine.to_app().take(), b"\x1b]l\x1b\\");
    }
}
