//! Who is owed which reply. A terminal answers in order, so one queue says whose each is.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytes::Buf;
use tracing::debug;

use crate::engine::outbox::Outbox;
use crate::stream::{Reply, ReplyKind, Slot};

/// Past this many unanswered queries, the oldest is forgotten.
const OWED_LIMIT: usize = 2048;
/// Past this many bytes that the app has not read, our own answers are discarded.
pub(in crate::engine) const UNREAD_LIMIT: usize = 64 * 1024;
/// How long after its query a reply is still recognised.
const EXPIRY: Duration = Duration::from_secs(10);

#[derive(Debug, PartialEq, Eq)]
enum Whose {
    App,
    Ours,
    /// Our DA1. These answers of ours go to the app in the place of its reply.
    Fence(Vec<u8>),
}

#[derive(Debug)]
struct Owed {
    kind: ReplyKind,
    whose: Whose,
    asked: Instant,
}

/// What becomes of a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Claim {
    App,
    Ours,
    /// Ours, but it tells us nothing.
    Discard,
}

#[derive(Debug)]
pub(in crate::engine) struct Queries {
    pub to_app: Outbox,
    timeout: Duration,
    owed: VecDeque<Owed>,
    /// Colours whose fence came back first, and when. They may yet be answered.
    overtaken: Vec<(Slot, Claim, Instant)>,
    /// The app sent something that may get a reply of a kind that we do not know.
    unsure: bool,
    /// The bytes in all fences.
    queued_answers: usize,
    fences: usize,
    /// When the terminal will have been silent for too long.
    due: Option<Instant>,
    waiting: bool,
    /// It missed a deadline, and is not waited for again.
    mute: bool,
}

impl Queries {
    pub fn new(timeout: Duration) -> Self {
        Self {
            to_app: Outbox::default(),
            timeout,
            owed: VecDeque::new(),
            overtaken: Vec::new(),
            unsure: false,
            queued_answers: 0,
            fences: 0,
            due: None,
            waiting: false,
            mute: false,
        }
    }

    pub fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Whether the app's output is held back until everything owed has come.
    pub fn is_waiting(&self) -> bool {
        self.waiting
    }

    pub fn is_mute(&self) -> bool {
        self.mute
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.due
    }

    pub fn expects_replies(&self) -> bool {
        !self.owed.is_empty() || !self.overtaken.is_empty()
    }

    pub fn expects_our_replies(&self) -> bool {
        self.fences > 0 || !self.overtaken.is_empty()
    }

    fn owe(&mut self, kind: ReplyKind, whose: Whose, now: Instant) {
        if self.owed.len() == OWED_LIMIT {
            self.retire_first();
        }
        self.owed.push_back(Owed { kind, whose, asked: now });
    }

    fn retire_first(&mut self) -> Option<Claim> {
        let first = self.owed.pop_front()?;
        match (&first.whose, first.kind) {
            (Whose::Fence(answers), _) => {
                self.fences -= 1;
                self.queued_answers -= answers.len();
                self.to_app.push_copy(answers);
            }
            (Whose::Ours, ReplyKind::Colour(slot)) => {
                self.overtaken.push((slot, Claim::Ours, first.asked))
            }
            _ => {}
        }
        Some(if first.whose == Whose::App { Claim::App } else { Claim::Discard })
    }

    pub fn app_asked(&mut self, kind: Option<ReplyKind>, now: Instant) {
        match kind {
            Some(kind) => {
                debug!(?kind, "the app asked the terminal");
                self.owe(kind, Whose::App, now)
            }
            None => self.unsure = true,
        }
    }

    pub fn we_asked(&mut self, kind: ReplyKind, now: Instant) {
        self.overtaken.retain(|(earlier, ..)| kind != ReplyKind::Colour(*earlier));
        self.owe(kind, Whose::Ours, now);
    }

    /// We have sent DA1. Every terminal answers it, so its reply says that what was asked before
    /// is settled.
    pub fn we_fenced(&mut self, now: Instant) {
        self.owe(ReplyKind::Attributes, Whose::Fence(Vec::new()), now);
        self.fences += 1;
        self.unsure = false;
        self.due.get_or_insert(now + self.timeout);
    }

    /// Whether it takes a fence to know when nothing is owed any more.
    pub fn needs_fence_to_wait(&self) -> bool {
        self.owed.back().is_some_and(|last| last.kind != ReplyKind::Attributes)
    }

    /// Holds the app's output until nothing is owed.
    pub fn wait(&mut self, now: Instant) {
        if !self.owed.is_empty() {
            debug!(owed = self.owed.len(), timeout = ?self.timeout, "waiting for the terminal");
            self.waiting = true;
            self.due = Some(now + self.timeout);
        }
    }

    pub fn has_room_for_answers(&self) -> bool {
        self.to_app.remaining() + self.queued_answers <= UNREAD_LIMIT
    }

    /// Whether an answer of ours could overtake a reply that the app is owed.
    pub fn needs_fence_to_answer(&self) -> bool {
        self.unsure || self.owed.back().is_some_and(|last| last.whose == Whose::App)
    }

    /// Gives the app an answer of ours, when the last fence has come back.
    pub fn answer(&mut self, answer: &[u8]) {
        match self.owed.back_mut().map(|last| &mut last.whose) {
            Some(Whose::Fence(answers)) if !self.mute => {
                answers.extend_from_slice(answer);
                self.queued_answers += answer.len();
            }
            _ => self.to_app.push_copy(answer),
        }
    }

    pub fn claim(&mut self, reply: Reply, now: Instant) -> Claim {
        let kind = reply.kind();
        let late = self.overtaken.iter().position(|(slot, ..)| kind == ReplyKind::Colour(*slot));
        let Some(position) = self.owed.iter().position(|owed| owed.kind == kind) else {
            return late.map_or(Claim::App, |late| self.overtaken.swap_remove(late).1);
        };
        let claim = if kind == ReplyKind::Attributes {
            (0..=position).filter_map(|_| self.retire_first()).last().unwrap_or(Claim::App)
        } else {
            let ours = self.owed.remove(position).is_some_and(|owed| owed.whose == Whose::Ours);
            // What the app asked before this one will not be answered now.
            let skipped =
                |owed: &Owed| owed.whose == Whose::App && owed.kind != ReplyKind::Attributes;
            let count = self.owed.iter().take(position).take_while(|owed| skipped(owed)).count();
            self.owed.drain(..count);
            if ours { Claim::Ours } else { Claim::App }
        };
        // The app gets the first of two replies about one colour, so the second proves nothing.
        if let Some(late) = late {
            self.overtaken[late].1 = Claim::Discard;
        }
        // A batch of colours would drown the log. Its fence speaks for it.
        if !matches!(kind, ReplyKind::Colour(_)) {
            debug!(?kind, whose = ?claim, still_owed = self.owed.len(), "the terminal replied");
        }
        self.waiting &= !self.owed.is_empty();
        if claim != Claim::App || kind == ReplyKind::Attributes {
            self.due =
                (!self.mute && (self.waiting || self.fences > 0)).then(|| now + self.timeout);
        }
        claim
    }

    /// The terminal cannot answer what has not been written yet.
    pub fn postpone(&mut self, now: Instant) {
        self.due = self.due.map(|_| now + self.timeout);
    }

    /// Gives up on a terminal that has missed its deadline. Its late replies stay ours.
    pub fn give_up_if_due(&mut self, now: Instant) {
        if self.due.take_if(|due| *due <= now).is_some() {
            debug!(
                owed = self.owed.len(),
                "the terminal missed its deadline, and is not waited for again"
            );
            (self.mute, self.waiting, self.queued_answers) = (true, false, 0);
            for owed in &mut self.owed {
                if let Whose::Fence(answers) = &mut owed.whose {
                    self.to_app.push_copy(&std::mem::take(answers));
                }
            }
        }
    }

    pub fn expire(&mut self, now: Instant) {
        let has_expired =
            |asked: Instant| now.saturating_duration_since(asked) >= EXPIRY + self.timeout;
        if self.due.is_none() {
            let count = self.owed.iter().take_while(|owed| has_expired(owed.asked)).count();
            self.overtaken.retain(|(.., asked)| !has_expired(*asked));
            self.fences -= self
                .owed
                .drain(..count)
                .filter(|owed| matches!(owed.whose, Whose::Fence(_)))
                .count();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ATTRIBUTES: Reply = Reply::Other(ReplyKind::Attributes);

    #[test]
    fn of_two_like_replies_the_first_goes_to_who_asked_first() {
        let (mut queries, now) = (Queries::new(Duration::from_secs(1)), Instant::now());
        queries.app_asked(Some(ReplyKind::Attributes), now);
        queries.we_fenced(now);
        let claims = [(); 3].map(|()| queries.claim(ATTRIBUTES, now));
        assert_eq!(claims, [Claim::App, Claim::Discard, Claim::App]);
    }

    #[test]
    fn an_answer_waits_for_the_fence_but_not_past_the_deadline() {
        let (mut queries, now) = (Queries::new(Duration::from_secs(1)), Instant::now());
        queries.we_fenced(now);
        queries.answer(b"answer");
        assert!(!queries.to_app.has_remaining());
        queries.give_up_if_due(now + Duration::from_secs(1));
        assert_eq!(
            (Outbox::take(&mut queries.to_app), queries.is_mute()),
            (b"answer".to_vec(), true)
        );
    }
}
