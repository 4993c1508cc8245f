//! What a decoded sequence asks for, as far as emulation and restoring care.

use std::fmt;

use super::colour::Colour;
use super::mode::Switch;
use super::reply::ReplyKind;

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
pub(crate) enum Target {
    Both,
    Icon,
    Window,
}

impl Target {
    pub(super) fn from_code(code: u16) -> Option<Self> {
        [Self::Both, Self::Icon, Self::Window].get(usize::from(code)).copied()
    }

    /// Its number in OSC 0, 1 and 2, and in a push or a pop.
    pub fn code(self) -> u16 {
        self as u16
    }

    pub fn covers(self, side: Self) -> bool {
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

/// One of the 256 indexed colours or the ten dynamic ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(u16);

impl Slot {
    const INDEXED: u16 = 256;
    const FIRST_DYNAMIC_OSC: u16 = 10;
    const DYNAMIC: [&str; 10] = [
        "foreground",
        "background",
        "cursor",
        "pointer-foreground",
        "pointer-background",
        "tektronix-foreground",
        "tektronix-background",
        "highlight-background",
        "tektronix-cursor",
        "highlight-foreground",
    ];
    pub const COUNT: usize = Self::INDEXED as usize + Self::DYNAMIC.len();
    pub const FOREGROUND: Self = Self(Self::INDEXED);
    pub const BACKGROUND: Self = Self(Self::INDEXED + 1);
    /// The OSC that sets and asks for indexed colours.
    pub const INDEXED_OSC: u16 = 4;
    /// The OSC that resets a colour is the one that sets it plus this.
    pub const RESET_OFFSET: u16 = 100;

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u16).map(Self)
    }

    pub fn indexed(index: u16) -> Option<Self> {
        (index < Self::INDEXED).then_some(Self(index))
    }

    /// The colour that `OSC number` sets.
    pub fn dynamic(number: u16) -> Option<Self> {
        let offset = number.checked_sub(Self::FIRST_DYNAMIC_OSC)?;
        (usize::from(offset) < Self::DYNAMIC.len()).then(|| Self(Self::INDEXED + offset))
    }

    pub fn position(self) -> usize {
        usize::from(self.0)
    }

    /// The OSC that sets it, and its index there.
    pub fn address(self) -> (u16, Option<u16>) {
        match self.0.checked_sub(Self::INDEXED) {
            Some(offset) => (Self::FIRST_DYNAMIC_OSC + offset, None),
            None => (Self::INDEXED_OSC, Some(self.0)),
        }
    }

    pub fn is_indexed(self) -> bool {
        self.0 < Self::INDEXED
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.checked_sub(Self::INDEXED) {
            Some(offset) => f.write_str(Self::DYNAMIC[usize::from(offset)]),
            None => self.0.fmt(f),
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

/// The attributes that SGR sets, a bit each.
pub(crate) mod pen_field {
    pub const BOLD: u16 = 1;
    pub const FAINT: u16 = 1 << 1;
    pub const ITALIC: u16 = 1 << 2;
    pub const UNDERLINE: u16 = 1 << 3;
    pub const BLINK: u16 = 1 << 4;
    pub const INVERSE: u16 = 1 << 5;
    pub const CONCEAL: u16 = 1 << 6;
    pub const STRIKE: u16 = 1 << 7;
    pub const OVERLINE: u16 = 1 << 8;
    pub const FONT: u16 = 1 << 9;
    pub const FOREGROUND: u16 = 1 << 10;
    pub const BACKGROUND: u16 = 1 << 11;
    pub const UNDERLINE_COLOUR: u16 = 1 << 12;
    pub const COUNT: usize = 13;
    pub const ALL: u16 = (1 << COUNT) - 1;
}

/// Gives some of the [`pen_field`]s a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PenChange {
    pub fields: u16,
    pub value: PenValue,
}

/// The first number of each is the SGR code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PenValue {
    #[default]
    Off,
    Code(u8),
    Styled(u8, u8),
    Indexed(u8, u8),
    Rgb(u8, [u8; 3]),
}

/// As SGR parameters.
impl fmt::Display for PenValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off => f.write_str("0"),
            Self::Code(code) => write!(f, "{code}"),
            Self::Styled(code, style) => write!(f, "{code}:{style}"),
            Self::Indexed(code, index) => write!(f, "{code};5;{index}"),
            Self::Rgb(code, [r, g, b]) => write!(f, "{code};2;{r};{g};{b}"),
        }
    }
}
