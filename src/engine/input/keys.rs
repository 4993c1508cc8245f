//! Takes our own replies out of the terminal's input, without holding up the keys around them.

use std::time::{Duration, Instant};

use super::queries::{Claim, Queries};
use crate::engine::bridge::with_clipboard_feature;
use crate::stream::ascii::ESC;
use crate::stream::{Reply, Scan, scan_reply};

/// How long a prefix is held that is as likely a key as one of our replies.
const KEY_GRACE: Duration = Duration::from_millis(25);

#[derive(Debug, Default)]
pub(in crate::engine) struct Keys {
    /// What may be the start of a reply.
    partial: Vec<u8>,
    /// How much of that the app has been given all the same.
    forwarded: usize,
    held_until: Option<Instant>,
    /// The last thing to come was a reply of ours, and more are due.
    amid_replies: bool,
    /// A reply to DA1 is to say that OSC 52 works.
    pub offers_copies: bool,
}

impl Keys {
    pub fn deadline(&self) -> Option<Instant> {
        self.held_until
    }

    pub fn feed(
        &mut self,
        bytes: &[u8],
        queries: &mut Queries,
        now: Instant,
        mut hear: impl FnMut(Reply),
    ) {
        queries.expire(now);
        if !queries.expects_replies() && self.partial.is_empty() {
            queries.inbox.stage_keys(bytes);
            return queries.inbox.ready.push_staged();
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
                        hear(reply);
                    }
                    (len, claim)
                }
            };
            at += len;
            self.amid_replies = !claim.is_for_the_app() && queries.deadline().is_some();
            if is_reply {
                let reply = &self.partial[at - len..at];
                let extended = self.offers_copies.then(|| with_clipboard_feature(reply)).flatten();
                queries.inbox.push_reply(extended.as_deref().unwrap_or(reply));
            } else if claim.is_for_the_app() {
                self.forward(at, queries);
            }
            self.forwarded = self.forwarded.max(at);
        }
        queries.inbox.ready.push_staged();
        self.partial.drain(..at);
        self.forwarded -= at;
        self.held_until = self.grace(queries).map(|grace| now + grace);
        if self.held_until.is_none() {
            self.let_go(queries);
        }
    }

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

    fn forward(&mut self, end: usize, queries: &mut Queries) {
        if self.forwarded < end {
            queries.inbox.stage_keys(&self.partial[self.forwarded..end]);
            self.forwarded = end;
        }
    }

    fn let_go(&mut self, queries: &mut Queries) {
        self.forward(self.partial.len(), queries);
        queries.inbox.ready.push_staged();
    }

    pub fn let_go_if_due(&mut self, queries: &mut Queries, now: Instant) {
        if self.held_until.take_if(|until| *until <= now).is_some() {
            self.let_go(queries);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_reply_is_taken_out_from_between_keys_wherever_the_reads_fall() {
        let input = b"a\x1b[?62cb";
        for cut in (0..input.len()).filter(|&cut| cut != 2) {
            let (mut queries, now) = (Queries::new(Duration::from_secs(1), true), Instant::now());
            let mut keys = Keys::default();
            queries.we_fenced(now);
            [&input[..cut], &input[cut..]]
                .into_iter()
                .for_each(|read| keys.feed(read, &mut queries, now, |_| {}));
            assert_eq!(queries.inbox.ready.take(), b"ab");
        }
    }

    #[test]
    fn the_escape_key_is_not_held_up() {
        let (mut queries, now) = (Queries::new(Duration::from_secs(1), true), Instant::now());
        queries.we_fenced(now);
        Keys::default().feed(b"\x1b", &mut queries, now, |_| {});
        assert_eq!(queries.inbox.ready.take(), b"\x1b");
    }
}
