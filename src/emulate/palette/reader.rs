//! Asks the terminal about colours, just before they change.

use super::sender::ColourSender;
use super::table::{ColourTable, Question};
use super::value::ColourValue;
use crate::emulate::terminal::Terminal;
use crate::stream::{Slot, Switch, csi};

/// While the screen is in reverse video, xterm takes each of these for one of the others.
pub(super) const SWAPPED: [Slot; 3] = [Slot::FOREGROUND, Slot::BACKGROUND, Slot::CURSOR];

#[derive(Clone, Debug, Default)]
pub(super) struct ColourReader {
    /// Whether reverse video is on, if the app has changed that.
    pub reverse_video: Option<bool>,
    /// Reading all colours at once would take too long in this terminal.
    reads_singly: bool,
    has_read_window: bool,
    /// How often indexed colours, and dynamic ones, have been waited for in this job.
    rounds: [u8; 2],
    /// Reset to see what that does, and not yet put back.
    tried: Vec<Slot>,
}

impl ColourReader {
    pub fn new(reads_singly: bool) -> Self {
        Self { reads_singly, ..Self::default() }
    }

    /// For a new job, or after a suspend.
    pub fn start_afresh(&mut self) {
        (self.has_read_window, self.rounds) = (false, [0; 2]);
    }

    /// A script that changes one colour after another would wait for each. So the third indexed
    /// colour has all of them read, and the second dynamic one the three that themes set.
    fn likely_next(&mut self, slot: Slot) -> Vec<Slot> {
        let rounds = &mut self.rounds[usize::from(!slot.is_indexed())];
        *rounds = rounds.saturating_add(1);
        match (slot.is_indexed(), *rounds) {
            (true, 3..) if !self.reads_singly => Slot::all().filter(|it| it.is_indexed()).collect(),
            (false, 2..) => SWAPPED.to_vec(),
            _ => Vec::new(),
        }
    }

    /// Finds out how to put `slots` back. False while it waits, and is then to be called again.
    ///
    /// `upcoming` gives colours that are about to change as well, so that a theme costs one wait
    /// and not one for each colour.
    pub fn read(
        &mut self,
        slots: &[Slot],
        upcoming: impl FnOnce() -> Vec<Slot>,
        table: &mut ColourTable,
        terminal: &mut impl Terminal,
    ) -> bool {
        let tried = std::mem::take(&mut self.tried);
        let lost: Vec<_> = tried.into_iter().filter(|&slot| !table.shows_original(slot)).collect();
        self.unreversed(&lost, terminal, |terminal| {
            let mut sender = ColourSender::open(terminal);
            lost.iter()
                .for_each(|&slot| table.send_value(slot, ColourValue::Original, &mut sender));
        });
        let is_needed =
            |question: &Question| slots.iter().any(|&slot| table.needs(*question, slot));
        let Some(question) = [Question::Original, Question::AfterReset].into_iter().find(is_needed)
        else {
            return true;
        };
        let mut all = upcoming();
        all.extend(slots);
        match question {
            Question::Original => all.extend(self.likely_next(slots[0])),
            // Whatever has been read is tried in one go.
            _ => all.extend(Slot::all()),
        }
        if self.reverse_video.is_some() && all.iter().any(|slot| SWAPPED.contains(slot)) {
            all.extend(SWAPPED);
        }
        let all: Vec<_> =
            Slot::all().filter(|slot| all.contains(slot) && table.needs(question, *slot)).collect();
        let has_dynamic = all.iter().any(|slot| !slot.is_indexed());
        if terminal.pause_to_listen() || (has_dynamic && !self.read_window(table, terminal)) {
            return false;
        } else if !terminal.may_wait(true) {
            all.iter().for_each(|&slot| table.skip(question, slot));
            return true;
        }
        all.iter().for_each(|&slot| table.ask(question, slot));
        self.unreversed(&all, terminal, |terminal| {
            if question == Question::AfterReset {
                ColourSender::open(terminal).reset_each(&all);
            }
            terminal.ask_colours(&all);
        });
        if question == Question::AfterReset {
            self.tried = all;
        }
        false
    }

    /// For a terminal that does not report its dynamic colours. False while it waits.
    pub fn read_window(&mut self, table: &ColourTable, terminal: &mut impl Terminal) -> bool {
        // Once one of them has changed, the window no longer shows the others as they were.
        let is_as_found =
            self.reverse_video.is_none() && SWAPPED.iter().all(|&slot| table.shows_original(slot));
        if !is_as_found || std::mem::replace(&mut self.has_read_window, true) {
            return true;
        }
        terminal.read_window_colours();
        !terminal.is_blocked()
    }

    /// Reads what a reset of the terminal has left of the colours. False while it waits.
    pub fn read_stale(&self, table: &mut ColourTable, terminal: &mut impl Terminal) -> bool {
        let stale: Vec<_> =
            Slot::all().filter(|&slot| table.needs(Question::Current, slot)).collect();
        if stale.is_empty() {
            return true;
        } else if terminal.pause_to_listen() {
            return false;
        } else if terminal.is_over_budget() || !terminal.may_wait(false) {
            stale.iter().for_each(|&slot| table.skip(Question::Current, slot));
            return true;
        }
        stale.iter().for_each(|&slot| table.ask(Question::Current, slot));
        terminal.ask_colours(&stale);
        false
    }

    /// Runs `step` with reverse video as it was found, if that bears on `slots`.
    fn unreversed<T: Terminal>(&self, slots: &[Slot], terminal: &mut T, step: impl FnOnce(&mut T)) {
        let reversed = self.reverse_video.filter(|_| slots.iter().any(|it| SWAPPED.contains(it)));
        let set = |on: Option<bool>, terminal: &mut T| {
            if let Some(on) = on {
                terminal.send(csi!(
                    "{}{}",
                    Switch::REVERSE_VIDEO.mode(),
                    if on { 'h' } else { 'l' }
                ));
            }
        };
        set(reversed.map(|on| !on), terminal);
        step(terminal);
        set(reversed, terminal);
    }
}
