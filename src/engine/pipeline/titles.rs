//! Titles: decoded, judged, put through the template, stacked and reported.

use super::follow::Fate;
use super::judge::topic;
use super::{Pipeline, Seen};
use crate::audit::{Change, Outcome};
use crate::emulate::{SIDES, TitleModes, TitleWire, put};
use crate::engine::throttle::Topic;
use crate::policy::{Action, Captured, Provider, Reports, RuleId, Subject};
use crate::stream::harmless::is_bidi;
use crate::stream::{Class, Ending, Form, Kind, Op, Target, TitleOp};

/// A spelling that cannot be stacked is logged as the window's title.
pub(super) fn target_of(op: TitleOp) -> Target {
    match op {
        TitleOp::Set(target) => target,
        _ => Target::Window,
    }
}

impl Pipeline {
    pub fn expects_utf8_titles(&self) -> bool {
        self.title_modes.sets_are_utf8(Target::Both)
    }

    pub(super) fn title_wire(&self) -> TitleWire {
        let native = self.duties.emulate.title_modes == Provider::Native;
        TitleWire {
            charset: self.context.charset,
            utf8: (native || self.context.quirks.needs_utf8_title_mode)
                && self.expects_utf8_titles(),
            hex: native && self.title_modes.sets_are_hex(),
        }
    }

    /// Puts the title that `seen` asks for into `text`. False if it is bad hex, which `text` then holds.
    pub(super) fn read_title(&self, seen: Seen<'_>, op: TitleOp, text: &mut String) -> bool {
        let payload = &seen.body[seen.first().span.clone()];
        let (payload, modes) = match (op, seen.frame.ending) {
            (TitleOp::Set(_), Ending::Open) if self.title_modes.sets_are_hex() => {
                (&payload[..payload.len() & !1], self.title_modes)
            }
            (TitleOp::Set(_), _) => (payload, self.title_modes),
            _ => (payload, TitleModes::new(false, self.context.charset)),
        };
        modes.decode(payload, target_of(op), text)
            || !TitleModes::new(false, self.context.charset).decode(payload, target_of(op), text)
    }

    pub(super) fn judge_title(&mut self, seen: Seen<'_>, op: TitleOp) {
        let [mut asked, mut shown] = std::mem::take(&mut self.title_text);
        let readable = self.read_title(seen, op, &mut asked);
        asked.clone_into(&mut shown);
        let settings = &self.policy.settings().title;
        if settings.clean && !shown.is_ascii() {
            shown.retain(|c| !is_bidi(c));
        }
        let id =
            self.policy.rules().judge(Subject::of(seen.sequence, seen.first()), shown.as_bytes());
        let old = self.title_for_report(target_of(op));
        let outcome = match self.policy.rules().get(id).action {
            // A terminal that has the modes itself can be left to refuse it.
            Action::Pass if !readable && !self.restrictive && self.title_wire().hex => {
                self.forward(seen);
                Outcome::Pass
            }
            _ if !readable => {
                self.swallow(seen);
                Outcome::Drop
            }
            Action::Pass | Action::Rewrite(_) => self.admit_title(seen, op, id, &asked, &mut shown),
            _ => {
                let policy = self.policy.clone();
                self.substitute(seen, seen.first(), (id, policy.rules().get(id)), shown.as_bytes())
            }
        };
        let sent = readable && matches!(outcome, Outcome::Pass | Outcome::Rewrite | Outcome::Thin);
        self.report_title_set(seen, (id, outcome), old, &asked, sent.then_some(&shown));
        self.title_text = [asked, shown];
    }

    /// Makes `shown` what the terminal is to show, and sends it now or later.
    fn admit_title(
        &mut self,
        seen: Seen<'_>,
        op: TitleOp,
        id: RuleId,
        asked: &str,
        shown: &mut String,
    ) -> Outcome {
        let rule = self.policy.rules().get(id);
        let rate = rule.rate;
        if let Action::Rewrite(with) = &rule.action {
            *shown = self.rewrite(rule, with, shown.as_bytes());
        }
        if let Some((end, _)) =
            self.policy.settings().title.max_length.and_then(|most| shown.char_indices().nth(most))
        {
            shown.truncate(end);
        }
        let outcome = if shown == asked { Outcome::Pass } else { Outcome::Rewrite };
        self.apply_template(shown);
        if self.throttle.admit(id, rate, self.now) {
            self.send_title(seen, op, asked, shown);
            return outcome;
        }
        match op {
            TitleOp::Set(target) => {
                self.titles.set(target, asked, shown);
                self.throttle.defer(id, rate, Topic::Titles, Vec::new(), self.now);
            }
            _ => self.throttle.defer(
                id,
                rate,
                topic(seen, seen.first()),
                self.respelt_elsewhere(seen, shown),
                self.now,
            ),
        }
        Outcome::Thin
    }

    pub(super) fn apply_template(&self, title: &mut String) {
        if self.duties.templates {
            let mut bytes = Vec::new();
            self.policy.settings().title.template.expand(
                &self.context.values(title, self.size),
                &Captured::Whole(b""),
                &mut bytes,
            );
            *title = String::from_utf8_lossy(&bytes).into_owned();
        }
    }

    fn send_title(&mut self, seen: Seen<'_>, op: TitleOp, asked: &str, shown: &str) {
        self.before_title_change(seen, op);
        if let TitleOp::Set(target) = op {
            self.titles.set(target, asked, shown);
            self.titles.withhold(target);
        }
        if shown == asked && self.is_plain_title(seen, op) {
            return self.forward(seen);
        }
        self.swallow(seen);
        if let TitleOp::Set(target) = op {
            self.title_wire().begin_set(target, shown, &mut self.writer.out);
            self.writer.out.extend_from_slice(seen.frame.ending.terminator(Kind::Osc));
        } else {
            let bytes = self.respelt_elsewhere(seen, shown);
            self.writer.out.extend(bytes);
        }
    }

    fn respelt_elsewhere(&self, seen: Seen<'_>, shown: &str) -> Vec<u8> {
        let mut payload = Vec::new();
        self.context.charset.encode(shown, &mut payload);
        seen.with_payload(seen.first(), &payload)
    }

    /// Whether the terminal, given the app's own bytes, shows what we take them to say.
    pub(super) fn is_plain_title(&self, seen: Seen<'_>, op: TitleOp) -> bool {
        let payload = &seen.body[seen.first().span.clone()];
        if self.restrictive {
            // The rules saw no more than was remembered of it, and took no selector for 0.
            if payload.len() > TitleModes::LONGEST_TITLE || seen.body.starts_with(b";") {
                return false;
            }
        } else if self.duties.emulate.title_modes != Provider::Emulate {
            return true;
        }
        match op {
            TitleOp::Set(_) => {
                !matches!(seen.body, [b'l' | b'L', ..]) && self.title_modes.is_plain(payload)
            }
            _ => !(self.restrictive && seen.frame.invalid_text),
        }
    }

    /// Keeps the title from before, if this is the first change and there is still time.
    pub(super) fn before_title_change(&mut self, seen: Seen<'_>, op: TitleOp) {
        let changed = match op {
            TitleOp::Set(target) => target,
            _ if seen.frame.kind == Kind::WindowName && self.context.quirks.has_window_names => {
                return;
            }
            _ => Target::Window,
        };
        if seen.at.is_none_or(|at| self.is_between_sequences(at)) {
            self.titles.save_original(&mut self.writer.out);
        }
        self.titles.note_changed(changed);
    }

    pub(super) fn follow_title(&mut self, seen: Seen<'_>, op: TitleOp) -> Fate {
        let stack = self.duties.emulate.title_stack;
        match op {
            // Only a rule's own making gets here. The app's titles go through `judge_title`.
            TitleOp::Set(_) | TitleOp::SetElsewhere => {
                let mut text = String::new();
                let plain = TitleModes::new(false, self.context.charset);
                plain.decode(&seen.body[seen.first().span.clone()], target_of(op), &mut text);
                let old = self.title_for_report(target_of(op));
                self.send_title(seen, op, &text, &text);
                self.report_title(
                    Change::Set,
                    target_of(op),
                    [old, Some(text), None],
                    Outcome::Replace,
                );
                return Fate::Swallow;
            }
            TitleOp::Push { .. } | TitleOp::Pop { .. } if stack == Provider::Off => {
                self.report_title_stack(op, Outcome::Drop)
            }
            TitleOp::Push { target, slot } => {
                if stack == Provider::Native && slot == 0 {
                    self.titles.before_native_push(&mut self.writer.out);
                }
                self.titles.push(target, slot);
                self.report_title_stack(op, Outcome::Pass);
            }
            TitleOp::Pop { target, slot } => self.pop_title(target, slot),
            TitleOp::ReportStack if stack == Provider::Emulate => {
                let mut report = Vec::new();
                put!(report, "{};{}#S", self.titles.stack.depth(), self.titles.stack.capacity());
                self.answer_with_csi(&report);
            }
            TitleOp::ReportStack => self.track(Op::MaybeQuery),
            TitleOp::Report(side) => return self.tell_title(side),
            TitleOp::Mode { number, on } => return self.set_title_mode(number, on),
        }
        Fate::under(stack)
    }

    fn pop_title(&mut self, target: Target, slot: u16) {
        let old = self.title_for_report(target);
        self.titles.pop(target, slot);
        let mut outcome = Outcome::Pass;
        if self.duties.emulate.title_stack == Provider::Native {
            self.titles.after_native_pop(slot == 0);
        }
        for side in SIDES {
            if target.covers(side) && self.titles.is_unsent(side) {
                outcome = outcome.max(self.send_popped(side));
            }
        }
        self.report_title_pop(target, old, outcome);
    }

    /// What a pop sends is a title like any other to the rules.
    fn send_popped(&mut self, side: Target) -> Outcome {
        let subject =
            Subject { class: Class::TitleSet, forms: [Some(Form::Osc(side.code())), None] };
        let rules = self.policy.rules();
        let id = match self.titles.get(side) {
            Some(title) => Some(rules.judge(subject, title.asked.as_bytes())),
            None => rules.judge_unseen(subject),
        };
        if let Some(id) = id {
            let rule = rules.get(id);
            if !rule.reaches_terminal() {
                self.titles.withhold(side);
                return Outcome::Drop;
            }
            if !self.throttle.admit(id, rule.rate, self.now) {
                self.throttle.defer(id, rule.rate, Topic::Titles, Vec::new(), self.now);
                return Outcome::Thin;
            }
        }
        self.titles.send(side, self.title_wire(), &mut self.writer.out);
        Outcome::Pass
    }

    fn tell_title(&mut self, side: Target) -> Fate {
        let text = match self.duties.reports {
            Reports::Native => {
                self.track(Op::MaybeQuery);
                return Fate::Forward;
            }
            Reports::Off => return Fate::Swallow,
            Reports::Empty => "",
            Reports::Session => self.titles.get(side).map_or("", |title| &title.asked),
        };
        self.answer(&self.title_modes.report(side, text));
        Fate::Swallow
    }

    fn set_title_mode(&mut self, number: Option<u16>, on: bool) -> Fate {
        let provider = self.duties.emulate.title_modes;
        let was_utf8 = self.expects_utf8_titles();
        if provider != Provider::Off {
            self.title_modes.set(number, on);
        }
        let is_utf8 = self.expects_utf8_titles();
        if provider == Provider::Emulate
            && self.context.quirks.needs_utf8_title_mode
            && is_utf8 != was_utf8
        {
            TitleModes::send_utf8(is_utf8, &mut self.writer.out);
        }
        Fate::under(provider)
    }

    /// Turns on or off the title modes that the terminal itself was given.
    pub(super) fn send_title_modes(&mut self, on: bool) {
        if self.duties.emulate.title_modes == Provider::Native {
            self.title_modes.send(on, &mut self.writer.out);
        } else if self.context.quirks.needs_utf8_title_mode && self.expects_utf8_titles() {
            TitleModes::send_utf8(on, &mut self.writer.out);
        }
    }
}
