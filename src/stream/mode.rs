//! The modes that `CSI h` and `CSI l` set and reset.

use std::fmt;

use super::class::Class::{self, *};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    Ansi(u16),
    Dec(u16),
}

/// As it stands between CSI and the final byte.
impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ansi(number) => write!(f, "{number}"),
            Self::Dec(number) => write!(f, "?{number}"),
        }
    }
}

/// How a mode is when a shell starts a command, unless the terminal says otherwise.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rest {
    Off,
    On,
    /// It depends on the terminal or on the user's settings.
    Chosen,
    /// It is no simple switch, so it is restored in a way of its own, or not at all.
    Special,
}

use Mode::{Ansi, Dec};
use Rest::{Chosen, Off, On, Special};

/// Sorted by mode.
#[rustfmt::skip]
const MODES: &[(Mode, Class, Rest, &str)] = &[
    (Ansi(2), KeyboardOther, Off, "lock the keyboard"),
    (Ansi(4), ModeInsert, Off, "insert mode"),
    (Ansi(12), DeviceOther, On, "no local echo"),
    (Ansi(20), ModeNewline, Off, "automatic newline"),
    (Ansi(34), CursorBlink, On, "normal cursor"),
    (Dec(1), ModeCursorKeys, Off, "application cursor keys"),
    (Dec(2), DeviceConformance, Special, "ANSI rather than VT52 mode"),
    (Dec(3), WindowResize, Special, "132 columns"),
    (Dec(4), ModeScroll, Off, "smooth scrolling"),
    (Dec(5), ModeReverseVideo, Off, "reverse video"),
    (Dec(6), ModeOrigin, Off, "origin mode"),
    (Dec(7), ModeWrap, On, "autowrap"),
    (Dec(8), KeyboardOther, On, "key repeat"),
    (Dec(9), ModeMouse, Off, "report mouse presses"),
    (Dec(12), CursorBlink, Off, "blinking cursor"),
    (Dec(18), Print, Chosen, "form feed after printing"),
    (Dec(19), Print, Chosen, "print the whole screen"),
    (Dec(25), CursorVisibility, On, "show the cursor"),
    (Dec(35), Font, Chosen, "font-shifting keys"),
    (Dec(38), DeviceConformance, Special, "Tektronix mode"),
    (Dec(40), WindowResize, Chosen, "allow 132 columns"),
    (Dec(45), ModeWrap, Off, "reverse wrap"),
    (Dec(46), DeviceOther, Special, "log to a file"),
    (Dec(47), ModeAltScreen, Special, "alternate screen"),
    (Dec(66), ModeKeypad, Off, "application keypad"),
    (Dec(67), KeyboardOther, Chosen, "Backspace sends BS"),
    (Dec(69), ScrollRegion, Off, "left and right margins"),
    (Dec(80), GraphicsSettings, Chosen, "sixel display mode"),
    (Dec(1000), ModeMouse, Off, "report mouse buttons"),
    (Dec(1001), ModeMouse, Off, "highlight mouse tracking"),
    (Dec(1002), ModeMouse, Off, "report mouse drags"),
    (Dec(1003), ModeMouse, Off, "report all mouse motion"),
    (Dec(1004), ModeFocus, Off, "report focus"),
    (Dec(1005), ModeMouse, Off, "UTF-8 mouse encoding"),
    (Dec(1006), ModeMouse, Off, "SGR mouse encoding"),
    (Dec(1007), ModeScroll, Chosen, "the wheel sends cursor keys"),
    (Dec(1010), ModeScroll, Chosen, "scroll down on output"),
    (Dec(1011), ModeScroll, Chosen, "scroll down on a key"),
    (Dec(1015), ModeMouse, Off, "decimal mouse encoding"),
    (Dec(1016), ModeMouse, Off, "pixel mouse encoding"),
    (Dec(1034), ModeMeta, Chosen, "Meta sets the eighth bit"),
    (Dec(1035), ModeMeta, Chosen, "Alt and NumLock are modifiers"),
    (Dec(1036), ModeMeta, Chosen, "Meta sends ESC"),
    (Dec(1037), KeyboardOther, Chosen, "Delete sends DEL"),
    (Dec(1039), ModeMeta, Chosen, "Alt sends ESC"),
    (Dec(1042), WindowState, Chosen, "the bell marks the window urgent"),
    (Dec(1043), WindowState, Chosen, "the bell raises the window"),
    (Dec(1045), ModeWrap, Off, "extended reverse wrap"),
    (Dec(1046), ModeAltScreen, On, "allow the alternate screen"),
    (Dec(1047), ModeAltScreen, Special, "alternate screen, cleared on leaving"),
    (Dec(1048), CursorSave, Special, "save the cursor"),
    (Dec(1049), ModeAltScreen, Special, "alternate screen, saving the cursor"),
    (Dec(1050), KeyboardOther, Chosen, "terminfo function keys"),
    (Dec(1051), KeyboardOther, Chosen, "Sun function keys"),
    (Dec(1052), KeyboardOther, Chosen, "HP function keys"),
    (Dec(1053), KeyboardOther, Chosen, "SCO function keys"),
    (Dec(1060), KeyboardOther, Chosen, "legacy keyboard"),
    (Dec(1061), KeyboardOther, Chosen, "VT220 keyboard"),
    (Dec(1070), GraphicsSettings, Chosen, "private colour registers"),
    (Dec(2004), ModePaste, Off, "bracketed paste"),
    (Dec(2026), ModeSync, Off, "synchronized output"),
    (Dec(2027), ModeGraphemes, Chosen, "grapheme clustering"),
    (Dec(2031), ModeReports, Off, "report theme changes"),
    (Dec(2033), ModeReports, Off, "report whether the window can be seen"),
    (Dec(2048), ModeReports, Off, "report size changes"),
    (Dec(5522), ClipboardRead, Off, "report pastes as clipboard events"),
    (Dec(7727), KeyboardOther, Off, "application Escape key"),
    (Dec(8452), GraphicsSettings, Chosen, "cursor to the right of an image"),
    (Dec(9001), KeyboardOther, Off, "Win32 key events"),
];

/// A mode that is simply on or off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Switch(u8);

impl Switch {
    /// There are no more than this many.
    pub const COUNT: usize = MODES.len();
    pub const CURSOR_KEYS: Self = Self::dec(1);
    pub const REVERSE_VIDEO: Self = Self::dec(5);
    pub const KEYPAD: Self = Self::dec(66);
    pub const ORIGIN: Self = Self::dec(6);
    pub const WRAP: Self = Self::dec(7);
    pub const WHEEL_KEYS: Self = Self::dec(1007);
    pub const SIDE_MARGINS: Self = Self::dec(69);
    pub const SYNC: Self = Self::dec(2026);

    const fn dec(number: u16) -> Self {
        let mut row = 0;
        while !matches!(MODES[row].0, Dec(found) if found == number) {
            row += 1;
        }
        Self(row as u8)
    }

    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (0..MODES.len() as u8).map(Self).filter(|switch| MODES[switch.position()].2 != Special)
    }

    pub fn position(self) -> usize {
        usize::from(self.0)
    }

    pub fn mode(self) -> Mode {
        MODES[self.position()].0
    }

    /// Whether it is on in a terminal that nothing has changed, if all terminals agree on that.
    pub fn by_default(self) -> Option<bool> {
        let rest = MODES[self.position()].2;
        (rest != Chosen).then_some(rest == On)
    }

    /// Whether it makes the terminal type things that a shell does not expect, or stop drawing.
    pub fn disturbs_a_shell(self) -> bool {
        matches!(self.mode().class(), ModeMouse | ModeFocus | ModeReports | ModeSync)
            || matches!(self.mode(), Dec(5522 | 7727 | 9001))
    }

    /// Whether DECSTR resets it.
    pub fn is_reset_softly(self) -> bool {
        matches!(self.mode(), Ansi(2 | 4) | Dec(1 | 6 | 7 | 25 | 45 | 66 | 69))
    }
}

impl Mode {
    fn row(self) -> Option<usize> {
        MODES.binary_search_by_key(&self, |entry| entry.0).ok()
    }

    pub fn class(self) -> Class {
        self.row().map_or(ModeOther, |row| MODES[row].1)
    }

    pub(super) fn about(self) -> &'static str {
        self.row().map_or("an unlisted mode", |row| MODES[row].3)
    }

    pub fn switch(self) -> Option<Switch> {
        self.row().filter(|&row| MODES[row].2 != Special).map(|row| Switch(row as u8))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_table_is_sorted_for_binary_search() {
        assert!(super::MODES.is_sorted_by(|a, b| a.0 < b.0));
    }
}
