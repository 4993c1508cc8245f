//! Feeds the app's output through the fast path, the framer and the full path, and holds what is
//! unfinished.

use std::sync::Arc;
use std::time::Instant;

use bytes::BytesMut;
use tracing::debug;

use super::fast_path::{FastPath, is_cut_short};
use super::full_path::{FullPath, Handled};
use super::hold::HoldTimer;
use super::transfer::Transfer;
use crate::emulate::Terminal;
use crate::engine::earliest;
use crate::engine::outbox::Outbox;
use crate::engine::report::Reporter;
use crate::engine::rules::Rules;
use crate::engine::state::TerminalState;
use crate::engine::terminal::TerminalPort;
use crate::policy::Zmodem;
use crate::stream::{Class, Framer, Token};

pub(in crate::engine) struct Driver {
    pub input: BytesMut,
    pub transfer: Transfer,
    /// There is work that needs no more input.
    pub backlog: bool,

    pub(super) full_path: FullPath,
    rules: Arc<Rules>,
    framer: Framer,
    fast_path: FastPath,
    timer: HoldTimer,
    /// The token at the front of the input, which the full path was not ready for.
    stalled: Option<Token>,
    /// The input ends in the start of a sequence, which is kept for the fast path.
    is_cut_short: bool,
    /// How much of the input has gone through in this run.
    used: usize,
    /// In this run, the input from here on is not for the driver.
    limit: usize,
    is_at_mark: bool,
    /// The policy has nothing to do but relay.
    only_relays: bool,
}

impl Driver {
    pub fn new(rules: &Arc<Rules>, state: &TerminalState, now: Instant) -> Self {
        let Rules { policy, context, features, .. } = &**rules;
        let returns_pass = rules.always_passes(Class::ControlReturn);
        let settles = rules.makes_a_log() && policy.settles_redraws();
        // An allowlist that guards a screen, as `ssh` does, reads a log just as it reads a session.
        let bell_ends_strings = settles || (rules.makes_a_log() && !features.allowlist);
        // A restrictive policy sends a terminator itself, so it need not know the terminal.
        let framer = Framer::new(context.charset)
            .with_lone_returns(!returns_pass)
            .giving_up_strings(features.restrictive)
            .ending_strings_at_bell(bell_ends_strings)
            .ending_headers_at_text(settles)
            .with_console_palette(features.restrictive || context.quirks.has_console_palette);
        let has_work =
            policy.judges() || context.audited || !features.are_none() || state.palette.is_tinted();
        let guards = features.restrictive && policy.settings().transfer.zmodem == Zmodem::Guard;
        Self {
            input: BytesMut::new(),
            transfer: Transfer::new(guards),
            backlog: state.palette.has_due() || state.title_lookup.has_due(),
            full_path: FullPath::new(rules, now),
            rules: Arc::clone(rules),
            framer,
            fast_path: FastPath::new(policy, context.charset, returns_pass, context.audited),
            timer: HoldTimer::default(),
            stalled: None,
            is_cut_short: false,
            used: 0,
            limit: 0,
            is_at_mark: false,
            only_relays: !has_work,
        }
    }

    /// Makes a frame of each CR that is settled, so that the trace lists it.
    pub fn trace(&mut self) {
        if self.rules.policy.settles_redraws() {
            self.framer.frame_lone_returns();
        }
    }

    pub fn sequences_skipped(&self) -> u64 {
        self.fast_path.sequences_passed.unwrap_or(0)
    }

    /// When there is next something to send, even if no more input comes.
    pub fn deadline(&self, state: &TerminalState, port: &TerminalPort) -> Option<Instant> {
        let can_send = port.writer.is_between_sequences(0)
            && !port.is_blocked()
            && !self.transfer.is_running();
        let is_holding = self.timer.held > port.writer.released() && self.may_release(state, port);
        earliest([
            self.full_path.deferred_until().filter(|_| can_send),
            port.writer.over_budget_until().filter(|_| can_send && state.has_due(port)),
            self.timer.release_time().filter(|_| is_holding),
            self.timer.string_deadline().filter(|_| self.needs_input(port)),
        ])
    }

    /// A run is this, any number of the calls below, and then [`Self::end_run`].
    pub fn begin_run(&mut self, port: &TerminalPort) {
        let has_paused = self.timer.begin_run(self.has_new_input(), port.now);
        if has_paused && self.stalled.is_none() && self.needs_input(port) {
            self.framer.note_pause();
        }
        if self.has_new_input() {
            self.transfer.tick(port.now);
        }
        (self.backlog, self.limit) = (false, self.input.len());
        self.full_path.rates().now = port.now;
        self.fast_path.forget_input();
    }

    pub fn end_run(&mut self, port: &mut TerminalPort, outbox: &mut Outbox) {
        let used = std::mem::take(&mut self.used);
        self.timer.held = self.input.len() - used;
        self.timer.was_blocked = !self.needs_input(port);
        port.writer.commit(&mut self.input, used, outbox);
    }

    pub fn has_new_input(&self) -> bool {
        self.input.len() > self.timer.held
    }

    pub fn used(&self) -> usize {
        self.used
    }

    /// For the rest of this run, the input is taken to end at `limit`. With `is_at_mark`, what
    /// follows is a job mark, which must not be released however long its end takes to come.
    pub fn set_limit(&mut self, limit: usize, is_at_mark: bool) {
        (self.limit, self.is_at_mark) = (limit, is_at_mark);
    }

    /// Whether the output since the last call was plainly binary data.
    pub fn take_saw_binary(&mut self) -> bool {
        self.fast_path.forget_controls();
        std::mem::take(&mut self.full_path.binary_signs).prove_binary()
    }

    /// Takes a job mark out.
    pub fn skip_to(&mut self, end: usize) {
        self.used = end;
    }

    /// Whether it has stopped only for want of input.
    pub fn needs_input(&self, port: &TerminalPort) -> bool {
        !self.backlog && !port.is_blocked()
    }

    /// Goes on until the input runs out, or the terminal or the reporter cannot take more.
    pub fn feed(
        &mut self,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        let start = self.used;
        self.feed_until(false, state, port, reporter);
        state.record_output(&self.input[start..self.used], port.now);
    }

    /// With `at_end`, what is unfinished counts as cut off.
    pub(super) fn feed_until(
        &mut self,
        at_end: bool,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        let Self { framer, fast_path, full_path, transfer, used, .. } = self;
        let (input, features) = (&self.input[..self.limit], self.rules.features);
        if self.only_relays && reporter.traced.is_none() && !state.bridges.are_on() {
            port.writer.pass(*used..input.len());
            return *used = input.len();
        }
        loop {
            let is_between_frames = self.stalled.is_none() && framer.is_between_frames();
            if transfer.is_running() && is_between_frames {
                let end = *used + transfer.relay(&input[*used..]);
                port.writer.pass(std::mem::replace(used, end)..end);
                if transfer.is_running() {
                    return;
                }
            }
            if port.writer.is_between_sequences(*used) {
                transfer.print_refusal(&mut port.writer);
                if full_path.has_due(state, port) && !port.is_blocked() {
                    full_path.send_due(state, port, reporter);
                }
            }
            if port.is_blocked() {
                return;
            }
            if port.writer.is_full() || reporter.is_full() {
                return self.backlog = true;
            }
            let must_see_all = reporter.traced.is_some()
                || transfer.is_watching()
                || full_path.is_concealing()
                || full_path.rates().must_see_all();
            if is_between_frames && !must_see_all {
                let end = fast_path.skip(input, *used, &mut state.modes);
                port.writer.pass(std::mem::replace(used, end)..end);
                self.is_cut_short = !at_end && is_cut_short(&input[end..]);
                if self.is_cut_short || end == input.len() {
                    return;
                }
            }
            self.is_cut_short = false;
            framer.utf8_titles = state.titles.are_set_in_utf8();
            let rest = &input[*used..];
            let Some(token) = self.stalled.take().or_else(|| framer.next(rest, at_end)) else {
                return;
            };
            let raw = &rest[..token.len()];

            let is_in_zmodem_header = features.is_live()
                && features.restrictive
                && matches!(token, Token::Frame(_))
                && transfer.needs(raw);
            let handled = if is_in_zmodem_header {
                port.writer.pass(*used..*used + raw.len());
                Handled::Used(raw.len())
            } else {
                full_path.handle(&token, input, *used, state, port, reporter)
            };
            let len = match handled {
                Handled::Used(len) => len,
                Handled::Plain(op) => {
                    fast_path.remember(raw, op);
                    raw.len()
                }
                Handled::PlainPair(changes) => {
                    fast_path.remember_pair(raw, changes);
                    raw.len()
                }
                Handled::Streaming => {
                    framer.stream();
                    raw.len()
                }
                Handled::NotYet => {
                    self.stalled = Some(token);
                    continue;
                }
            };
            if features.is_live() {
                transfer.app_printed(&rest[..len], port.now);
            }
            *used += len;
        }
    }

    /// No job mark can come any more, so what looked like the start of one is ordinary output.
    pub fn lift_limit(
        &mut self,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if self.needs_input(port) {
            self.limit = self.input.len();
            self.feed(state, port, reporter);
        }
    }

    /// The app's output has stopped, for now or (`is_final`) for ever. Brings the terminal to a gap
    /// between sequences. False if it has to be called again.
    pub fn drain(
        &mut self,
        is_final: bool,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> bool {
        if !self.needs_input(port) {
            return false;
        }
        let is_mid_sequence = self.is_cut_short || !self.framer.is_between_frames();
        if is_final {
            self.feed_until(true, state, port, reporter);
        }
        // A backlog with no input left must not stop us: the next run would not know that a
        // sequence has to be cancelled.
        if port.is_blocked() || (self.backlog && self.used < self.limit) {
            return false;
        }
        let restores = self.rules.features.restores_anything() || state.palette.is_tinted();
        let is_interrupted = match is_final {
            true => port.writer.is_left_open(self.used),
            false => !port.writer.is_between_sequences(self.used),
        };
        if is_mid_sequence && is_interrupted && restores {
            port.writer.cancel_sequence();
        }
        true
    }

    /// After [`Self::drain`]: sends all that was deferred.
    pub fn flush(
        &mut self,
        is_final: bool,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if port.writer.is_between_sequences(self.used) {
            self.full_path.release(true, state, port, reporter);
            if is_final {
                self.transfer.end();
                self.transfer.print_refusal(&mut port.writer);
            }
        }
    }

    /// Whether an unfinished sequence may go out before we know what it is.
    fn may_release(&self, state: &TerminalState, port: &TerminalPort) -> bool {
        let may_be_bridged = port.writer.is_between_sequences(self.used)
            && state.bridges.may_want(&self.input[self.used..]);
        !self.rules.policy.judges()
            && !self.is_at_mark
            && self.needs_input(port)
            && !self.full_path.is_discarding(&port.writer)
            && !may_be_bridged
    }

    /// Deals with an unfinished sequence that has been held for too long.
    pub fn serve_timers(
        &mut self,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        self.release_if_due(state, port);
        while self.has_string_timed_out(port) {
            debug!("gave up a string that was never closed");
            self.timer.watch_string(None, false, port.now);
            self.framer.give_up();
            self.feed(state, port, reporter);
        }
    }

    fn has_string_timed_out(&mut self, port: &TerminalPort) -> bool {
        let offset = self.framer.holds_text().then(|| port.writer.offset(self.used));
        self.timer.watch_string(offset, self.framer.is_after_pause(), port.now);
        self.needs_input(port) && self.timer.string_deadline().is_some_and(|due| due <= port.now)
    }

    /// A binary protocol would stall if bytes that look like the start of a sequence were held.
    fn release_if_due(&mut self, state: &TerminalState, port: &mut TerminalPort) {
        let is_silent = self.timer.release_time().is_some_and(|due| due <= port.now);
        let has_begun = port.writer.released() > self.used;
        if self.used < self.input.len() && (is_silent || has_begun) && self.may_release(state, port)
        {
            let end =
                if is_silent { self.input.len() } else { self.limit.max(port.writer.released()) };
            port.writer.release(&self.input[..end], self.used);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::Engine;
    use crate::engine::output::hold::RELEASE_AFTER;

    #[test]
    fn only_a_policy_without_rules_releases_an_unfinished_sequence() {
        for (name, late) in [("default", "\x1b[1"), ("ssh", "")] {
            let mut engine = Engine::with_policy(&format!("extends = '{name}'"));
            assert_eq!(engine.sent_for("a\x1b[1"), "a");
            engine.advance(engine.port.now + RELEASE_AFTER);
            assert_eq!(engine.sent(), late);
        }
    }
}
