//! tmux's and screen's wrappers. Their contents are meant for another terminal, so they are judged
//! and reported, as a stream of their own that shares our rates, but never emulated.

use std::time::Instant;

use super::deliver;
use super::enforce::{Effect, Ruling, Shape};
use super::event::Outcome;
use super::judge::Judged;
use super::malformed;
use super::stages::Stages;
use crate::emulate::Role;
use crate::stream::{DecodedFrame, Wrapper};

/// Wrappers within wrappers, for nested multiplexers.
const DEPTH_LIMIT: usize = 3;
/// Rules can make contents longer. Past this they go out in several wrappers.
const CONTENTS_LIMIT: usize = 2 * 1024 * 1024;

/// A driver for the stream inside wrappers.
pub(super) trait InnerStream: Send + Sync {
    fn stages(&mut self) -> &mut Stages;
    /// Takes all the contents of one wrapper.
    fn begin(&mut self, contents: &[u8]);
    /// Appends to `judged` until it is done, which gives true, or until it has made a lot.
    fn step(&mut self, judged: &mut Vec<u8>) -> bool;
    /// Appends what a rate has put off long enough; or, with `all`, everything.
    fn release(&mut self, all: bool, judged: &mut Vec<u8>);
    fn deferred_until(&self) -> Option<Instant>;
}

pub(super) type OpenInner = fn(&Stages, Role) -> Box<dyn InnerStream>;

/// Each has a stream of its own, so that what a rate puts off goes out in the right wrapper.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    Relayed(Wrapper),
    /// The wrapper does not pass, and its contents are read only to be reported.
    Withheld,
}

/// The wrapper at the front of the input, while its contents are being judged.
struct OpenWrapper {
    ruling: Option<Ruling>,
    route: Route,
    /// Some of its contents have gone out already.
    is_split: bool,
    /// How many sequences the bridges had taken before it.
    taken_before: u64,
}

pub(super) struct Passthrough {
    open_inner: OpenInner,
    streams: Vec<(Route, Box<dyn InnerStream>)>,
    current: Option<OpenWrapper>,
    contents: Vec<u8>,
    judged: Vec<u8>,
}

impl Passthrough {
    pub fn new(open_inner: OpenInner) -> Self {
        Self {
            open_inner,
            streams: Vec::new(),
            current: None,
            contents: Vec::new(),
            judged: Vec::new(),
        }
    }

    pub fn take(
        &mut self,
        stages: &mut Stages,
        frame: DecodedFrame<'_>,
        wrapper: Wrapper,
    ) -> Judged {
        let depth = match stages.features().role {
            Role::Wrapped { depth, .. } => depth + 1,
            _ => 1,
        };
        let is_read = depth <= DEPTH_LIMIT
            && (stages.features().restrictive
                || stages.reporter.is_wanted()
                || stages.bridges.are_on());
        let mut open = self.current.take().unwrap_or_else(|| {
            let open = rule_on(stages, frame, wrapper);
            if is_read {
                self.begin(stages, frame, &open, Role::Wrapped { wrapper, depth });
            }
            open
        });
        if is_read && !self.judge_contents(stages, &mut open) {
            self.current = Some(open);
            return Judged::NotYet;
        }
        let Some(ruling) = &open.ruling else {
            if stages.bridges.taken != open.taken_before && malformed::is_actionable(stages, frame)
            {
                stages.link.output.swallow(frame);
                send(stages, open.route, &mut self.judged);
            } else {
                self.judged.clear();
                if malformed::is_actionable(stages, frame) {
                    stages.outer.follow_body(wrapper, frame.body, &mut stages.link.output);
                }
                malformed::let_by(stages, frame);
            }
            return Judged::Done;
        };
        let outcome = match open.route {
            Route::Withheld => {
                deliver::instead(stages, frame, frame.first(), ruling);
                ruling.outcome
            }
            _ if ruling.put_off.is_some() => Outcome::Thin,
            _ if self.judged.is_empty() && !open.is_split => Outcome::Drop,
            _ if self.judged == self.contents => Outcome::Pass,
            _ => Outcome::Rewrite,
        };
        send(stages, open.route, &mut self.judged);
        stages.reporter.count(outcome);
        stages.reporter.part(frame, frame.first(), stages.enforcer.rule(ruling.rule), outcome);
        Judged::Done
    }

    fn begin(&mut self, stages: &Stages, frame: DecodedFrame<'_>, open: &OpenWrapper, role: Role) {
        if self.streams.iter().all(|(route, _)| *route != open.route) {
            self.streams.push((open.route, (self.open_inner)(stages, role)));
        }
        self.contents.clear();
        if let Role::Wrapped { wrapper, .. } = role {
            wrapper.unwrap(frame.body, &mut self.contents);
        }
        for (_, inner) in self.streams.iter_mut().filter(|(route, _)| *route == open.route) {
            let put_off = open.ruling.as_ref().and_then(|ruling| ruling.put_off);
            inner.stages().enforcer.held_by = put_off.filter(|_| open.route != Route::Withheld);
            inner.begin(&self.contents);
        }
    }

    /// False if it stopped early because too much is waiting to be written or reported.
    fn judge_contents(&mut self, stages: &mut Stages, open: &mut OpenWrapper) -> bool {
        let Some((route, inner)) = self.streams.iter_mut().find(|(route, _)| *route == open.route)
        else {
            return true;
        };
        while !stages.is_full() {
            if lend(stages, *route, inner.as_mut(), |inner| inner.step(&mut self.judged)) {
                return true;
            }
            if self.judged.len() >= CONTENTS_LIMIT && !inner.stages().link.output.is_in_string() {
                open.is_split = true;
                send(
                    stages,
                    if open.ruling.is_some() { *route } else { Route::Withheld },
                    &mut self.judged,
                );
            }
        }
        false
    }

    /// When something inside a wrapper that a rate has put off is due.
    pub fn deadline(&self) -> Option<Instant> {
        let relayed = self
            .streams
            .iter()
            .filter(|(route, _)| *route != Route::Withheld && self.current.is_none());
        relayed.filter_map(|(_, inner)| inner.deferred_until()).min()
    }

    pub fn release_due(&mut self, stages: &mut Stages, all: bool) {
        if self.deadline().is_some() {
            for (route, inner) in
                self.streams.iter_mut().filter(|(route, _)| *route != Route::Withheld)
            {
                lend(stages, *route, inner.as_mut(), |inner| inner.release(all, &mut self.judged));
                send(stages, *route, &mut self.judged);
            }
        }
    }
}

/// A policy that restricts nothing makes no ruling.
fn rule_on(stages: &mut Stages, frame: DecodedFrame<'_>, wrapper: Wrapper) -> OpenWrapper {
    let ruling = stages.features().restrictive.then(|| {
        let can_spell = stages.link.output.encoder.can_spell(frame);
        let id = stages.enforcer.verdict(frame, frame.first());
        stages.enforcer.rule_on(
            frame,
            frame.first(),
            id,
            if can_spell { Shape::Wrapper } else { Shape::Malformed },
        )
    });
    let is_relayed = ruling.as_ref().is_none_or(|ruling| ruling.effect == Effect::Keep);
    OpenWrapper {
        ruling,
        route: if is_relayed { Route::Relayed(wrapper) } else { Route::Withheld },
        is_split: false,
        taken_before: stages.bridges.taken,
    }
}

/// Runs `work` with our clock, our bridges and our rates' allowances, and takes over what it reports.
fn lend<T>(
    stages: &mut Stages,
    route: Route,
    inner: &mut dyn InnerStream,
    work: impl FnOnce(&mut dyn InnerStream) -> T,
) -> T {
    let swap = |outer: &mut Stages, inner: &mut Stages| {
        std::mem::swap(&mut outer.bridges, &mut inner.bridges);
        if route != Route::Withheld {
            std::mem::swap(&mut outer.enforcer.allowances, &mut inner.enforcer.allowances);
        }
    };
    inner.stages().set_time(stages.link.now);
    if stages.reporter.traced.is_some() {
        inner.stages().reporter.traced.get_or_insert_default();
    }
    stages.bridges.withheld_depth += usize::from(route == Route::Withheld);
    swap(stages, inner.stages());
    let result = work(inner);
    swap(stages, inner.stages());
    stages.bridges.withheld_depth -= usize::from(route == Route::Withheld);
    stages.bridges.hand_over_answers(&mut stages.link);
    stages.reporter.adopt(&mut inner.stages().reporter, route == Route::Withheld);
    result
}

fn send(stages: &mut Stages, route: Route, judged: &mut Vec<u8>) {
    if let (Route::Relayed(wrapper), false) = (route, judged.is_empty()) {
        let longest = stages.enforcer.rewriter.context.quirks.longest_wrapper;
        stages.outer.follow(wrapper, judged, &mut stages.link.output);
        stages.link.output.wrap(wrapper, judged, longest);
    }
    judged.clear();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::stages::fixture::Bench;
    use crate::stream::decoding;

    /// Keeps all of the contents but their bells.
    struct Muffler {
        bench: Bench,
        contents: Vec<u8>,
    }

    impl InnerStream for Muffler {
        fn stages(&mut self) -> &mut Stages {
            &mut self.bench.stages
        }
        fn begin(&mut self, contents: &[u8]) {
            self.contents = contents.to_vec();
        }
        fn step(&mut self, judged: &mut Vec<u8>) -> bool {
            judged.extend(self.contents.drain(..).filter(|&byte| byte != b'\x07'));
            true
        }
        fn release(&mut self, _: bool, _: &mut Vec<u8>) {}
        fn deferred_until(&self) -> Option<Instant> {
            None
        }
    }

    fn sent_when_dropping(class: &str, wrapper: &str) -> String {
        let mut bench = Bench::live(&format!("[[rule]]\nmatch = '{class}'\naction = 'drop'"));
        let mut passthrough = Passthrough::new(|_, _| {
            Box::new(Muffler { bench: Bench::live(""), contents: Vec::new() })
        });
        decoding(wrapper, |frame| {
            let judged = passthrough.take(&mut bench.stages, frame, Wrapper::Doubled);
            assert!(matches!(judged, Judged::Done));
        });
        bench.sent()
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
