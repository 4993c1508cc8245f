//! Frames that are too doubtful to act on. A restrictive policy takes them out. Any other lets
//! them by untouched, and allows for what a terminal may make of them.

use super::deliver;
use super::enforce::{Effect, Shape};
use super::event::Outcome;
use super::stages::Stages;
use super::title_report::TitleReport;
use crate::stream::{DecodedFrame, Ending, Kind, Lead, Op, TitleOp};

pub(super) const REPLACEMENT_CHARACTER: &str = "\u{fffd}";

/// Spellings this short turn up by chance in any binary data.
fn looks_accidental(decoded: DecodedFrame<'_>) -> bool {
    let frame = decoded.frame;
    let is_number = |field: &[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    let has_short_lead = || {
        frame.kind == Kind::WindowName
            || (frame.kind == Kind::Osc
                && !decoded.body.split(|&byte| byte == b';').next().is_some_and(is_number))
    };
    frame.lead == Lead::StrayC1
        || frame.broken
        || ((!frame.is_canonical() || frame.invalid_text) && has_short_lead())
}

/// For a policy that restricts nothing: whether emulation may change this frame.
pub(super) fn is_actionable(stages: &Stages, frame: DecodedFrame<'_>) -> bool {
    frame.sequence.sound
        && frame.at.is_none_or(|at| stages.link.output.released() <= at)
        && !looks_accidental(frame)
}

/// Sends a frame on as it is.
pub(super) fn let_by(stages: &mut Stages, frame: DecodedFrame<'_>) {
    let is_meant = !looks_accidental(frame);
    let is_open = frame.frame.ending == Ending::Aborted
        && !matches!(frame.frame.kind, Kind::WindowName | Kind::Stray)
        && frame.frame.lead != Lead::StrayC1;
    if let (Some(at), true) = (frame.at, is_open) {
        stages.link.output.leave_open(at + frame.frame.len);
    }
    if let Some(op) = frame.title_set() {
        return let_title_by(stages, frame, op, is_meant);
    }
    let Stages { enforcer, emulator, link, reporter, .. } = stages;
    reporter.count(Outcome::Pass);
    if reporter.is_wanted() {
        for part in frame.parts() {
            reporter.part(frame, part, enforcer.rule(enforcer.verdict(frame, part)), Outcome::Pass);
        }
    }
    if is_meant {
        emulator.report_colour_sets(frame, frame.parts(), Outcome::Pass, reporter);
        for part in frame.parts() {
            match part.op {
                Op::Palette(op) => emulator.palette.catch_up(op, frame.sequence.sound, link),
                Op::Title(op) => emulator.report_title_stack(op, Outcome::Pass, reporter),
                op if frame.sequence.sound => emulator.track(op, link),
                _ => {}
            }
        }
    }
    link.output.forward(frame);
}

fn let_title_by(stages: &mut Stages, frame: DecodedFrame<'_>, op: TitleOp, is_meant: bool) {
    let Stages { enforcer, emulator, link, reporter, .. } = stages;
    let mut asked = String::new();
    let is_readable = emulator.titles.read(frame, op, &mut asked);
    let old = reporter.title_before(&emulator.titles, op.target());
    if is_meant {
        emulator.titles.before_change(frame, op, link);
    }
    link.output.forward(frame);
    let mut shown = asked.clone();
    if let (TitleOp::Set(target), true) = (op, is_meant && is_readable && frame.sequence.sound) {
        if emulator.features.templates {
            enforcer.apply_template(&mut shown);
        }
        emulator.titles.catch_up(frame, target, (&asked, &shown), link);
    }
    let rule = enforcer.verdict_on_title(frame, &asked);
    TitleReport { rule, outcome: Outcome::Pass, old, asked: &asked, shown: Some(&shown) }
        .file(stages, frame);
}

/// Takes out a frame that cannot be passed, whatever its rule says. The rule may still show it.
pub(super) fn refuse(stages: &mut Stages, frame: DecodedFrame<'_>) {
    let part = frame.first();
    let rule = stages.enforcer.verdict(frame, part);
    let ruling = stages.enforcer.rule_on(frame, part, rule, Shape::Malformed);
    match ruling.effect {
        Effect::Nothing => keep_mistaken_text(stages, frame),
        _ => deliver::instead(stages, frame, part, &ruling),
    }
    let Stages { enforcer, emulator, reporter, .. } = stages;
    let Some(op) = frame.title_set() else {
        reporter.count(ruling.outcome);
        reporter.part(frame, part, enforcer.rule(rule), ruling.outcome);
        return emulator.report_withheld(frame, part, ruling.outcome, reporter);
    };
    let mut asked = String::new();
    emulator.titles.read(frame, op, &mut asked);
    let old = reporter.title_before(&emulator.titles, op.target());
    TitleReport { rule, outcome: ruling.outcome, old, asked: &asked, shown: None }
        .file(stages, frame);
}

/// A C1 control that began nothing whole is mostly text in the wrong encoding.
fn keep_mistaken_text(stages: &mut Stages, decoded: DecodedFrame<'_>) {
    let (frame, output) = (decoded.frame, &mut stages.link.output);
    let swallowed_text =
        frame.lead != Lead::SevenBit && frame.kind.is_string() && frame.ending == Ending::Aborted;
    if swallowed_text || (frame.kind == Kind::Stray && frame.lead == Lead::StrayC1) {
        output.text(REPLACEMENT_CHARACTER);
    }
    if swallowed_text {
        output.text(&output.encoder.charset.decode(decoded.body));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::stages::fixture::Bench;
    use crate::stream::decoding;

    #[test]
    fn a_short_lead_counts_only_when_the_rest_is_well_formed() {
        assert!(!decoding("\x1b]lname\x07", looks_accidental));
        assert!(decoding("\x1b]lna\x01me\x07", looks_accidental));
        assert!(!decoding("\x1b]2;na\x01me\x07", looks_accidental));
    }

    #[test]
    fn what_a_c1_control_swallowed_comes_out_as_text() {
        let mut bench = Bench::live("extends = 'ssh'");
        decoding("\u{9d}52;c;?\n", |frame| refuse(&mut bench.stages, frame));
        assert_eq!(bench.sent(), "\u{fffd}52;c;?");
    }
}
