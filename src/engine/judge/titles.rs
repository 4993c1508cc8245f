//! A title is judged as text: decoded, cleaned, ruled on, shortened and put through the template.

use crate::emulate::Terminal;
use crate::engine::deliver;
use crate::engine::enforce::{Effect, Ruling, Shape, Topic, Turn};
use crate::engine::event::Outcome;
use crate::engine::fast_path::LONGEST_SKIPPED_TITLE;
use crate::engine::stages::Stages;
use crate::engine::title_report::TitleReport;
use crate::policy::RuleId;
use crate::stream::{DecodedFrame, Op, TitleOp};

/// What would become of plain titles that follow the last one at once, and are overwritten too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Sequel {
    Unknown,
    Passes,
    IsThinned,
}

/// Holds its working space, so that a flood of titles allocates nothing.
#[derive(Default)]
pub(super) struct TitleJudge {
    asked: String,
    shown: String,
}

impl TitleJudge {
    /// Finds out what `frame` needs of the title from before. False while it waits.
    #[inline]
    pub fn is_ready_for(&mut self, stages: &mut Stages, frame: DecodedFrame<'_>) -> bool {
        let Stages { title_lookup, emulator, enforcer, link, .. } = stages;
        let titles = &mut emulator.titles;
        match frame.first().op {
            Op::Title(TitleOp::Pop { .. }) => title_lookup.is_ready_to_go_back(titles, link),
            Op::Title(op) if title_lookup.is_pending(link) && titles.is_changed_by(frame) => {
                titles.read(frame, op, &mut self.shown);
                enforcer.clean_title(&mut self.shown);
                !enforcer.rule(enforcer.verdict_on_title(frame, &self.shown)).reaches_terminal()
                    || title_lookup.is_ready_for_change(titles, link)
            }
            _ => true,
        }
    }

    pub fn judge(&mut self, stages: &mut Stages, frame: DecodedFrame<'_>, op: TitleOp) -> Sequel {
        let is_readable = stages.emulator.titles.read(frame, op, &mut self.asked);
        self.asked.clone_into(&mut self.shown);
        stages.enforcer.clean_title(&mut self.shown);
        let rule = stages.enforcer.verdict_on_title(frame, &self.shown);
        let old = stages.reporter.title_before(&stages.emulator.titles, op.target());
        let (outcome, sequel) = match is_readable {
            true => self.rule_on(stages, frame, op, rule),
            false => (bad_hex(stages, frame), None),
        };
        let shown = sequel.map(|_| &*self.shown);
        TitleReport { rule, outcome, old, asked: &self.asked, shown }.file(stages, frame);
        sequel.unwrap_or(Sequel::Unknown)
    }

    /// The outcome, with a sequel only if the terminal gets `self.shown`, now or later.
    fn rule_on(
        &mut self,
        stages: &mut Stages,
        frame: DecodedFrame<'_>,
        op: TitleOp,
        rule: RuleId,
    ) -> (Outcome, Option<Sequel>) {
        // A rate is there to spare the terminal, and it needs no title that it shows already.
        let is_repeat = || matches!(op, TitleOp::Set(target) if stages.emulator.titles.is_showing(target, &self.asked));
        if stages.enforcer.has_rate(rule) && is_repeat() {
            return (Outcome::Thin, None);
        }
        let ruling = stages.enforcer.rule_on(frame, frame.first(), rule, Shape::Title(&self.shown));
        let sequel = match ruling.effect {
            Effect::Keep => sequel(stages, frame, op, &ruling),
            Effect::Change(text) => {
                self.shown = text;
                Sequel::Unknown
            }
            _ => {
                deliver::instead(stages, frame, frame.first(), &ruling);
                return (ruling.outcome, None);
            }
        };
        stages.enforcer.shorten_title(&mut self.shown);
        let outcome = if self.shown == self.asked { Outcome::Pass } else { Outcome::Rewrite };
        if stages.features().templates {
            stages.enforcer.apply_template(&mut self.shown);
        }
        if let Some(turn) = ruling.put_off {
            self.put_off(stages, frame, op, turn);
            return (Outcome::Thin, Some(sequel));
        }
        deliver::make_way(stages, frame);
        stages.emulator.titles.show(frame, op, (&self.asked, &self.shown), &mut stages.link);
        (outcome, Some(sequel))
    }

    fn put_off(&self, stages: &mut Stages, frame: DecodedFrame<'_>, op: TitleOp, turn: Turn) {
        if let TitleOp::Set(target) = op {
            stages.emulator.titles.put_off(target, (&self.asked, &self.shown));
            return stages.enforcer.defer_topic(Topic::Titles, turn);
        }
        let encoder = stages.link.output.encoder;
        let bytes = encoder.respelt(frame, frame.first(), &encoder.text(&self.shown));
        deliver::put_off(stages, &bytes, Topic::of(frame, frame.first()), turn);
    }
}

fn sequel(stages: &Stages, frame: DecodedFrame<'_>, op: TitleOp, ruling: &Ruling) -> Sequel {
    let Stages { enforcer, emulator, reporter, .. } = stages;
    let are_alike = !reporter.is_wanted()
        && !emulator.titles.are_set_in_hex()
        && enforcer.treats_titles_alike(frame, LONGEST_SKIPPED_TITLE);
    match ruling.put_off {
        _ if !are_alike => Sequel::Unknown,
        Some(_) => Sequel::IsThinned,
        None if enforcer.has_rate(ruling.rule)
            || emulator.features.templates
            || emulator.titles.must_split(op.target()) =>
        {
            Sequel::Unknown
        }
        None => Sequel::Passes,
    }
}

/// A terminal that has the title modes itself can be left to refuse it.
fn bad_hex(stages: &mut Stages, frame: DecodedFrame<'_>) -> Outcome {
    if !stages.features().restrictive && stages.emulator.titles.wire().hex {
        stages.link.forward(frame);
        return Outcome::Pass;
    }
    stages.link.swallow(frame);
    Outcome::Drop
}
