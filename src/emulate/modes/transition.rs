//! The sequences that take the terminal from one state of its modes to another.
//!
//! The order matters: leaving the alternate screen brings back a saved pen, and setting margins
//! or origin mode sends the cursor home.

use std::collections::BTreeSet;

use tracing::debug;

use super::cursor_store::CursorStore;
use super::initial::InitialModes;
use super::state::{ModeState, Tracked};
use crate::emulate::terminal::Terminal;
use crate::stream::{AltScreen, Class, Command, CursorSaver, Setting, Switch, csi, pen_field};

/// Origin mode is still to be turned off. That moves the cursor, so the caller does it once it
/// knows where the cursor is.
#[must_use]
pub(crate) struct OriginFix {
    /// The cursor is then to be saved. See [`Transition::has_saved_changes`].
    pub saves_cursor: bool,
}

pub(super) struct Transition<'a, T> {
    /// Follows the steps that have side effects.
    pub state: &'a mut ModeState,
    pub target: &'a ModeState,
    pub initial: &'a InitialModes,
    pub cursors: &'a mut CursorStore,
    pub columns: u16,
    pub terminal: &'a mut T,
    /// We have saved the cursor along with the app's pen or modes. It has to be saved again once
    /// those are undone, or the next restore by any program would bring them back.
    pub has_saved_changes: bool,
}

impl<T: Terminal> Transition<'_, T> {
    pub fn send(mut self) -> Option<OriginFix> {
        // In VT52 mode the terminal understands nothing else.
        let enters_vt52 = self.target.setting(Setting::Vt52).value == Some(1);
        self.settings(|setting| {
            setting == Setting::ConformanceLevel || (setting == Setting::Vt52 && !enters_vt52)
        });
        let margins_differ = self.state.region.differs(self.target.region, None)
            || self.switch_differs(Switch::SIDE_MARGINS);
        if margins_differ && self.target.region.value.is_none() {
            self.keeping_the_cursor(|terminal| terminal.send(csi!("r")));
        }
        self.screens();
        if let (true, Some((top, bottom))) = (margins_differ, self.target.region.value) {
            self.keeping_the_cursor(|terminal| terminal.send(csi!("{top};{bottom}r")));
        }
        self.pen();
        let is_shape_last =
            Switch::all().any(|it| self.initial.changes_shape(it) && self.switch_differs(it));
        if is_shape_last {
            self.state.setting_mut(Setting::CursorShape).is_uncertain = true;
        }
        let is_last = |setting| is_shape_last && setting == Setting::CursorShape;
        self.settings(|setting| setting > Setting::ConformanceLevel && !is_last(setting));
        let leaves_origin_mode = self.switches();
        self.settings(is_last);
        if self.state.tab_changes > self.target.tab_changes {
            let columns = self.columns;
            self.keeping_the_cursor(|terminal| reset_tabs(columns, terminal));
        } else if self.has_saved_changes && !leaves_origin_mode {
            self.terminal.send(Command::Esc(b"7"));
        }
        self.settings(|setting| setting == Setting::Vt52 && enters_vt52);
        leaves_origin_mode.then_some(OriginFix { saves_cursor: self.has_saved_changes })
    }

    fn keeping_the_cursor(&mut self, step: impl FnOnce(&mut T)) {
        self.note_save();
        self.terminal.send(Command::Esc(b"7"));
        step(self.terminal);
        self.terminal.send(Command::Esc(b"8"));
    }

    fn note_save(&mut self) {
        let Self { state, target, initial, .. } = &*self;
        let differs = |&setting: &Setting| {
            state.setting(setting).differs(target.setting(setting), Some(initial.setting(setting)))
        };
        self.has_saved_changes |= state.pen != target.pen
            || [Switch::ORIGIN, Switch::WRAP].into_iter().any(|it| self.switch_differs(it))
            || state.settings.keys().filter(|it| it.is_saved_with_the_cursor()).any(differs);
    }

    fn screens(&mut self) {
        if self.initial.quirks.misreads_keyboard_flags {
            self.state.keyboards.clone_from(&self.target.keyboards);
        }
        if self.state.alt_screen.is_uncertain && !self.target.alt_screen.is_uncertain {
            // Entering first makes leaving safe, whichever screen the terminal was on.
            self.enter(self.state.alt_screen.value.unwrap_or(AltScreen::SavingCursor));
        }
        let differ = |screen: usize, state: &ModeState| {
            state.keyboards[screen] != self.target.keyboards[screen]
        };
        let (main_differs, alternate_differs) = (differ(0, self.state), differ(1, self.state));
        let ends_on_alternate = self.target.alt_screen.value;
        // A screen's keyboard flags can be changed only while it is shown.
        if ends_on_alternate.is_none() && alternate_differs {
            if self.state.alt_screen.value.is_none() {
                self.enter(AltScreen::SavingCursor);
            }
            self.state.keyboards[1].change_to(&self.target.keyboards[1], self.terminal);
        }
        if ends_on_alternate.is_none() || main_differs {
            self.leave();
            self.state.keyboards[0].change_to(&self.target.keyboards[0], self.terminal);
        }
        if let Some(kind) = ends_on_alternate {
            if self.state.alt_screen.value.is_none() {
                self.enter(kind);
            }
            self.state.keyboards[1].change_to(&self.target.keyboards[1], self.terminal);
        }
    }

    fn enter(&mut self, kind: AltScreen) {
        if self.target.alt_screen.value.is_none() {
            self.note_save();
        }
        self.terminal.send(csi!("?{}h", kind as u16));
        self.cursors.save(CursorSaver::Other, self.state, self.initial);
        self.state.alt_screen = Tracked::sure(Some(kind));
    }

    fn leave(&mut self) {
        let Some(kind) = self.state.alt_screen.value.take() else { return };
        debug!("leaving the alternate screen");
        if kind == AltScreen::SavingCursor && self.switch_differs(Switch::ORIGIN) {
            // Here it costs nothing that the cursor moves.
            self.terminal.send(csi!("{}l", Switch::ORIGIN.mode()));
            *self.state.switch(Switch::ORIGIN) = Tracked::sure(Some(false));
        }
        self.terminal.send(csi!("?{}l", kind as u16));
        self.cursors.disturb();
        if kind == AltScreen::SavingCursor {
            self.cursors.restore(CursorSaver::Other, self.state, self.initial);
        }
    }

    fn pen(&mut self) {
        let (state, target) = (&mut *self.state, self.target);
        for _ in target.pen_stack.len()..state.pen_stack.len() {
            self.terminal.send(csi!("#}}"));
            state.pen.doubt(pen_field::UNLISTED);
        }
        for pushed in target.pen_stack.iter().skip(state.pen_stack.len()) {
            std::mem::replace(&mut state.pen, *pushed).change_to(pushed, self.terminal);
            self.terminal.send(csi!("#{{"));
        }
        state.pen.change_to(&target.pen, self.terminal);
    }

    fn settings(&mut self, is_due: impl Fn(Setting) -> bool) {
        let all: BTreeSet<_> =
            self.state.settings.keys().chain(self.target.settings.keys()).copied().collect();
        for setting in all.into_iter().filter(|&setting| is_due(setting)) {
            let (initial, target) = (self.initial.setting(setting), self.target.setting(setting));
            if self.state.setting(setting).differs(target, Some(initial)) {
                debug!(?setting, "setting it again");
                match (setting, target.value.unwrap_or(initial)) {
                    (Setting::CursorShape, 0) if self.initial.quirks.needs_steady_block => {
                        self.terminal.send(csi!("2 q"))
                    }
                    (Setting::ConsoleCursor, _) if self.initial.quirks.ignores_question_mark => {}
                    (Setting::RectangleExtent, _) if self.initial.quirks.ignores_intermediates => {}
                    (_, value) => setting.spell(value, |command| self.terminal.send(command)),
                }
            }
        }
    }

    fn switch_differs(&self, switch: Switch) -> bool {
        let place = switch.position();
        self.state.switches[place].differs(self.target.switches[place], self.initial.switch(switch))
    }

    /// True if origin mode is still to be turned off.
    fn switches(&mut self) -> bool {
        let is_mouse = |switch: Switch| switch.mode().class() == Class::ModeMouse;
        let is_touched = |switch: Switch| {
            self.state.switches[switch.position()] != self.target.switches[switch.position()]
        };
        // Mouse modes replace each other, so touching any may have turned off one that is to be on.
        let touched_the_mouse = Switch::all().any(|switch| is_mouse(switch) && is_touched(switch));
        let mut origin = false;
        for on in [false, true] {
            for switch in Switch::all() {
                let is_wanted =
                    self.target.switches[switch.position()].value.or(self.initial.switch(switch))
                        == Some(on);
                if !is_wanted
                    || !(self.switch_differs(switch)
                        || (on && touched_the_mouse && is_mouse(switch)))
                {
                    continue;
                }
                debug!(mode = %switch.mode(), on, "setting a mode again");
                match (switch, on) {
                    (Switch::ORIGIN, false) => origin = true,
                    _ => {
                        self.terminal.send(csi!("{}{}", switch.mode(), if on { 'h' } else { 'l' }))
                    }
                }
            }
        }
        origin
    }
}

/// A stop every eight columns. Few terminals know the one sequence for that, which alone reaches
/// past the window's present width.
fn reset_tabs(columns: u16, terminal: &mut impl Terminal) {
    terminal.send(csi!("3g"));
    terminal.send(csi!("?5W"));
    for column in (9..=if columns == 0 { 80 } else { columns }).step_by(8) {
        terminal.send(csi!("{column}G"));
        terminal.send(Command::Esc(b"H"));
    }
}

/// What RIS does, for a terminal in which RIS itself would lose the title.
pub(crate) fn send_full_reset(columns: u16, terminal: &mut impl Terminal) {
    for screen in ['h', 'l'] {
        terminal.send(csi!("?1049{screen}"));
        terminal.send(csi!("<64u"));
        terminal.send(csi!("=0u"));
    }
    for switch in Switch::all() {
        if let Some(on) = switch.by_default() {
            terminal.send(csi!("{}{}", switch.mode(), if on { 'h' } else { 'l' }));
        }
    }
    let others = [Setting::Shift, Setting::Hyperlink, Setting::Keypad, Setting::CursorShape];
    for setting in (0..4).map(Setting::Charset).chain(others) {
        setting.spell(setting.resting_value(), |command| terminal.send(command));
    }
    reset_tabs(columns, terminal);
    ["0m", "r", "H", "2J", "3J"].into_iter().for_each(|body| terminal.send(csi!("{body}")));
    terminal.send(Command::Esc(b"7"));
}
