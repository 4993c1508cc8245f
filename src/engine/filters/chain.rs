//! Filters in a row, each of which feeds the next.

use std::time::Instant;

use super::{Filter, Hint, Run};
use crate::engine::earliest;
use crate::engine::outbox::Outbox;

/// A buffer that a flood has made larger than this is shrunk again.
const USUAL_OUTPUT: usize = 1024 * 1024;

/// A filter, with the buffer that it writes to.
type Link = (Box<dyn Filter>, Vec<u8>);

#[derive(Default)]
pub(in crate::engine) struct Chain(Vec<Link>);

impl Chain {
    pub fn push(&mut self, filter: impl Filter + 'static) {
        self.0.push((Box::new(filter), Vec::new()));
    }

    pub fn is_active(&self) -> bool {
        self.0.iter().any(|(filter, _)| filter.is_active())
    }

    pub fn hint(&mut self, hint: Hint) {
        self.0.iter_mut().for_each(|(filter, _)| filter.hint(hint));
    }

    pub fn take_losses(&mut self) -> impl Iterator<Item = String> {
        self.0.iter_mut().flat_map(|(filter, _)| filter.take_losses())
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest(self.0.iter().map(|(filter, _)| filter.deadline()))
    }

    /// What comes of `bytes` is in `out` after [`Self::end_run`].
    pub fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Outbox) {
        feed(&mut self.0, bytes, run, out);
    }

    pub fn end_run(&mut self, run: Run, out: &mut Outbox) {
        let mut links = &mut self.0[..];
        while let [(filter, buffer), rest @ ..] = links {
            filter.end_run(run, buffer);
            feed(rest, buffer, run, out);
            buffer.clear();
            buffer.shrink_to(USUAL_OUTPUT);
            links = rest;
        }
        out.push_staged();
    }
}

fn feed(links: &mut [Link], bytes: &[u8], run: Run, out: &mut Outbox) {
    match links {
        _ if bytes.is_empty() => {}
        [] => out.stage(bytes),
        [(filter, _), rest @ ..] if !filter.is_active() => feed(rest, bytes, run, out),
        [(filter, buffer), rest @ ..] => {
            filter.feed(bytes, run, buffer);
            feed(rest, buffer, run, out);
            buffer.clear();
        }
    }
}
