//! Strings that are too long to hold. They stream through, or into nothing.

use super::report::Note;
use super::{Done, Pipeline, Seen};
use crate::audit::Outcome;
use crate::policy::{Action, RuleId, Subject};
use crate::stream::{Ending, Kind, Lead, Op, TitleOp, Token};

pub(super) struct Streaming {
    pub passes: bool,
    kind: Kind,
    length: u64,
    /// Reported at the end, when its length is known.
    note: Option<Note>,
}

impl Pipeline {
    /// Begins to stream if the head settles the verdict, or if no more can be held.
    pub(super) fn begin_long(&mut self, seen: Seen<'_>, full: bool) -> Done {
        let rules = self.policy.rules();
        let settled = seen.sequence.settled && seen.sequence.sound;
        let decider =
            rules.judge_unseen(Subject::of(seen.sequence, seen.first())).filter(|_| settled);
        let is_simple = |id: RuleId| {
            rules.get(id).lets_through() || matches!(rules.get(id).action, Action::Drop)
        };
        let known = seen.frame.lead == Lead::SevenBit && decider.is_some_and(is_simple);
        if !full && !known {
            return Done::Used(0);
        }
        self.judge_embedded_controls(seen);
        let (passes, note) = match seen.title_set() {
            Some(op) => (self.begin_long_title(seen, op), None),
            None => self.begin_long_payload(seen, decider),
        };
        self.streaming =
            Some(Streaming { passes, kind: seen.frame.kind, length: seen.frame.len as u64, note });
        Done::Streaming(seen.frame.len)
    }

    /// Its head stands for the whole title, unless it can go through as it is.
    fn begin_long_title(&mut self, seen: Seen<'_>, op: TitleOp) -> bool {
        let untouched = !self.duties.templates && !self.title_modes.sets_are_hex();
        if !self.restrictive && (untouched || !self.is_actionable(seen)) {
            self.let_by(seen);
            return true;
        }
        if seen.sequence.sound {
            self.judge_title(Seen { at: None, ..seen }, op);
        } else {
            self.refuse(seen);
        }
        false
    }

    fn begin_long_payload(
        &mut self,
        seen: Seen<'_>,
        decider: Option<RuleId>,
    ) -> (bool, Option<Note>) {
        let id = decider.unwrap_or_else(|| self.verdict(seen, seen.first()));
        let rule = self.policy.rules().get(id);
        let outcome = match rule.action {
            _ if !self.restrictive => Outcome::Pass,
            Action::Pass if decider.is_some() && self.throttle.admit(id, rule.rate, self.now) => {
                Outcome::Pass
            }
            Action::Show => Outcome::Show,
            Action::Replace(_) | Action::Reply(_) if decider.is_some() => {
                let policy = self.policy.clone();
                self.substitute(
                    seen,
                    seen.first(),
                    (id, policy.rules().get(id)),
                    &seen.payload(seen.first()),
                )
            }
            _ => Outcome::Drop,
        };
        match outcome {
            Outcome::Pass => _ = self.forward_unended(seen),
            Outcome::Show => {
                let visible = self.visible(&seen.raw[..Self::LONGEST_SHOWN]);
                self.writer.out.extend(visible.iter().chain(b"..."));
            }
            _ => {}
        }
        for part in seen.sequence.parts.iter().filter(|_| outcome == Outcome::Pass) {
            match part.op {
                Op::Palette(op) => self.note_colour_change(op, false),
                op if seen.sequence.sound && !self.transfer.is_running() => self.track(op),
                _ => {}
            }
        }
        self.report.counts.add(outcome, 1);
        (
            outcome == Outcome::Pass,
            self.note(seen, seen.first(), self.policy.rules().get(id), outcome),
        )
    }

    pub(super) fn go_on_long(&mut self, token: &Token, at: usize, len: usize) {
        let Some(streaming) = &mut self.streaming else { return };
        streaming.length += len as u64;
        match token {
            _ if !streaming.passes => {}
            Token::Noise(_) if self.restrictive => {}
            // Its start has gone out, so it is closed in a way that every terminal knows.
            Token::End(_, ending) if self.restrictive => {
                self.writer.out.extend_from_slice(ending.terminator(streaming.kind))
            }
            _ => self.writer.pass(at..at + len),
        }
        if let Token::End(_, ending) = token
            && let Some(ended) = self.streaming.take()
        {
            if ended.passes && !self.restrictive && *ending == Ending::Aborted {
                self.leave_open(at + len);
            }
            if let Some(note) = ended.note {
                self.report.file(note, ended.length);
            }
        }
    }
}
