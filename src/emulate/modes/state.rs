//! What the app has left changed, so that exactly that can be undone and done again.

use super::pen::Pen;
use crate::emulate::quirks::Quirks;
use crate::emulate::terminal::Terminal;
use crate::stream::ascii::{SI, SO};
use crate::stream::{AltScreen, ContextChange, Level, ModeChange, Reset, Switch};
use crate::stream::{Command, Ending, csi};

/// Terminals keep fewer entries than this, and popping too many is harmless.
const KEYBOARD_STACK_LIMIT: usize = 64;
const ASCII: [u8; 3] = *b"(B\0";

/// A bit for each [`Switch`] that is not at rest.
#[derive(Clone, Copy, Debug, Default)]
struct Switches(u128);

const _: () = assert!(Switch::COUNT <= u128::BITS as usize);

impl Switches {
    fn is_changed(self, switch: Switch) -> bool {
        self.0 >> switch.position() & 1 == 1
    }

    fn mark(&mut self, switch: Switch, changed: bool) {
        self.0 = self.0 & !(1 << switch.position()) | u128::from(changed) << switch.position();
    }
}

/// What DECSC saves, apart from the position and origin mode.
#[derive(Clone, Copy, Debug, Default)]
struct Style {
    pen: Pen,
    /// The set in G0, unless it is ASCII. The others do no harm until shifted to.
    charset: Option<[u8; 3]>,
    shift: usize,
}

/// What each of the two screens has for itself.
#[derive(Clone, Debug, Default)]
struct Screen {
    saved: Style,
    saved_origin: bool,
    keyboard_base: u16,
    keyboard_stack: Vec<u16>,
}

impl Screen {
    fn has_keyboard_flags(&self) -> bool {
        self.keyboard_base != 0 || !self.keyboard_stack.is_empty()
    }

    fn undo_keyboard(&self, out: &mut impl Terminal) {
        if !self.keyboard_stack.is_empty() {
            out.send(csi!("<{}u", self.keyboard_stack.len()));
        }
        if self.keyboard_base != 0 {
            out.send(csi!("=0u"));
        }
    }

    fn redo_keyboard(&self, out: &mut impl Terminal) {
        if self.keyboard_base != 0 {
            out.send(csi!("={}u", self.keyboard_base));
        }
        self.keyboard_stack.iter().for_each(|flags| out.send(csi!(">{flags}u")));
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Modes {
    /// The terminal's height; 0 if unknown.
    pub rows: u16,
    switches: Switches,
    saved_switches: Switches,
    style: Style,
    alt_screen: Option<AltScreen>,
    /// Main, then alternate.
    screens: [Screen; 2],
    keypad: bool,
    cursor_shape: u16,
    region: Option<(u16, u16)>,
    other_keys: u16,
    hyperlink: bool,
    eight_bit_replies: bool,
    vt100: bool,
    vt52: bool,
}

impl Modes {
    pub fn pen(&mut self) -> &mut Pen {
        &mut self.style.pen
    }

    pub fn has_eight_bit_replies(&self) -> bool {
        self.eight_bit_replies
    }

    pub fn has_plain_charset(&self) -> bool {
        self.style.charset.is_none()
    }

    fn screen(&mut self) -> &mut Screen {
        &mut self.screens[usize::from(self.alt_screen.is_some())]
    }

    #[inline]
    pub fn apply(&mut self, change: ModeChange) {
        match change {
            ModeChange::Switch(switch, on) => self.switches.mark(switch, on != switch.rests_on()),
            ModeChange::Save(switch) => {
                self.saved_switches.mark(switch, self.switches.is_changed(switch))
            }
            ModeChange::Restore(switch) => {
                self.switches.mark(switch, self.saved_switches.is_changed(switch))
            }
            ModeChange::Keypad(on) => self.keypad = on,
            ModeChange::CursorShape(shape) => self.cursor_shape = shape,
            ModeChange::Region { top, bottom } if bottom != 0 && bottom <= top => {}
            ModeChange::Region { top, bottom } => {
                let whole = top <= 1 && (bottom == 0 || (self.rows != 0 && bottom >= self.rows));
                self.region = (!whole).then_some((top, bottom));
            }
            ModeChange::OtherKeys(level) => self.other_keys = level,
            ModeChange::PushKeyboard(flags) => {
                let stack = &mut self.screen().keyboard_stack;
                if stack.len() == KEYBOARD_STACK_LIMIT {
                    stack.remove(0);
                }
                stack.push(flags);
            }
            ModeChange::PopKeyboard(count) => {
                let stack = &mut self.screen().keyboard_stack;
                stack.truncate(stack.len().saturating_sub(count.into()));
            }
            ModeChange::SetKeyboard { set, clear } => {
                let screen = self.screen();
                let flags = screen.keyboard_stack.last_mut().unwrap_or(&mut screen.keyboard_base);
                *flags = *flags & !clear | set;
            }
            ModeChange::Designate(0, set) => self.style.charset = (set != ASCII).then_some(set),
            ModeChange::Designate(..) => {}
            ModeChange::Shift(set) => self.style.shift = set,
            ModeChange::Hyperlink(open) => self.hyperlink = open,
            ModeChange::EightBitReplies(_) if self.vt100 => {}
            ModeChange::EightBitReplies(on) => self.eight_bit_replies = on,
            ModeChange::Vt52(on) => self.vt52 = on,
            ModeChange::Context(change) => self.switch_context(change),
        }
    }

    fn switch_context(&mut self, change: ContextChange) {
        match change {
            ContextChange::SaveCursor => {
                let (style, origin) = (self.style, self.switches.is_changed(Switch::ORIGIN));
                (self.screen().saved, self.screen().saved_origin) = (style, origin);
            }
            ContextChange::RestoreCursor => {
                let origin = self.screen().saved_origin;
                self.style = self.screen().saved;
                self.switches.mark(Switch::ORIGIN, origin);
            }
            ContextChange::EnterAltScreen(kind) => {
                if kind == AltScreen::SavingCursor {
                    self.switch_context(ContextChange::SaveCursor);
                }
                self.alt_screen.get_or_insert(kind);
            }
            ContextChange::LeaveAltScreen(kind) => {
                if self.alt_screen.take().is_some() && kind == AltScreen::SavingCursor {
                    self.switch_context(ContextChange::RestoreCursor);
                }
            }
            ContextChange::Reset(Reset::Hard) => {
                *self = Self { rows: self.rows, vt100: self.vt100, ..Self::default() }
            }
            ContextChange::Reset(reset) => {
                Switch::all()
                    .filter(|switch| switch.is_reset_softly())
                    .for_each(|switch| self.switches.mark(switch, false));
                (self.style, self.keypad, self.region) = Default::default();
                (self.screen().saved, self.screen().saved_origin) = Default::default();
                if let Reset::Level(level) = reset {
                    self.vt100 = level == Level::Vt100;
                    if let Level::Later { eight_bit_replies } = level {
                        self.eight_bit_replies = eight_bit_replies;
                    }
                }
            }
        }
    }

    /// Puts all to rest but origin mode on the screen that stays. Turning that off moves the
    /// cursor, so the caller is told, and does it once it knows where the cursor is.
    #[must_use]
    pub fn undo(&self, quirks: Quirks, out: &mut impl Terminal) -> bool {
        let [main, alt] = &self.screens;
        let mut origin = self.switches.is_changed(Switch::ORIGIN);
        let mut styles = [self.style; 2];
        if self.vt52 {
            out.send(Command::Esc(b"<"));
        }
        if self.region.is_some() || self.switches.is_changed(Switch::SIDE_MARGINS) {
            // Setting margins sends the cursor home.
            out.send(Command::Esc(b"7"));
            out.send(csi!("r"));
            out.send(Command::Esc(b"8"));
        }
        if self.alt_screen.is_some() {
            alt.undo_keyboard(out);
        } else if alt.has_keyboard_flags() {
            out.send(csi!("?1049h"));
            alt.undo_keyboard(out);
            out.send(csi!("?1049l"));
        }
        if self.alt_screen == Some(AltScreen::SavingCursor) {
            // Terminals differ in how much leaving brings back, so allow for both.
            if origin {
                out.send(csi!("{}l", Switch::ORIGIN.mode()));
            }
            (origin, styles[1]) = (main.saved_origin, main.saved);
        }
        if let Some(kind) = self.alt_screen {
            out.send(csi!("?{}l", kind as u16));
        }
        main.undo_keyboard(out);
        let shape = if quirks.needs_steady_block { 2 } else { 0 };
        let undone = [
            (styles.iter().any(|style| !style.pen.is_plain()), csi!("0m")),
            (styles.iter().any(|style| style.charset.is_some()), Command::Esc(b"(B")),
            (styles.iter().any(|style| style.shift != 0), Command::Control(SI)),
            (self.hyperlink, Command::Osc(format_args!("8;;"), Ending::St)),
            (self.keypad, Command::Esc(b">")),
            (self.cursor_shape != 0, csi!("{shape} q")),
            (self.other_keys != 0, csi!(">4m")),
            (self.vt100, csi!("64;1\"p")),
            (self.eight_bit_replies, Command::Esc(b" F")),
        ];
        undone.into_iter().filter(|(changed, _)| *changed).for_each(|(_, undo)| out.send(undo));
        self.send_switches(false, out);
        origin
    }

    fn send_switches(&self, changed: bool, out: &mut impl Terminal) {
        let due = |switch: &Switch| {
            self.switches.is_changed(*switch) && (changed || *switch != Switch::ORIGIN)
        };
        for switch in Switch::all().filter(due) {
            out.send(csi!(
                "{}{}",
                switch.mode(),
                if changed != switch.rests_on() { 'h' } else { 'l' }
            ));
        }
    }

    /// Takes a terminal at rest back to how the app had it.
    pub fn redo(&mut self, out: &mut impl Terminal) {
        // A link and a synchronized update belong to output that has gone by.
        self.hyperlink = false;
        self.switches.mark(Switch::SYNC, false);
        if self.vt100 {
            out.send(csi!("61\"p"));
        }
        self.screens[0].redo_keyboard(out);
        match self.alt_screen {
            Some(kind) => {
                out.send(csi!("?{}h", kind as u16));
                self.screens[1].redo_keyboard(out);
            }
            None => self.screens[1] = Screen::default(),
        }
        if let Some((top, bottom)) = self.region {
            out.send(Command::Esc(b"7"));
            out.send(csi!("{top};{bottom}r"));
            out.send(Command::Esc(b"8"));
        }
        self.send_switches(true, out);
        self.style.pen.send(out);
        if let Some(set) = self.style.charset {
            out.send(Command::Esc(set.strip_suffix(&[0]).unwrap_or(&set)));
        }
        if self.style.shift > 0 {
            out.send(
                [Command::Control(SO), Command::Esc(b"n"), Command::Esc(b"o")]
                    [self.style.shift - 1],
            );
        }
        if self.cursor_shape != 0 {
            out.send(csi!("{} q", self.cursor_shape));
        }
        if self.other_keys != 0 {
            out.send(csi!(">4;{}m", self.other_keys));
        }
        let redone = [
            (self.keypad, Command::Esc(b"=")),
            (self.eight_bit_replies, Command::Esc(b" G")),
            (self.vt52, csi!("?2l")),
        ];
        redone.into_iter().filter(|(changed, _)| *changed).for_each(|(_, redo)| out.send(redo));
    }
}
