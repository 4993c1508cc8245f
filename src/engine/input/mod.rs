//! The way from the terminal to the app. The `scanner` takes the replies to our own questions out
//! of what the terminal sends. Keys and the app's own replies then wait in the `queue`.

mod queue;
mod scanner;

use std::time::Instant;

use self::queue::InputQueue;
use self::scanner::Scanner;
use super::outbox::Outbox;
use super::terminal::{AppReplies, Queries};
use crate::stream::Reply;

pub(super) struct Input {
    scanner: Scanner,
    queue: InputQueue,
}

impl Input {
    /// With `offers_copies`, a reply to DA1 is made to say that OSC 52 works.
    pub fn new(offers_copies: bool) -> Self {
        Self { scanner: Scanner::new(offers_copies), queue: InputQueue::default() }
    }

    /// Takes what the terminal has sent. `learn` gets the replies to our own questions.
    pub fn feed(
        &mut self,
        bytes: &[u8],
        queries: &mut Queries,
        now: Instant,
        learn: impl FnMut(Reply),
    ) {
        self.scanner.feed(bytes, queries, &mut self.queue, now, learn);
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.scanner.deadline()
    }

    pub fn tick(&mut self, queries: &mut Queries, now: Instant) {
        self.scanner.tick(&mut queries.replies, &mut self.queue, now);
    }

    /// How many bytes wait for the app to read them.
    pub fn unread(&self) -> usize {
        self.queue.len()
    }

    pub fn outbox(&mut self, replies: &mut AppReplies) -> &mut Outbox {
        self.queue.collect(replies)
    }
}
