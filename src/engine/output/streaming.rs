//! Strings that are too long to hold. They are passed or dropped as they come.

use std::ops::Range;

use super::malformed;
use crate::engine::event::Outcome;
use crate::engine::report::{PendingReport, Reporter};
use crate::engine::rules::{Effect, Enforcer, Judge, Shape};
use crate::engine::state::TerminalState;
use crate::engine::terminal::{TerminalPort, Writer};
use crate::policy::RuleId;
use crate::stream::{DecodedFrame, Ending, Kind, Lead};

/// The string that is streaming. The writer knows whether it passes.
pub(super) struct LongString {
    kind: Kind,
    pub length: u64,
    /// Reported at the end, when its length is known.
    report: Option<PendingReport>,
}

impl LongString {
    /// Begins to stream if the head settles the verdict, or if it is `full` and no more can be held.
    pub fn begin(
        head: DecodedFrame<'_>,
        full: bool,
        judge: &mut Judge,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Option<Self> {
        let rules = &judge.enforcer.rules;
        let verdict = rules.verdict_on_head(head);
        let is_decided = head.frame.lead == Lead::SevenBit
            && verdict.is_some_and(|id| rules.needs_only_the_head(id));
        if !full && !is_decided {
            return None;
        }
        judge.embedded_controls(head, state, port, reporter);
        let report = if head.title_set().is_some() {
            begin_title(head, judge, state, port, reporter);
            None
        } else {
            begin_payload(head, verdict, &mut judge.enforcer, state, port, reporter)
        };
        Some(Self { kind: head.frame.kind, length: head.frame.len as u64, report })
    }

    /// Takes `run` of the input, and passes it if both it and the string may pass.
    pub fn extend(&mut self, run: Range<usize>, may_pass: bool, writer: &mut Writer) {
        self.length += run.len() as u64;
        if may_pass && writer.is_in_string() {
            writer.pass(run);
        }
    }

    /// `run` is the terminator.
    pub fn end(
        self,
        run: Range<usize>,
        ending: Ending,
        writer: &mut Writer,
        reporter: &mut Reporter,
    ) {
        if let Some(report) = self.report {
            reporter.finish(report, self.length + run.len() as u64);
        }
        if writer.is_in_string() {
            writer.end_string(run, ending, self.kind);
        }
    }
}

/// A long title is cut down to its head, unless nothing would change it anyway.
fn begin_title(
    head: DecodedFrame<'_>,
    judge: &mut Judge,
    state: &mut TerminalState,
    port: &mut TerminalPort,
    reporter: &mut Reporter,
) {
    let features = judge.enforcer.rules.features;
    let is_untouched = !features.templates && !state.titles.are_set_in_hex();
    if !features.restrictive && (is_untouched || !malformed::is_actionable(head, &port.writer)) {
        malformed::pass(head, &judge.enforcer.rules, state, port, reporter);
        port.writer.continue_string();
    } else if port.writer.encoder.can_pass(head) {
        judge.frame_at_once(DecodedFrame { at: None, ..head }, state, port, reporter);
    } else {
        malformed::refuse(head, &mut judge.enforcer, state, port, reporter);
    }
}

/// `verdict` is the rule that the head alone leads to, if it does.
fn begin_payload(
    head: DecodedFrame<'_>,
    verdict: Option<RuleId>,
    enforcer: &mut Enforcer,
    state: &mut TerminalState,
    port: &mut TerminalPort,
    reporter: &mut Reporter,
) -> Option<PendingReport> {
    let part = head.first();
    let id = verdict.unwrap_or_else(|| enforcer.rules.verdict(head, part, None));
    let shape = Shape::Head { decided: verdict.is_some() && port.writer.encoder.can_spell(head) };
    let is_restrictive = enforcer.rules.features.restrictive;
    let ruling = is_restrictive.then(|| enforcer.rule_on(head, part, id, shape, &port.info));
    let outcome = ruling.as_ref().map_or(Outcome::Pass, |ruling| ruling.outcome);
    match ruling {
        Some(ruling) if ruling.effect != Effect::Keep => {
            enforcer.send_instead(head, part, &ruling, state, port, reporter)
        }
        _ => {
            enforcer.make_way(head, state, port, reporter);
            state.begin_string(head, port);
        }
    }
    reporter.count(outcome);
    reporter.begin(head, part, enforcer.rules.get(id), outcome)
}

#[cfg(test)]
mod tests {
    use crate::engine::Engine;

    /// Whether a string that starts so streams after its first 256 bytes, and whether it passes.
    fn begin(policy: &str, start: &str) -> (bool, bool) {
        let mut engine = Engine::with_policy(policy);
        let sent = engine.sent_for(&format!("{start}{}", "A".repeat(300)));
        (engine.app_buffer().is_empty(), !sent.is_empty())
    }

    #[test]
    fn a_string_streams_once_its_head_settles_the_verdict() {
        assert_eq!(begin("", "\x1b]52;c;"), (true, true));
        assert_eq!(begin("extends = 'ssh'", "\x1b]52;c;"), (true, false));
        assert_eq!(begin("extends = 'ssh'", "\x1b]8;;https://"), (false, false));
    }
}
