//! Finds the rule for a part, and says what that rule does to it. It sends nothing itself.

use std::borrow::Cow;
use std::time::Instant;

use super::allowances::{Allowances, Turn};
use super::deferred::{Deferred, DeferredQueue, Topic};
use super::grammar::{bounded, goes_beyond_its_class};
use super::order::depends_on_order;
use super::reduce::reduced;
use super::rewrite::Rewriter;
use super::ruling::{Effect, Ruling, Shape};
use crate::emulate::{Admission, Gate};
use crate::engine::context::{Context, WindowSize};
use crate::engine::event::Outcome;
use crate::engine::output::Encoder;
use crate::policy::{Action, ClipboardReads, Policy, Rule, RuleId, Subject, Unmatched};
use crate::stream::harmless::{escaped, is_bidi};
use crate::stream::{Class, DecodedFrame, Form, Kind, Op, Part, Target, capability_classes};

/// How much `show` shows of a sequence that is malformed or too long to hold.
const LONGEST_SHOWN: usize = 256;

pub(in crate::engine) struct Enforcer {
    pub policy: Policy,
    pub rewriter: Rewriter,
    pub allowances: Allowances,
    pub deferred: DeferredQueue,
    /// The wrapper around this stream is over its own rate, so all in it waits for that turn.
    pub held_by: Option<Turn>,
    pub now: Instant,
}

impl Enforcer {
    pub fn new(policy: Policy, context: Context, now: Instant) -> Self {
        let rewriter = Rewriter { context, size: WindowSize::default() };
        let (allowances, deferred) = Default::default();
        Self { policy, rewriter, allowances, deferred, held_by: None, now }
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        self.policy.rules().get(id)
    }

    pub fn verdict(&self, frame: DecodedFrame<'_>, part: &Part) -> RuleId {
        let (rules, subject) = (self.policy.rules(), Subject::of(frame.sequence, part));
        let id = rules
            .judge_unseen(subject)
            .unwrap_or_else(|| rules.judge(subject, &self.payload(frame, part)));
        match frame.sequence.name == "XTGETTCAP" && rules.is_last_resort(id) {
            true => self.verdict_on_capabilities(frame.spelling(part)).unwrap_or(id),
            false => id,
        }
    }

    /// An app may ask about what it may use, and is not told of what it may not.
    fn verdict_on_capabilities(&self, question: &[u8]) -> Option<RuleId> {
        let verdict =
            |class: Class| self.policy.rules().judge(Subject { class, forms: [None; 2] }, b"");
        let verdicts: Vec<_> =
            capability_classes(question).map(|class| class.map(verdict)).collect();
        let does = |id: &&RuleId, wanted: fn(&Action) -> bool| wanted(&self.rule(**id).action);
        let dropping =
            verdicts.iter().flatten().find(|id| does(id, |action| matches!(action, Action::Drop)));
        let all_pass = verdicts.iter().all(|id| {
            id.as_ref().is_some_and(|id| does(&id, |action| matches!(action, Action::Pass)))
        });
        dropping.copied().or(verdicts[0].filter(|_| all_pass))
    }

    pub fn verdict_on_title(&self, frame: DecodedFrame<'_>, title: &str) -> RuleId {
        self.policy.rules().judge(Subject::of(frame.sequence, frame.first()), title.as_bytes())
    }

    /// The rule for a long string, if the rest of it cannot lead to another.
    pub fn verdict_on_head(&self, head: DecodedFrame<'_>) -> Option<RuleId> {
        let is_settled = head.sequence.settled && head.sequence.sound;
        self.policy
            .rules()
            .judge_unseen(Subject::of(head.sequence, head.first()))
            .filter(|_| is_settled)
    }

    /// Whether the rule does the same to a string's head as it would to all of it.
    pub fn needs_only_the_head(&self, id: RuleId) -> bool {
        self.rule(id).lets_through() || matches!(self.rule(id).action, Action::Drop)
    }

    /// Whether the rules do not look at a title of this kind, up to `length` characters.
    pub fn treats_titles_alike(&self, frame: DecodedFrame<'_>, length: usize) -> bool {
        self.policy.settings().title.max_length.is_none_or(|most| most >= length)
            && self
                .policy
                .rules()
                .judge_unseen(Subject::of(frame.sequence, frame.first()))
                .is_some()
    }

    pub fn has_rate(&self, id: RuleId) -> bool {
        self.rule(id).rate.is_some()
    }

    /// Whether a ruling on every part would be to keep it, at once.
    pub fn passes_whole(&self, frame: DecodedFrame<'_>, verdicts: &[RuleId]) -> bool {
        self.held_by.is_none()
            && verdicts.iter().all(|&id| self.rule(id).lets_through())
            && frame.parts().iter().all(|part| self.passing(frame, part) == Effect::Keep)
    }

    /// What `pass` comes to, given the policy's other settings.
    fn passing(&self, frame: DecodedFrame<'_>, part: &Part) -> Effect {
        let settings = self.policy.settings();
        let is_allowlist = settings.unmatched != Unmatched::Pass;
        if is_allowlist && goes_beyond_its_class(frame, part, self.rewriter.context.quirks) {
            return Effect::Nothing;
        }
        let respelt = reduced(&settings.sgr, part, frame.body)
            .or_else(|| bounded(frame, part, self.rewriter.size).filter(|_| is_allowlist));
        respelt.map_or(Effect::Keep, Effect::Change)
    }

    /// Says what rule `id` does to `part`, and counts that against the rule's rate.
    pub fn rule_on(
        &mut self,
        frame: DecodedFrame<'_>,
        part: &Part,
        id: RuleId,
        shape: Shape<'_>,
    ) -> Ruling {
        let (outcome, effect) = self.act(frame, part, self.rule(id), shape);
        let put_off = match effect {
            Effect::Nothing
            | Effect::AnswerRead
            | Effect::Answer(_)
            | Effect::AnswerUnlessAnswered(_) => None,
            Effect::Keep | Effect::Change(_) => {
                self.wait_for(id).filter(|_| !depends_on_order(part))
            }
            Effect::Substitute(_) => self.wait_for(id),
        };
        match (put_off, &effect, shape) {
            (None, ..) => Ruling { rule: id, outcome, effect, put_off },
            // It is too long to keep for later.
            (_, Effect::Keep, Shape::Head { .. }) => {
                Ruling { rule: id, outcome: Outcome::Drop, effect: Effect::Nothing, put_off: None }
            }
            _ => Ruling { rule: id, outcome: Outcome::Thin, effect, put_off },
        }
    }

    /// The meaning of each action.
    fn act(
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        rule: &Rule,
        shape: Shape<'_>,
    ) -> (Outcome, Effect) {
        const DROP: (Outcome, Effect) = (Outcome::Drop, Effect::Nothing);
        let payload = || match shape {
            Shape::Title(title) => Cow::Borrowed(title.as_bytes()),
            Shape::Wrapper => Cow::default(),
            _ => self.payload(frame, part),
        };
        let changed = |text: String| {
            // In a list of attributes or modes, an empty parameter is one more of them.
            let vanishes = text.is_empty() && (part.class.is_sgr() || part.form.is_some());
            if vanishes { DROP } else { (Outcome::Rewrite, Effect::Change(text)) }
        };
        match (&rule.action, shape) {
            (Action::Show, _) => (Outcome::Show, Effect::Substitute(visible(frame, part, shape))),
            (Action::Drop, Shape::Whole) if let Some(text) = frame.drawn_text() => (
                Outcome::Drop,
                Effect::Substitute(self.rewriter.context.charset.decode(text).into_owned()),
            ),
            // In a log, all that counts of a full reset is that it clears the screen.
            (Action::Drop, Shape::Whole)
                if part.class == Class::ResetHard && self.settles_clearing() =>
            {
                (Outcome::Drop, Effect::Substitute("\x1b[2J".into()))
            }
            // An editor would wait for the answer.
            (Action::Drop, Shape::Whole) if part.class == Class::ClipboardRead => {
                match self.policy.settings().clipboard_reads {
                    ClipboardReads::Native => (Outcome::Drop, Effect::AnswerRead),
                    ClipboardReads::Session => (Outcome::Reply, Effect::AnswerRead),
                }
            }
            (Action::Drop, _) | (_, Shape::Malformed | Shape::Head { decided: false }) => DROP,
            (Action::Replace(with), _) => {
                (Outcome::Replace, Effect::Substitute(self.rewriter.expand(rule, with, &payload())))
            }
            // Zeros would be a wrong answer where the terminal may have the right one.
            (Action::Reply(with), Shape::Whole)
                if part.class == Class::QuerySize
                    && matches!(part.op, Op::Query(_))
                    && with.needs_pixels()
                    && self.rewriter.size.pixel_width == 0 =>
            {
                (
                    Outcome::Reply,
                    Effect::AnswerUnlessAnswered(self.rewriter.expand(rule, with, &payload())),
                )
            }
            (Action::Reply(with), _) => {
                (Outcome::Reply, Effect::Answer(self.rewriter.expand(rule, with, &payload())))
            }
            (Action::Pass, Shape::Wrapper) if !frame.sequence.sound => DROP,
            (Action::Pass, _) => match self.passing(frame, part) {
                Effect::Keep => (Outcome::Pass, Effect::Keep),
                Effect::Change(text) => changed(text),
                _ => DROP,
            },
            (Action::Rewrite(_), Shape::Head { .. } | Shape::Wrapper) => DROP,
            (Action::Rewrite(with), _) => {
                let mut text = self.rewriter.rewrite(rule, with, &payload());
                match frame.frame.kind {
                    Kind::Csi => text.retain(|c| matches!(c, '0'..=';')),
                    kind if !kind.is_string() => text.clear(),
                    _ => {}
                }
                changed(text)
            }
        }
    }

    fn settles_clearing(&self) -> bool {
        let clearing = Subject { class: Class::EraseScreen, forms: [None; 2] };
        self.policy.settles_redraws() && self.policy.rules().always_passes(clearing)
    }

    fn payload<'a>(&self, frame: DecodedFrame<'a>, part: &Part) -> Cow<'a, [u8]> {
        self.rewriter.readable(frame.payload(part))
    }

    /// The turn to wait for, if the rule's allowance has none left now.
    fn wait_for(&mut self, id: RuleId) -> Option<Turn> {
        let own = self.rule(id).rate.map(|rate| Turn { rule: id, rate });
        self.held_by.or_else(|| own.filter(|&turn| !self.allowances.take(turn, self.now)))
    }

    pub fn defer(&mut self, item: Deferred) {
        self.deferred.add(item, &self.allowances, self.now);
    }

    /// Has the owner of titles or of colours told when to send what it has.
    pub fn defer_topic(&mut self, topic: Topic, turn: Turn) {
        self.defer(Deferred { topic, turn, bytes: Vec::new(), ops: Vec::new() });
    }

    pub fn take_due(&mut self, all: bool) -> Vec<Deferred> {
        self.deferred.take_due(all, &mut self.allowances, self.now)
    }

    /// `[title] clean`, which comes before the rules.
    pub fn clean_title(&self, title: &mut String) {
        if self.policy.settings().title.clean && !title.is_ascii() {
            title.retain(|c| !is_bidi(c));
        }
    }

    /// `[title] max-length`, which comes after them.
    pub fn shorten_title(&self, title: &mut String) {
        let most = self.policy.settings().title.max_length.filter(|&most| title.len() > most);
        if let Some((end, _)) = most.and_then(|most| title.char_indices().nth(most)) {
            title.truncate(end);
        }
    }

    pub fn apply_template(&self, title: &mut String) {
        *title = self.rewriter.title(&self.policy.settings().title.template, title);
    }

    fn admit(&mut self, id: Option<RuleId>, topic: Topic) -> Admission {
        let Some(id) = id else { return Admission::Now };
        if !self.rule(id).reaches_terminal() {
            return Admission::Never;
        }
        let Some(turn) = self.wait_for(id) else { return Admission::Now };
        self.defer_topic(topic, turn);
        Admission::Later
    }
}

impl Gate for Enforcer {
    fn admit_title(&mut self, side: Target, text: Option<&str>) -> Admission {
        let subject =
            Subject { class: Class::TitleSet, forms: [Some(Form::Osc(side.code())), None] };
        let rules = self.policy.rules();
        let id = text
            .map(|text| rules.judge(subject, text.as_bytes()))
            .or_else(|| rules.judge_unseen(subject));
        self.admit(id, Topic::Titles)
    }

    fn admit_colours(&mut self) -> Admission {
        let id = self
            .policy
            .rules()
            .judge_unseen(Subject { class: Class::PaletteSet, forms: [None; 2] });
        self.admit(id, Topic::Colours)
    }

    fn allows_colour(&self, selector: u16, payload: &str) -> bool {
        let subject =
            Subject { class: Class::PaletteSet, forms: [Some(Form::Osc(selector)), None] };
        self.rule(self.policy.rules().judge(subject, payload.as_bytes())).reaches_terminal()
    }
}

/// The sequence, or the one part of it, as harmless text.
fn visible(frame: DecodedFrame<'_>, part: &Part, shape: Shape<'_>) -> String {
    let start = &frame.raw[..frame.raw.len().min(LONGEST_SHOWN)];
    match shape {
        Shape::Malformed => escaped(start).into_owned(),
        Shape::Head { .. } => format!("{}...", escaped(start)),
        _ if frame.parts().len() == 1 => escaped(frame.raw).into_owned(),
        _ => escaped(&Encoder::default().respelt(frame, part, frame.spelling(part))).into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::decoding;

    fn rulings<const N: usize>(rule: &str, bytes: &str, shapes: [Shape<'_>; N]) -> [Outcome; N] {
        let policy = Policy::parse(format!("[[rule]]\nmatch = '*'\n{rule}")).unwrap();
        let mut enforcer = Enforcer::new(policy, Context::default(), Instant::now());
        decoding(bytes, |frame| {
            shapes.map(|shape| enforcer.rule_on(frame, frame.first(), RuleId::FIRST, shape).outcome)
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
    fn a_rate_puts_off_only_what_can_wait() {
        let (rule, shapes) = ("action = 'pass'\nrate = '1/s'", [Shape::Whole; 2]);
        assert_eq!(rulings(rule, "\x1b[1m", shapes), [Outcome::Pass, Outcome::Thin]);
        assert_eq!(rulings(rule, "\x1b[#P", shapes), [Outcome::Pass; 2]);
    }
}
