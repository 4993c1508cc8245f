//! Frames that are too doubtful to act on. A restrictive policy takes them out. Any other lets
//! them by untouched, and allows for what a terminal may make of them.

use super::titles::target_of;
use super::{Pipeline, Seen};
use crate::audit::Outcome;
use crate::policy::{Action, Subject};
use crate::stream::{ContextChange, Ending, Kind, Lead, ModeChange, Op, Reset, TitleOp};

impl Seen<'_> {
    /// Spellings this short turn up by chance in any binary data.
    pub(super) fn looks_accidental(&self) -> bool {
        let frame = self.frame;
        let short_lead = frame.kind == Kind::WindowName
            || (frame.kind == Kind::Osc
                && !self.body.split(|&byte| byte == b';').next().is_some_and(is_number));
        frame.lead == Lead::StrayC1
            || frame.broken
            || (short_lead && (!frame.is_canonical() || frame.invalid_text))
    }
}

fn is_number(field: &[u8]) -> bool {
    !field.is_empty() && field.iter().all(u8::is_ascii_digit)
}

impl Pipeline {
    fn is_foreign(&self, seen: Seen<'_>) -> bool {
        let leaves_vt52 = matches!(
            seen.first().op,
            Op::Mode(
                ModeChange::Vt52(false) | ModeChange::Context(ContextChange::Reset(Reset::Hard))
            )
        );
        self.transfer.is_running()
            || (self.modes.is_vt52() && !leaves_vt52)
            || seen.looks_accidental()
    }

    /// For a policy that restricts nothing: whether emulation may change this frame.
    pub(super) fn is_actionable(&self, seen: Seen<'_>) -> bool {
        seen.sequence.sound
            && seen.at.is_none_or(|at| self.writer.released <= at)
            && !self.is_foreign(seen)
    }

    pub(super) fn let_by(&mut self, seen: Seen<'_>) {
        let meant = !self.is_foreign(seen);
        let certain = meant && seen.sequence.sound;
        let open = seen.frame.ending == Ending::Aborted
            && !matches!(seen.frame.kind, Kind::WindowName | Kind::Stray);
        if let Some(at) = seen.at
            && open
            && seen.frame.lead != Lead::StrayC1
            && !self.transfer.is_running()
        {
            self.leave_open(at + seen.frame.len);
        }
        if let Some(op) = seen.title_set() {
            return self.let_title_by(seen, op, meant);
        }
        let verdicts = match self.report.is_wanted() {
            true => seen.sequence.parts.iter().map(|part| self.verdict(seen, part)).collect(),
            false => Vec::new(),
        };
        self.report_parts(seen, &verdicts);
        if meant {
            self.report_colour_sets(seen);
        }
        for part in seen.sequence.parts.iter().filter(|_| meant) {
            match part.op {
                Op::Palette(op) => self.note_colour_change(op, certain),
                Op::Title(op) => self.report_title_stack(op, Outcome::Pass),
                op if certain => self.track(op),
                _ => {}
            }
        }
        self.forward(seen);
    }

    fn let_title_by(&mut self, seen: Seen<'_>, op: TitleOp, meant: bool) {
        let mut asked = String::new();
        let readable = self.read_title(seen, op, &mut asked);
        let old = self.title_for_report(target_of(op));
        if meant {
            self.before_title_change(seen, op);
        }
        self.forward(seen);
        let mut shown = asked.clone();
        if let (TitleOp::Set(target), true) = (op, meant && readable && seen.sequence.sound) {
            self.apply_template(&mut shown);
            self.titles.set(target, &asked, &shown);
            // Its start went out before we knew what it was, so it is corrected afterwards.
            if shown != asked || !self.is_plain_title(seen, op) {
                self.titles.send(target, self.title_wire(), &mut self.writer.out);
            }
            self.titles.withhold(target);
        }
        let id =
            self.policy.rules().judge(Subject::of(seen.sequence, seen.first()), asked.as_bytes());
        self.report_title_set(seen, (id, Outcome::Pass), old, &asked, Some(&shown));
    }

    /// Takes out a frame that cannot be passed, whatever its rule says. The rule may still show it.
    pub(super) fn refuse(&mut self, seen: Seen<'_>) {
        let policy = self.policy.clone();
        let part = seen.first();
        let id = self.verdict(seen, part);
        let rule = policy.rules().get(id);
        let shown = matches!(rule.action, Action::Show);
        if shown {
            let visible = self.visible(&seen.raw[..seen.raw.len().min(Self::LONGEST_SHOWN)]);
            self.writer.out.extend(visible);
        } else {
            self.keep_mistaken_text(seen);
        }
        self.report_unsent(seen, id, if shown { Outcome::Show } else { Outcome::Drop });
    }

    /// Of a sequence that is malformed or too long to hold.
    pub(super) const LONGEST_SHOWN: usize = 256;

    /// A C1 control that began nothing whole is mostly text in the wrong encoding.
    fn keep_mistaken_text(&mut self, seen: Seen<'_>) {
        let frame = seen.frame;
        let swallowed_text = frame.lead != Lead::SevenBit
            && frame.kind.is_string()
            && frame.ending == Ending::Aborted;
        if swallowed_text || (frame.kind == Kind::Stray && frame.lead == Lead::StrayC1) {
            self.put_replacement_character();
        }
        match (swallowed_text, self.is_utf8()) {
            (true, true) => self
                .writer
                .out
                .extend(String::from_utf8_lossy(seen.body).replace(char::is_control, "").bytes()),
            (true, false) => self.writer.out.extend_from_slice(seen.body),
            (false, _) => {}
        }
    }
}
