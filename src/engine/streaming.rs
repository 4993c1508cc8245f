//! Strings that are too long to hold. They stream through, or into nothing.

use super::deliver;
use super::enforce::{Effect, Shape};
use super::event::Outcome;
use super::judge::{Judge, judge_embedded_controls};
use super::malformed;
use super::report::Note;
use super::stages::Stages;
use crate::policy::RuleId;
use crate::stream::{DecodedFrame, Ending, Kind, Lead, Op, TitleOp};

/// The string that is streaming. Whether it passes is for the output to know.
pub(super) struct LongString {
    kind: Kind,
    pub length: u64,
    /// Reported at the end, when its length is known.
    note: Option<Note>,
}

impl LongString {
    /// Begins to stream if the head settles the verdict, or if it is `full` and no more can be held.
    pub fn begin(
        stages: &mut Stages,
        judge: &mut Judge,
        head: DecodedFrame<'_>,
        full: bool,
    ) -> Option<Self> {
        let decider = stages.enforcer.verdict_on_head(head);
        let is_known = head.frame.lead == Lead::SevenBit
            && decider.is_some_and(|id| stages.enforcer.needs_only_the_head(id));
        if !full && !is_known {
            return None;
        }
        judge_embedded_controls(stages, head);
        let note = match head.title_set() {
            Some(op) => {
                begin_title(stages, judge, head, op);
                None
            }
            None => begin_payload(stages, head, decider),
        };
        Some(Self { kind: head.frame.kind, length: head.frame.len as u64, note })
    }

    /// Takes `more`, which stands at `at`. Noise is whatever a terminal might not take as payload.
    pub fn go_on(&mut self, stages: &mut Stages, at: usize, more: &[u8], is_noise: bool) {
        let len = more.len();
        self.length += len as u64;
        stages.bridges.go_on(if is_noise { b"" } else { more });
        if stages.link.output.is_in_string() && !(is_noise && stages.features().restrictive) {
            stages.link.output.pass(at..at + len);
        }
    }

    pub fn end(self, stages: &mut Stages, at: usize, len: usize, ending: Ending) {
        stages.bridges.end_string(ending);
        if stages.link.output.is_in_string() {
            stages.link.output.end_string(at..at + len, ending, self.kind);
        }
        if let Some(note) = self.note {
            stages.reporter.file(note, self.length + len as u64);
        }
    }
}

/// Its head stands for the whole title, unless it can go through as it is.
fn begin_title(stages: &mut Stages, judge: &mut Judge, head: DecodedFrame<'_>, op: TitleOp) {
    let features = stages.features();
    let is_untouched = !features.templates && !stages.emulator.titles.are_set_in_hex();
    if !features.restrictive && (is_untouched || !malformed::is_actionable(stages, head)) {
        malformed::let_by(stages, head);
        stages.link.output.continue_string();
    } else if head.sequence.sound && stages.link.output.encoder.can_spell(head) {
        judge.title(stages, DecodedFrame { at: None, ..head }, op);
    } else {
        malformed::refuse(stages, head);
    }
}

fn begin_payload(
    stages: &mut Stages,
    head: DecodedFrame<'_>,
    decider: Option<RuleId>,
) -> Option<Note> {
    let part = head.first();
    let id = decider.unwrap_or_else(|| stages.enforcer.verdict(head, part));
    let decided = decider.is_some() && stages.link.output.encoder.can_spell(head);
    let ruling = stages
        .features()
        .restrictive
        .then(|| stages.enforcer.rule_on(head, part, id, Shape::Head { decided }));
    let outcome = ruling.as_ref().map_or(Outcome::Pass, |ruling| ruling.outcome);
    match ruling {
        Some(ruling) if ruling.effect != Effect::Keep => {
            deliver::instead(stages, head, part, &ruling)
        }
        _ => pass_head(stages, head),
    }
    stages.reporter.count(outcome);
    stages.reporter.note(head, part, stages.enforcer.rule(id), outcome)
}

fn pass_head(stages: &mut Stages, head: DecodedFrame<'_>) {
    deliver::make_way(stages, head);
    let Stages { emulator, bridges, link, .. } = stages;
    if bridges.take(head, link) {
        return;
    }
    link.output.begin_string(head);
    for part in head.parts() {
        match part.op {
            Op::Palette(op) => emulator.palette.catch_up(op, false, link),
            op if head.sequence.sound => emulator.track(op, link),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::stages::fixture::Bench;
    use crate::stream::{Charset, FrameReader, Framer, Token};

    /// Whether a string that starts so streams after its first 256 bytes, and whether it passes.
    fn begin(policy: &str, start: &str) -> (bool, bool) {
        let bytes = format!("{start}{}", "A".repeat(300)).into_bytes();
        let Some(Token::Head { frame, full }) = Framer::new(Charset::Utf8).next(&bytes, false)
        else {
            panic!()
        };
        let (mut bench, mut reader) = (Bench::live(policy), FrameReader::default());
        let head = reader.read(&frame, &bytes, Charset::Utf8, None);
        let string = LongString::begin(&mut bench.stages, &mut Judge::default(), head, full);
        (string.is_some(), bench.stages.link.output.is_in_string())
    }

    #[test]
    fn a_string_streams_once_its_head_settles_the_verdict() {
        assert_eq!(begin("", "\x1b]52;c;"), (true, true));
        assert_eq!(begin("extends = 'ssh'", "\x1b]52;c;"), (true, false));
        assert_eq!(begin("extends = 'ssh'", "\x1b]8;;https://"), (false, false));
    }
}
