//! Takes our own replies out of the terminal's input, without holding up the keys around them.

use std::time::{Duration, Instant};

use super::dialogue::{Claim, Dialogue};
use crate::stream::ascii::ESC;
use crate::stream::{Reply, Scan, scan_reply};

/// How long a prefix is held that is as likely a key as one of our replies.
const KEY_GRACE: Duration = Duration::from_millis(25);

#[derive(Debug, Default)]
pub(super) struct Keys {
    /// What may be the start of a reply.
    partial: Vec<u8>,
    /// How much of that the app has been given all the same.
    forwarded: usize,
    held_until: Option<Instant>,
    /// The last thing to come was a reply of ours, and more are due.
    amid_replies: bool,
}

impl Keys {
    pub fn deadline(&self) -> Option<Instant> {
        self.held_until
    }

    pub fn feed(
        &mut self,
        bytes: &[u8],
        dialogue: &mut Dialogue,
        now: Instant,
        mut hear: impl FnMut(Reply),
    ) {
        dialogue.expire(now);
        if !dialogue.expects_replies() && self.partial.is_empty() {
            return dialogue.to_app.push_copy(bytes);
        }
        self.partial.extend_from_slice(bytes);
        let mut at = 0;
        while at < self.partial.len() {
            let rest = &self.partial[at..];
            let (len, claim) = match scan_reply(rest) {
                _ if !dialogue.expects_replies() => (rest.len(), Claim::App),
                Scan::Partial => break,
                Scan::Keys(len) => (len, Claim::App),
                Scan::Reply(len, reply) => {
                    let claim = dialogue.claim(reply, now);
                    if claim == Claim::Ours {
                        hear(reply);
                    }
                    (len, claim)
                }
            };
            at += len;
            self.amid_replies = claim != Claim::App && dialogue.deadline().is_some();
            if claim == Claim::App {
                self.forward(at, dialogue);
            }
            self.forwarded = self.forwarded.max(at);
        }
        dialogue.to_app.push_staged();
        self.partial.drain(..at);
        self.forwarded -= at;
        self.held_until = self.grace(dialogue).map(|grace| now + grace);
        if self.held_until.is_none() {
            self.let_go(dialogue);
        }
    }

    fn grace(&self, dialogue: &Dialogue) -> Option<Duration> {
        match self.partial[..] {
            _ if !dialogue.expects_our_replies() => None,
            [] | [ESC, b'P' | b'_', ..] => None,
            // It is the Escape key, unless a read has just cut a run of replies here.
            [ESC] => self.amid_replies.then_some(KEY_GRACE),
            [ESC, b'[', b'?', ..] | [ESC, b']', _, _, ..] | [0x80..=0xff, _, _, ..] => {
                Some(dialogue.timeout())
            }
            _ => Some(KEY_GRACE),
        }
    }

    fn forward(&mut self, end: usize, dialogue: &mut Dialogue) {
        if self.forwarded < end {
            dialogue.to_app.stage(&self.partial[self.forwarded..end]);
            self.forwarded = end;
        }
    }

    fn let_go(&mut self, dialogue: &mut Dialogue) {
        self.forward(self.partial.len(), dialogue);
        dialogue.to_app.push_staged();
    }

    pub fn let_go_if_due(&mut self, dialogue: &mut Dialogue, now: Instant) {
        if self.held_until.take_if(|until| *until <= now).is_some() {
            self.let_go(dialogue);
        }
    }
}
