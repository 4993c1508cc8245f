//! Fetches the title from before the session, in a terminal that has no stack to keep it on.
//!
//! The first change waits while the window is read. Whether the window is ours may be proved
//! later, and only a pop or the exit waits for that.

use std::time::{Duration, Instant};

use tracing::debug;

use super::link::Link;
use super::window::{WINDOW_DEADLINE, WindowTopic};
use crate::emulate::{OriginalTitle, Terminal, Titles};

/// See [`Quirks::delays_titles`](crate::emulate::Quirks::delays_titles).
const TITLE_DELAY: Duration = Duration::from_millis(30);
/// A window that takes longer to show our title may have been switched to us in between.
const WATCH_TIME: Duration = Duration::from_secs(1);

/// How far the terminal is with the titles that it has been sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Settling {
    #[default]
    NotBegun,
    Fenced,
    Delayed,
}

#[derive(Debug, Default)]
pub(super) struct TitleLookup {
    /// In a wrapped shell, a title outside a job is the prompt's, and jobs go back to that.
    is_for_a_shell: bool,
    has_looked: bool,
    settling: Settling,
    /// When we first sent a title that would prove the window ours.
    witnessed_at: Option<Instant>,
    awaits_proof: bool,
    /// Titles are to be sent at the next gap between sequences.
    is_due: bool,
    is_coming_back: bool,
    /// The last titles that we sent at leaving may not have been applied yet.
    is_unsettled: bool,
}

impl TitleLookup {
    pub fn new(is_for_a_shell: bool) -> Self {
        Self { is_for_a_shell, ..Self::default() }
    }

    /// Whether the next title may have to wait.
    pub fn is_pending(&self, link: &Link) -> bool {
        link.quirks.title_is_on_window && !self.has_looked
    }

    /// False while it waits.
    pub fn is_ready_for_change(&mut self, titles: &mut Titles, link: &mut Link) -> bool {
        if !self.is_pending(link) {
            return true;
        }
        let is_the_prompts = self.is_for_a_shell && !link.queries.inbox.guards_prompt;
        let has_use = link.window.has_window || link.quirks.reorders_titles;
        if has_use && !is_the_prompts && titles.can_keep_original() {
            if !self.settle(link) {
                return false;
            }
            *titles.original() = OriginalTitle::Unknown;
            link.window.look(WindowTopic::Titles, link.now);
        }
        self.has_looked = true;
        !link.is_blocked()
    }

    /// Lets the terminal get all titles so far onto its window. False while it waits.
    fn settle(&mut self, link: &mut Link) -> bool {
        while !link.is_blocked() {
            self.settling = match self.settling {
                Settling::NotBegun => {
                    link.wait_until_read();
                    Settling::Fenced
                }
                Settling::Fenced if link.quirks.delays_titles => {
                    link.window.pause_until(link.now + TITLE_DELAY);
                    Settling::Delayed
                }
                Settling::Fenced | Settling::Delayed => {
                    self.settling = Settling::NotBegun;
                    return true;
                }
            };
        }
        false
    }

    /// False while the title from before is wanted and its proof is on the way.
    pub fn is_ready_to_go_back(&mut self, titles: &mut Titles, link: &mut Link) -> bool {
        self.keep_time(titles, link);
        let end = self.witnessed_at.map(|at| at + WINDOW_DEADLINE).filter(|&end| link.now < end);
        self.awaits_proof = end.is_some();
        end.into_iter().for_each(|end| link.window.pause_until(end));
        !self.awaits_proof
    }

    /// To be called at the end of each run.
    pub fn keep_time(&mut self, titles: &mut Titles, link: &mut Link) {
        let original = titles.original();
        if !original.is_unproven() {
            return;
        }
        if self.witnessed_at.is_none() && original.expects_proof() {
            self.witnessed_at = Some(link.now);
        }
        if !link.window.has_window || self.deadline().is_some_and(|end| end <= link.now) {
            *original = OriginalTitle::Unknown;
            self.conclude(original, link);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.witnessed_at.map(|at| at + WATCH_TIME)
    }

    pub fn take_titles(&mut self, read: OriginalTitle, titles: &mut Titles, link: &mut Link) {
        link.window.end_pause();
        *titles.original() = read;
        self.conclude(titles.original(), link);
    }

    pub fn see(&mut self, title: &str, titles: &mut Titles, link: &mut Link) {
        titles.original().see(title);
        self.conclude(titles.original(), link);
    }

    fn conclude(&mut self, original: &OriginalTitle, link: &mut Link) {
        if original.is_unproven() {
            return;
        }
        let is_ours = matches!(original, OriginalTitle::Known(_));
        debug!(is_ours, "done with the X window's title");
        link.window.withdraw(WindowTopic::Titles);
        self.witnessed_at = None;
        self.is_due |= is_ours;
        if std::mem::take(&mut self.awaits_proof) {
            link.window.end_pause();
        }
    }

    pub fn has_due(&self) -> bool {
        self.is_due
    }

    /// To be called between sequences, and again after a wait.
    pub fn send_due(&mut self, titles: &mut Titles, link: &mut Link) {
        if self.is_coming_back && !self.is_ready_for_change(titles, link) {
            return;
        }
        if std::mem::take(&mut self.is_coming_back) {
            titles.send_unsent(link);
        }
        titles.correct(link);
        self.is_due = false;
    }

    pub fn begin_leaving(&mut self, titles: &Titles) {
        self.is_unsettled = titles.need_settling();
    }

    /// Makes sure that our last title neither is a needless fallback, nor beats the shell's next
    /// one. False while it waits.
    pub fn is_done_leaving(&mut self, titles: &mut Titles, link: &mut Link) -> bool {
        if !self.is_ready_to_go_back(titles, link) {
            return false;
        }
        titles.correct(link);
        if self.is_unsettled && !self.settle(link) {
            return false;
        }
        if titles.original().is_unproven() {
            *titles.original() = OriginalTitle::Unknown;
            self.conclude(titles.original(), link);
        }
        (self.is_unsettled, self.is_due, self.is_coming_back) = (false, false, false);
        true
    }

    /// The shell may have set another title while we were away, so it is read afresh.
    pub fn come_back(&mut self, titles: &mut Titles, link: &mut Link) {
        titles.come_back(link);
        self.has_looked &= !titles.can_keep_original();
        self.settling = Settling::NotBegun;
        (self.is_due, self.is_coming_back) = (true, titles.has_any());
        self.send_due(titles, link);
    }
}
