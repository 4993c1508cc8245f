//! Who is owed which reply. A terminal answers in order, so one queue says whose each is.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytes::Buf;

use super::Outbox;
use crate::emulate::{Quirks, put};
use crate::stream::{Reply, ReplyKind, Slot};

/// Past this many unanswered queries, the oldest is forgotten.
const OWED_LIMIT: usize = 2048;
/// Past this many bytes that the app has not read, our own answers are discarded.
pub(super) const UNREAD_LIMIT: usize = 64 * 1024;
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
pub(super) enum Claim {
    App,
    Ours,
    /// Ours, but it tells us nothing.
    Discard,
}

#[derive(Debug)]
pub(super) struct Dialogue {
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

impl Dialogue {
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
            Some(kind) => self.owe(kind, Whose::App, now),
            None => self.unsure = true,
        }
    }

    pub fn ask_colour(&mut self, slot: Slot, now: Instant, out: &mut Vec<u8>) {
        match slot.address() {
            (selector, Some(index)) => put!(out, "\x1b]{selector};{index};?\x07"),
            (selector, None) => put!(out, "\x1b]{selector};?\x07"),
        }
        self.overtaken.retain(|(earlier, ..)| *earlier != slot);
        self.owe(ReplyKind::Colour(slot), Whose::Ours, now);
    }

    pub fn ask_cursor(&mut self, now: Instant, out: &mut Vec<u8>) {
        put!(out, "\x1b[6n");
        self.owe(ReplyKind::Cursor, Whose::Ours, now);
    }

    /// Every terminal answers DA1, so its reply says that what was asked before is settled.
    pub fn fence(&mut self, fence: &[u8], now: Instant, out: &mut Vec<u8>) {
        out.extend_from_slice(fence);
        self.owe(ReplyKind::Attributes, Whose::Fence(Vec::new()), now);
        self.fences += 1;
        self.unsure = false;
        self.due.get_or_insert(now + self.timeout);
    }

    /// Holds the app's output until nothing is owed, with a fence if it takes one to know.
    pub fn wait(&mut self, fence: &[u8], now: Instant, out: &mut Vec<u8>) {
        let Some(last) = self.owed.back() else { return };
        if last.kind != ReplyKind::Attributes {
            self.fence(fence, now, out);
        }
        self.waiting = true;
        self.due = Some(now + self.timeout);
    }

    /// Gives the app an answer of ours, after the replies to what it asked earlier.
    pub fn answer(&mut self, answer: &[u8], can_ask: bool, now: Instant, out: &mut Vec<u8>) {
        if self.to_app.remaining() + self.queued_answers > UNREAD_LIMIT {
            return;
        }
        self.expire(now);
        let behind_app =
            self.unsure || self.owed.back().is_some_and(|last| last.whose == Whose::App);
        if behind_app && can_ask {
            self.fence(Quirks::PLAIN_FENCE, now, out);
        }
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
