//! Tells the audit log, and `explain`, what became of each sequence.

use super::titles::target_of;
use super::{Pipeline, Seen};
use crate::audit::{Change, Counts, Event, Outcome, PaletteEvent, RuleEvent, TitleEvent};
use crate::emulate::Shade;
use crate::policy::{AuditSettings, Provider, Reports, Rule, RuleId};
use crate::stream::harmless::escaped;
use crate::stream::{Class, Form, Op, PaletteOp, Part, Slot, Target, TitleOp};

/// One run stops at this many reports.
const REPORTS_LIMIT: usize = 128;
/// Of a sequence or a colour as the app spelt it, in bytes.
const LONGEST_EXCERPT: usize = 96;

/// One part of a sequence, as `explain` shows it.
#[derive(Clone, Debug)]
pub(crate) struct Traced {
    pub offset: u64,
    pub length: u64,
    /// Escaped and bounded, like `detail`.
    pub bytes: String,
    pub name: &'static str,
    pub about: &'static str,
    /// What it says, where the bytes alone do not show that.
    pub detail: Option<String>,
    pub class: Class,
    pub form: Option<Form>,
    pub outcome: Outcome,
    /// Who carries it out, for a feature that ptyshim can emulate.
    pub provider: Option<Provider>,
    pub rule: String,
}

/// A report that lacks only the sequence's length.
pub(super) struct Note {
    traced: Traced,
    audited: bool,
}

pub(in crate::engine) struct Report {
    pub events: Vec<Event>,
    pub traced: Option<Vec<Traced>>,
    pub counts: Counts,
    /// Of the input buffer within the stream.
    pub offset: u64,
    /// Of the current frame within the input buffer.
    pub(super) at: usize,
    audited: bool,
    titles: bool,
    pub(super) palette: bool,
}

impl Report {
    pub(super) fn new(settings: &AuditSettings, audited: bool) -> Self {
        let (titles, palette) = (audited && settings.titles, audited && settings.palette);
        Self {
            events: Vec::new(),
            traced: None,
            counts: Counts::default(),
            offset: 0,
            at: 0,
            audited,
            titles,
            palette,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.events.len() + self.traced.as_ref().map_or(0, Vec::len) >= REPORTS_LIMIT
    }

    pub fn is_wanted(&self) -> bool {
        self.audited || self.traced.is_some()
    }

    pub(super) fn file(&mut self, note: Note, length: u64) {
        let traced = Traced { length, ..note.traced };
        if note.audited {
            let excerpt = (!traced.class.is_private()).then(|| traced.bytes.clone());
            let (class, rule) = (traced.class.name(), traced.rule.clone());
            self.events.push(Event::Rule(RuleEvent {
                class,
                rule,
                action: traced.outcome,
                length,
                excerpt,
            }));
        }
        self.traced.iter_mut().for_each(|all| all.push(traced.clone()));
    }

    /// Takes over a report on the contents of the current frame, which is a wrapper.
    pub(super) fn adopt(&mut self, traced: Traced, withheld: bool) {
        let outcome = if withheld { Outcome::Drop } else { traced.outcome };
        let traced = Traced { offset: self.offset + self.at as u64, outcome, ..traced };
        self.traced.iter_mut().for_each(|all| all.push(traced.clone()));
    }
}

fn excerpt(bytes: &[u8]) -> String {
    let mut text = escaped(&bytes[..bytes.len().min(LONGEST_EXCERPT)]).into_owned();
    if bytes.len() > LONGEST_EXCERPT {
        text.push('…');
    }
    text
}

impl Pipeline {
    pub(super) fn note(
        &self,
        seen: Seen<'_>,
        part: &Part,
        rule: &Rule,
        outcome: Outcome,
    ) -> Option<Note> {
        let audited = rule.audit && self.report.audited;
        (audited || self.report.traced.is_some()).then(|| {
            let traced = Traced {
                offset: self.report.offset + self.report.at as u64,
                length: 0,
                bytes: excerpt(seen.raw),
                name: seen.sequence.name,
                about: part.about,
                detail: (seen.sequence.parts.len() > 1)
                    .then(|| excerpt(&seen.body[part.span.clone()])),
                class: part.class,
                form: part.form.or(seen.sequence.form),
                outcome,
                provider: self.provider(part.class),
                rule: rule.name.clone(),
            };
            // What a cancelled string swallowed may be the screen's text.
            let class = if seen.sequence.sound || !audited { part.class } else { Class::Malformed };
            Note { traced: Traced { class, ..traced }, audited }
        })
    }

    fn provider(&self, class: Class) -> Option<Provider> {
        Some(match (class, self.duties.reports) {
            (Class::TitleStack, _) => self.duties.emulate.title_stack,
            (Class::TitleModes, _) => self.duties.emulate.title_modes,
            (Class::PaletteStack, _) => self.duties.emulate.palette_stack,
            (Class::TitleQuery, Reports::Native) => Provider::Native,
            (Class::TitleQuery, Reports::Off) => Provider::Off,
            (Class::TitleQuery, _) => Provider::Emulate,
            _ => return None,
        })
    }

    /// For a sequence that passes whole. Without verdicts, it is only counted.
    pub(super) fn report_parts(&mut self, seen: Seen<'_>, verdicts: &[RuleId]) {
        self.report.counts.add(Outcome::Pass, 1);
        for (part, &id) in seen.sequence.parts.iter().zip(verdicts) {
            if let Some(note) = self.note(seen, part, self.policy.rules().get(id), Outcome::Pass) {
                self.report.file(note, seen.frame.len as u64);
            }
        }
    }

    pub(super) fn report_part(
        &mut self,
        seen: Seen<'_>,
        part: &Part,
        rule: &Rule,
        outcome: Outcome,
    ) {
        if let Some(note) = self.note(seen, part, rule, outcome) {
            self.report.file(note, seen.frame.len as u64);
        }
        // What does go on is reported when it is followed.
        match part.op {
            _ if matches!(outcome, Outcome::Pass | Outcome::Rewrite) => {}
            Op::Title(op) => self.report_title_stack(op, outcome),
            Op::Palette(PaletteOp::Push(_)) => self.report_colours(Change::Push, &[], outcome),
            Op::Palette(PaletteOp::Pop(_)) => self.report_colours(Change::Pop, &[], outcome),
            Op::Palette(_) => self.report_asked_colours(seen, std::slice::from_ref(part), outcome),
            _ => {}
        }
    }

    /// For a frame that was judged as a whole and not followed.
    pub(super) fn report_unsent(&mut self, seen: Seen<'_>, id: RuleId, outcome: Outcome) {
        if let Some(op) = seen.title_set() {
            let mut asked = String::new();
            self.read_title(seen, op, &mut asked);
            return self.report_title_set(
                seen,
                (id, outcome),
                self.title_for_report(target_of(op)),
                &asked,
                None,
            );
        }
        self.report.counts.add(outcome, 1);
        self.report_part(seen, seen.first(), self.policy.clone().rules().get(id), outcome);
    }

    pub(super) fn title_for_report(&self, target: Target) -> Option<String> {
        self.titles.get(target).filter(|_| self.report.titles).map(|title| title.asked.clone())
    }

    pub(super) fn report_title(
        &mut self,
        change: Change,
        target: Target,
        [old, new, shown]: [Option<String>; 3],
        action: Outcome,
    ) {
        if self.report.titles {
            let shown = shown.filter(|shown| Some(shown) != new.as_ref());
            let depth = self.titles.stack.depth();
            self.report.events.push(Event::Title(TitleEvent {
                change,
                target,
                old,
                new,
                shown,
                depth,
                action,
            }));
        }
    }

    pub(super) fn report_title_set(
        &mut self,
        seen: Seen<'_>,
        (id, outcome): (RuleId, Outcome),
        old: Option<String>,
        asked: &str,
        shown: Option<&str>,
    ) {
        self.report.counts.add(outcome, 1);
        if let Some(mut note) = self.note(seen, seen.first(), self.policy.rules().get(id), outcome)
        {
            let differs =
                seen.body[seen.first().span.clone()] != *shown.unwrap_or(asked).as_bytes();
            note.traced.detail = differs.then(|| excerpt(shown.unwrap_or(asked).as_bytes()));
            self.report.file(note, seen.frame.len as u64);
        }
        if let (Op::Title(op), true) = (seen.first().op, self.report.titles) {
            self.report_title(
                Change::Set,
                target_of(op),
                [old, Some(asked.to_owned()), shown.map(str::to_owned)],
                outcome,
            );
        }
    }

    /// For a push, or for a pop that changed nothing here.
    pub(super) fn report_title_stack(&mut self, op: TitleOp, outcome: Outcome) {
        let (change, target) = match op {
            TitleOp::Push { target, .. } => (Change::Push, target),
            TitleOp::Pop { target, .. } => (Change::Pop, target),
            _ => return,
        };
        let current = self.title_for_report(target);
        self.report_title(change, target, [current.clone(), current, None], outcome);
    }

    pub(super) fn report_title_pop(
        &mut self,
        target: Target,
        old: Option<String>,
        outcome: Outcome,
    ) {
        let shown =
            self.titles.get(target).filter(|_| self.report.titles).map(|title| title.shown.clone());
        self.report_title(
            Change::Pop,
            target,
            [old, self.title_for_report(target), shown],
            outcome,
        );
    }

    pub(super) fn report_colour_sets(&mut self, seen: Seen<'_>) {
        self.report_asked_colours(seen, &seen.sequence.parts, Outcome::Pass);
    }

    fn report_asked_colours(&mut self, seen: Seen<'_>, parts: &[Part], outcome: Outcome) {
        let asked = |part: &Part| match part.op {
            Op::Palette(PaletteOp::Set(slot, _)) => {
                let spelling = seen.body[part.span.clone()].rsplit(|&byte| byte == b';').next()?;
                Some((
                    slot.to_string(),
                    String::from_utf8_lossy(&spelling[..spelling.len().min(LONGEST_EXCERPT)])
                        .into_owned(),
                ))
            }
            Op::Palette(PaletteOp::Reset(slot)) => Some((slot.to_string(), "reset".to_owned())),
            Op::Palette(PaletteOp::ResetIndexed) => {
                Some(("indexed".to_owned(), "reset".to_owned()))
            }
            _ => None,
        };
        if self.report.palette {
            let colours: Vec<(String, String)> =
                parts.iter().filter_map(asked).take(Slot::COUNT).collect();
            if !colours.is_empty() {
                self.report_palette(Change::Set, colours, outcome);
            }
        }
    }

    pub(super) fn report_colours(&mut self, change: Change, slots: &[Slot], outcome: Outcome) {
        let named = |&slot: &Slot| match self.palette.target(slot) {
            Shade::Original => (slot.to_string(), "original".to_owned()),
            Shade::Theme => (slot.to_string(), "reset".to_owned()),
            Shade::Is(colour) => (slot.to_string(), colour.to_string()),
        };
        if self.report.palette {
            self.report_palette(change, slots.iter().map(named).collect(), outcome);
        }
    }

    fn report_palette(&mut self, change: Change, colours: Vec<(String, String)>, action: Outcome) {
        let depth = self.palette.stack.depth();
        self.report.events.push(Event::Palette(PaletteEvent { change, colours, depth, action }));
    }
}
