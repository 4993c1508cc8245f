//! Feeds the app's output through the fast path, the framer and the full path, and holds what is
//! unfinished.

use std::time::{Duration, Instant};

use bytes::BytesMut;
use tracing::debug;

use super::context::Context;
use super::fast_path::{FastPath, is_cut_short};
use super::full_path::{FullPath, Taken, Unfinished};
use super::outbox::Outbox;
use super::passthrough::InnerStream;
use super::stages::Stages;
use super::transfer::Transfer;
use crate::emulate::{Role, Terminal};
use crate::policy::{Policy, Subject, Zmodem};
use crate::stream::{Class, Framer, Token};

/// After this much silence, a policy that judges nothing lets go of an unfinished sequence.
const PATIENCE: Duration = Duration::from_millis(250);
/// After this much silence inside a string, what comes next may be no part of it.
const PAUSE: Duration = Duration::from_millis(100);
/// How long a restrictive policy waits for the end of a string that seems to hold text.
const CUT_STRING_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Driver {
    pub input: BytesMut,
    pub stages: Stages,
    pub transfer: Transfer,
    /// There is work that needs no more input.
    pub backlog: bool,
    framer: Framer,
    fast_path: FastPath,
    full_path: FullPath,
    /// The token at the front of the input, which the full path was not ready for.
    stalled: Option<Token>,
    /// The input ends in the start of a sequence, which is kept for the fast path.
    is_cut_short: bool,
    /// How much of the input has gone through in this run.
    used: usize,
    /// In this run, the input from here on is not for the driver.
    limit: usize,
    /// How much input was left after the last run, and when it last grew.
    held: usize,
    last_output: Option<Instant>,
    /// The last run ended before its input did, so nobody has read the app's output since.
    was_held_up: bool,
    /// Since when the framer has held text in the string at this place in the stream.
    holds_text: Option<(u64, Instant)>,
    /// The string that the end of the input cut off.
    pub unfinished: Option<Unfinished>,
    /// The policy has nothing to do but relay.
    is_idle: bool,
}

impl Driver {
    pub fn new(policy: Policy, context: Context, role: Role, now: Instant) -> Self {
        let returns_pass =
            policy.rules().always_passes(Subject { class: Class::ControlReturn, forms: [None; 2] });
        // A restrictive policy sends a terminator itself, so it need not know the terminal.
        let framer = Framer::new(context.charset)
            .with_lone_returns(!returns_pass)
            .giving_up_strings(policy.is_restrictive())
            .with_console_palette(policy.is_restrictive() || context.quirks.has_console_palette);
        let fast_path = FastPath::new(&policy, context.charset, returns_pass, context.audited);
        let is_busy = policy.judges() || context.audited;
        let is_guarded =
            policy.is_restrictive() && policy.settings().transfer.zmodem == Zmodem::Guard;
        let stages = Stages::new(policy, context, role, now);
        let full_path = FullPath::new(|outer, role| {
            let enforcer = &outer.enforcer;
            Box::new(Self::new(
                enforcer.policy.clone(),
                enforcer.rewriter.context.clone(),
                role,
                enforcer.now,
            ))
        });
        Self {
            input: BytesMut::new(),
            backlog: full_path.has_due(&stages),
            is_idle: !is_busy
                && stages.features().are_none()
                && !stages.emulator.palette.is_tinted(),
            stages,
            transfer: Transfer::new(is_guarded),
            framer,
            fast_path,
            full_path,
            stalled: None,
            is_cut_short: false,
            used: 0,
            limit: 0,
            held: 0,
            last_output: None,
            was_held_up: false,
            holds_text: None,
            unfinished: None,
        }
    }

    /// Keeps an account of every sequence. A CR that is settled counts as one.
    pub fn trace(&mut self) {
        self.stages.reporter.traced = Some(Vec::new());
        if self.stages.enforcer.policy.settles_redraws() {
            self.framer.frame_lone_returns();
        }
    }

    pub fn sequences_skipped(&self) -> u64 {
        self.fast_path.sequences_passed.unwrap_or(0)
    }

    /// When there is next something to send, even if no more input comes.
    pub fn deadline(&self) -> Option<Instant> {
        let link = &self.stages.link;
        let can_send = link.output.is_between_sequences(0)
            && !link.is_blocked()
            && !self.transfer.is_running();
        let deferred = self.full_path.deferred_until(&self.stages).filter(|_| can_send);
        let is_holding = self.held > link.output.released() && !self.backlog && self.may_let_go();
        let patience = self.last_output.filter(|_| is_holding).map(|last| last + PATIENCE);
        let cut_string =
            self.holds_text.filter(|_| self.is_starved()).map(|(_, since)| since + CUT_STRING_WAIT);
        [deferred, patience, cut_string].into_iter().flatten().min()
    }

    /// A run is this, any number of the calls below, and then [`Self::end_run`].
    pub fn begin_run(&mut self) {
        let now = self.stages.link.now;
        if self.was_held_up {
            self.last_output = self.last_output.map(|_| now);
        }
        if self.has_new_input() {
            let has_paused = self.last_output.replace(now).is_some_and(|last| last + PAUSE <= now);
            if has_paused && self.stalled.is_none() && self.is_starved() {
                self.framer.note_pause();
            }
            self.transfer.keep_time(now);
        }
        (self.backlog, self.limit) = (false, self.input.len());
        self.fast_path.forget_input();
    }

    pub fn end_run(&mut self, outbox: &mut Outbox) {
        let used = std::mem::take(&mut self.used);
        (self.held, self.was_held_up) = (self.input.len() - used, !self.is_starved());
        self.stages.link.output.is_binary = self.transfer.is_running();
        self.stages.link.output.commit(&mut self.input, used, outbox);
    }

    pub fn has_new_input(&self) -> bool {
        self.input.len() > self.held
    }

    pub fn used(&self) -> usize {
        self.used
    }

    pub fn is_between_sequences(&self) -> bool {
        self.stages.link.output.is_between_sequences(self.used)
    }

    pub fn feed_up_to(&mut self, limit: usize) {
        self.limit = limit;
        self.feed(false);
    }

    /// Takes a job mark out.
    pub fn skip_to(&mut self, end: usize) {
        self.used = end;
    }

    /// Whether it stopped only for want of input.
    pub fn is_starved(&self) -> bool {
        !self.backlog && !self.stages.link.is_blocked()
    }

    /// Goes on until the input runs out or the stages cannot take more. With `at_end`, what is
    /// unfinished counts as cut off.
    pub fn feed(&mut self, at_end: bool) {
        let Self { stages, framer, used, .. } = self;
        let input = &self.input[..self.limit];
        if self.is_idle && stages.reporter.traced.is_none() && !stages.bridges.are_on() {
            stages.link.output.pass(*used..input.len());
            return *used = input.len();
        }
        loop {
            let is_between_frames = self.stalled.is_none() && framer.is_between_frames();
            if self.transfer.is_running() && is_between_frames {
                let end = *used + self.transfer.relay(&input[*used..]);
                stages.link.output.pass(std::mem::replace(used, end)..end);
                if self.transfer.is_running() {
                    return;
                }
            }
            if self.transfer.owes_refusal() && stages.link.output.is_between_sequences(*used) {
                self.transfer.say_refusal(&mut stages.link.output);
            }
            if self.full_path.has_due(stages)
                && stages.link.output.is_between_sequences(*used)
                && !stages.link.is_blocked()
            {
                self.full_path.send_due(stages);
            }
            if stages.link.is_blocked() {
                return;
            }
            if stages.is_full() {
                return self.backlog = true;
            }
            let must_see_all = stages.reporter.traced.is_some()
                || self.transfer.is_watching()
                || stages.enforcer.held_by.is_some()
                || stages.enforcer.deferred.holds_bytes();
            if is_between_frames && !must_see_all {
                let end = self.fast_path.skip(input, *used, &mut stages.emulator.modes);
                stages.link.output.pass(std::mem::replace(used, end)..end);
                self.is_cut_short = !at_end && is_cut_short(&input[end..]);
                if self.is_cut_short || end == input.len() {
                    return;
                }
            }
            self.is_cut_short = false;
            framer.utf8_titles = stages.emulator.titles.are_set_in_utf8();
            let Some(token) = self.stalled.take().or_else(|| framer.next(&input[*used..], at_end))
            else {
                return;
            };
            let (raw, is_live) = (&input[*used..*used + token.len()], stages.features().is_live());
            if at_end && stages.features().restrictive {
                self.unfinished =
                    self.full_path.unfinished(stages, &token, *used).or(self.unfinished);
            }
            let taken = if is_live
                && stages.features().restrictive
                && matches!(token, Token::Frame(_))
                && self.transfer.needs(raw)
            {
                stages.link.output.pass(*used..*used + raw.len());
                Taken::Used(raw.len())
            } else {
                self.full_path.take(stages, &token, input, *used)
            };
            let len = match taken {
                Taken::Used(len) => len,
                Taken::Plain(len, op) => {
                    self.fast_path.remember(&input[*used..*used + len], op);
                    len
                }
                Taken::PlainPair(len, changes) => {
                    self.fast_path.remember_pair(&input[*used..*used + len], changes);
                    len
                }
                Taken::Streaming(len) => {
                    framer.stream();
                    len
                }
                Taken::NotYet => {
                    self.stalled = Some(token);
                    continue;
                }
            };
            if is_live {
                self.transfer.app_printed(&input[*used..*used + len], stages.link.now);
            }
            *used += len;
        }
    }

    /// No job mark can come any more, so what looked like the start of one is ordinary output.
    pub fn lift_limit(&mut self) {
        if self.is_starved() {
            self.feed_up_to(self.input.len());
        }
    }

    /// The app's output has stopped, for now or `for_good`. Brings the terminal to a gap between
    /// sequences, and sends what was put off. False if it has to be called again.
    pub fn drain(&mut self, for_good: bool) -> bool {
        if !self.is_starved() {
            return false;
        }
        let is_mid_sequence = self.is_cut_short || !self.framer.is_between_frames();
        if for_good {
            self.feed(true);
        }
        // Closing a sequence cannot wait for the next run, which would not know of it.
        if self.stages.link.is_blocked() || (self.backlog && self.used < self.limit) {
            return false;
        }
        let restores =
            self.stages.features().restores_anything() || self.stages.emulator.palette.is_tinted();
        let output = &mut self.stages.link.output;
        let is_interrupted = if for_good {
            output.is_left_open(self.used)
        } else {
            !output.is_between_sequences(self.used)
        };
        if is_mid_sequence && is_interrupted && restores {
            output.cancel_sequence();
        }
        if output.is_between_sequences(self.used) {
            self.full_path.release(&mut self.stages, true);
            if for_good {
                self.transfer.end();
                self.transfer.say_refusal(&mut self.stages.link.output);
            }
        }
        true
    }

    /// Whether an unfinished sequence may go out before it is known.
    fn may_let_go(&self) -> bool {
        let stages = &self.stages;
        let may_be_bridged = stages.link.output.is_between_sequences(self.used)
            && stages.bridges.may_want(&self.input[self.used..]);
        !stages.enforcer.policy.judges()
            && !stages.link.is_blocked()
            && !self.full_path.is_discarding(stages)
            && !may_be_bridged
    }

    /// Deals with an unfinished sequence that has been held for too long.
    pub fn serve_timers(&mut self) {
        self.let_go_if_due();
        while self.give_up_string_if_due() {
            self.feed(false);
        }
    }

    fn give_up_string_if_due(&mut self) -> bool {
        let (place, now) = (self.stages.link.output.offset(self.used), self.stages.link.now);
        let since = match self.holds_text {
            // A slow sender goes on, and a prompt does not.
            _ if self.framer.is_after_pause() => self.last_output.unwrap_or(now),
            Some((earlier, since)) if earlier == place => since,
            _ => now,
        };
        self.holds_text = self.framer.holds_text().then_some((place, since));
        let is_due = self.is_starved()
            && self.holds_text.take_if(|_| since + CUT_STRING_WAIT <= now).is_some();
        if is_due {
            debug!("gave up a string that was never closed");
            self.framer.give_up();
        }
        is_due
    }

    /// So that no binary protocol stalls.
    fn let_go_if_due(&mut self) {
        if self.used == self.input.len() {
            return;
        }
        let is_silent =
            self.last_output.is_some_and(|last| last + PATIENCE <= self.stages.link.now);
        let has_begun = self.stages.link.output.released() > self.used;
        if (is_silent || has_begun) && !self.backlog && self.may_let_go() {
            let end = if is_silent {
                self.input.len()
            } else {
                self.limit.max(self.stages.link.output.released())
            };
            self.stages.link.output.release(&self.input[..end], self.used);
        }
    }

    fn run_into(&mut self, judged: &mut Vec<u8>, work: impl FnOnce(&mut Self)) {
        let mut outbox = Outbox::default();
        self.begin_run();
        work(self);
        self.end_run(&mut outbox);
        judged.extend(outbox.take());
    }
}

impl InnerStream for Driver {
    fn stages(&mut self) -> &mut Stages {
        &mut self.stages
    }

    fn begin(&mut self, contents: &[u8]) {
        self.input.extend_from_slice(contents);
    }

    fn step(&mut self, judged: &mut Vec<u8>) -> bool {
        self.run_into(judged, |driver| driver.feed(true));
        !self.backlog
    }

    fn release(&mut self, all: bool, judged: &mut Vec<u8>) {
        self.stages.enforcer.held_by = None;
        self.run_into(judged, |driver| driver.full_path.release(&mut driver.stages, all));
    }

    fn deferred_until(&self) -> Option<Instant> {
        self.full_path.deferred_until(&self.stages)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(driver: &mut Driver, bytes: &[u8], now: Instant) -> Vec<u8> {
        let mut sent = Vec::new();
        driver.stages.set_time(now);
        driver.begin(bytes);
        driver.run_into(&mut sent, |driver| {
            driver.feed(false);
            driver.serve_timers();
        });
        sent
    }

    #[test]
    fn only_a_policy_without_rules_lets_go_of_an_unfinished_sequence() {
        for (name, late) in [("default", &b"\x1b[1"[..]), ("ssh", b"")] {
            let now = Instant::now();
            let policy = Policy::parse(format!("extends = '{name}'")).unwrap();
            let mut driver = Driver::new(policy, Context::default(), Role::Live, now);
            assert_eq!(run(&mut driver, b"a\x1b[1", now), b"a");
            assert_eq!(run(&mut driver, b"", now + PATIENCE), late);
        }
    }
}
