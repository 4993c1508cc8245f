//! The way from the terminal to the app. The `scanner` takes the replies to our own questions out
//! of what the terminal sends. Keys then pass their filters, and wait in the `queue` with the app's
//! own replies.

mod queue;
mod scanner;

use std::time::Instant;

use self::queue::InputQueue;
use self::scanner::Scanner;
use super::earliest;
use super::filters::{Hint, Run};
use super::outbox::Outbox;
use super::rules::Rules;
use super::terminal::{AppReplies, Queries};
use crate::stream::Reply;

pub(super) struct Input {
    scanner: Scanner,
    queue: InputQueue,
}

impl Input {
    /// With `offers_copies`, a reply to DA1 is made to say that OSC 52 works.
    pub fn new(rules: &Rules, offers_copies: bool) -> Self {
        Self { scanner: Scanner::new(offers_copies), queue: InputQueue::new(rules) }
    }

    /// Takes what the terminal has sent. `learn` gets the replies to our own questions.
    pub fn feed(
        &mut self,
        bytes: &[u8],
        queries: &mut Queries,
        run: Run,
        learn: impl FnMut(Reply),
    ) {
        self.scanner.feed(bytes, queries, &mut self.queue, run, learn);
    }

    pub fn hint(&mut self, hint: Hint) {
        self.queue.hint(hint);
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.scanner.deadline(), self.queue.deadline()])
    }

    pub fn tick(&mut self, queries: &mut Queries, run: Run) {
        self.scanner.tick(&mut queries.replies, &mut self.queue, run);
        self.queue.tick(&mut queries.replies, run);
    }

    /// How many bytes wait for the app to read them.
    pub fn unread(&self) -> usize {
        self.queue.len()
    }

    pub fn outbox(&mut self, replies: &mut AppReplies) -> &mut Outbox {
        self.queue.collect(replies)
    }
}
