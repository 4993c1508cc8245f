//! Who is owed which reply. A terminal answers in order, so one queue says whose each is.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use tracing::debug;

use super::replies::AppReplies;
use crate::stream::{Reply, ReplyKind, Slot};

/// Past this many unanswered queries, the oldest is forgotten.
const OWED_LIMIT: usize = 2048;
/// Past this many bytes that the app has not read, our own answers are discarded.
pub(in crate::engine) const UNREAD_LIMIT: usize = 64 * 1024;
/// How long after its query a reply is still recognised.
const EXPIRY: Duration = Duration::from_secs(10);

#[derive(Debug, PartialEq, Eq)]
enum Asker {
    /// If the terminal skips the question, the app gets these bytes, which are mostly none.
    App(Vec<u8>),
    /// The job that asked has ended.
    Nobody,
    Ours,
    /// Our DA1. These answers of ours go to the app in the place of its reply.
    Fence(Vec<u8>),
}

#[derive(Debug)]
struct Query {
    kind: ReplyKind,
    asker: Asker,
    asked: Instant,
}

impl Query {
    fn is_the_apps(&self) -> bool {
        matches!(self.asker, Asker::App(_))
    }

    fn is_answered_by(&self, kind: ReplyKind) -> bool {
        self.kind == kind
            || (self.kind, kind) == (ReplyKind::AttributesPerhaps, ReplyKind::Attributes)
    }
}

/// What becomes of a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Claim {
    App,
    /// Nobody asked for it, so it may be a key.
    Unasked,
    Ours,
    /// It tells us nothing, and the app must not see it.
    Discard,
}

impl Claim {
    pub fn is_for_the_app(self) -> bool {
        matches!(self, Self::App | Self::Unasked)
    }
}

/// Whether the terminal answers in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reliability {
    Prompt,
    /// It missed a deadline while nothing waited for it. It is trusted again if it answers.
    Late,
    /// It kept the app waiting in vain, and is not waited for again until the end.
    Mute,
}

#[derive(Debug)]
pub(in crate::engine) struct Queries {
    pub replies: AppReplies,
    timeout: Duration,
    owed: VecDeque<Query>,
    /// Colours that the terminal had not reported when their fence came back, and when each was
    /// asked for. It may still report them.
    overtaken: Vec<(Slot, Claim, Instant)>,
    /// The app sent something that may get a reply of a kind that we do not know.
    unsure: bool,
    /// How many bytes of our own answers wait behind fences.
    queued_answers: usize,
    fences: usize,
    /// When the terminal will have been silent for too long.
    due: Option<Instant>,
    waiting: bool,
    reliability: Reliability,
    /// Until it has, it may be a script's PTY with nobody behind it.
    has_answered: bool,
    is_interrupted: bool,
    /// Until this many more fences are back, an unexpected string is a reply to a job that has ended.
    discarding_for: usize,
}

impl Queries {
    pub fn new(timeout: Duration) -> Self {
        Self {
            replies: AppReplies::default(),
            timeout,
            owed: VecDeque::new(),
            overtaken: Vec::new(),
            unsure: false,
            queued_answers: 0,
            fences: 0,
            due: None,
            waiting: false,
            reliability: Reliability::Prompt,
            has_answered: false,
            is_interrupted: false,
            discarding_for: 0,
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
        matches!(self.reliability, Reliability::Late | Reliability::Mute)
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

    fn owe(&mut self, kind: ReplyKind, asker: Asker, now: Instant) {
        if self.owed.len() == OWED_LIMIT {
            self.retire_first();
        }
        self.owed.push_back(Query { kind, asker, asked: now });
    }

    /// Takes the oldest question off the queue, answered or skipped, and says whose it was.
    fn retire_first(&mut self) -> Option<Claim> {
        let first = self.owed.pop_front()?;
        match (&first.asker, first.kind) {
            (Asker::Fence(answers), _) => {
                self.fences -= 1;
                self.discarding_for = self.discarding_for.saturating_sub(1);
                self.queued_answers -= answers.len();
                self.replies.push(answers);
            }
            (Asker::App(fallback), _) => self.replies.push(fallback),
            (Asker::Ours, ReplyKind::Colour(slot)) => {
                self.overtaken.push((slot, Claim::Ours, first.asked))
            }
            _ => {}
        }
        Some(if first.is_the_apps() { Claim::App } else { Claim::Discard })
    }

    pub fn app_asked(&mut self, kind: Option<ReplyKind>, now: Instant) {
        match kind {
            // Its reply could be taken for that of the earlier question.
            Some(ReplyKind::Attributes) if self.may_be_owed_attributes() => {
                self.app_asked_or(ReplyKind::AttributesPerhaps, b"", now)
            }
            Some(kind) => self.app_asked_or(kind, b"", now),
            None => self.unsure = true,
        }
    }

    pub fn app_asked_or(&mut self, kind: ReplyKind, fallback: &[u8], now: Instant) {
        debug!(?kind, "the app asked the terminal");
        self.owe(kind, Asker::App(fallback.to_vec()), now);
    }

    /// Whether the reply to a fence could not be told from one to `ESC Z`.
    pub fn may_be_owed_attributes(&self) -> bool {
        let since_the_last_fence =
            self.owed.iter().rev().take_while(|owed| !matches!(owed.asker, Asker::Fence(_)));
        since_the_last_fence.into_iter().any(|owed| owed.kind == ReplyKind::AttributesPerhaps)
    }

    /// Marks every reply that the app is owed for discarding. True if a fence is needed to tell
    /// when the last of them has come.
    pub fn disown(&mut self, even_unknown: bool) -> bool {
        let mut needs_fence = std::mem::take(&mut self.unsure) && even_unknown;
        for owed in &mut self.owed {
            match &mut owed.asker {
                Asker::App(_) => (owed.asker, needs_fence) = (Asker::Nobody, true),
                Asker::Fence(answers) => answers.clear(),
                Asker::Nobody | Asker::Ours => {}
            }
        }
        self.queued_answers = 0;
        self.replies.discard_held();
        needs_fence
    }

    pub fn discard_until_fence(&mut self) {
        self.discarding_for = self.fences;
    }

    pub fn we_asked(&mut self, kind: ReplyKind, now: Instant) {
        self.overtaken.retain(|(earlier, ..)| kind != ReplyKind::Colour(*earlier));
        self.owe(kind, Asker::Ours, now);
    }

    /// We have sent DA1. Every terminal answers it, so its reply says that what was asked before
    /// is settled.
    pub fn we_fenced(&mut self, now: Instant) {
        self.owe(ReplyKind::Attributes, Asker::Fence(Vec::new()), now);
        self.fences += 1;
        self.unsure = false;
        self.due.get_or_insert(now + self.timeout);
    }

    /// Whether the terminal has yet to say how its modes were.
    pub fn is_owed_modes(&self) -> bool {
        let is_about_modes =
            |kind: ReplyKind| matches!(kind, ReplyKind::Mode(_) | ReplyKind::Setting);
        self.owed.iter().any(|owed| owed.asker == Asker::Ours && is_about_modes(owed.kind))
    }

    /// Whether only a new fence can tell when the last reply has come.
    pub fn needs_fence_to_wait(&self) -> bool {
        self.owed.back().is_some_and(|last| last.kind != ReplyKind::Attributes)
    }

    /// Holds the app's output until nothing is owed.
    pub fn wait(&mut self, now: Instant) {
        // If a ptyshim inside this one has already waited in vain, we need not.
        let first_fence = self.owed.iter().find(|owed| owed.kind == ReplyKind::Attributes);
        let since = first_fence.filter(|_| !self.has_answered).map_or(now, |fence| fence.asked);
        if !self.owed.is_empty() {
            self.wait_until(since + self.timeout, now);
        }
    }

    /// At the end, a reply that is not waited for is typed at the prompt. So a slow link gets more
    /// time than the timeout, though a terminal that has never answered gets less than one that has.
    pub fn wait_longer(&mut self, now: Instant) {
        let is_ours = |owed: &&Query| match owed.asker {
            Asker::Ours => true,
            Asker::Fence(_) => self.has_answered,
            Asker::App(_) | Asker::Nobody => false,
        };
        let longest = if self.has_answered { self.timeout * 5 } else { self.timeout * 5 / 2 };
        let due = self
            .owed
            .iter()
            .rfind(is_ours)
            .filter(|_| !self.is_interrupted)
            .map(|owed| owed.asked + longest);
        if let Some(due) = due.filter(|&due| due > now && Some(due) > self.due) {
            self.wait_until(due, now);
        }
    }

    /// A terminal that has never answered may not be there at all, so Ctrl-C ends the wait for it.
    pub fn interrupt(&mut self, now: Instant) {
        if self.waiting && !self.has_answered {
            (self.due, self.is_interrupted) = (Some(now), true);
        }
    }

    fn wait_until(&mut self, due: Instant, now: Instant) {
        let longest = due.saturating_duration_since(now);
        debug!(owed = self.owed.len(), ?longest, "waiting for the terminal");
        (self.waiting, self.due) = (true, Some(due));
    }

    pub fn has_room_for_answers(&self) -> bool {
        self.replies.unread_by_app + self.replies.len() + self.queued_answers <= UNREAD_LIMIT
    }

    /// Whether an answer of ours could overtake a reply that the app is owed.
    pub fn needs_fence_to_answer(&self) -> bool {
        self.unsure || self.owed.back().is_some_and(Query::is_the_apps)
    }

    /// Gives the app an answer of ours, when the last fence has come back.
    pub fn answer(&mut self, answer: &[u8]) {
        let is_mute = self.is_mute();
        match self.owed.back_mut().map(|last| &mut last.asker) {
            Some(Asker::Fence(answers)) if !is_mute => {
                answers.extend_from_slice(answer);
                self.queued_answers += answer.len();
            }
            _ => self.replies.push(answer),
        }
    }

    pub fn claim(&mut self, reply: Reply, now: Instant) -> Claim {
        let kind = reply.kind();
        let late = self.overtaken.iter().position(|(slot, ..)| kind == ReplyKind::Colour(*slot));
        let Some(position) = self.owed.iter().position(|owed| owed.is_answered_by(kind)) else {
            let is_orphan =
                self.discarding_for > 0 && matches!(kind, ReplyKind::String | ReplyKind::Colour(_));
            let unasked = if is_orphan { Claim::Discard } else { Claim::Unasked };
            return late.map_or(unasked, |late| self.overtaken.swap_remove(late).1);
        };
        if self.reliability != Reliability::Mute {
            self.reliability = Reliability::Prompt;
        }
        self.has_answered = true;
        let claim = if kind == ReplyKind::Attributes {
            (0..=position).filter_map(|_| self.retire_first()).last().unwrap_or(Claim::App)
        } else {
            self.settle(position)
        };
        // This may be our late reply. The app gets it all the same, so the next one is discarded.
        if let Some(late) = late {
            self.overtaken[late].1 = Claim::Discard;
        }
        // Colours and modes come in batches, of which only the fence is logged.
        if !matches!(kind, ReplyKind::Colour(_) | ReplyKind::Mode(_)) {
            debug!(?kind, asker = ?claim, still_owed = self.owed.len(), "the terminal replied");
        }
        self.waiting &= !self.owed.is_empty();
        if !claim.is_for_the_app() || kind == ReplyKind::Attributes {
            let is_timed = self.waiting || (self.fences > 0 && !self.is_mute());
            self.due = is_timed
                .then(|| self.due.filter(|_| self.waiting).unwrap_or(now).max(now + self.timeout));
        }
        claim
    }

    /// Takes out the question at `position`, and the app's earlier ones, which the terminal has skipped.
    fn settle(&mut self, position: usize) -> Claim {
        let claim = match self.owed.remove(position).map(|owed| owed.asker) {
            Some(Asker::Ours) => Claim::Ours,
            Some(Asker::Nobody) => Claim::Discard,
            _ => Claim::App,
        };
        let is_skipped = |owed: &&Query| {
            matches!(owed.asker, Asker::App(_) | Asker::Nobody)
                && owed.kind != ReplyKind::Attributes
        };
        let skipped = self.owed.iter().take(position).take_while(is_skipped).count();
        (0..skipped).for_each(|_| _ = self.retire_first());
        let mut earlier = skipped..position;
        self.owed
            .retain(|owed| earlier.next().is_none() || owed.kind != ReplyKind::AttributesPerhaps);
        claim
    }

    /// The terminal cannot answer what has not been written yet.
    pub fn postpone(&mut self, now: Instant) {
        self.due = self.due.map(|due| due.max(now + self.timeout));
        if !self.has_answered {
            self.owed.iter_mut().for_each(|owed| owed.asked = now);
        }
    }

    /// Gives up on a terminal that has missed its deadline. Its late replies stay ours.
    pub fn give_up_if_due(&mut self, now: Instant) {
        if self.due.take_if(|due| *due <= now).is_some() {
            debug!(owed = self.owed.len(), "the terminal missed its deadline");
            self.reliability = if self.waiting { Reliability::Mute } else { Reliability::Late };
            (self.waiting, self.queued_answers) = (false, 0);
            for owed in &mut self.owed {
                if let Asker::Fence(answers) | Asker::App(answers) = &mut owed.asker {
                    self.replies.push(&std::mem::take(answers));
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
                .filter(|owed| matches!(owed.asker, Asker::Fence(_)))
                .count();
            self.discarding_for = self.discarding_for.min(self.fences);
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
        assert_eq!(claims, [Claim::App, Claim::Discard, Claim::Unasked]);
    }

    #[test]
    fn an_answer_waits_for_the_fence_but_not_past_the_deadline() {
        let (mut queries, now) = (Queries::new(Duration::from_secs(1)), Instant::now());
        queries.we_fenced(now);
        queries.answer(b"answer");
        assert_eq!(queries.replies.len(), 0);
        queries.give_up_if_due(now + Duration::from_secs(1));
        assert_eq!((queries.replies.take_ready(), queries.is_mute()), (b"answer".to_vec(), true));
    }
}
