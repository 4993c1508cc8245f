//! Colours as events name them.

use super::trace::LONGEST_EXCERPT;
use crate::emulate::{ColourValue, Palette};
use crate::stream::{DecodedFrame, Op, PaletteOp, Part, Slot};

/// What `parts` ask for, in the app's own spelling.
pub(in crate::engine) fn asked_colours(
    frame: DecodedFrame<'_>,
    parts: &[Part],
) -> Vec<(String, String)> {
    let asked = |part: &Part| match part.op {
        Op::Palette(PaletteOp::Set(slot, _)) => {
            let spelling = frame.spelling(part).rsplit(|&byte| byte == b';').next()?;
            let start = &spelling[..spelling.len().min(LONGEST_EXCERPT)];
            Some((slot.to_string(), String::from_utf8_lossy(start).into_owned()))
        }
        Op::Palette(PaletteOp::Reset(slot)) => Some((slot.to_string(), "reset".to_owned())),
        Op::Palette(PaletteOp::ResetIndexed) => Some(("indexed".to_owned(), "reset".to_owned())),
        _ => None,
    };
    parts.iter().filter_map(asked).take(Slot::COUNT).collect()
}

/// What the terminal is to show for `slots`.
pub(super) fn wanted_colours(palette: &Palette, slots: &[Slot]) -> Vec<(String, String)> {
    let named = |&slot: &Slot| match palette.target(slot) {
        ColourValue::Original => (slot.to_string(), "original".to_owned()),
        ColourValue::Reset => (slot.to_string(), "reset".to_owned()),
        ColourValue::Is(colour) => (slot.to_string(), colour.to_string()),
    };
    slots.iter().map(named).collect()
}
