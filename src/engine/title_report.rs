//! Reports a title that the app set, whichever way it took through the engine.

use super::event::{Change, Outcome};
use super::report::TitleChange;
use super::stages::Stages;
use crate::policy::RuleId;
use crate::stream::{DecodedFrame, Target, TitleOp};

pub(super) struct TitleReport<'a> {
    pub rule: RuleId,
    pub outcome: Outcome,
    pub old: Option<String>,
    pub asked: &'a str,
    /// `None` if the terminal does not get it.
    pub shown: Option<&'a str>,
}

impl TitleReport<'_> {
    pub fn file(self, stages: &mut Stages, frame: DecodedFrame<'_>) {
        let Self { rule, outcome, old, asked, shown } = self;
        let reporter = &mut stages.reporter;
        reporter.count(outcome);
        if let Some(note) = reporter.note(frame, frame.first(), stages.enforcer.rule(rule), outcome)
        {
            let meaning = Some(shown.unwrap_or(asked))
                .filter(|text| text.as_bytes() != frame.spelling(frame.first()));
            reporter.file(note.explaining(meaning), frame.frame.len as u64);
        }
        let target = frame.title_set().map_or(Target::Window, TitleOp::target);
        let texts = TitleChange { old, new: Some(asked), shown };
        reporter.title((Change::Set, target), texts, stages.emulator.titles.depth(), outcome);
    }
}
