//! The modes at one moment. The default value is the terminal as it was found.

use std::collections::BTreeMap;

use super::initial::InitialModes;
use super::keyboard::KeyboardFlags;
use super::pen::Pen;
use crate::stream::{AltScreen, Setting, Switch};

/// A value that we follow. Terminals ignore resets and restores in whole or in part, so after one
/// the value is uncertain until it is set again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Tracked<T> {
    /// `None` is as it was found.
    pub value: Option<T>,
    pub is_uncertain: bool,
}

impl<T: Copy + PartialEq> Tracked<T> {
    pub const INITIAL: Self = Self { value: None, is_uncertain: false };

    pub fn sure(value: Option<T>) -> Self {
        Self { value, is_uncertain: false }
    }

    /// Whether something must be sent to get from here to `target`.
    pub fn differs(self, target: Self, initial: Option<T>) -> bool {
        self.value.or(initial) != target.value.or(initial)
            || (self.is_uncertain && !target.is_uncertain)
    }

    /// The terminal may or may not have gone over to `value`.
    pub fn perhaps_becomes(&mut self, value: Option<T>, initial: Option<T>) {
        *self = Self { value, is_uncertain: self.differs(Self::sure(value), initial) };
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ModeState {
    pub(super) switches: [Tracked<bool>; Switch::COUNT],
    pub(super) settings: BTreeMap<Setting, Tracked<u32>>,
    pub(super) pen: Pen,
    pub(super) pen_stack: Vec<Pen>,
    pub(super) alt_screen: Tracked<AltScreen>,
    /// Main, then alternate.
    pub(super) keyboards: [KeyboardFlags; 2],
    /// Top and bottom.
    pub(super) region: Tracked<(u16, u16)>,
    /// Where the stops are is not kept, only how often they were changed.
    pub(super) tab_changes: u64,
}

impl Default for ModeState {
    fn default() -> Self {
        Self {
            switches: [Tracked::INITIAL; Switch::COUNT],
            settings: BTreeMap::new(),
            pen: Pen::default(),
            pen_stack: Vec::new(),
            alt_screen: Tracked::INITIAL,
            keyboards: Default::default(),
            region: Tracked::INITIAL,
            tab_changes: 0,
        }
    }
}

impl ModeState {
    pub(super) fn switch(&mut self, switch: Switch) -> &mut Tracked<bool> {
        &mut self.switches[switch.position()]
    }

    pub(super) fn setting(&self, setting: Setting) -> Tracked<u32> {
        self.settings.get(&setting).copied().unwrap_or_default()
    }

    pub(super) fn setting_mut(&mut self, setting: Setting) -> &mut Tracked<u32> {
        self.settings.entry(setting).or_default()
    }

    pub fn is_on_alt_screen(&self) -> bool {
        self.alt_screen.value.is_some()
    }

    /// 0 for the main screen, 1 for the alternate.
    pub(super) fn screen(&self) -> usize {
        usize::from(self.is_on_alt_screen())
    }

    pub(super) fn keyboard(&mut self) -> &mut KeyboardFlags {
        &mut self.keyboards[self.screen()]
    }

    /// RIS if `is_hard`, else DECSTR.
    pub(super) fn reset(&mut self, is_hard: bool, initial: &InitialModes) {
        for switch in Switch::all().filter(|switch| is_hard || switch.is_reset_softly()) {
            self.switch(switch).perhaps_becomes(switch.by_default(), initial.switch(switch));
        }
        // Both put the cursor's shape back to the configured one, in some terminals.
        self.setting_mut(Setting::CursorShape).is_uncertain |=
            initial.setting(Setting::CursorShape) != 0;
        for (&setting, tracked) in &mut self.settings {
            if (is_hard && setting != Setting::ConformanceLevel) || setting.is_reset_softly() {
                tracked.perhaps_becomes(None, Some(initial.setting(setting)));
            }
        }
        let changed = std::mem::take(&mut self.pen).changed_fields();
        self.pen.doubt(changed);
        self.region.perhaps_becomes(None, None);
        if is_hard {
            self.alt_screen.perhaps_becomes(None, None);
            self.keyboards.iter_mut().for_each(KeyboardFlags::reset);
        }
    }

    /// This state, but with whatever would disturb a shell as it is in `earlier`.
    pub fn with_input_modes_of(&self, earlier: &Self) -> Self {
        let mut calm = Self { keyboards: earlier.keyboards.clone(), ..self.clone() };
        for switch in Switch::all().filter(|switch| switch.disturbs_a_shell()) {
            *calm.switch(switch) = earlier.switches[switch.position()];
        }
        for (&setting, tracked) in
            calm.settings.iter_mut().filter(|(setting, _)| setting.disturbs_a_shell())
        {
            *tracked = earlier.setting(setting);
        }
        calm
    }

    /// This state without what should not come back after a suspend: an open link or synchronized
    /// update, the pointer, and the keyboard flags of a screen that is not shown.
    pub fn resumable(&self) -> Self {
        let mut state = self.clone();
        *state.switch(Switch::SYNC) = Tracked::INITIAL;
        state
            .settings
            .retain(|setting, _| !matches!(setting, Setting::Hyperlink | Setting::Pointer));
        if state.alt_screen.value.is_none() {
            state.keyboards[1] = KeyboardFlags::default();
        }
        state
    }
}
