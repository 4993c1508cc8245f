//! The colours that a terminal lets an app change.

use std::fmt;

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
    pub const CURSOR: Self = Self(Self::INDEXED + 2);
    pub const SELECTION_BACKGROUND: Self = Self(Self::INDEXED + 7);
    pub const SELECTION_FOREGROUND: Self = Self(Self::INDEXED + 9);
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
