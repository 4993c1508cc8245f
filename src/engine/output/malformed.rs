//! Frames that are too doubtful to act on. A restrictive policy takes them out. Any other
//! passes them untouched, and allows for what a terminal may make of them.

use crate::engine::event::Outcome;
use crate::engine::report::Reporter;
use crate::engine::rules::{Effect, Enforcer, Rules, Shape};
use crate::engine::state::{AppTitle, TerminalState};
use crate::engine::terminal::{TerminalPort, Writer};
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
pub(super) fn is_actionable(frame: DecodedFrame<'_>, writer: &Writer) -> bool {
    frame.sequence.sound
        && frame.at.is_none_or(|at| writer.released() <= at)
        && !looks_accidental(frame)
}

/// Sends a frame on as it is.
pub(super) fn pass(
    frame: DecodedFrame<'_>,
    rules: &Rules,
    state: &mut TerminalState,
    port: &mut TerminalPort,
    reporter: &mut Reporter,
) {
    let is_meant = !looks_accidental(frame);
    let is_open = frame.frame.ending == Ending::Aborted
        && !matches!(frame.frame.kind, Kind::WindowName | Kind::Stray)
        && frame.frame.lead != Lead::StrayC1;
    if let (Some(at), true) = (frame.at, is_open) {
        port.writer.leave_open(at + frame.frame.len);
    }
    let mut title = AppTitle::default();
    let mut title = title.read(frame, &state.titles, reporter);
    match title.as_deref_mut() {
        Some(title) if is_meant => pass_title(frame, title, rules, state, port),
        _ => port.writer.forward(frame),
    }
    reporter.count(Outcome::Pass);
    let is_reported = reporter.is_wanted();
    for part in frame.parts().iter().filter(|_| is_reported) {
        let rule = rules.get(rules.verdict(frame, part, title.as_ref().map(|it| &*it.asked)));
        state.report_ruling(frame, part, title.as_deref(), rule, Outcome::Pass, reporter);
    }
    if is_meant {
        state.report_colour_sets(frame, frame.parts(), Outcome::Pass, reporter);
        if let Op::Title(op) = frame.first().op {
            state.report_title_stack(op, Outcome::Pass, reporter);
        }
        state.follow(frame, frame.sequence.sound, port);
    }
}

/// The terminal gets the title as it was spelt, and then a correction if it needs one.
fn pass_title(
    frame: DecodedFrame<'_>,
    title: &mut AppTitle,
    rules: &Rules,
    state: &mut TerminalState,
    port: &mut TerminalPort,
) {
    state.titles.before_change(frame, title.op, port);
    port.writer.forward(frame);
    if let (TitleOp::Set(target), true) = (title.op, !title.is_bad_hex && frame.sequence.sound) {
        rules.apply_template(&mut title.shown, port.info.size);
        title.is_shown = true;
        state.titles.catch_up(frame, target, (&title.asked, &title.shown), port);
    }
}

/// Takes out a frame that cannot be passed, whatever its rule says. The rule may still show it.
pub(super) fn refuse(
    frame: DecodedFrame<'_>,
    enforcer: &mut Enforcer,
    state: &mut TerminalState,
    port: &mut TerminalPort,
    reporter: &mut Reporter,
) {
    let part = frame.first();
    let id = enforcer.rules.verdict(frame, part, None);
    let ruling = enforcer.rule_on(frame, part, id, Shape::Malformed, &port.info);
    match ruling.effect {
        Effect::Nothing => keep_mistaken_text(frame, &mut port.writer),
        _ => enforcer.send_instead(frame, part, &ruling, state, port, reporter),
    }
    let mut title = AppTitle::default();
    let title = title.read(frame, &state.titles, reporter).map(|title| &*title);
    reporter.count(ruling.outcome);
    state.report_ruling(frame, part, title, enforcer.rules.get(id), ruling.outcome, reporter);
}

/// A C1 control that began nothing whole is mostly text in the wrong encoding.
fn keep_mistaken_text(decoded: DecodedFrame<'_>, writer: &mut Writer) {
    let frame = decoded.frame;
    let swallowed_text =
        frame.lead != Lead::SevenBit && frame.kind.is_string() && frame.ending == Ending::Aborted;
    if swallowed_text || (frame.kind == Kind::Stray && frame.lead == Lead::StrayC1) {
        writer.text(REPLACEMENT_CHARACTER);
    }
    if swallowed_text {
        writer.text(&writer.encoder.charset.decode(decoded.body));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;
    use crate::stream::decoding;

    #[test]
    fn a_short_lead_counts_only_when_the_rest_is_well_formed() {
        assert!(!decoding("\x1b]lname\x07", looks_accidental));
        assert!(decoding("\x1b]lna\x01me\x07", looks_accidental));
        assert!(!decoding("\x1b]2;na\x01me\x07", looks_accidental));
    }

    #[test]
    fn what_a_c1_control_swallowed_comes_out_as_text() {
        let sent = Engine::with_policy("extends = 'ssh'").sent_for("\u{9d}52;c;?\n");
        assert_eq!(sent, "\u{fffd}52;c;?\n");
    }
}
