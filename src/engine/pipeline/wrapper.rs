//! Passthrough wrappers. Their contents are meant for another terminal, so they are judged and
//! audited, by an engine of their own, but never emulated.

use super::{Done, Phase, Pipeline, Role, Seen};
use crate::audit::{Event, Outcome};
use crate::engine::Engine;
use crate::policy::Action;
use crate::stream::ascii::{ESC, ST};
use crate::stream::{Kind, Wrapper};

/// Wrappers within wrappers, for nested multiplexers.
const DEPTH_LIMIT: usize = 3;
/// Of the contents after the rules, which can make them longer.
const CONTENTS_LIMIT: usize = 2 * 1024 * 1024;

pub(super) struct Unwrapping {
    engine: Engine,
    /// Whether the engine is partway through the wrapper at the front of the input.
    busy: bool,
    contents: Vec<u8>,
    judged: Vec<u8>,
}

impl Pipeline {
    pub(super) fn unwrap(&mut self, seen: Seen<'_>, wrapper: Wrapper) -> Done {
        let depth = match self.role {
            Role::RulesOnly { depth } => depth + 1,
            _ => 1,
        };
        let policy = self.policy.clone();
        let id = self.verdict(seen, seen.first());
        let rule = policy.rules().get(id);
        let opened = depth <= DEPTH_LIMIT && (self.restrictive || self.report.is_wanted());
        let relayed = matches!(rule.action, Action::Pass) && seen.sequence.sound;
        if opened && !self.judge_contents(seen, wrapper, depth, self.restrictive && !relayed) {
            return Done::NotYet;
        }
        let outcome = match &self.unwrapping {
            _ if !self.restrictive => {
                self.let_by(seen);
                return Done::Used(seen.frame.len);
            }
            Some(inner)
                if opened && relayed && (1..CONTENTS_LIMIT).contains(&inner.judged.len()) =>
            {
                let outcome =
                    if inner.judged == inner.contents { Outcome::Pass } else { Outcome::Rewrite };
                let admitted = self.throttle.admit(id, rule.rate, self.now);
                if admitted {
                    wrap(
                        wrapper,
                        &inner.judged,
                        self.context.quirks.longest_wrapper,
                        &mut self.writer.out,
                    );
                }
                if admitted { outcome } else { Outcome::Drop }
            }
            _ => self.substitute(seen, seen.first(), (id, rule), b""),
        };
        self.report_unsent(seen, id, outcome);
        Done::Used(seen.frame.len)
    }

    /// False if it stopped early because too much is waiting to be reported.
    fn judge_contents(
        &mut self,
        seen: Seen<'_>,
        wrapper: Wrapper,
        depth: usize,
        withheld: bool,
    ) -> bool {
        let inner = self.unwrapping.get_or_insert_with(|| {
            let engine = Engine::with_role(
                self.policy.clone(),
                self.context.clone(),
                Role::RulesOnly { depth },
                self.now,
            );
            Box::new(Unwrapping { engine, busy: false, contents: Vec::new(), judged: Vec::new() })
        });
        if !std::mem::replace(&mut inner.busy, true) {
            inner.contents.clear();
            inner.judged.clear();
            wrapper.unwrap(seen.body, &mut inner.contents);
            if self.report.traced.is_some() {
                inner.engine.trace();
            }
            inner.engine.pipeline.phase = Phase::Running;
            inner.engine.app_buffer().extend_from_slice(&inner.contents);
            inner.engine.pipeline.begin_leaving(true);
        }
        while !inner.engine.is_settled() {
            if self.report.is_full() {
                return false;
            }
            inner.engine.advance(self.now);
            let bytes = inner.engine.to_terminal().take();
            if inner.judged.len() < CONTENTS_LIMIT {
                inner.judged.extend(bytes);
            }
            let as_it_went = |event: Event| {
                if withheld { event.with_action(Outcome::Drop) } else { event }
            };
            self.report.events.extend(inner.engine.events().map(as_it_went));
            inner.engine.traced().for_each(|traced| self.report.adopt(traced, withheld));
        }
        inner.busy = false;
        true
    }
}

fn wrap(wrapper: Wrapper, contents: &[u8], longest: Option<usize>, out: &mut Vec<u8>) {
    let introducer = Kind::Wrapper(wrapper).introducer();
    if wrapper == Wrapper::Doubled {
        out.extend_from_slice(introducer);
        contents.iter().for_each(|&byte| {
            out.extend(std::iter::repeat_n(byte, if byte == ESC { 2 } else { 1 }))
        });
        return out.extend_from_slice(ST);
    }
    // Text, or an ST of the contents' own, would make this some other DCS.
    if !contents.starts_with(&[ESC])
        || memchr::memmem::find(contents, ST).is_some()
        || contents.contains(&b'\n')
    {
        return;
    }
    for piece in contents.chunks(longest.unwrap_or(usize::MAX)) {
        out.extend(introducer.iter().chain(piece).chain(ST));
    }
}
