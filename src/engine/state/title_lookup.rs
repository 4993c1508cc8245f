//! Fetches the title from before the session, in a terminal that has no stack to keep it on.
//!
//! The first change waits while the window is read. Whether the window is ours may be proved
//! later, and only a pop or the exit waits for that.

use std::time::{Duration, Instant};

use tracing::debug;

use crate::emulate::{OriginalTitle, Terminal, Titles};
use crate::engine::terminal::{TerminalPort, WINDOW_DEADLINE, WindowTopic};

/// See [`Quirks::delays_titles`](crate::emulate::Quirks::delays_titles).
const TITLE_DELAY: Duration = Duration::from_millis(30);
/// A window that takes longer to show our title may have been switched to us in between.
const WATCH_TIME: Duration = Duration::from_secs(1);

/// How far the terminal is with the titles that it has been sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum TitleSync {
    #[default]
    NotBegun,
    Fenced,
    Delayed,
}

#[derive(Debug, Default)]
pub(in crate::engine) struct TitleLookup {
    /// In a wrapped shell, a title outside a job is the prompt's, and jobs go back to that.
    is_for_a_shell: bool,
    has_read_window: bool,
    sync: TitleSync,
    /// When we first sent a title that would prove the window ours.
    proof_sent_at: Option<Instant>,
    awaits_proof: bool,
    /// Titles are to be sent at the next gap between sequences.
    is_due: bool,
    has_unsent: bool,
    /// The last titles that we sent at leaving may not have been applied yet.
    is_unsettled: bool,
}

impl TitleLookup {
    pub fn new(is_for_a_shell: bool) -> Self {
        Self { is_for_a_shell, ..Self::default() }
    }

    /// Whether the next title may have to wait.
    fn is_pending(&self, port: &TerminalPort) -> bool {
        port.info.quirks.title_is_on_window && !self.has_read_window
    }

    /// False while it waits.
    pub fn is_ready_for_change(&mut self, titles: &mut Titles, port: &mut TerminalPort) -> bool {
        if !self.is_pending(port) {
            return true;
        }
        let is_the_prompts = self.is_for_a_shell && !port.queries.replies.is_in_job;
        let has_use = port.window.has_window || port.info.quirks.reorders_titles;
        if has_use && !is_the_prompts && titles.can_keep_original() {
            if !self.sync_window(port) {
                return false;
            }
            *titles.original() = OriginalTitle::Unknown;
            port.window.request(WindowTopic::Titles, port.now);
        }
        self.has_read_window = true;
        !port.is_blocked()
    }

    /// Lets the terminal get all titles so far onto its window. False while it waits.
    fn sync_window(&mut self, port: &mut TerminalPort) -> bool {
        while !port.is_blocked() {
            self.sync = match self.sync {
                TitleSync::NotBegun => {
                    port.wait_until_read();
                    TitleSync::Fenced
                }
                TitleSync::Fenced if port.info.quirks.delays_titles => {
                    port.window.pause_until(port.now + TITLE_DELAY);
                    TitleSync::Delayed
                }
                TitleSync::Fenced | TitleSync::Delayed => {
                    self.sync = TitleSync::NotBegun;
                    return true;
                }
            };
        }
        false
    }

    /// False while the title from before is wanted and its proof is on the way.
    pub fn is_ready_to_go_back(&mut self, titles: &mut Titles, port: &mut TerminalPort) -> bool {
        self.tick(titles, port);
        let end = self.proof_sent_at.map(|at| at + WINDOW_DEADLINE).filter(|&end| port.now < end);
        self.awaits_proof = end.is_some();
        end.into_iter().for_each(|end| port.window.pause_until(end));
        !self.awaits_proof
    }

    /// To be called at the end of each run.
    pub fn tick(&mut self, titles: &mut Titles, port: &mut TerminalPort) {
        let original = titles.original();
        if !original.is_unproven() {
            return;
        }
        if self.proof_sent_at.is_none() && original.expects_proof() {
            self.proof_sent_at = Some(port.now);
        }
        if !port.window.has_window || self.deadline().is_some_and(|end| end <= port.now) {
            *original = OriginalTitle::Unknown;
            self.conclude(original, port);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.proof_sent_at.map(|at| at + WATCH_TIME)
    }

    pub fn take_titles(
        &mut self,
        read: OriginalTitle,
        titles: &mut Titles,
        port: &mut TerminalPort,
    ) {
        port.window.end_pause();
        *titles.original() = read;
        self.conclude(titles.original(), port);
    }

    pub fn see(&mut self, title: &str, titles: &mut Titles, port: &mut TerminalPort) {
        titles.original().see(title);
        self.conclude(titles.original(), port);
    }

    fn conclude(&mut self, original: &OriginalTitle, port: &mut TerminalPort) {
        if original.is_unproven() {
            return;
        }
        let is_ours = matches!(original, OriginalTitle::Known(_));
        debug!(is_ours, "done with the X window's title");
        port.window.withdraw(WindowTopic::Titles);
        self.proof_sent_at = None;
        self.is_due |= is_ours;
        if std::mem::take(&mut self.awaits_proof) {
            port.window.end_pause();
        }
    }

    pub fn send_at_next_gap(&mut self) {
        (self.is_due, self.has_unsent) = (true, true);
    }

    pub fn has_due(&self) -> bool {
        self.is_due
    }

    /// To be called between sequences, and again after a wait.
    pub fn send_due(&mut self, titles: &mut Titles, port: &mut TerminalPort) {
        if self.has_unsent && !self.is_ready_for_change(titles, port) {
            return;
        }
        if std::mem::take(&mut self.has_unsent) {
            titles.send_unsent(port);
        }
        titles.correct(port);
        self.is_due = false;
    }

    pub fn begin_leaving(&mut self, titles: &Titles) {
        self.is_unsettled = titles.need_settling();
    }

    /// Replaces a fallback if the real title has become known, and lets our last title reach the
    /// window before the shell can set its own. False while it waits.
    pub fn is_done_leaving(&mut self, titles: &mut Titles, port: &mut TerminalPort) -> bool {
        if !self.is_ready_to_go_back(titles, port) {
            return false;
        }
        titles.correct(port);
        if self.is_unsettled && !self.sync_window(port) {
            return false;
        }
        if titles.original().is_unproven() {
            *titles.original() = OriginalTitle::Unknown;
            self.conclude(titles.original(), port);
        }
        (self.is_unsettled, self.is_due, self.has_unsent) = (false, false, false);
        true
    }

    /// The shell may have set another title while we were away, so it is read afresh.
    pub fn resume(&mut self, titles: &mut Titles, port: &mut TerminalPort) {
        titles.resume(port);
        self.has_read_window &= !titles.can_keep_original();
        self.sync = TitleSync::NotBegun;
        (self.is_due, self.has_unsent) = (true, titles.has_any());
        self.send_due(titles, port);
    }
}
