//! The rows for a policy that adapts to the terminal.

use super::features::{Feature, Status};
use crate::emulate::quirks::{Capability, Repertoire};
use crate::policy::{ColourDepth, Settings};

pub(super) fn assess(repertoire: Repertoire, settings: &Settings) -> [Feature; 5] {
    let has = |capability: Capability| repertoire.has(capability);
    // `stand_in` is what ptyshim sends for it, if the terminal lacks it.
    let row = |name: &'static str, capability: Capability, stand_in: Option<&'static str>| {
        let (alone, with_ptyshim, note) = match stand_in.filter(|_| has(Capability::Csi)) {
            _ if has(capability) => (Status::Native, Status::Native, None),
            Some(note) => (Status::Missing, Status::Emulated, Some(note)),
            None => (Status::Missing, Status::Impossible, None),
        };
        Feature { name, alone, with_ptyshim, note }
    };
    let reduced = match settings.sgr.given(Some(repertoire.sgr())).colours {
        ColourDepth::Truecolor => None,
        ColourDepth::Indexed => Some("as 256 colours"),
        ColourDepth::Basic => Some("as 16 colours"),
        ColourDepth::Eight => Some("as 8 colours"),
        ColourDepth::None => Some("as plain text and reverse video"),
    };
    let mut truecolor = row("truecolor", Capability::Truecolor, reduced);
    if has(Capability::Truecolor) && reduced.is_some() {
        (truecolor.with_ptyshim, truecolor.note) = (Status::Emulated, reduced);
    }
    let one_screen = if has(Capability::OldAltScreen) { "as mode 47" } else { "by clearing" };
    let underline = has(Capability::ColouredUnderlinedText).then_some("as an underline");
    [
        truecolor,
        row("italics", Capability::Italics, underline),
        row("alternate screen", Capability::AltScreen, Some(one_screen)),
        row("repeat a character", Capability::Repeat, Some("by sending it again")),
        row("report modes", Capability::AnyCsi, Some("as \"not supported\"")),
    ]
}
