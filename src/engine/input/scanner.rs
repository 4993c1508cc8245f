//! Takes our own replies out of the terminal's input, without holding up the keys around them.

use std::time::{Duration, Instant};

use super::queue::InputQueue;
use crate::engine::bridge::with_clipboard_feature;
use crate::engine::filters::Run;
use crate::engine::terminal::{AppReplies, Claim, Queries};
use crate::stream::ascii::ESC;
use crate::stream::{Reply, Scan, scan_reply};

/// How long a prefix is held that is as likely a key as one of our replies.
const KEY_GRACE: Duration = Duration::from_millis(25);

#[derive(Debug, Default)]
pub(super) struct Scanner {
    /// What may be the start of a reply.
    partial: Vec<u8>,
    /// How much of that the app has been given all the same.
    forwarded: usize,
    held_until: Option<Instant>,
    /// The last thing to come was a reply of ours, and more are due.
    amid_replies: bool,
    /// A reply to DA1 is to say that OSC 52 works.
    offers_copies: bool,
}

impl Scanner {
    pub fn new(offers_copies: bool) -> Self {
        Self { offers_copies, ..Self::default() }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.held_until
    }

    pub fn feed(
        &mut self,
        bytes: &[u8],
        queries: &mut Queries,
        queue: &mut InputQueue,
        run: Run,
        mut learn: impl FnMut(Reply),
    ) {
        let now = run.now;
        queries.expire(now);
        if !queries.expects_replies() && self.partial.is_empty() {
            return queue.push_keys(bytes, &mut queries.replies, run);
        }
        self.partial.extend_from_slice(bytes);
        let mut at = 0;
        while at < self.partial.len() {
            let rest = &self.partial[at..];
            let mut is_reply = false;
            let (len, claim) = match scan_reply(rest) {
                _ if !queries.expects_replies() => (rest.len(), Claim::Unasked),
                Scan::Partial => break,
                Scan::Keys(len) => (len, Claim::Unasked),
                Scan::Reply(len, reply) => {
                    let claim = queries.claim(reply, now);
                    // Some keys look like replies, so only one that was owed may be held.
                    is_reply = claim == Claim::App && self.forwarded <= at;
                    if claim == Claim::Ours {
                        learn(reply);
                    }
                    (len, claim)
                }
            };
            at += len;
            self.amid_replies = !claim.is_for_the_app() && queries.deadline().is_some();
            if is_reply {
                let reply = &self.partial[at - len..at];
                let extended = self.offers_copies.then(|| with_clipboard_feature(reply)).flatten();
                queries.replies.push(extended.as_deref().unwrap_or(reply));
            } else if claim.is_for_the_app() {
                self.forward(at, &mut queries.replies, queue, run);
            }
            self.forwarded = self.forwarded.max(at);
        }
        self.partial.drain(..at);
        self.forwarded -= at;
        self.held_until = self.grace(queries).map(|grace| now + grace);
        if self.held_until.is_none() {
            self.forward(self.partial.len(), &mut queries.replies, queue, run);
        }
    }

    /// How long what may be the start of a reply is held back from the app.
    fn grace(&self, queries: &Queries) -> Option<Duration> {
        match self.partial[..] {
            _ if !queries.expects_our_replies() => None,
            [] | [ESC, b'P' | b'_', ..] => None,
            // It is the Escape key, unless a read has just cut a run of replies here.
            [ESC] => self.amid_replies.then_some(KEY_GRACE),
            [ESC, b'[', b'?', ..] | [ESC, b']', _, _, ..] | [0x80..=0xff, _, _, ..] => {
                Some(queries.timeout())
            }
            _ => Some(KEY_GRACE),
        }
    }

    fn forward(&mut self, end: usize, replies: &mut AppReplies, queue: &mut InputQueue, run: Run) {
        if self.forwarded < end {
            queue.push_keys(&self.partial[self.forwarded..end], replies, run);
            self.forwarded = end;
        }
    }

    pub fn tick(&mut self, replies: &mut AppReplies, queue: &mut InputQueue, run: Run) {
        if self.held_until.take_if(|until| *until <= run.now).is_some() {
            self.forward(self.partial.len(), replies, queue, run);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::Engine;

    fn keys_behind_a_fence(reads: &[&[u8]]) -> Vec<u8> {
        let mut engine = Engine::with_policy("");
        let now = engine.port.now;
        engine.port.queries.we_fenced(now);
        reads.iter().for_each(|read| engine.terminal_input(read, now));
        engine.to_app().take()
    }

    #[test]
    fn our_reply_is_taken_out_from_between_keys_wherever_the_reads_fall() {
        let input = b"a\x1b[?62cb";
        for cut in (0..input.len()).filter(|&cut| cut != 2) {
            assert_eq!(keys_behind_a_fence(&[&input[..cut], &input[cut..]]), b"ab");
        }
    }

    #[test]
    fn the_escape_key_is_not_held_up() {
        assert_eq!(keys_behind_a_fence(&[b"\x1b"]), b"\x1b");
    }
}
