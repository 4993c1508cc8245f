//! Keys and replies on their way to the app.
//!
//! In a wrapped shell, a reply that a job never reads would land at the prompt. So there a reply
//! waits a moment while the job is still reading lines, and could not see it anyway.

use std::time::{Duration, Instant};

use bytes::Buf;

use crate::engine::outbox::Outbox;

/// After this, the job is taken to want its reply as part of a line.
const LONGEST_HOLD: Duration = Duration::from_millis(200);
const LOOK_EVERY: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Hold {
    /// Nobody has looked at the PTY yet.
    Unseen,
    Lines {
        since: Instant,
        next_look: Instant,
    },
    /// The PTY has turned raw. That may be the shell's doing, whose mark we have yet to read.
    Ending(Instant),
}

#[derive(Debug, Default)]
pub(in crate::engine) struct Inbox {
    pub ready: Outbox,
    /// A wrapped shell is running a job.
    pub guards_prompt: bool,
    held: Option<(Vec<u8>, Hold)>,
}

impl Inbox {
    pub fn len(&self) -> usize {
        self.ready.remaining() + self.held.as_ref().map_or(0, |(bytes, _)| bytes.len())
    }

    /// Adds to a piece that `ready.push_staged` ends.
    pub fn stage_keys(&mut self, keys: &[u8]) {
        self.held
            .take_if(|(_, hold)| *hold == Hold::Unseen)
            .into_iter()
            .for_each(|(bytes, _)| self.ready.stage(&bytes));
        self.ready.stage(keys);
    }

    pub fn push_reply(&mut self, reply: &[u8]) {
        match self.guards_prompt && !reply.is_empty() {
            true => self.held.get_or_insert((Vec::new(), Hold::Unseen)).0.extend_from_slice(reply),
            false => self.ready.push_copy(reply),
        }
    }

    pub fn discard_replies(&mut self) {
        self.held = None;
    }

    /// True if that lets a reply go.
    pub fn look(&mut self, reads_lines: impl FnOnce() -> bool, now: Instant) -> bool {
        let is_due = self.deadline().is_none_or(|due| due <= now);
        let Some((_, hold)) = self.held.as_mut().filter(|_| is_due) else { return false };
        *hold = match (*hold, reads_lines()) {
            (Hold::Unseen, true) => Hold::Lines { since: now, next_look: now + LOOK_EVERY },
            (Hold::Unseen, false) => Hold::Ending(now),
            (Hold::Lines { since, .. }, true) if now < since + LONGEST_HOLD => {
                Hold::Lines { since, next_look: now + LOOK_EVERY }
            }
            (Hold::Lines { .. }, _) => Hold::Ending(now + LOOK_EVERY),
            (ending, _) => ending,
        };
        self.keep_time(now);
        self.held.is_none()
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.held.as_ref()?.1 {
            Hold::Unseen => None,
            Hold::Lines { next_look: time, .. } | Hold::Ending(time) => Some(time),
        }
    }

    pub fn keep_time(&mut self, now: Instant) {
        if let Some((bytes, _)) =
            self.held.take_if(|(_, hold)| matches!(hold, Hold::Ending(time) if *time <= now))
        {
            self.ready.push_copy(&bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holding(now: Instant, reads_lines: bool) -> Inbox {
        let mut inbox = Inbox { guards_prompt: true, ..Inbox::default() };
        inbox.push_reply(b"reply");
        inbox.look(|| reads_lines, now);
        inbox
    }

    #[test]
    fn a_job_that_reads_keys_gets_its_reply_at_once() {
        assert_eq!(Outbox::take(&mut holding(Instant::now(), false).ready), b"reply");
    }

    #[test]
    fn a_job_that_reads_lines_gets_keys_at_once_and_its_reply_in_the_end() {
        let start = Instant::now();
        let mut inbox = holding(start, true);
        inbox.stage_keys(b"key ");
        while let Some(now) = inbox.deadline() {
            assert!(now <= start + LONGEST_HOLD + LOOK_EVERY);
            inbox.look(|| true, now);
        }
        assert_eq!(Outbox::take(&mut inbox.ready), b"key reply");
    }
}
