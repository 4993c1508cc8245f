//! Makes a [`Filter`] of the settler.

use std::time::Instant;

use super::printer::Newline;
use super::settler::Settler;
use crate::engine::filters::{Filter, Flush, Hint, Run};
use crate::engine::rules::Rules;
use crate::stream::Class;

pub(in crate::engine::filters) struct RedrawFilter {
    settler: Settler,
    /// The settler's count of sequences that may be questions, when the last run ended.
    others_seen: u64,
}

impl RedrawFilter {
    pub fn new(rules: &Rules, now: Instant) -> Self {
        let newline = if rules.features.is_live() { Newline::CrLf } else { Newline::Lf };
        let keeps_attributes = rules.always_passes(Class::Sgr);
        let settler = Settler::new(newline, rules.context.charset, keeps_attributes, now);
        Self { settler, others_seen: 0 }
    }
}

impl Filter for RedrawFilter {
    fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Vec<u8>) {
        self.settler.feed(bytes, run.now, out);
    }

    fn end_run(&mut self, run: Run, out: &mut Vec<u8>) {
        let may_hold_question = self.settler.others_seen() != self.others_seen;
        match run.flush {
            Flush::Everything => self.settler.finish(out),
            Flush::Questions if may_hold_question => self.settler.finish(out),
            _ => self.settler.advance(run.now, out),
        }
        self.others_seen = self.settler.others_seen();
    }

    fn deadline(&self) -> Option<Instant> {
        self.settler.deadline()
    }

    fn hint(&mut self, hint: Hint) {
        match hint {
            Hint::HasLineFeeds => self.settler.expect_line_feeds(),
            Hint::Resized(size) => self.settler.resize(size.columns, size.rows),
            Hint::Ended => self.settler.end(),
            _ => {}
        }
    }

    fn take_losses(&mut self) -> Vec<String> {
        std::mem::take(self.settler.losses())
    }
}
