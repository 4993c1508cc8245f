//! Spells indexed colours as RGB in what goes out, for a terminal that cannot change them.

use std::io::Write;

use super::sequences::{SequenceKind, Sequences, Splicer};
use super::{Filter, Hint, Run};
use crate::stream::{Attribute, ColourForm, Layer, SgrColour, SgrPart, SgrParts};

/// Konsole 22.12 reads no more than 15 parameters, so a longer SGR is made into two.
const MOST_PARAMETERS: usize = 15;
/// In `38;2;r;g;b`.
const RGB_PARAMETERS: usize = 5;

pub(super) struct Respeller {
    /// `None` for a colour that is as the terminal has it.
    colours: Box<[Option<[u8; 3]>; 256]>,
    is_active: bool,
}

impl Respeller {
    pub fn new() -> Self {
        Self { colours: Box::new([None; 256]), is_active: false }
    }

    fn respell(&self, bytes: &[u8], out: &mut Vec<u8>) {
        let mut splicer = Splicer::new(bytes, out);
        let mut sequences = Sequences::new(bytes);
        while let Some(sequence) = sequences.next_sequence() {
            if let SequenceKind::Sgr(parameters) = sequence.kind {
                self.respell_sgr(parameters, sequence.span.start + b"\x1b[".len(), &mut splicer);
            }
        }
        splicer.finish();
    }

    /// `offset` is where the parameters stand in the splicer's input.
    fn respell_sgr(&self, parameters: &[u8], offset: usize, splicer: &mut Splicer<'_>) {
        let mut count = 0;
        for SgrPart { attribute, span, has_colons } in SgrParts::new(parameters) {
            let Some((layer, rgb)) = self.changed_colour(attribute) else {
                count += parameter_count(attribute);
                continue;
            };
            let out = splicer.replace(offset + span.start..offset + span.end);
            if count + RGB_PARAMETERS > MOST_PARAMETERS - RGB_PARAMETERS / 2 {
                out.pop();
                out.extend_from_slice(b"m\x1b[");
                count = 0;
            }
            count += RGB_PARAMETERS;
            match (layer, rgb) {
                // A terminal that lacks 58 skips this form, and would misread the other.
                (Layer::Underline, [r, g, b]) if has_colons => _ = write!(out, "58:2::{r}:{g}:{b}"),
                _ => SgrColour::rgb(rgb).write(layer, out),
            }
        }
    }

    fn changed_colour(&self, attribute: Attribute) -> Option<(Layer, [u8; 3])> {
        let Attribute::Colour(layer, colour) = attribute else { return None };
        let (ColourForm::Basic(index) | ColourForm::Indexed(index)) = colour.form() else {
            return None;
        };
        Some((layer, self.colours[usize::from(index)]?))
    }
}

fn parameter_count(attribute: Attribute) -> usize {
    let Attribute::Colour(_, colour) = attribute else { return 1 };
    match colour.form() {
        ColourForm::Rgb(_) => RGB_PARAMETERS,
        ColourForm::Indexed(_) => 3,
        _ => 1,
    }
}

impl Filter for Respeller {
    fn feed(&mut self, bytes: &[u8], run: Run, out: &mut Vec<u8>) {
        match run.is_binary {
            true => out.extend_from_slice(bytes),
            false => self.respell(bytes, out),
        }
    }

    fn hint(&mut self, hint: Hint) {
        if let Hint::Recolour { index, rgb } = hint {
            self.colours[usize::from(index)] = rgb;
            self.is_active = self.colours.iter().any(Option::is_some);
        }
    }

    fn is_active(&self) -> bool {
        self.is_active
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn respelt(text: &str) -> String {
        let (mut respeller, mut out) = (Respeller::new(), Vec::new());
        respeller.hint(Hint::Recolour { index: 1, rgb: Some([7, 80, 255]) });
        respeller.hint(Hint::Recolour { index: 9, rgb: Some([9; 3]) });
        respeller.respell(text.replace('^', "\x1b[").as_bytes(), &mut out);
        String::from_utf8(out).unwrap().replace("\x1b[", "^")
    }

    #[test]
    fn every_spelling_of_a_changed_colour_becomes_rgb() {
        for (text, expected) in [
            ("a^31mb^041mc", "a^38;2;7;80;255mb^48;2;7;80;255mc"),
            ("^1;91;101;4m", "^1;38;2;9;9;9;48;2;9;9;9;4m"),
            ("^38;5;1m^48:5:9;1m", "^38;2;7;80;255m^48;2;9;9;9;1m"),
            ("^58;5;9m^58:5:9m", "^58;2;9;9;9m^58:2::9:9:9m"),
            ("^38:2::1:2:3;4:3;101m", "^38:2::1:2:3;4:3;48;2;9;9;9m"),
            ("^0;1;3;4;91;101m", "^0;1;3;4;38;2;9;9;9m^48;2;9;9;9m"),
            ("^31^91m", "^31^38;2;9;9;9m"),
            ("^38;5;2m^38;5;1m^48;5;200m^41m", "^38;5;2m^38;2;7;80;255m^48;5;200m^48;2;7;80;255m"),
        ] {
            assert_eq!(respelt(text), expected);
        }
    }

    #[test]
    fn lookalikes_are_left_alone() {
        let lookalikes = "^32m^38;5;31m^38;2;31;41;91m^31;41H^?31m^>4;31m^31$m^4:31m^38;5;257m\
                          ^38;5m^99999999999931m\x1bPtmux;\x1b^31m\x1b\\[31m^31";
        assert_eq!(respelt(lookalikes), lookalikes);
    }
}
