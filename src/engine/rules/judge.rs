//! Gets a ruling on each part of a sound frame, and has it carried out. The parts that go on stay
//! one sequence.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use super::Rules;
use super::deferred::Topic;
use super::enforcer::Enforcer;
use super::ruling::{Effect, Ruling, Shape};
use crate::engine::event::Outcome;
use crate::engine::report::Reporter;
use crate::engine::state::{AppTitle, TerminalState};
use crate::engine::terminal::TerminalPort;
use crate::policy::{Action, RuleId};
use crate::stream::{DecodedFrame, Frame, Layout, Part};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::engine) enum Judged {
    Done,
    /// It passed as it was, as the same bytes always will, with no effect but its parts' ops.
    Plain,
    /// It set a title, and others under the same rule need no closer look: they would be sent as
    /// they are, or else deferred and overwritten.
    Title {
        is_sent: bool,
    },
    /// The terminal has been asked something. Offer the frame again when it has answered.
    NotYet,
}

pub(in crate::engine) struct Judge {
    pub enforcer: Enforcer,
    /// Of the current frame. They are kept so that judging allocates nothing.
    verdicts: Vec<RuleId>,
    title: AppTitle,
}

impl Judge {
    pub fn new(rules: &Arc<Rules>, now: Instant) -> Self {
        Self {
            enforcer: Enforcer::new(rules, now),
            verdicts: Vec::new(),
            title: AppTitle::default(),
        }
    }

    /// `input` is the frame with all that has come after it.
    pub fn frame(
        &mut self,
        frame: DecodedFrame<'_>,
        input: &[u8],
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Judged {
        self.find_rules(frame, state, reporter);
        let rules = self.verdicts.iter().map(|&id| self.enforcer.rules.get(id));
        if !state.is_ready_for(frame, rules, input, port) {
            return Judged::NotYet;
        }
        self.embedded_controls(frame, state, port, reporter);
        self.carry_out(frame, state, port, reporter)
    }

    /// For a frame that cannot wait for the terminal to be asked anything.
    pub fn frame_at_once(
        &mut self,
        frame: DecodedFrame<'_>,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        self.find_rules(frame, state, reporter);
        self.carry_out(frame, state, port, reporter);
    }

    fn find_rules(&mut self, frame: DecodedFrame<'_>, state: &TerminalState, reporter: &Reporter) {
        let rules = &self.enforcer.rules;
        let title = self.title.read(frame, &state.titles, reporter).map(|title| {
            rules.clean_title(&mut title.shown);
            &*title.shown
        });
        self.verdicts.clear();
        self.verdicts.extend(frame.parts().iter().map(|part| rules.verdict(frame, part, title)));
    }

    fn carry_out(
        &mut self,
        frame: DecodedFrame<'_>,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Judged {
        let title = frame.title_set().map(|_| &mut self.title);
        judge_parts(frame, &self.verdicts, title, &mut self.enforcer, state, port, reporter)
    }

    /// A terminal carries out the controls inside a sequence, so they are frames in their own right.
    pub fn embedded_controls(
        &mut self,
        frame: DecodedFrame<'_>,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if !self.enforcer.rules.features.restrictive {
            return;
        }
        let mut controls = frame.frame.embedded_controls(frame.raw).peekable();
        while let Some(byte) = controls.next() {
            if matches!((byte, controls.peek()), (b'\n' | b'\t', _) | (b'\r', Some(b'\n'))) {
                port.writer.copy_text(&[byte]);
            } else if !port.writer.is_full() && !reporter.is_full() {
                self.enforcer.with_decoded(&Frame::control(), &[byte], |enforcer, control| {
                    let id = enforcer.rules.verdict(control, control.first(), None);
                    judge_parts(control, &[id], None, enforcer, state, port, reporter);
                });
            }
        }
    }
}

/// `title` is what the frame sets, if it sets one.
fn judge_parts(
    frame: DecodedFrame<'_>,
    verdicts: &[RuleId],
    mut title: Option<&mut AppTitle>,
    enforcer: &mut Enforcer,
    state: &mut TerminalState,
    port: &mut TerminalPort,
    reporter: &mut Reporter,
) -> Judged {
    let parts = frame.parts().iter().zip(verdicts.iter().copied());
    if title.is_none() && enforcer.passes_whole(frame, verdicts, &port.info) {
        reporter.count(Outcome::Pass);
        parts.for_each(|(part, id)| {
            reporter.part(frame, part, enforcer.rules.get(id), Outcome::Pass)
        });
        enforcer.send(frame, None, state, port, reporter);
        let is_plain = frame.frame.is_canonical()
            && !frame.frame.kind.is_string()
            && verdicts.iter().all(|&id| enforcer.rules.get(id).is_plain_pass());
        return if is_plain { Judged::Plain } else { Judged::Done };
    }
    let (mut kept, mut overall, mut judged) = (KeptParts::default(), Outcome::Pass, Judged::Done);
    for (part, id) in parts {
        let ruling = match title.as_deref_mut() {
            Some(title) => enforcer.rule_on_title(frame, id, title, &state.titles, &port.info),
            None => enforcer.rule_on(frame, part, id, Shape::Whole, &port.info),
        };
        let title = title.as_deref();
        let payload = match &ruling.effect {
            Effect::Keep => Some(Cow::Borrowed(frame.spelling(part))),
            Effect::Change(text) => Some(Cow::Owned(port.writer.encoder.text(text))),
            _ => None,
        };
        match (payload, title, ruling.deferred_by) {
            (None, ..) if ruling.effect == Effect::Nothing => port.writer.swallow(frame),
            (Some(_), Some(title), rate) => {
                match rate {
                    None => enforcer.send(frame, Some(title), state, port, reporter),
                    Some(rate) => enforcer.defer_title(frame, title, rate, state, port, reporter),
                }
                judged = title_skip(frame, &ruling, enforcer, state, reporter);
            }
            (Some(payload), None, None) => kept.add(&payload),
            // The earlier parts go first, or they would seem to overwrite this one.
            (Some(payload), None, Some(rate)) => {
                kept.send(frame, part, enforcer, state, port, reporter);
                let bytes = port.writer.encoder.respelt(frame, part, &payload);
                enforcer.defer(&bytes, Topic::of(frame, part), rate, state, port, reporter);
            }
            (None, ..) => {
                kept.send(frame, part, enforcer, state, port, reporter);
                enforcer.send_instead(frame, part, &ruling, state, port, reporter);
            }
        }
        if frame.sequence.layout == Layout::Positional {
            kept.send(frame, part, enforcer, state, port, reporter);
        }
        let rule = enforcer.rules.get(id);
        state.report_ruling(frame, part, title, rule, ruling.outcome, reporter);
        overall = overall.max(ruling.outcome);
    }
    kept.send(frame, frame.first(), enforcer, state, port, reporter);
    reporter.count(overall);
    judged
}

/// Whether a flood of titles like the one in `frame` can be skipped.
fn title_skip(
    frame: DecodedFrame<'_>,
    ruling: &Ruling,
    enforcer: &Enforcer,
    state: &TerminalState,
    reporter: &Reporter,
) -> Judged {
    let rule = enforcer.rules.get(ruling.rule);
    let may_change = rule.rate.is_some()
        || enforcer.rules.features.templates
        || frame.title_set().is_some_and(|op| state.titles.must_split(op.target()));
    match ruling.deferred_by {
        _ if !matches!(rule.action, Action::Pass) => Judged::Done,
        _ if reporter.is_wanted() || state.titles.are_set_in_hex() => Judged::Done,
        Some(_) => Judged::Title { is_sent: false },
        None if may_change => Judged::Done,
        None => Judged::Title { is_sent: true },
    }
}

/// The payloads of parts that go on, joined by `;`.
#[derive(Default)]
struct KeptParts(Option<Vec<u8>>);

impl KeptParts {
    fn add(&mut self, payload: &[u8]) {
        match &mut self.0 {
            Some(joined) => joined.extend(b";".iter().chain(payload)),
            None => self.0 = Some(payload.to_vec()),
        }
    }

    fn send(
        &mut self,
        frame: DecodedFrame<'_>,
        part: &Part,
        enforcer: &mut Enforcer,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if let Some(payload) = self.0.take() {
            let bytes = port.writer.encoder.respelt(frame, part, &payload);
            enforcer.send_own(&bytes, state, port, reporter);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;
    use crate::stream::decoding;

    fn judged(policy: &str, bytes: &str) -> (Judged, String) {
        let mut engine = Engine::with_policy(policy);
        let Engine { rules, state, port, reporter, .. } = &mut engine;
        let mut judge = Judge::new(rules, port.now);
        (
            decoding(bytes, |frame| judge.frame(frame, frame.raw, state, port, reporter)),
            engine.sent(),
        )
    }

    #[test]
    fn the_first_colour_waits_for_the_terminals_own() {
        let (judged, sent) = judged("", "\x1b]11;red\x07");
        assert_eq!(judged, Judged::NotYet);
        assert_eq!(sent, "\x1b]11;?\x07\x1b[c");
    }

    #[test]
    fn only_what_always_passes_is_called_plain() {
        assert_eq!(judged("extends = 'ssh'", "\x1bM").0, Judged::Plain);
        assert_eq!(judged("extends = 'ssh'", "\x1b[5i"), (Judged::Done, String::new()));
    }

    #[test]
    fn the_parts_that_pass_stay_one_sequence() {
        let (_, sent) = judged("extends = 'ssh'", "\x1b[?25;3;7l");
        assert_eq!(sent.rsplit("\x1b[c").next(), Some("\x1b[?25;7l"));
    }
}
