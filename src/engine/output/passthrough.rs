//! tmux's and screen's wrappers. Their contents are meant for another terminal, so they are judged
//! and reported, as a stream of their own that shares our rates, but never emulated.

use std::mem::swap;
use std::sync::Arc;
use std::time::Instant;

use super::driver::Driver;
use super::malformed;
use crate::emulate::Role;
use crate::engine::earliest;
use crate::engine::event::Outcome;
use crate::engine::filters::ColourReducer;
use crate::engine::outbox::Outbox;
use crate::engine::report::Reporter;
use crate::engine::rules::{Effect, Enforcer, Judged, Rates, Rules, Ruling, Shape};
use crate::engine::state::TerminalState;
use crate::engine::terminal::TerminalPort;
use crate::stream::{DecodedFrame, Wrapper};

/// Wrappers within wrappers, for nested multiplexers.
const DEPTH_LIMIT: usize = 3;
/// Rules can make contents longer. Past this they go out in several wrappers.
const CONTENTS_LIMIT: usize = 2 * 1024 * 1024;

/// Each has a stream of its own, so that what a rate defers goes out in the right wrapper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    Relayed(Wrapper),
    /// The wrapper does not pass, and its contents are read only to be reported.
    Withheld,
}

/// The wrapper at the front of the input, while its contents are being judged.
struct OpenWrapper {
    /// A policy that restricts nothing makes no ruling.
    ruling: Option<Ruling>,
    route: Route,
    /// Some of its contents have gone out already.
    is_split: bool,
    /// How many sequences the bridges had taken before it.
    taken_before: u64,
}

#[derive(Default)]
pub(super) struct Passthrough {
    streams: Vec<InnerStream>,
    current: Option<OpenWrapper>,
    contents: Vec<u8>,
    /// What the rules have left of the contents.
    judged: Vec<u8>,
}

impl Passthrough {
    pub fn handle(
        &mut self,
        frame: DecodedFrame<'_>,
        wrapper: Wrapper,
        enforcer: &mut Enforcer,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Judged {
        let features = enforcer.rules.features;
        let depth = match features.role {
            Role::Wrapped { depth, .. } => depth + 1,
            _ => 1,
        };
        let is_read = depth <= DEPTH_LIMIT
            && (features.restrictive || reporter.is_wanted() || state.bridges.are_on());
        let mut open = self.current.take().unwrap_or_else(|| {
            let open = OpenWrapper::new(frame, wrapper, enforcer, state, port);
            if is_read {
                self.contents.clear();
                wrapper.unwrap(frame.body, &mut self.contents);
                self.begin(&open, Role::Wrapped { wrapper, depth }, &enforcer.rules, port.now);
            }
            open
        });
        if is_read && !self.judge_contents(&mut open, &mut enforcer.rates, state, port, reporter) {
            self.current = Some(open);
            return Judged::NotYet;
        }
        let Some(ruling) = &open.ruling else {
            let is_actionable = malformed::is_actionable(frame, &port.writer);
            if is_actionable && state.bridges.taken != open.taken_before {
                port.writer.swallow(frame);
                send(open.route, &mut self.judged, state, port);
            } else {
                self.judged.clear();
                if is_actionable {
                    state.outer.follow_body(wrapper, frame.body, &mut port.writer);
                }
                malformed::pass(frame, &enforcer.rules, state, port, reporter);
            }
            return Judged::Done;
        };
        let outcome = match open.route {
            Route::Withheld => {
                enforcer.send_instead(frame, frame.first(), ruling, state, port, reporter);
                ruling.outcome
            }
            _ if ruling.deferred_by.is_some() => Outcome::Thin,
            _ if self.judged.is_empty() && !open.is_split => Outcome::Drop,
            _ if self.judged == self.contents => Outcome::Pass,
            _ => Outcome::Rewrite,
        };
        send(open.route, &mut self.judged, state, port);
        reporter.count(outcome);
        reporter.part(frame, frame.first(), enforcer.rules.get(ruling.rule), outcome);
        Judged::Done
    }

    /// Gives the contents to the stream for their route.
    fn begin(&mut self, open: &OpenWrapper, role: Role, rules: &Rules, now: Instant) {
        let place =
            self.streams.iter().position(|it| it.route == open.route).unwrap_or_else(|| {
                self.streams.push(InnerStream::new(open.route, role, rules, now));
                self.streams.len() - 1
            });
        let driver = &mut self.streams[place].driver;
        let deferred_by = open.ruling.as_ref().and_then(|ruling| ruling.deferred_by);
        driver.full_path.rates().held_by = deferred_by.filter(|_| open.route != Route::Withheld);
        driver.input.extend_from_slice(&self.contents);
    }

    /// False if it stopped early because too much is waiting to be written or reported.
    fn judge_contents(
        &mut self,
        open: &mut OpenWrapper,
        rates: &mut Rates,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> bool {
        let Some(inner) = self.streams.iter_mut().find(|it| it.route == open.route) else {
            return true;
        };
        while !port.writer.is_full() && !reporter.is_full() {
            self.judged.extend(inner.run(Step::Feed, rates, state, port, reporter));
            if !inner.driver.backlog {
                return true;
            }
            if self.judged.len() >= CONTENTS_LIMIT && !inner.port.writer.is_in_string() {
                open.is_split = true;
                let route = if open.ruling.is_some() { open.route } else { Route::Withheld };
                send(route, &mut self.judged, state, port);
            }
        }
        false
    }

    /// When something inside a wrapper that a rate has deferred is due.
    pub fn deadline(&self) -> Option<Instant> {
        let relayed = self.streams.iter().filter(|it| it.route != Route::Withheld);
        earliest(relayed.map(|it| it.driver.full_path.deferred_until()))
            .filter(|_| self.current.is_none())
    }

    pub fn release_due(
        &mut self,
        all: bool,
        rates: &mut Rates,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if self.deadline().is_some() {
            for inner in self.streams.iter_mut().filter(|it| it.route != Route::Withheld) {
                let mut released = inner.run(Step::Release { all }, rates, state, port, reporter);
                send(inner.route, &mut released, state, port);
            }
        }
    }
}

impl OpenWrapper {
    fn new(
        frame: DecodedFrame<'_>,
        wrapper: Wrapper,
        enforcer: &mut Enforcer,
        state: &TerminalState,
        port: &TerminalPort,
    ) -> Self {
        let ruling = enforcer.rules.features.restrictive.then(|| {
            let can_spell = port.writer.encoder.can_spell(frame);
            let shape = if can_spell { Shape::Wrapper } else { Shape::Malformed };
            let id = enforcer.rules.verdict(frame, frame.first(), None);
            enforcer.rule_on(frame, frame.first(), id, shape, &port.info)
        });
        let is_relayed = ruling.as_ref().is_none_or(|ruling| ruling.effect == Effect::Keep);
        let route = if is_relayed { Route::Relayed(wrapper) } else { Route::Withheld };
        Self { ruling, route, is_split: false, taken_before: state.bridges.taken }
    }
}

enum Step {
    Feed,
    Release { all: bool },
}

/// A second pipeline, for the contents of the wrappers that take one route.
struct InnerStream {
    route: Route,
    driver: Driver,
    state: TerminalState,
    port: TerminalPort,
    reporter: Reporter,
    /// The filters leave a wrapper's contents alone.
    reducer: Option<ColourReducer>,
}

impl InnerStream {
    fn new(route: Route, role: Role, outer: &Rules, now: Instant) -> Self {
        let rules = Arc::new(Rules::new(outer.policy.clone(), outer.context.clone(), role));
        let state = TerminalState::new(&rules);
        let (port, reporter) = (TerminalPort::new(&rules, now), Reporter::new(&rules));
        let sgr = rules.sgr;
        let reducer = sgr.reduce().then(|| ColourReducer::new(sgr));
        Self { route, driver: Driver::new(&rules, &state, now), state, port, reporter, reducer }
    }

    /// Runs with the clock, the rates and the bridges of the stream around it, and reports to that
    /// stream. Returns its output.
    fn run(
        &mut self,
        step: Step,
        outer_rates: &mut Rates,
        outer_state: &mut TerminalState,
        outer_port: &mut TerminalPort,
        outer_reporter: &mut Reporter,
    ) -> Vec<u8> {
        let Self { driver, state, port, reporter, .. } = self;
        let is_withheld = self.route == Route::Withheld;
        let mut exchange = |driver: &mut Driver, state: &mut TerminalState| {
            swap(&mut outer_state.bridges, &mut state.bridges);
            if !is_withheld {
                swap(&mut outer_rates.allowances, &mut driver.full_path.rates().allowances);
            }
        };
        port.now = outer_port.now;
        reporter.is_withheld = is_withheld || outer_reporter.is_withheld;
        if outer_reporter.traced.is_some() {
            reporter.traced.get_or_insert_default();
        }
        exchange(driver, state);
        state.bridges.withheld_depth += usize::from(is_withheld);
        driver.begin_run(port);
        match step {
            Step::Feed => driver.feed_until(true, state, port, reporter),
            Step::Release { all } => {
                driver.full_path.rates().held_by = None;
                driver.full_path.release(all, state, port, reporter);
            }
        }
        let mut output = Outbox::default();
        driver.end_run(port, &mut output);
        state.bridges.withheld_depth -= usize::from(is_withheld);
        exchange(driver, state);
        outer_state.bridges.send_answers(outer_port);
        outer_reporter.adopt(reporter, is_withheld);
        let Some(reducer) = &mut self.reducer else { return output.take() };
        let mut reduced = Vec::new();
        reducer.reduce(&output.take(), &mut reduced);
        reduced
    }
}

/// Sends `contents` in the route's wrapper, and clears them.
fn send(route: Route, contents: &mut Vec<u8>, state: &mut TerminalState, port: &mut TerminalPort) {
    if let (Route::Relayed(wrapper), false) = (route, contents.is_empty()) {
        state.outer.follow(wrapper, contents, &mut port.writer);
        port.writer.wrap(wrapper, contents, port.info.quirks.longest_wrapper);
    }
    contents.clear();
}

#[cfg(test)]
mod tests {
    use crate::engine::Engine;

    fn sent_when_dropping(class: &str, wrapper: &str) -> String {
        Engine::with_policy(&format!("[[rule]]\nmatch = '{class}'\naction = 'drop'"))
            .sent_for(wrapper)
    }

    #[test]
    fn what_is_left_of_the_contents_is_wrapped_again() {
        let sent = sent_when_dropping("bell", "\x1bPtmux;\x1b\x1b[K\x07\x1b\\");
        assert_eq!(sent, "\x1bPtmux;\x1b\x1b[K\x1b\\");
    }

    #[test]
    fn a_wrapper_that_is_dropped_or_emptied_leaves_nothing() {
        assert_eq!(sent_when_dropping("passthrough", "\x1bPtmux;\x1b\x1b[K\x1b\\"), "");
        assert_eq!(sent_when_dropping("bell", "\x1bPtmux;\x07\x1b\\"), "");
    }
}
