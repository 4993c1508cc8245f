//! What saving the cursor saves besides its position, and so what restoring it may bring back.
//!
//! Terminals differ in what they save, and in which savers and screens share one place. So a
//! restore may bring back anything that was ever saved, or nothing.

use std::collections::{BTreeMap, BTreeSet};

use super::initial::InitialModes;
use super::pen::Pen;
use super::state::{ModeState, Tracked};
use crate::stream::{CursorSaver, Setting, Switch, pen_field};

const SWITCHES: [Switch; 2] = [Switch::ORIGIN, Switch::WRAP];

#[derive(Clone, Debug, Default)]
struct SavedStyle {
    pen: Pen,
    origin: Option<bool>,
    settings: BTreeMap<Setting, Option<u32>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct CursorStore {
    /// For each screen, as xterm has it.
    saved: [SavedStyle; 2],
    /// The last save was by `ESC 7`, whose pen every terminal brings back.
    is_pen_certain: bool,
    /// By screen and saver.
    has_saved: [[bool; 2]; 2],
    /// What differed from its default at any of the saves.
    pen_fields: u16,
    switches: [bool; SWITCHES.len()],
    settings: BTreeSet<Setting>,
    /// Only kitty saves it.
    shape: bool,
}

impl CursorStore {
    pub fn save(&mut self, saver: CursorSaver, state: &ModeState, initial: &InitialModes) {
        self.perhaps_save(state, initial);
        self.has_saved[state.screen()][saver as usize] = true;
        self.is_pen_certain = saver == CursorSaver::Dec;
    }

    /// For a sequence that saves the cursor in some terminals only.
    pub fn perhaps_save(&mut self, state: &ModeState, initial: &InitialModes) {
        let saved = &mut self.saved[state.screen()];
        (saved.pen, saved.origin) = (state.pen, state.switches[Switch::ORIGIN.position()].value);
        self.is_pen_certain = false;
        let shape = Setting::CursorShape;
        self.shape |= state.setting(shape).differs(Tracked::INITIAL, Some(initial.setting(shape)));
        self.pen_fields |= state.pen.changed_fields();
        for (was_changed, switch) in self.switches.iter_mut().zip(SWITCHES) {
            *was_changed |=
                state.switches[switch.position()].differs(Tracked::INITIAL, initial.switch(switch));
        }
        for (&setting, tracked) in
            state.settings.iter().filter(|(setting, _)| setting.is_saved_with_the_cursor())
        {
            saved.settings.insert(setting, tracked.value);
            if tracked.differs(Tracked::INITIAL, Some(initial.setting(setting))) {
                self.settings.insert(setting);
            }
        }
    }

    pub fn restore(&self, saver: CursorSaver, state: &mut ModeState, initial: &InitialModes) {
        let saved = &self.saved[state.screen()];
        let changed = std::mem::replace(&mut state.pen, saved.pen).changed_fields();
        if !(self.is_pen_certain && saver == CursorSaver::Dec) {
            state.pen.doubt(changed | self.pen_fields);
        }
        state.switch(Switch::ORIGIN).perhaps_becomes(saved.origin, initial.switch(Switch::ORIGIN));
        for (was_changed, switch) in self.switches.iter().zip(SWITCHES) {
            state.switch(switch).is_uncertain |= was_changed;
        }
        for (&setting, tracked) in
            state.settings.iter_mut().filter(|(setting, _)| setting.is_saved_with_the_cursor())
        {
            tracked.perhaps_becomes(
                saved.settings.get(&setting).copied().flatten(),
                Some(initial.setting(setting)),
            );
            tracked.is_uncertain |= self.settings.contains(&setting);
        }
        let is_foreign = self.is_foreign(saver, state);
        if self.shape || (is_foreign && initial.quirks.saves_cursor_shape) {
            state.setting_mut(Setting::CursorShape).is_uncertain = true;
        }
        if is_foreign {
            SWITCHES.into_iter().for_each(|switch| state.switch(switch).is_uncertain = true);
            state.pen.doubt(pen_field::UNLISTED);
            // Some terminals would print the end of the sequence that resets this.
            let protection = initial.quirks.has_full_parser.then_some(Setting::Protection);
            [Setting::Charset(0), Setting::Charset(1), Setting::Shift]
                .into_iter()
                .chain(protection)
                .for_each(|setting| state.setting_mut(setting).is_uncertain = true);
        }
    }

    /// Whether a restore would bring back what an earlier program saved.
    pub fn is_foreign(&self, saver: CursorSaver, state: &ModeState) -> bool {
        !self.has_saved[state.screen()][saver as usize]
    }

    /// A reset or a change of screens may have changed what a restore brings back.
    pub fn disturb(&mut self) {
        self.is_pen_certain = false;
    }

    pub fn reset(&mut self) {
        (self.saved, self.is_pen_certain) = Default::default();
    }
}
