//! What one colour is, as far as we know.

use crate::stream::{Colour, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColourValue {
    /// As it was before the session.
    Original,
    /// As after a reset: the terminal's own setting, which has nothing to do with `--theme`.
    Reset,
    Is(Colour),
}

pub(super) type ColourValues = [ColourValue; Slot::COUNT];
