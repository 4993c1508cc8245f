//! What transforms the output after the rules, and keys before the app reads them. Each [`Filter`]
//! takes bytes and gives bytes, and knows nothing of the others.

mod adapter;
mod chain;
mod colours;
mod line_drawing;
mod redraw;
mod respeller;
mod sequences;
mod text;

use std::time::Instant;

use bytes::Buf;

use self::adapter::{Adapter, KeyTranslator};
pub(super) use self::chain::Chain;
pub(super) use self::colours::{ColourReducer, outcome_of_reducing};
use self::redraw::RedrawFilter;
use self::respeller::Respeller;
pub(super) use self::text::{AppDecoder, Encodings};
use self::text::{KeyTranscoder, TerminalEncoder};
use super::WindowSize;
use super::outbox::Outbox;
use super::rules::Rules;
use crate::emulate::quirks::Capability;
use crate::stream::TextEncoding;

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
    /// For the filters on keys: whether the app has set mode 1.
    ApplicationCursorKeys(bool),
    /// The stream has ended, and all of it has been flushed.
    Ended,
}

/// The filters on keys, in the order in which a key meets them.
pub(super) fn key_filters(rules: &Rules) -> Chain {
    let mut chain = Chain::default();
    if !rules.context.keys.is_empty() {
        chain.push(KeyTranslator::new(rules.context.keys.clone()));
    }
    if let Some(encodings) = &rules.encodings {
        chain.push(KeyTranscoder::new(encodings));
    }
    chain
}

/// The filters on output.
pub(super) struct Filters {
    /// What the rules have let through in this run.
    pub input: Outbox,
    /// Where in the outbox each [`Hint::QuestionEdge`] has fallen.
    pub question_edges: Vec<usize>,
    chain: Chain,
}

impl Filters {
    pub fn new(rules: &Rules, now: Instant) -> Self {
        let mut chain = Chain::default();
        let (sgr, quirks) = (rules.sgr, rules.context.quirks);
        if sgr.reduce() {
            chain.push(ColourReducer::new(sgr));
        }
        chain.push(Respeller::new());
        if rules.policy.settles_redraws() {
            chain.push(RedrawFilter::new(rules, now));
        }
        if let Some(repertoire) = quirks.repertoire {
            chain.push(Adapter::new(quirks, repertoire, rules.context.charset.is_utf8()));
        }
        if let Some(Encodings { terminal, .. }) = &rules.encodings
            && *terminal != TextEncoding::Utf8
        {
            let has_line_drawing =
                quirks.repertoire.is_some_and(|it| it.has(Capability::LineDrawing));
            chain.push(TerminalEncoder::new(terminal.clone(), has_line_drawing));
        }
        Self { input: Outbox::default(), question_edges: Vec::new(), chain }
    }

    pub fn hint(&mut self, hint: Hint) {
        self.chain.hint(hint);
    }

    pub fn take_losses(&mut self) -> impl Iterator<Item = String> {
        self.chain.take_losses()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.chain.deadline()
    }

    /// Moves the input to `out`. Each hint comes with the place in the input where it applies.
    pub fn run(&mut self, hints: Vec<(usize, Hint)>, run: Run, out: &mut Outbox) {
        if hints.is_empty() && !self.chain.is_active() {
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
        self.chain.end_run(run, out);
    }

    fn feed(&mut self, mut count: usize, run: Run, out: &mut Outbox) {
        while count > 0 && self.input.has_remaining() {
            let len = self.input.chunk().len().min(count);
            self.chain.feed(&self.input.chunk()[..len], run, out);
            self.input.advance(len);
            count -= len;
        }
    }
}
