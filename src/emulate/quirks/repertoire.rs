//! The sequences that a terminal takes. Only a session that adapts finds them out.

use std::fmt;

use crate::policy::{Colons, ColourDepth, SgrSettings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Capability {
    /// Cursor moves, erasing and the basic attributes, as in a VT100.
    Csi,
    /// It has no CSI, but moves the cursor with sequences of its own, as a VT52 does.
    OwnEscapes,
    /// `CSI ? n h` and `CSI ? n l`.
    PrivateModes,
    /// What all imitations of xterm take: OSCs for titles, colours and the clipboard, `CSI t` and DA2.
    XtermBasics,
    /// It swallows a CSI or an escape sequence that it does not know.
    AnyCsi,
    AnyOsc,
    AnyDcs,
    /// And any PM or SOS.
    AnyApc,
    Repeat,
    ColumnAddress,
    RowAddress,
    EraseCharacters,
    InsertCharacters,
    InsertMode,
    DeleteCharacters,
    InsertAndDeleteLines,
    Scroll,
    ScrollRegion,
    BackTab,
    /// Mode 1049.
    AltScreen,
    /// Mode 47.
    OldAltScreen,
    CursorShape,
    SoftReset,
    EraseScrollback,
    /// The Linux console's `CSI ? n c` and `CSI n ]`.
    ConsoleControls,
    /// Its font has boxes and shades, but no round corners and no braille.
    ConsoleFont,
    LineDrawing,
    Faint,
    Italics,
    Conceal,
    StrikeThrough,
    /// SGR 10 to 12.
    PcFont,
    /// SGR 22 to 29. Without them, only a reset ends an attribute.
    AttributeEnds,
    /// An underline does not take the place of the text's colour.
    ColouredUnderlinedText,
    /// Colons in an SGR, and with them styles and colours for underlines.
    Colons,
    Truecolor,
    /// Its entry asks for delays after common sequences, such as `$<2>`. fish 4.0 prints those.
    Padding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Repertoire {
    capabilities: u64,
    /// How many colours it has, unless it has [`Capability::Truecolor`].
    pub(super) indexed_colours: ColourDepth,
    /// It prints the rest of an OSC that has more bytes than this.
    pub longest_osc: Option<usize>,
}

impl Repertoire {
    pub(super) fn new(indexed_colours: ColourDepth) -> Self {
        Self { capabilities: 0, indexed_colours, longest_osc: None }
    }

    #[inline]
    pub fn has(self, capability: Capability) -> bool {
        self.capabilities >> capability as u32 & 1 == 1
    }

    pub(super) fn set(&mut self, capability: Capability, has_it: bool) {
        self.capabilities &= !(1 << capability as u32);
        self.capabilities |= u64::from(has_it) << capability as u32;
    }

    /// The most that its SGRs may hold.
    pub fn sgr(self) -> SgrSettings {
        let colons = if self.has(Capability::Colons) { Colons::Keep } else { Colons::Semicolons };
        SgrSettings { colours: self.colours(), colons }
    }

    pub fn colours(self) -> ColourDepth {
        if self.has(Capability::Truecolor) { ColourDepth::Truecolor } else { self.indexed_colours }
    }
}

impl fmt::Debug for Repertoire {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x} with {:?} colours", self.capabilities, self.colours())
    }
}
