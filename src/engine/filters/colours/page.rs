//! Finds the page: the background with which a full-screen program fills the screen.
//!
//! Any other background marks something, such as a selection, and has to stand out from the page.

use crate::stream::{ContextChange, Reset, SgrColour};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Page {
    /// The screen is blank. A program that paints every cell begins at the top left.
    Undecided,
    Known(SgrColour),
}

impl Default for Page {
    fn default() -> Self {
        Self::Known(SgrColour::Default)
    }
}

impl Page {
    /// Its colour, for something that is drawn now on `background`.
    #[inline]
    pub fn colour(self, background: SgrColour) -> SgrColour {
        match (self, background) {
            (Self::Known(colour), _) => colour,
            // At the top left, one of these is more often a title bar than a theme's page.
            (Self::Undecided, SgrColour::Basic(_)) => SgrColour::Default,
            (Self::Undecided, _) => background,
        }
    }

    /// A program that has a page of its own draws nothing on the terminal's.
    #[inline]
    pub fn see_text(&mut self, text: &[u8], background: SgrColour) {
        let can_decide = match *self {
            Self::Undecided => true,
            Self::Known(SgrColour::Default) => false,
            Self::Known(_) => background == SgrColour::Default,
        };
        if can_decide && !text.iter().all(u8::is_ascii_control) {
            *self = Self::Known(Self::Undecided.colour(background));
        }
    }

    /// `body` is what follows `ESC [`. True if that changes the page.
    #[inline]
    pub fn see_csi(&mut self, body: &[u8], background: SgrColour) -> bool {
        let is_top_left = |place: &[u8]| {
            place.split(|&byte| byte == b';').all(|number| matches!(number, b"" | b"0" | b"1"))
        };
        let page = match body {
            b"2J" if background == SgrColour::Default => Self::Undecided,
            b"2J" | b"J" | b"0J" if background != SgrColour::Default => Self::Known(background),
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
