//! Leaves the terminal as it was found, at a suspend or at the end, and comes back to it.

use super::palette::Due;
use super::{Pipeline, Role};
use crate::audit::{Change, Outcome};
use crate::emulate::{TitleWire, put};
use crate::policy::RestoreSettings;
use crate::stream::ascii::{CAN, ST};
use crate::stream::{Slot, Switch};

/// In the order in which they follow each other. Any of the later ones may wait for the terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Phase {
    Running,
    /// The app's last output is going through.
    Draining,
    Modes,
    Origin,
    Titles,
    Colours,
    CheckedColours,
    Replies,
    Waiting,
    Away,
}

impl Pipeline {
    pub fn begin_leaving(&mut self, for_good: bool) {
        self.ending = for_good;
        if self.phase == Phase::Running {
            self.phase = Phase::Draining;
        }
    }

    pub fn is_ending(&self) -> bool {
        self.ending
    }

    /// The input has gone through up to `at`, and no more will for now.
    pub fn output_has_stopped(&mut self, at: usize, mid_sequence: bool) {
        let interrupted =
            if self.ending { self.is_left_open(at) } else { !self.is_between_sequences(at) };
        let restores = self.duties.restore != RestoreSettings::NOTHING
            || self.palette.is_tinted(Slot::BACKGROUND);
        if mid_sequence && interrupted && restores {
            self.writer.out.extend([CAN].iter().chain(ST));
            // If the app comes back, what is held is sent again, and what streamed is given up.
            self.writer.released = 0;
            self.streaming.iter_mut().for_each(|streaming| streaming.passes = false);
        }
        if self.is_between_sequences(at) {
            self.send_deferred(true);
        }
        self.phase = if self.role == Role::Live { Phase::Modes } else { Phase::Away };
        if self.phase == Phase::Away {
            self.send_due_colours();
        }
    }

    pub fn go_on_leaving(&mut self) {
        while !self.is_blocked() {
            self.phase = match self.phase {
                Phase::Running | Phase::Draining | Phase::Away => return,
                Phase::Modes => self.undo_modes(),
                Phase::Origin => {
                    // Without an answer, the last line is where a prompt does least harm.
                    let (row, column) = self.cursor.take().unwrap_or((999, 1));
                    put!(self.writer.out, "\x1b[{}l\x1b[{row};{column}H", Switch::ORIGIN.mode());
                    Phase::Titles
                }
                Phase::Titles => self.restore_titles(),
                Phase::Colours => self.restore_colours(),
                Phase::CheckedColours => {
                    self.send_colours(&self.colours_to_restore(), false);
                    Phase::Replies
                }
                Phase::Replies => {
                    if self.can_ask() {
                        self.wait_for_replies();
                    }
                    Phase::Waiting
                }
                Phase::Waiting => Phase::Away,
            };
        }
    }

    fn undo_modes(&mut self) -> Phase {
        if !self.duties.restore.modes || !self.modes.undo(self.context.quirks, &mut self.writer.out)
        {
            return Phase::Titles;
        }
        if self.can_ask() {
            self.dialogue.ask_cursor(self.now, &mut self.writer.out);
            self.wait_for_replies();
        }
        Phase::Origin
    }

    fn restore_titles(&mut self) -> Phase {
        let mut wire = self.title_wire();
        if self.duties.restore.title || self.duties.restore.modes {
            self.send_title_modes(false);
            wire = TitleWire { utf8: false, hex: false, ..wire };
        }
        if let Some(target) = self.titles.leave(wire, &mut self.writer.out) {
            self.report_title(
                Change::Restore,
                target,
                [self.title_for_report(target), None, None],
                Outcome::Pass,
            );
        }
        Phase::Colours
    }

    fn restore_colours(&mut self) -> Phase {
        if !self.duties.restore.palette {
            self.send_due_colours();
        }
        if self.is_blocked()
            || (self.duties.restore.palette
                && self.palette.is_stale()
                && self.can_ask()
                && !self.read_colours())
        {
            return Phase::Colours;
        }
        self.colours_due = None;
        self.palette.set_away(true);
        let slots = self.colours_to_restore();
        if !slots.is_empty() {
            self.report_colours(Change::Restore, &slots, Outcome::Pass);
        }
        if self.send_colours(&slots, false) { Phase::CheckedColours } else { Phase::Replies }
    }

    pub fn come_back(&mut self) {
        // A suspend that was cut short is undone as far as it got. Sending the rest again is harmless.
        let was = std::mem::replace(&mut self.phase, Phase::Running);
        if matches!(was, Phase::Running | Phase::Draining | Phase::Modes) || self.role != Role::Live
        {
            return;
        }
        if self.duties.restore.title || self.duties.restore.modes {
            self.send_title_modes(true);
        }
        self.titles.come_back(self.title_wire(), &mut self.writer.out);
        if self.duties.restore.modes {
            self.modes.redo(&mut self.writer.out);
        }
        self.palette.set_away(false);
        self.colours_due =
            Some(if self.duties.restore.palette { Due::Corrections } else { Due::Tint });
    }
}
