//! Finds the page: the background with which a full-screen program fills the screen.
//!
//! Any other background marks something, such as a selection, and has to stand out from the page.

use crate::stream::{ContextChange, Reset, SgrColour};

/// How much text on a blank screen decides. Later on, a status bar that is often redrawn would win.
const BYTES_COUNTED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Page {
    /// The screen is blank. A program that paints every cell begins at the top left.
    Undecided,
    /// It has had `lead` more bytes of text than all other backgrounds, and `left` are yet to be counted.
    Leading {
        colour: SgrColour,
        lead: usize,
        left: usize,
    },
    Known(SgrColour),
}

impl Default for Page {
    fn default() -> Self {
        Self::Known(SgrColour::DEFAULT)
    }
}

impl Page {
    /// Its colour, for something that is drawn now on `background`.
    #[inline]
    pub fn colour(self, background: SgrColour) -> SgrColour {
        match self {
            Self::Known(colour) | Self::Leading { colour, .. } => colour,
            // At the top left, one of these is more often a title bar than a theme's page.
            Self::Undecided if background <= SgrColour::basic(15) => SgrColour::DEFAULT,
            Self::Undecided => background,
        }
    }

    /// A program that has a page of its own draws nothing on the terminal's.
    #[inline]
    pub fn see_text(&mut self, text: &[u8], background: SgrColour) {
        match *self {
            Self::Known(page) if page == SgrColour::DEFAULT || background != SgrColour::DEFAULT => {
            }
            _ => {
                self.count(text.iter().filter(|byte| !byte.is_ascii_control()).count(), background)
            }
        }
    }

    /// Boyer and Moore's vote for a majority, which corrects a first guess such as a cursor line.
    fn count(&mut self, len: usize, background: SgrColour) {
        *self = match *self {
            _ if len == 0 => return,
            _ if background == SgrColour::DEFAULT => Self::default(),
            Self::Undecided if self.colour(background) != background => Self::default(),
            Self::Undecided => Self::Leading { colour: background, lead: len, left: BYTES_COUNTED },
            Self::Leading { colour, lead, left } => {
                let (colour, lead) = match lead.checked_sub(len) {
                    _ if background == colour => (colour, lead + len),
                    Some(lead) => (colour, lead),
                    None => (background, len - lead),
                };
                match left.checked_sub(len) {
                    Some(left) => Self::Leading { colour, lead, left },
                    None => Self::Known(colour),
                }
            }
            known => known,
        }
    }

    /// `body` is what follows `ESC [`. True if that changes the page.
    #[inline]
    pub fn see_csi(&mut self, body: &[u8], background: SgrColour) -> bool {
        let is_top_left = |place: &[u8]| {
            place.split(|&byte| byte == b';').all(|number| matches!(number, b"" | b"0" | b"1"))
        };
        let page = match body {
            b"2J" if background == SgrColour::DEFAULT => Self::Undecided,
            b"2J" | b"J" | b"0J" if background != SgrColour::DEFAULT => Self::Known(background),
            [place @ .., b'H' | b'f' | b'd'] if *self == Self::Undecided && !is_top_left(place) => {
                Self::default()
            }
            _ => return false,
        };
        std::mem::replace(self, page) != page
    }

    pub fn follow(&mut self, change: ContextChange) {
        match change {
            ContextChange::EnterAltScreen(_) => *self = Self::Undecided,
            ContextChange::LeaveAltScreen(_) | ContextChange::Reset(Reset::Hard) => {
                *self = Self::default()
            }
            _ => {}
        }
    }
}
