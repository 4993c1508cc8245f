//! Plans the output: runs of the input that pass, with our own bytes between them.

use std::ops::Range;

use bytes::BytesMut;

use crate::engine::outbox::Outbox;

/// A shorter run is copied, which costs less than a separate slice in the write.
const WORTH_A_PIECE: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Plan {
    /// Our own bytes. They go out after all that has passed so far.
    pub out: Vec<u8>,
    /// The input up to here has gone out already, though it is still held.
    pub released: usize,
    /// Each run, and how much of `out` comes before it.
    runs: Vec<(Range<usize>, usize)>,
}

impl Plan {
    #[inline]
    pub fn pass(&mut self, run: Range<usize>) {
        let run = run.start.max(self.released)..run.end;
        match self.runs.last_mut() {
            _ if run.is_empty() => {}
            Some((last, own)) if last.end == run.start && *own == self.out.len() => {
                last.end = run.end
            }
            _ => self.runs.push((run, self.out.len())),
        }
    }

    pub fn last_run_ends_at(&self, end: usize) -> bool {
        self.runs.last().is_some_and(|(run, _)| run.end == end)
    }

    /// How many bytes are to go out so far.
    pub fn len(&self) -> usize {
        self.out.len() + self.runs.iter().map(|(run, _)| run.len()).sum::<usize>()
    }

    /// Takes the first `used` bytes off `input`, and carries out the plan.
    pub fn commit(&mut self, input: &mut BytesMut, used: usize, outbox: &mut Outbox) {
        let mut source = input.split_to(used).freeze();
        self.released = self.released.saturating_sub(used);
        if self.out.is_empty() && self.runs == [(0..used, 0)] {
            self.runs.clear();
            return outbox.push(std::mem::take(&mut source));
        }
        let mut sent = 0;
        for (run, own) in self.runs.drain(..) {
            outbox.stage(&self.out[sent..own]);
            sent = own;
            if run.len() < WORTH_A_PIECE {
                outbox.stage(&source[run]);
            } else {
                outbox.push_staged();
                outbox.push(source.slice(run));
            }
        }
        outbox.push_copy(&self.out[sent..]);
        self.out.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_bytes_keep_their_place_and_what_was_released_is_not_sent_twice() {
        let (mut plan, mut outbox) = (Plan { released: 1, ..Plan::default() }, Outbox::default());
        let mut input = BytesMut::from("abcdef");
        plan.pass(0..2);
        plan.out.push(b'-');
        plan.pass(3..5);
        plan.commit(&mut input, 5, &mut outbox);
        assert_eq!((&outbox.take()[..], &input[..]), (&b"b-de"[..], &b"f"[..]));
    }
}
