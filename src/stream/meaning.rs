//! What a decoded sequence asks for, as far as emulation and restoring care.

use super::colour::Colour;
use super::mode::Switch;
use super::pen::PenChange;
use super::reply::ReplyKind;
use super::setting::Setting;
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

impl Op {
    pub(super) fn setting(setting: Setting, value: impl Into<u32>) -> Self {
        Self::Mode(ModeChange::Set(setting, value.into()))
    }

    pub(super) fn context(change: ContextChange) -> Self {
        Self::Mode(ModeChange::Context(change))
    }
}

/// A change to state that an app ought to undo before it exits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModeChange {
    Switch(Switch, bool),
    Save(Switch),
    Restore(Switch),
    Set(Setting, u32),
    /// Resets all the `ModifyKeys` settings, or with `true` all the `FormatKeys`.
    ResetKeys(bool),
    Region {
        top: u16,
        bottom: u16,
    },
    Tabs,
    PushKeyboard(u16),
    PopKeyboard(u16),
    SetKeyboard {
        set: u16,
        clear: u16,
    },
    /// These read or replace the pen, or many modes at once.
    Context(ContextChange),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ContextChange {
    SaveCursor(CursorSaver),
    RestoreCursor(CursorSaver),
    EnterAltScreen(AltScreen),
    LeaveAltScreen(AltScreen),
    /// XTRESTORE of a mode that switches screens. Terminals differ in whether that switches.
    RestoreAltScreen,
    SaveAllModes,
    RestoreAllModes,
    PushPen,
    PopPen,
    Reset(Reset),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CursorSaver {
    /// `ESC 7` and `ESC 8`, which every terminal has.
    Dec,
    /// Terminals differ in whether they know it, and in what it saves where.
    Other,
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
