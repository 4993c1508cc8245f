//! Applies the rules to a frame, part by part.

use std::borrow::Cow;

use super::reduce::reduced;
use super::rewrite::without_leading_zeros;
use super::{Done, Pipeline, Seen};
use crate::audit::Outcome;
use crate::engine::throttle::Topic;
use crate::policy::{Action, Rule, RuleId, Subject};
use crate::stream::{Class, Frame, Kind, Layout, Op, PaletteOp, Part, TitleOp};

impl<'a> Seen<'a> {
    /// What a rule's `text` is matched against. Numbers count by their value.
    pub(super) fn payload(&self, part: &Part) -> Cow<'a, [u8]> {
        let payload = &self.body[part.span.clone()];
        match (self.frame.kind, part.class) {
            (Kind::Csi, _) => without_leading_zeros(payload, usize::MAX),
            (_, Class::PaletteSet | Class::PaletteQuery) => without_leading_zeros(payload, 1),
            _ => Cow::Borrowed(payload),
        }
    }

    pub(super) fn first(&self) -> &'a Part {
        &self.sequence.parts[0]
    }

    /// How it sets a title, if it does.
    pub(super) fn title_set(&self) -> Option<TitleOp> {
        match self.first().op {
            Op::Title(op @ (TitleOp::Set(_) | TitleOp::SetElsewhere)) => Some(op),
            _ => None,
        }
    }

    /// The sequence with `payload` in the place of its parts.
    pub(super) fn with_payload(&self, part: &Part, payload: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.sequence.encode(self.frame, self.body, part, payload, &mut bytes);
        bytes
    }
}

/// Parts that go on, gathered so that they stay one sequence.
#[derive(Default)]
struct Kept(Option<Vec<u8>>);

impl Kept {
    fn add(&mut self, payload: &[u8]) {
        match &mut self.0 {
            Some(joined) => joined.extend(b";".iter().chain(payload)),
            None => self.0 = Some(payload.to_vec()),
        }
    }
}

impl Pipeline {
    pub(super) fn judge(&mut self, seen: Seen<'_>, verdicts: &mut Vec<RuleId>) -> Done {
        let used = Done::Used(seen.frame.len);
        if !self.restrictive && !self.is_actionable(seen) {
            self.let_by(seen);
            return used;
        }
        verdicts.clear();
        let sound = seen.sequence.sound;
        if sound && !seen.first().class.is_title() {
            verdicts.extend(seen.sequence.parts.iter().map(|part| self.verdict(seen, part)));
            if !self.is_ready_for(seen, verdicts) {
                return Done::NotYet;
            }
        }
        self.judge_embedded_controls(seen);
        if !sound {
            self.refuse(seen);
        } else if let Some(op) = seen.title_set() {
            self.judge_title(seen, op);
        } else if !self.passes_whole(seen, verdicts) {
            self.judge_parts(seen, verdicts);
        } else {
            self.report_parts(seen, verdicts);
            self.follow(seen);
            if let ([part], [id]) = (&seen.sequence.parts[..], &verdicts[..])
                && seen.frame.is_canonical()
                && !seen.frame.kind.is_string()
                && self.policy.rules().get(*id).is_plain_pass()
            {
                return Done::Plain(seen.frame.len, part.op);
            }
        }
        used
    }

    pub(super) fn verdict(&self, seen: Seen<'_>, part: &Part) -> RuleId {
        let subject = Subject::of(seen.sequence, part);
        let rules = self.policy.rules();
        rules.judge_unseen(subject).unwrap_or_else(|| rules.judge(subject, &seen.payload(part)))
    }

    /// A terminal carries these out, so they are frames in their own right.
    pub(super) fn judge_embedded_controls(&mut self, seen: Seen<'_>) {
        if !self.restrictive {
            return;
        }
        let mut controls = seen.frame.embedded_controls(seen.raw).peekable();
        while let Some(byte) = controls.next() {
            if matches!((byte, controls.peek()), (b'\n' | b'\t', _) | (b'\r', Some(b'\n'))) {
                self.writer.out.push(byte);
            } else if !self.is_full() {
                self.with_own_frame(&Frame::control(), &[byte], |pipeline, seen, verdicts| {
                    _ = pipeline.judge(seen, verdicts)
                });
            }
        }
    }

    fn passes_whole(&self, seen: Seen<'_>, verdicts: &[RuleId]) -> bool {
        let sgr = &self.policy.settings().sgr;
        verdicts.iter().all(|&id| self.policy.rules().get(id).lets_through())
            && (!sgr.reduce()
                || seen.sequence.parts.iter().all(|part| reduced(sgr, part, seen.body).is_none()))
    }

    fn judge_parts(&mut self, seen: Seen<'_>, verdicts: &[RuleId]) {
        let policy = self.policy.clone();
        let mut kept = Kept::default();
        let mut overall = Outcome::Pass;
        for (part, &id) in seen.sequence.parts.iter().zip(verdicts) {
            let rule = policy.rules().get(id);
            let outcome = self.judge_part(seen, part, (id, rule), &mut kept);
            if seen.sequence.layout == Layout::Positional {
                self.send_kept(seen, part, &mut kept);
            }
            self.report_part(seen, part, rule, outcome);
            overall = overall.max(outcome);
        }
        self.send_kept(seen, seen.first(), &mut kept);
        self.report.counts.add(overall, 1);
    }

    fn judge_part(
        &mut self,
        seen: Seen<'_>,
        part: &Part,
        (id, rule): (RuleId, &Rule),
        kept: &mut Kept,
    ) -> Outcome {
        let original = &seen.body[part.span.clone()];
        let (outcome, payload) = match &rule.action {
            Action::Drop => return Outcome::Drop,
            Action::Pass => match reduced(&self.policy.settings().sgr, part, seen.body) {
                Some(reduced) => (Outcome::Rewrite, Cow::Owned(reduced.into_bytes())),
                None => (Outcome::Pass, Cow::Borrowed(original)),
            },
            Action::Rewrite(with) => {
                (Outcome::Rewrite, Cow::Owned(self.rewrite_part(seen, part, rule, with)))
            }
            _ => {
                self.send_kept(seen, part, kept);
                return self.substitute(seen, part, (id, rule), &seen.payload(part));
            }
        };
        // In a list of attributes or modes, an empty parameter is one more of them.
        if outcome == Outcome::Rewrite
            && payload.is_empty()
            && (part.class.is_sgr() || part.form.is_some())
        {
            return Outcome::Drop;
        }
        if !self.throttle.admit(id, rule.rate, self.now) {
            self.throttle.defer(
                id,
                rule.rate,
                topic(seen, part),
                seen.with_payload(part, &payload),
                self.now,
            );
            return Outcome::Thin;
        }
        kept.add(&payload);
        outcome
    }

    /// Carries out the actions that do without the sequence itself: drop, show, replace, reply.
    pub(super) fn substitute(
        &mut self,
        seen: Seen<'_>,
        part: &Part,
        (id, rule): (RuleId, &Rule),
        payload: &[u8],
    ) -> Outcome {
        let (outcome, bytes) = match &rule.action {
            Action::Show if seen.sequence.parts.len() == 1 => {
                (Outcome::Show, self.visible(seen.raw))
            }
            Action::Show => (
                Outcome::Show,
                self.visible(&seen.with_payload(part, &seen.body[part.span.clone()])),
            ),
            Action::Replace(with) => (Outcome::Replace, self.expand(rule, with, payload)),
            Action::Reply(with) => {
                self.answer(&self.expand(rule, with, payload));
                return Outcome::Reply;
            }
            Action::Pass | Action::Drop | Action::Rewrite(_) => return Outcome::Drop,
        };
        if !self.throttle.admit(id, rule.rate, self.now) {
            self.throttle.defer(id, rule.rate, topic(seen, part), bytes, self.now);
            return Outcome::Thin;
        }
        self.follow_own(&bytes);
        outcome
    }

    fn send_kept(&mut self, seen: Seen<'_>, part: &Part, kept: &mut Kept) {
        if let Some(payload) = kept.0.take() {
            self.follow_own(&seen.with_payload(part, &payload));
        }
    }
}

pub(super) fn topic(seen: Seen<'_>, part: &Part) -> Topic {
    let slot = match part.op {
        Op::Palette(PaletteOp::Set(slot, _) | PaletteOp::Reset(slot)) => Some(slot),
        _ => None,
    };
    Topic::Sequence(part.class, part.form.or(seen.sequence.form), slot)
}
