//! What a decoded sequence asks for, as far as emulation and restoring care.

use super::colour::Colour;
use super::mode::Switch;
use super::pen::PenChange;
use super::reply::ReplyKind;
use super::slot::Slot;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Op {
    /// Nothing that outlives the screen's contents.
    None,
    Title(TitleOp),
    Palette(PaletteOp),
    Mode(ModeChange),
    Pen(PenChange),
    Query(ReplyKind),
    /// For all we know, the terminal will answer it.
    MaybeQuery,
}

/// Which of a window's two titles a sequence concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The icon label and the title.
    Both,
    /// The icon label, which many terminals show on the tab.
    Icon,
    /// The title.
    Window,
}

impl Target {
    pub(super) fn from_code(code: u16) -> Option<Self> {
        [Self::Both, Self::Icon, Self::Window].get(usize::from(code)).copied()
    }

    /// Its number in OSC 0, 1 and 2, and in a push or a pop.
    pub(crate) fn code(self) -> u16 {
        self as u16
    }

    pub(crate) fn covers(self, side: Self) -> bool {
        self == Self::Both || self == side
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TitleOp {
    Set(Target),
    /// A spelling that only some terminals take as a title, so it cannot be stacked.
    SetElsewhere,
    /// Slot 0 is the top of the stack.
    Push {
        target: Target,
        slot: u16,
    },
    Pop {
        target: Target,
        slot: u16,
    },
    ReportStack,
    Report(Target),
    /// `None` stands for all modes going back to their defaults.
    Mode {
        number: Option<u16>,
        on: bool,
    },
}

impl TitleOp {
    /// A spelling that cannot be stacked counts as the window's title.
    pub fn target(self) -> Target {
        match self {
            Self::Set(target)
            | Self::Report(target)
            | Self::Push { target, .. }
            | Self::Pop { target, .. } => target,
            _ => Target::Window,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PaletteOp {
    /// `None` for a colour that we cannot read, and that a terminal may or may not take.
    Set(Slot, Option<Colour>),
    Reset(Slot),
    ResetIndexed,
    /// 0 is the top of the stack.
    Push(u16),
    Pop(u16),
    Report,
}

impl PaletteOp {
    pub fn is_on_the_stack(self) -> bool {
        matches!(self, Self::Push(_) | Self::Pop(_) | Self::Report)
    }
}

/// A change to state that an app ought to undo before it exits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModeChange {
    Switch(Switch, bool),
    Save(Switch),
    Restore(Switch),
    Keypad(bool),
    CursorShape(u16),
    Region {
        top: u16,
        bottom: u16,
    },
    OtherKeys(u16),
    PushKeyboard(u16),
    PopKeyboard(u16),
    SetKeyboard {
        set: u16,
        clear: u16,
    },
    /// Puts a character set, given by the bytes after ESC, into G0 to G3.
    Designate(usize, [u8; 3]),
    /// Makes G0 to G3 the set in use.
    Shift(usize),
    Hyperlink(bool),
    EightBitReplies(bool),
    Vt52(bool),
    /// These read or replace the pen as well.
    Context(ContextChange),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ContextChange {
    SaveCursor,
    RestoreCursor,
    EnterAltScreen(AltScreen),
    LeaveAltScreen(AltScreen),
    Reset(Reset),
}

/// The three modes that switch screens, by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AltScreen {
    Plain = 47,
    Clearing = 1047,
    SavingCursor = 1049,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reset {
    Hard,
    Soft,
    /// A change of conformance level, which is a soft reset too.
    Level(Level),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    /// Knows no 8-bit controls, and ignores a request for them.
    Vt100,
    Later {
        eight_bit_replies: bool,
    },
}
