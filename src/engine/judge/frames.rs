//! Sorts whole frames into the doubtful, the titles and the rest.

use super::parts::{judge_embedded_controls, judge_parts};
use super::titles::{Sequel, TitleJudge};
use crate::engine::enforce::is_reset;
use crate::engine::malformed;
use crate::engine::stages::Stages;
use crate::policy::RuleId;
use crate::stream::{DecodedFrame, Op, PaletteOp, TitleOp};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Judged {
    Done,
    /// It passed as it was, as the same bytes always will, with no effect but its parts' ops.
    Plain,
    /// It set a title.
    Title(Sequel),
    /// The terminal has been asked something. Offer the frame again when it has answered.
    NotYet,
}

#[derive(Default)]
pub(in crate::engine) struct Judge {
    verdicts: Vec<RuleId>,
    titles: TitleJudge,
}

impl Judge {
    pub fn frame(&mut self, stages: &mut Stages, frame: DecodedFrame<'_>) -> Judged {
        if !stages.features().restrictive && !malformed::is_actionable(stages, frame) {
            malformed::let_by(stages, frame);
            return Judged::Done;
        }
        let is_sound = frame.sequence.sound && stages.link.output.encoder.can_spell(frame);
        self.verdicts.clear();
        if is_sound && frame.title_set().is_none() {
            self.verdicts
                .extend(frame.parts().iter().map(|part| stages.enforcer.verdict(frame, part)));
            if !are_colours_known(stages, frame, &self.verdicts) {
                return Judged::NotYet;
            }
        }
        if is_sound && !self.titles.is_ready_for(stages, frame) {
            return Judged::NotYet;
        }
        judge_embedded_controls(stages, frame);
        match frame.title_set() {
            _ if !is_sound => malformed::refuse(stages, frame),
            Some(op) => return Judged::Title(self.title(stages, frame, op)),
            None => {
                if judge_parts(stages, frame, &self.verdicts)
                    && frame.frame.is_canonical()
                    && !frame.frame.kind.is_string()
                    && self.verdicts.iter().all(|&id| stages.enforcer.rule(id).is_plain_pass())
                {
                    return Judged::Plain;
                }
            }
        }
        Judged::Done
    }

    pub fn title(&mut self, stages: &mut Stages, frame: DecodedFrame<'_>, op: TitleOp) -> Sequel {
        self.titles.judge(stages, frame, op)
    }
}

/// Asks the terminal whatever must be known before `frame` changes it. False while it waits.
fn are_colours_known(stages: &mut Stages, frame: DecodedFrame<'_>, verdicts: &[RuleId]) -> bool {
    let (palette, link) = (&mut stages.emulator.palette, &mut stages.link);
    let mut resets = Vec::new();
    for (part, &id) in frame.parts().iter().zip(verdicts) {
        let rule = stages.enforcer.rule(id);
        let is_ready = match part.op {
            Op::Palette(op) if rule.reaches_terminal() => palette.is_ready_for(op, link),
            op if is_reset(op) && rule.reaches_terminal() => palette.is_ready_for_reset(link),
            _ => continue,
        };
        if !is_ready {
            return false;
        }
        if let Op::Palette(op @ (PaletteOp::Reset(_) | PaletteOp::ResetIndexed)) = part.op
            && rule.lets_through()
        {
            resets.push(op);
        }
    }
    resets.is_empty() || palette.try_resets(&resets, link)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::stages::fixture::Bench;
    use crate::stream::decoding;

    fn judged(policy: &str, bytes: &str) -> (Judged, String) {
        let mut bench = Bench::live(policy);
        (decoding(bytes, |frame| Judge::default().frame(&mut bench.stages, frame)), bench.sent())
    }

    #[test]
    fn the_first_colour_waits_for_the_terminals_own() {
        let (judged, sent) = judged("", "\x1b]11;red\x07");
        assert_eq!(judged, Judged::NotYet);
        assert!(sent.ends_with("\x1b]19;?\x07\x1b[c"));
    }

    #[test]
    fn only_what_always_passes_is_called_plain() {
        assert_eq!(judged("extends = 'ssh'", "\x1bM").0, Judged::Plain);
        assert_eq!(judged("extends = 'ssh'", "\x1b[5i"), (Judged::Done, String::new()));
    }

    #[test]
    fn the_parts_that_pass_stay_one_sequence() {
        assert_eq!(
            judged("extends = 'ssh'", "\x1b[?25;3;7l").1.rsplit("\x1b[c").next(),
            Some("\x1b[?25;7l")
        );
    }
}
