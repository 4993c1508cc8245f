//! Text attributes, as SGR changes them.

use std::fmt;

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
    pub const SCRIPT: u16 = 1 << 10;
    /// Whatever a code that we do not know has set. Only a reset undoes it.
    pub const UNLISTED: u16 = 1 << 11;
    /// The colours come last.
    pub const FOREGROUND: u16 = 1 << 12;
    pub const BACKGROUND: u16 = 1 << 13;
    pub const UNDERLINE_COLOUR: u16 = 1 << 14;
    pub const COUNT: usize = 15;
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
    /// Terminals differ in what it is now.
    Unknown,
    Code(u8),
    Styled(u8, u8),
    Indexed(u8, u8),
    Rgb(u8, [u8; 3]),
}

/// As SGR parameters.
impl fmt::Display for PenValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off | Self::Unknown => f.write_str("0"),
            Self::Code(code) => write!(f, "{code}"),
            Self::Styled(code, style) => write!(f, "{code}:{style}"),
            Self::Indexed(code, index) => write!(f, "{code};5;{index}"),
            Self::Rgb(code, [r, g, b]) => write!(f, "{code};2;{r};{g};{b}"),
        }
    }
}
