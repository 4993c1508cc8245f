//! Text attributes (`CSI m`). A colour and its arguments are one part.

use super::header::Header;
use super::sequence::{Part, Sequence, fields};
use crate::stream::Class::{self, *};
use crate::stream::pen_field::*;
use crate::stream::{Op, PenChange, PenValue};

/// What follows 38, 48 or 58.
const RGB: u16 = 2;
const INDEXED: u16 = 5;
/// No attribute or colour comes near this. The fast path passes three digits unread.
const LARGEST: u16 = 999;

pub(super) fn decode(header: &Header, body: &[u8], sequence: &mut Sequence) {
    let mut spans = fields(body, header.span.clone());
    let mut n: usize = 0;
    while let Some(mut span) = spans.next() {
        let (part, used): (Part, usize) = match *header.group(n) {
            [code @ (38 | 48 | 58)] => {
                let arguments: [u16; 4] = std::array::from_fn(|at| header.get(n + 1 + at));
                let wanted = match arguments[0] {
                    RGB => 4,
                    INDEXED => 2,
                    _ => 1,
                };
                let given = wanted.min(header.len() - n - 1);
                (colour(code, &arguments[..given]), 1 + given)
            }
            [code @ (38 | 48 | 58), ref arguments @ ..] => (colour(code, arguments), 1),
            [4, style, ..] => {
                // Even style 0 counts as a change: a terminal without styles stays underlined.
                let value = PenValue::Styled(4, style.min(255) as u8);
                (part(SgrUnderlineStyle, "underline style", UNDERLINE, value), 1)
            }
            [code, _, ..] => (doubted(simple(code)), 1),
            _ => (simple(header.get(n)), 1),
        };
        let last = spans.by_ref().take(used - 1).last();
        span.end = last.map_or(span.end, |last| last.end);
        let has_excess = (n..n + used).flat_map(|n| header.group(n)).any(|&value| value > LARGEST);
        sequence.single("SGR", Part { span, has_excess, ..part });
        n += used;
    }
}

fn part(class: Class, about: &'static str, fields: u16, value: PenValue) -> Part {
    Part::new(class, 0..0, about).doing(Op::Pen(PenChange { fields, value }))
}

/// Most terminals ignore an attribute that has sub-parameters and takes none.
fn doubted(part: Part) -> Part {
    match part.op {
        Op::Pen(change) => part.doing(Op::Pen(PenChange { value: PenValue::Unknown, ..change })),
        _ => part,
    }
}

fn colour(code: u16, arguments: &[u16]) -> Part {
    let byte = |value: u16| value.min(255) as u8;
    let value = match *arguments {
        [INDEXED, index, ..] => Some(PenValue::Indexed(code as u8, byte(index))),
        // With colons, a colour space may come first.
        [RGB, r, g, b] | [RGB, _, r, g, b, ..] => {
            Some(PenValue::Rgb(code as u8, [r, g, b].map(byte)))
        }
        _ => None,
    };
    let text = if arguments.first() == Some(&INDEXED) { SgrColourIndexed } else { SgrColourRgb };
    let (class, about, field) = match code {
        38 => (text, "text colour", FOREGROUND),
        48 => (text, "background colour", BACKGROUND),
        _ => (SgrUnderlineColour, "underline colour", UNDERLINE_COLOUR),
    };
    part(
        class,
        value.map_or("an incomplete colour", |_| about),
        field,
        value.unwrap_or(PenValue::Unknown),
    )
}

#[rustfmt::skip]
fn simple(code: u16) -> Part {
    let (on, off)                       = (PenValue::Code(code as u8), PenValue::Off);
    match code {
        0 => part(Sgr, "plain text", ALL, off),
        1 => part(Sgr, "bold", BOLD, on),
        2 => part(Sgr, "faint", FAINT, on),
        3 | 20 => part(Sgr, "italic", ITALIC, on),
        4 => part(Sgr, "underline", UNDERLINE, on),
        5 | 6 => part(Sgr, "blink", BLINK, on),
        7 => part(Sgr, "inverse", INVERSE, on),
        8 => part(Sgr, "conceal", CONCEAL, on),
        9 => part(Sgr, "strike through", STRIKE, on),
        10 => part(Sgr, "primary font", FONT, off),
        11..=19 => part(Sgr, "other font", FONT, on),
        21 => part(SgrUnderlineStyle, "double underline", UNDERLINE, on),
        22 => part(Sgr, "neither bold nor faint", BOLD | FAINT, off),
        23 => part(Sgr, "not italic", ITALIC, off),
        24 => part(Sgr, "no underline", UNDERLINE, off),
        25 => part(Sgr, "no blink", BLINK, off),
        27 => part(Sgr, "not inverse", INVERSE, off),
        28 => part(Sgr, "not concealed", CONCEAL, off),
        29 => part(Sgr, "not struck through", STRIKE, off),
        30..=37 | 90..=97 => part(SgrColourBasic, "text colour", FOREGROUND, on),
        39 => part(SgrColourBasic, "default text colour", FOREGROUND, off),
        40..=47 | 100..=107 => part(SgrColourBasic, "background colour", BACKGROUND, on),
        49 => part(SgrColourBasic, "default background", BACKGROUND, off),
        53 => part(Sgr, "overline", OVERLINE, on),
        55 => part(Sgr, "no overline", OVERLINE, off),
        59 => part(SgrUnderlineColour, "default underline colour", UNDERLINE_COLOUR, off),
        73 | 74 => part(Sgr, "superscript or subscript", SCRIPT, on),
        75 => part(Sgr, "neither superscript nor subscript", SCRIPT, off),
        _ => part(Sgr, "an unlisted attribute", UNLISTED, PenValue::Unknown),
    }
}
