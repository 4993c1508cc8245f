//! The colours that the policy gives a session. Each stands in wherever the app has set none.

use super::tint::tinted;
use crate::policy::PaletteSettings;
use crate::stream::{Colour, Slot};

#[derive(Clone, Debug, Default)]
pub(super) struct SessionColours {
    /// By slot; empty if there are none.
    fixed: Vec<Option<Colour>>,
    /// To be mixed into the terminal's own background.
    tint: Option<Colour>,
}

impl SessionColours {
    pub fn new(settings: &PaletteSettings) -> Self {
        let background = settings.background.or(settings.theme.background());
        let mixed = background.map(|base| settings.tint.map_or(base, |tint| tinted(base, tint)));
        let background = mixed.map(|colour| (Slot::BACKGROUND, colour));
        let mut fixed = Vec::new();
        for &(slot, colour) in settings.theme.colours().iter().chain(&background) {
            fixed.resize(Slot::COUNT, None);
            fixed[slot.position()] = Some(colour);
        }
        Self { fixed, tint: settings.tint.filter(|_| background.is_none()) }
    }

    pub fn is_empty(&self) -> bool {
        self.fixed.is_empty() && self.tint.is_none()
    }

    /// Whether the terminal's own background has to be known.
    pub fn needs_background(&self) -> bool {
        self.tint.is_some()
    }

    /// For a terminal whose background cannot be learnt: tinted black, with text that shows on it.
    pub fn tint_black(&mut self) {
        let Some(tint) = self.tint.take() else { return };
        self.fixed.resize(Slot::COUNT, None);
        self.fixed[Slot::BACKGROUND.position()] = Some(tinted(Colour::from_rgb([0; 3]), tint));
        self.fixed[Slot::FOREGROUND.position()] = Some(Colour::from_rgb([0xe5; 3]));
    }

    /// `original` is what the terminal had there, if that is known.
    pub fn get(&self, slot: Slot, original: Option<Colour>) -> Option<Colour> {
        match self.tint {
            Some(tint) if slot == Slot::BACKGROUND => Some(tinted(original?, tint)),
            _ => *self.fixed.get(slot.position())?,
        }
    }
}
