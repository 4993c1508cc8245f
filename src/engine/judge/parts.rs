//! A sequence is judged part by part, and the parts that go on stay one sequence.

use std::borrow::Cow;

use crate::engine::deliver;
use crate::engine::enforce::{Effect, Shape, Topic};
use crate::engine::event::Outcome;
use crate::engine::stages::Stages;
use crate::policy::RuleId;
use crate::stream::{DecodedFrame, Frame, Layout, Part};

/// The payloads of parts that go on, joined by `;`.
#[derive(Default)]
struct Kept(Option<Vec<u8>>);

impl Kept {
    fn add(&mut self, payload: &[u8]) {
        match &mut self.0 {
            Some(joined) => joined.extend(b";".iter().chain(payload)),
            None => self.0 = Some(payload.to_vec()),
        }
    }

    fn send(&mut self, stages: &mut Stages, frame: DecodedFrame<'_>, part: &Part) {
        if let Some(payload) = self.0.take() {
            let bytes = stages.link.output.encoder.respelt(frame, part, &payload);
            deliver::send_own(stages, &bytes);
        }
    }
}

/// True if the frame passed whole.
pub(super) fn judge_parts(
    stages: &mut Stages,
    frame: DecodedFrame<'_>,
    verdicts: &[RuleId],
) -> bool {
    let parts = frame.parts().iter().zip(verdicts.iter().copied());
    if stages.enforcer.passes_whole(frame, verdicts) {
        stages.reporter.count(Outcome::Pass);
        parts.for_each(|(part, id)| {
            stages.reporter.part(frame, part, stages.enforcer.rule(id), Outcome::Pass)
        });
        deliver::send(stages, frame);
        return true;
    }
    let mut kept = Kept::default();
    let mut overall = Outcome::Pass;
    for (part, id) in parts {
        let outcome = judge_part(stages, frame, part, id, &mut kept);
        if frame.sequence.layout == Layout::Positional {
            kept.send(stages, frame, part);
        }
        stages.reporter.part(frame, part, stages.enforcer.rule(id), outcome);
        // What does go on is reported when it is applied.
        if !matches!(outcome, Outcome::Pass | Outcome::Rewrite) {
            stages.emulator.report_withheld(frame, part, outcome, &mut stages.reporter);
        }
        overall = overall.max(outcome);
    }
    kept.send(stages, frame, frame.first());
    stages.reporter.count(overall);
    false
}

fn judge_part(
    stages: &mut Stages,
    frame: DecodedFrame<'_>,
    part: &Part,
    id: RuleId,
    kept: &mut Kept,
) -> Outcome {
    let ruling = stages.enforcer.rule_on(frame, part, id, Shape::Whole);
    let encoder = stages.link.output.encoder;
    let payload = match &ruling.effect {
        Effect::Nothing => return ruling.outcome,
        Effect::Keep => Cow::Borrowed(frame.spelling(part)),
        Effect::Change(text) => Cow::Owned(encoder.text(text)),
        _ => {
            kept.send(stages, frame, part);
            deliver::instead(stages, frame, part, &ruling);
            return ruling.outcome;
        }
    };
    match ruling.put_off {
        None => kept.add(&payload),
        Some(turn) => {
            // The earlier parts go first, or they would seem to overwrite this one.
            kept.send(stages, frame, part);
            deliver::put_off(
                stages,
                &encoder.respelt(frame, part, &payload),
                Topic::of(frame, part),
                turn,
            );
        }
    }
    ruling.outcome
}

/// A terminal carries out the controls inside a sequence, so they are frames in their own right.
pub(in crate::engine) fn judge_embedded_controls(stages: &mut Stages, frame: DecodedFrame<'_>) {
    if !stages.features().restrictive {
        return;
    }
    let mut controls = frame.frame.embedded_controls(frame.raw).peekable();
    while let Some(byte) = controls.next() {
        if matches!((byte, controls.peek()), (b'\n' | b'\t', _) | (b'\r', Some(b'\n'))) {
            stages.link.output.copy_text(&[byte]);
        } else if !stages.is_full() {
            deliver::with_own_frame(stages, &Frame::control(), &[byte], |stages, control| {
                let id = stages.enforcer.verdict(control, control.first());
                judge_parts(stages, control, &[id]);
            });
        }
    }
}
