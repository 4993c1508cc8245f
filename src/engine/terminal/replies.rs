//! Replies on their way to the app, whether the terminal gave them or we did.
//!
//! In a wrapped shell, a reply that a job never reads would be typed at the next prompt. So while
//! a job runs and the PTY is in line mode, where the job could not read it anyway, a reply is held
//! for a moment. If the job ends meanwhile, the reply is discarded.

use std::time::{Duration, Instant};

/// After this, the job is taken to want its reply as part of a line.
const LONGEST_HOLD: Duration = Duration::from_millis(200);
const CHECK_INTERVAL: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Hold {
    /// The PTY's mode has not been checked yet.
    Unchecked,
    LineMode {
        since: Instant,
        next_check: Instant,
    },
    /// The PTY has turned raw. If the shell did that, the job's end mark arrives by this time.
    Until(Instant),
}

#[derive(Debug, Default)]
pub(in crate::engine) struct AppReplies {
    /// A wrapped shell is running a job.
    pub is_in_job: bool,
    /// How much input the app had yet to read when this run began.
    pub unread_by_app: usize,
    ready: Vec<u8>,
    held: Option<(Vec<u8>, Hold)>,
}

impl AppReplies {
    pub fn len(&self) -> usize {
        self.ready.len() + self.held.as_ref().map_or(0, |(bytes, _)| bytes.len())
    }

    pub fn push(&mut self, reply: &[u8]) {
        match self.is_in_job && !reply.is_empty() {
            true => self.held.get_or_insert((Vec::new(), Hold::Unchecked)).0.extend(reply),
            false => self.ready.extend(reply),
        }
    }

    pub fn take_ready(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.ready)
    }

    pub fn discard_held(&mut self) {
        self.held = None;
    }

    /// Keys must not overtake a reply that there is no known reason to hold.
    pub fn release_unchecked(&mut self) {
        self.release_if(|hold| hold == Hold::Unchecked);
    }

    fn release_if(&mut self, is_over: impl FnOnce(Hold) -> bool) {
        if let Some((bytes, _)) = self.held.take_if(|(_, hold)| is_over(*hold)) {
            self.ready.extend(bytes);
        }
    }

    /// True if that releases a reply.
    pub fn check_line_mode(&mut self, reads_lines: impl FnOnce() -> bool, now: Instant) -> bool {
        let is_due = self.deadline().is_none_or(|due| due <= now);
        let Some((_, hold)) = self.held.as_mut().filter(|_| is_due) else { return false };
        let next_check = now + CHECK_INTERVAL;
        *hold = match (*hold, reads_lines()) {
            (Hold::Unchecked, true) => Hold::LineMode { since: now, next_check },
            (Hold::Unchecked, false) => Hold::Until(now),
            (Hold::LineMode { since, .. }, true) if now < since + LONGEST_HOLD => {
                Hold::LineMode { since, next_check }
            }
            (Hold::LineMode { .. }, _) => Hold::Until(next_check),
            (until, _) => until,
        };
        self.tick(now);
        self.held.is_none()
    }

    pub fn deadline(&self) -> Option<Instant> {
        match self.held.as_ref()?.1 {
            Hold::Unchecked => None,
            Hold::LineMode { next_check: time, .. } | Hold::Until(time) => Some(time),
        }
    }

    pub fn tick(&mut self, now: Instant) {
        self.release_if(|hold| matches!(hold, Hold::Until(time) if time <= now));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holding(now: Instant, reads_lines: bool) -> AppReplies {
        let mut replies = AppReplies { is_in_job: true, ..AppReplies::default() };
        replies.push(b"reply");
        replies.check_line_mode(|| reads_lines, now);
        replies
    }

    #[test]
    fn a_job_that_reads_keys_gets_its_reply_at_once() {
        assert_eq!(holding(Instant::now(), false).take_ready(), b"reply");
    }

    #[test]
    fn a_job_that_reads_lines_gets_its_reply_only_in_the_end() {
        let start = Instant::now();
        let mut replies = holding(start, true);
        replies.release_unchecked();
        assert_eq!(replies.take_ready(), b"");
        while let Some(now) = replies.deadline() {
            assert!(now <= start + LONGEST_HOLD + CHECK_INTERVAL);
            replies.check_line_mode(|| true, now);
        }
        assert_eq!(replies.take_ready(), b"reply");
    }
}
