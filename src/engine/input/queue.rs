//! Keys and replies, in the order in which the app is to read them.

use bytes::Buf;

use crate::engine::outbox::Outbox;
use crate::engine::terminal::AppReplies;

#[derive(Debug, Default)]
pub(super) struct InputQueue(Outbox);

impl InputQueue {
    pub fn len(&self) -> usize {
        self.0.remaining()
    }

    /// Every key passes here, and no reply does.
    pub fn push_keys(&mut self, keys: &[u8], replies: &mut AppReplies) {
        replies.release_unchecked();
        self.collect(replies).push_copy(keys);
    }

    /// Adds the replies that are ready, and gives all that waits.
    pub fn collect(&mut self, replies: &mut AppReplies) -> &mut Outbox {
        self.0.push(replies.take_ready().into());
        &mut self.0
    }
}
