//! Puts the settler between the rules and the terminal.

use std::time::Instant;

use bytes::Buf;

use super::printer::Newline;
use super::settler::Settler;
use crate::emulate::Role;
use crate::engine::outbox::Outbox;
use crate::policy::{Policy, Subject};
use crate::stream::{Charset, Class};

/// Room for more than this, which only a flood of cursor moves needs, is given back.
const USUAL_OUTPUT: usize = 1024 * 1024;

/// What the engine cannot leave waiting in the stage.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Urgent {
    Nothing,
    /// A reply is owed, so a sequence that has just come may be the question.
    Questions,
    Everything,
}

pub(crate) struct RedrawStage {
    /// What the rules have let through.
    pub input: Outbox,
    pub settler: Settler,
    settled: Vec<u8>,
}

impl RedrawStage {
    /// `None` if the policy keeps redraws.
    pub fn new(policy: &Policy, charset: Charset, role: Role, now: Instant) -> Option<Box<Self>> {
        policy.settles_redraws().then(|| {
            let newline = if role == Role::Live { Newline::CrLf } else { Newline::Lf };
            let attributes = Subject { class: Class::Sgr, forms: [None; 2] };
            let settler =
                Settler::new(newline, charset, policy.rules().always_passes(attributes), now);
            Box::new(Self { input: Outbox::default(), settler, settled: Vec::new() })
        })
    }

    pub fn run(&mut self, now: Instant, urgent: Urgent, to_terminal: &mut Outbox) {
        let Self { input, settler, settled } = self;
        let others_before = settler.others_seen();
        while input.has_remaining() {
            settler.feed(input.chunk(), now, settled);
            input.advance(input.chunk().len());
        }
        match urgent {
            Urgent::Everything => settler.finish(settled),
            Urgent::Questions if settler.others_seen() != others_before => settler.finish(settled),
            _ => settler.advance(now, settled),
        }
        to_terminal.push_copy(settled);
        settled.clear();
        settled.shrink_to(USUAL_OUTPUT);
    }
}
