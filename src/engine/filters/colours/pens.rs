//! The pen that the app has asked for and the one that the terminal has, and their saved copies.

use crate::stream::{AltScreen, Attribute, ContextChange, Layer, Reset, SgrColour};

/// As in xterm.
const STACK_DEPTH: usize = 10;

/// The attributes that decide which colours a cell shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Pen {
    pub text: SgrColour,
    pub background: SgrColour,
    pub is_reverse: bool,
}

impl Pen {
    #[inline]
    pub fn apply(&mut self, attribute: Attribute) {
        match attribute {
            Attribute::Reset => *self = Self::default(),
            Attribute::Reverse(is_on) => self.is_reverse = is_on,
            Attribute::Colour(Layer::Text, colour) => self.text = colour,
            Attribute::Colour(Layer::Background, colour) => self.background = colour,
            _ => {}
        }
    }

    #[inline]
    pub fn colour(&self, layer: Layer) -> Option<SgrColour> {
        match layer {
            Layer::Text => Some(self.text),
            Layer::Background => Some(self.background),
            Layer::Underline => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PenPair {
    pub asked: Pen,
    pub sent: Pen,
}

/// Saves and restores as xterm does. Where a terminal differs, the app's next reset ends the doubt.
#[derive(Debug, Default)]
pub(super) struct Pens {
    pub now: PenPair,
    /// With the cursor, on the main screen and on the alternate one.
    saved: [PenPair; 2],
    is_on_alt_screen: bool,
    stack: Vec<PenPair>,
}

impl Pens {
    pub fn follow(&mut self, change: ContextChange) {
        let screen = usize::from(self.is_on_alt_screen);
        match change {
            ContextChange::SaveCursor(_) => self.saved[screen] = self.now,
            ContextChange::RestoreCursor(_) => self.now = self.saved[screen],
            ContextChange::EnterAltScreen(kind) => {
                if kind == AltScreen::SavingCursor {
                    self.saved[screen] = self.now;
                }
                self.is_on_alt_screen = true;
            }
            ContextChange::LeaveAltScreen(kind) => {
                if kind == AltScreen::SavingCursor {
                    self.now = self.saved[0];
                }
                self.is_on_alt_screen = false;
            }
            ContextChange::PushPen if self.stack.len() < STACK_DEPTH => self.stack.push(self.now),
            ContextChange::PopPen => self.now = self.stack.pop().unwrap_or(self.now),
            ContextChange::Reset(Reset::Hard) => *self = Self::default(),
            ContextChange::Reset(_) => (self.now, self.saved[screen]) = Default::default(),
            _ => {}
        }
    }
}
