//! Keys and replies, in the order in which the app is to read them.

use std::time::Instant;

use bytes::Buf;

use crate::engine::filters::{Chain, Hint, Run, key_filters};
use crate::engine::outbox::Outbox;
use crate::engine::rules::Rules;
use crate::engine::terminal::AppReplies;
use crate::stream::TextEncoding;

pub(super) struct InputQueue {
    outbox: Outbox,
    key_filters: Chain,
    /// For the titles in replies, if text is converted.
    app_encoding: Option<TextEncoding>,
}

impl InputQueue {
    pub fn new(rules: &Rules) -> Self {
        let app_encoding = rules.encodings.as_ref().map(|encodings| encodings.app.clone());
        Self { outbox: Outbox::default(), key_filters: key_filters(rules), app_encoding }
    }

    pub fn len(&self) -> usize {
        self.outbox.remaining()
    }

    /// Every key passes here, and no reply does.
    pub fn push_keys(&mut self, keys: &[u8], replies: &mut AppReplies, run: Run) {
        replies.release_unchecked();
        self.collect(replies);
        self.key_filters.feed(keys, run, &mut self.outbox);
        self.key_filters.end_run(run, &mut self.outbox);
    }

    pub fn hint(&mut self, hint: Hint) {
        self.key_filters.hint(hint);
    }

    /// When keys that a filter has kept are due.
    pub fn deadline(&self) -> Option<Instant> {
        self.key_filters.deadline()
    }

    pub fn tick(&mut self, replies: &mut AppReplies, run: Run) {
        if self.deadline().is_some_and(|due| due <= run.now) {
            self.push_keys(&[], replies, run);
        }
    }

    /// Adds the replies that are ready, and gives all that waits.
    pub fn collect(&mut self, replies: &mut AppReplies) -> &mut Outbox {
        let mut ready = replies.take_ready();
        if let Some(encoding) = &self.app_encoding {
            for chunk in std::mem::take(&mut ready).utf8_chunks() {
                encoding.encode_text(chunk.valid(), &mut ready);
                ready.extend_from_slice(chunk.invalid());
            }
        }
        self.outbox.push(ready.into());
        &mut self.outbox
    }
}
