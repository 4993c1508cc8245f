//! Respells text attributes for a terminal with fewer colours, or no notion of colons.

use anstyle::{Ansi256Color, AnsiColor, RgbColor};
use anstyle_lossy::palette::VGA;
use anstyle_lossy::{rgb_to_ansi, rgb_to_xterm, xterm_to_ansi};

use crate::policy::{Colons, ColourDepth, SgrSettings};
use crate::stream::{Class, Op, Part, PenValue};

const FOREGROUND: u8 = 38;
const UNDERLINE_COLOUR: u8 = 58;

/// The parameters to send for `part`, if not its own. They are empty if it has no such spelling.
pub(super) fn reduced(settings: &SgrSettings, part: &Part, body: &[u8]) -> Option<String> {
    if !part.class.is_sgr() {
        return None;
    }
    let respell = settings.colons == Colons::Semicolons && body[part.span.clone()].contains(&b':');
    let change = match part.op {
        Op::Pen(change) if change.value != PenValue::Unknown => change,
        _ => {
            let incomplete_colour = part.class != Class::Sgr && settings.reduce();
            return (respell || incomplete_colour).then(String::new);
        }
    };
    let value = match (change.value, settings.colours) {
        (PenValue::Rgb(code, [r, g, b]), ColourDepth::Indexed) => {
            PenValue::Indexed(code, rgb_to_xterm(RgbColor(r, g, b)).index())
        }
        (PenValue::Rgb(code, [r, g, b]), ColourDepth::Basic) => {
            basic(code, rgb_to_ansi(RgbColor(r, g, b), VGA))
        }
        (PenValue::Indexed(code, index), ColourDepth::Basic) => {
            basic(code, xterm_to_ansi(Ansi256Color(index), VGA))
        }
        (PenValue::Styled(code, _), _) if respell => PenValue::Code(code),
        (value, _) => value,
    };
    match value {
        _ if value == change.value && !respell => None,
        PenValue::Off if part.class == Class::SgrUnderlineStyle => Some("24".to_owned()),
        // Whatever followed the colon meant nothing.
        PenValue::Off => body[part.span.clone()]
            .split(|&byte| byte == b':')
            .next()
            .map(|code| String::from_utf8_lossy(code).into_owned()),
        _ => Some(value.to_string()),
    }
}

/// 30 to 37 and 90 to 97 for the text, and ten more for the background.
fn basic(code: u8, colour: AnsiColor) -> PenValue {
    let index = Ansi256Color::from_ansi(colour).index();
    match code {
        UNDERLINE_COLOUR => PenValue::Indexed(code, index),
        _ => PenValue::Code(code - FOREGROUND + index % 8 + if index < 8 { 30 } else { 90 }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::decoding;

    #[test]
    fn a_colour_becomes_the_nearest_that_the_terminal_has() {
        for (colours, expected) in [
            (ColourDepth::Truecolor, None),
            (ColourDepth::Indexed, Some("48;5;196")),
            (ColourDepth::Basic, Some("41")),
        ] {
            let settings = SgrSettings { colours, ..SgrSettings::default() };
            let spelling = decoding("\x1b[48;2;255;0;0m", |frame| {
                reduced(&settings, frame.first(), frame.body)
            });
            assert_eq!(spelling.as_deref(), expected);
        }
    }
}
