//! What transforms the stream after the rules. Each [`Filter`] takes bytes and gives bytes, and
//! knows nothing of the others.

mod redraw;
mod respeller;

use std::time::Instant;

use bytes::Buf;

use self::redraw::RedrawFilter;
use self::respeller::Respeller;
use super::outbox::Outbox;
use super::rules::Rules;
use super::{WindowSize, earliest};

/// A buffer that a flood has made larger than this is shrunk again.
const USUAL_OUTPUT: usize = 1024 * 1024;

pub(super) trait Filter: Send {
    /// Appends to `out` what becomes of `bytes`. It may keep some of them for later.
    fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Vec<u8>);

    /// Appends what it has kept and is now due, or that `run.flush` asks for.
    fn end_run(&mut self, _run: Run, _out: &mut Vec<u8>) {}

    /// When something that it has kept is due.
    fn deadline(&self) -> Option<Instant> {
        None
    }

    fn hint(&mut self, _hint: Hint) {}

    /// Messages for the user about text that it has left out since the last call.
    fn take_losses(&mut self) -> Vec<String> {
        Vec::new()
    }

    /// While no filter is active, the stream is not copied.
    fn is_active(&self) -> bool {
        true
    }
}

/// What holds for all the bytes of one run of the engine.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub now: Instant,
    /// A file transfer is running, so nothing is a sequence.
    pub is_binary: bool,
    pub flush: Flush,
}

/// What a filter must not keep past the end of a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flush {
    Nothing,
    /// A reply is owed, so a sequence that has just come may be the question.
    Questions,
    Everything,
}

/// Something that the filters cannot tell from the bytes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Hint {
    /// From here on an indexed colour is to show as `rgb`; or with `None`, as the terminal has it.
    Recolour { index: u8, rgb: Option<[u8; 3]> },
    /// The stream has an LF somewhere.
    HasLineFeeds,
    /// A question of our own starts or ends here.
    QuestionEdge,
    /// The stream is written for a screen of this size.
    Resized(WindowSize),
    /// The stream has ended, and all of it has been flushed.
    Ended,
}

pub(super) struct Filters {
    /// What the rules have let through in this run.
    pub input: Outbox,
    /// Where in the outbox each [`Hint::QuestionEdge`] has fallen.
    pub question_edges: Vec<usize>,
    /// Each filter, with the buffer that it writes to.
    chain: Vec<(Box<dyn Filter>, Vec<u8>)>,
}

impl Filters {
    pub fn new(rules: &Rules, now: Instant) -> Self {
        let mut chain: Vec<Box<dyn Filter>> = vec![Box::new(Respeller::new())];
        if rules.policy.settles_redraws() {
            chain.push(Box::new(RedrawFilter::new(rules, now)));
        }
        let chain = chain.into_iter().map(|filter| (filter, Vec::new())).collect();
        Self { input: Outbox::default(), question_edges: Vec::new(), chain }
    }

    pub fn hint(&mut self, hint: Hint) {
        self.chain.iter_mut().for_each(|(filter, _)| filter.hint(hint));
    }

    pub fn take_losses(&mut self) -> impl Iterator<Item = String> {
        self.chain.iter_mut().flat_map(|(filter, _)| filter.take_losses())
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest(self.chain.iter().map(|(filter, _)| filter.deadline()))
    }

    /// Moves the input to `out`. Each hint comes with the place in the input where it applies.
    pub fn run(&mut self, hints: Vec<(usize, Hint)>, run: Run, out: &mut Outbox) {
        if hints.is_empty() && self.chain.iter().all(|(filter, _)| !filter.is_active()) {
            return out.append(&mut self.input);
        }
        let mut fed = 0;
        for (place, hint) in hints {
            self.feed(place - fed, run, out);
            if let Hint::QuestionEdge = hint {
                out.push_staged();
                self.question_edges.push(out.remaining());
            }
            self.hint(hint);
            fed = place;
        }
        self.feed(self.input.remaining(), run, out);
        let mut chain = &mut self.chain[..];
        while let [(filter, buffer), rest @ ..] = chain {
            filter.end_run(run, buffer);
            feed_chain(rest, buffer, run, out);
            buffer.clear();
            buffer.shrink_to(USUAL_OUTPUT);
            chain = rest;
        }
        out.push_staged();
    }

    fn feed(&mut self, mut count: usize, run: Run, out: &mut Outbox) {
        while count > 0 && self.input.has_remaining() {
            let len = self.input.chunk().len().min(count);
            feed_chain(&mut self.chain, &self.input.chunk()[..len], run, out);
            self.input.advance(len);
            count -= len;
        }
    }
}

fn feed_chain(chain: &mut [(Box<dyn Filter>, Vec<u8>)], bytes: &[u8], run: Run, out: &mut Outbox) {
    match chain {
        _ if bytes.is_empty() => {}
        [] => out.stage(bytes),
        [(filter, _), rest @ ..] if !filter.is_active() => feed_chain(rest, bytes, run, out),
        [(filter, buffer), rest @ ..] => {
            filter.feed(bytes, run, buffer);
            feed_chain(rest, buffer, run, out);
            buffer.clear();
        }
    }
}
