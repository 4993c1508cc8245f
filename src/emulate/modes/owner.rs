//! The one owner of modes. It follows what the app changes, so that exactly that can be undone.
//!
//! Terminals ignore much of DECSTR, RIS, XTRESTORE, mode 1048 and the restoring of a saved cursor.
//! So whatever was changed before one of those counts as unknown until the app sets it again, and
//! is undone at the end. An app that restores a cursor which it never saved gets what an earlier
//! program saved, so the text attributes, character sets, wrapping and origin mode are then put
//! back too.

use super::cursor_store::CursorStore;
use super::initial::InitialModes;
use super::pen::Pen;
use super::state::{ModeState, Tracked};
use super::transition::{OriginFix, Transition};
use crate::emulate::quirks::Quirks;
use crate::emulate::terminal::Terminal;
use crate::stream::{
    AltScreen, Charset, Class, ContextChange, CursorSaver, Level, ModeChange, Reply, Reset,
    Setting, Switch,
};

/// xterm's own limit.
const PEN_STACK_LIMIT: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Modes {
    /// The terminal's size; 0 if unknown.
    pub rows: u16,
    pub columns: u16,
    state: ModeState,
    initial: InitialModes,
    cursors: CursorStore,
    /// By XTSAVE. `None` if it never was.
    saved_switches: [Option<Tracked<bool>>; Switch::COUNT],
    /// Two things about `state`, kept at hand for the fast path.
    has_plain_charset: bool,
    is_vt52: bool,
}

impl Modes {
    pub fn new(quirks: Quirks, charset: Charset) -> Self {
        Self {
            rows: 0,
            columns: 0,
            state: ModeState::default(),
            initial: InitialModes::new(quirks, charset),
            cursors: CursorStore::default(),
            saved_switches: [None; Switch::COUNT],
            has_plain_charset: true,
            is_vt52: false,
        }
    }

    pub fn state(&self) -> &ModeState {
        &self.state
    }

    pub fn pen(&mut self) -> &mut Pen {
        &mut self.state.pen
    }

    pub fn has_eight_bit_replies(&self) -> bool {
        self.state.setting(Setting::EightBitReplies).value == Some(1)
    }

    pub fn has_application_cursor_keys(&self) -> bool {
        self.state.switches[Switch::CURSOR_KEYS.position()].value == Some(true)
    }

    /// Whether `ESC ( B` would change nothing.
    pub fn has_plain_charset(&self) -> bool {
        self.has_plain_charset
    }

    /// Whether reverse video is on, if that is not how it was found.
    pub fn changed_reverse_video(&self) -> Option<bool> {
        let on = self.state.switches[Switch::REVERSE_VIDEO.position()].value;
        on.filter(|_| on != self.initial.switch(Switch::REVERSE_VIDEO))
    }

    /// Asks the terminal about whatever `change` may be the first to change.
    pub fn ask_before(&mut self, change: ModeChange, terminal: &mut impl Terminal) {
        use ContextChange::{LeaveAltScreen, RestoreAllModes, RestoreAltScreen, RestoreCursor};
        let Self { initial, cursors, state, .. } = self;
        let class = |switch: Switch| switch.mode().class();
        let blinks = |switch: Switch| class(switch) == Class::CursorBlink;
        let saver = match change {
            _ if self.is_vt52 => return,
            ModeChange::Switch(changed, _) | ModeChange::Restore(changed) => {
                // Mouse modes replace each other, and the cursor's shape includes its blinking.
                let is_linked = matches!(class(changed), Class::ModeMouse | Class::CursorBlink);
                let is_affected =
                    |it: Switch| it == changed || (is_linked && class(it) == class(changed));
                return initial.ask(is_affected, blinks(changed), terminal);
            }
            ModeChange::Set(Setting::CursorShape, _) => return initial.ask(blinks, true, terminal),
            ModeChange::Set(Setting::Keypad, _) => {
                initial.settle(Switch::KEYPAD);
                return;
            }
            ModeChange::Context(RestoreAllModes | ContextChange::Reset(Reset::Hard)) => {
                return initial.ask(|_| true, true, terminal);
            }
            ModeChange::Context(ContextChange::Reset(_)) => {
                return initial.ask(|it| it.is_reset_softly() || blinks(it), true, terminal);
            }
            ModeChange::Context(RestoreCursor(saver)) => saver,
            ModeChange::Context(LeaveAltScreen(AltScreen::SavingCursor) | RestoreAltScreen)
                if !state.is_on_alt_screen() =>
            {
                CursorSaver::Other
            }
            _ => return,
        };
        if cursors.is_foreign(saver, state) {
            let shape = initial.quirks.saves_cursor_shape;
            initial.ask(|it| matches!(it, Switch::ORIGIN | Switch::WRAP), shape, terminal);
        }
    }

    pub fn learn(&mut self, reply: Reply) {
        self.initial.learn(reply);
    }

    #[inline]
    pub fn apply(&mut self, change: ModeChange) {
        match change {
            ModeChange::Switch(switch, on) => {
                self.initial.guess(switch);
                // A terminal in VT52 mode does not know the sequence.
                *self.state.switch(switch) =
                    Tracked { value: Some(on), is_uncertain: self.is_vt52 };
                if self.initial.changes_shape(switch) {
                    self.state.setting_mut(Setting::CursorShape).is_uncertain = true;
                }
            }
            ModeChange::Save(switch) => {
                self.saved_switches[switch.position()] = Some(*self.state.switch(switch))
            }
            ModeChange::Restore(switch) => self.restore_switch(switch),
            ModeChange::Set(setting, value) => self.set(setting, value),
            // xterm 379 ignores this.
            ModeChange::ResetKeys(formats) => {
                for (&setting, tracked) in &mut self.state.settings {
                    if matches!(
                        (setting, formats),
                        (Setting::ModifyKeys(_), false) | (Setting::FormatKeys(_), true)
                    ) {
                        tracked.perhaps_becomes(None, Some(setting.resting_value()));
                    }
                }
            }
            ModeChange::Region { top, bottom } => self.set_region(top, bottom),
            ModeChange::Tabs => self.state.tab_changes += 1,
            ModeChange::PushKeyboard(flags) => self.state.keyboard().push(flags),
            ModeChange::PopKeyboard(count) => self.state.keyboard().pop(count),
            ModeChange::SetKeyboard { set, clear } => self.state.keyboard().set(set, clear),
            ModeChange::Context(change) => self.switch_context(change),
        }
    }

    fn set(&mut self, setting: Setting, value: u32) {
        let is_vt100 =
            || self.state.setting(Setting::ConformanceLevel).value == Some(Setting::VT100);
        if setting == Setting::EightBitReplies && is_vt100() {
            return;
        }
        let is_uncertain = self.is_vt52 && setting != Setting::Vt52;
        *self.state.setting_mut(setting) = Tracked { value: Some(value), is_uncertain };
        if matches!(setting, Setting::Charset(0) | Setting::Vt52) {
            self.refresh();
        }
    }

    fn refresh(&mut self) {
        let is_changed = |setting: Setting| {
            self.state.setting(setting).differs(Tracked::INITIAL, Some(setting.resting_value()))
        };
        (self.has_plain_charset, self.is_vt52) =
            (!is_changed(Setting::Charset(0)), is_changed(Setting::Vt52));
    }

    fn set_region(&mut self, top: u16, bottom: u16) {
        let is_whole = top <= 1 && (bottom == 0 || (self.rows != 0 && bottom >= self.rows));
        if bottom == 0 || top < bottom {
            self.state.region =
                Tracked { value: (!is_whole).then_some((top, bottom)), is_uncertain: self.is_vt52 };
        } else {
            // Some terminals ignore margins in the wrong order, and some swap them.
            self.state.region.is_uncertain = true;
        }
    }

    /// Terminals differ in which saves they heed, and xterm has one place for all mouse modes. So
    /// a restore may bring back anything that the app has ever set.
    fn restore_switch(&mut self, restored: Switch) {
        let saved = self.saved_switches[restored.position()];
        let is_mouse = |switch: Switch| switch.mode().class() == Class::ModeMouse;
        for switch in Switch::all().filter(|&it| is_mouse(it) && is_mouse(restored)) {
            let tracked = self.state.switch(switch);
            tracked.is_uncertain |= tracked.value.is_some();
        }
        let tracked = self.state.switch(restored);
        let is_uncertain = saved.is_none() || *tracked != Tracked::INITIAL;
        *tracked = Tracked { value: saved.and_then(|saved| saved.value), is_uncertain };
    }

    fn switch_context(&mut self, change: ContextChange) {
        let Self { state, initial, cursors, .. } = self;
        match change {
            ContextChange::SaveCursor(saver) => cursors.save(saver, state, initial),
            ContextChange::RestoreCursor(saver) => cursors.restore(saver, state, initial),
            ContextChange::EnterAltScreen(kind) => {
                match kind {
                    AltScreen::SavingCursor => cursors.save(CursorSaver::Other, state, initial),
                    _ => cursors.perhaps_save(state, initial),
                }
                state.alt_screen = Tracked {
                    value: state.alt_screen.value.or(Some(kind)),
                    is_uncertain: self.is_vt52,
                };
            }
            ContextChange::LeaveAltScreen(kind) => {
                state.alt_screen = Tracked { value: None, is_uncertain: self.is_vt52 };
                cursors.disturb();
                if kind == AltScreen::SavingCursor {
                    cursors.restore(CursorSaver::Other, state, initial);
                }
            }
            ContextChange::RestoreAltScreen => {
                state.alt_screen.is_uncertain = true;
                cursors.disturb();
                let pen = state.pen;
                cursors.restore(CursorSaver::Other, state, initial);
                let doubtful = std::mem::replace(&mut state.pen, pen).changed_fields();
                state.pen.doubt(doubtful);
            }
            ContextChange::SaveAllModes => {
                cursors.perhaps_save(state, initial);
                self.saved_switches = state.switches.map(Some);
            }
            ContextChange::RestoreAllModes => {
                let is_among_them =
                    |switch: &Switch| switch.by_default().is_some() && *switch != Switch::ORIGIN;
                Switch::all().filter(is_among_them).for_each(|switch| self.restore_switch(switch));
            }
            ContextChange::PushPen if state.pen_stack.len() == PEN_STACK_LIMIT => {}
            ContextChange::PushPen => state.pen_stack.push(state.pen),
            ContextChange::PopPen => {
                let popped = state.pen_stack.pop().unwrap_or(state.pen);
                let changed = std::mem::replace(&mut state.pen, popped).changed_fields();
                state.pen.doubt(changed);
            }
            ContextChange::Reset(reset) => self.reset(reset),
        }
        self.refresh();
    }

    fn reset(&mut self, reset: Reset) {
        self.state.reset(reset == Reset::Hard, &self.initial);
        self.cursors.reset();
        match reset {
            Reset::Level(Level::Vt100) => self.set(Setting::ConformanceLevel, Setting::VT100),
            Reset::Level(Level::Later { eight_bit_replies }) => {
                self.state.settings.remove(&Setting::ConformanceLevel);
                self.set(Setting::EightBitReplies, eight_bit_replies.into());
            }
            Reset::Hard | Reset::Soft => {}
        }
    }

    /// Takes the terminal to `target`.
    pub fn change_to(
        &mut self,
        target: ModeState,
        terminal: &mut impl Terminal,
    ) -> Option<OriginFix> {
        let Self { state, initial, cursors, columns, .. } = self;
        let (columns, has_saved_changes) = (*columns, false);
        let origin = Transition {
            state,
            target: &target,
            initial,
            cursors,
            columns,
            terminal,
            has_saved_changes,
        }
        .send();
        self.state = target;
        self.refresh();
        origin
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulate::terminal::fake::Transcript;
    use crate::stream::{Mode, Op, decoding};

    fn undoing(sequences: &[&str], replies: &[Reply]) -> String {
        let (mut modes, mut terminal) =
            (Modes::new(Quirks::NONE, Charset::Utf8), Transcript::default());
        for bytes in sequences {
            match decoding(bytes, |frame| frame.first().op) {
                Op::Mode(change) => modes.apply(change),
                Op::Pen(change) => modes.pen().apply(change),
                other => panic!("{other:?}"),
            }
        }
        replies.iter().for_each(|&reply| modes.learn(reply));
        assert!(modes.change_to(ModeState::default(), &mut terminal).is_none());
        terminal.take()
    }

    #[test]
    fn a_reset_is_believed_only_of_what_is_set_again_afterwards() {
        assert_eq!(undoing(&["\x1b[41m", "\x1b[?7l", "\x1b[!p"], &[]), "CSI 0m, CSI ?7h");
        assert_eq!(undoing(&["\x1b[41m", "\x1b[?7l", "\x1b[!p", "\x1b[m", "\x1b[?7h"], &[]), "");
    }

    #[test]
    fn a_restored_cursor_may_bring_back_a_shape_or_an_earlier_programs_modes() {
        assert_eq!(undoing(&["\x1b[4 q", "\x1b[?1049h", "\x1b[0 q"], &[]), "CSI ?1049l, CSI 0 q");
        let mut modes = Modes::new(Quirks::NONE, Charset::Utf8);
        modes.apply(ModeChange::Context(ContextChange::RestoreCursor(CursorSaver::Dec)));
        assert!(modes.change_to(ModeState::default(), &mut Transcript::default()).is_some());
    }

    #[test]
    fn what_the_terminal_said_counts_for_more_than_a_default_or_a_guess() {
        let changes = ["\x1b[?1007h", "\x1b[?2004l", "\x1b[2 q"];
        assert_eq!(undoing(&changes, &[]), "CSI 0 q, CSI ?1007l");
        let replies = [
            Reply::Mode(Mode::Dec(1007), Some(true)),
            Reply::Mode(Mode::Dec(2004), Some(true)),
            Reply::CursorShape(6),
        ];
        assert_eq!(undoing(&changes, &replies), "CSI 6 q, CSI ?2004h");
    }
}
