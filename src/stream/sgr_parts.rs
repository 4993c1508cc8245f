//! Reads an SGR's parameters in one pass, for code that sees every SGR in a stream.
//!
//! It cuts them into the same parts as the decoder, which a test checks, but gives no classes.

use std::ops::Range;

/// What follows 38, 48 or 58.
const RGB: u16 = 2;
const INDEXED: u16 = 5;

/// What a colour is for. Its value is the SGR code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    Text = 38,
    Background = 48,
    Underline = 58,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColourForm {
    Default,
    /// One of the first 16, set by a code of its own, such as 31 or 101.
    Basic(u8),
    Indexed(u8),
    Rgb([u8; 3]),
}

/// A [`ColourForm`] as one number, since a filter copies and compares these for every SGR. The
/// more colours a terminal needs for one, the later it sorts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SgrColour(u32);

impl SgrColour {
    pub const DEFAULT: Self = Self(0);

    pub const fn basic(index: u8) -> Self {
        Self(u32::from_be_bytes([1, 0, 0, index]))
    }

    pub const fn indexed(index: u8) -> Self {
        Self(u32::from_be_bytes([2, 0, 0, index]))
    }

    pub const fn rgb([r, g, b]: [u8; 3]) -> Self {
        Self(u32::from_be_bytes([3, r, g, b]))
    }

    #[inline]
    pub fn form(self) -> ColourForm {
        match self.0.to_be_bytes() {
            [0, ..] => ColourForm::Default,
            [1, .., index] => ColourForm::Basic(index),
            [2, .., index] => ColourForm::Indexed(index),
            [_, rgb @ ..] => ColourForm::Rgb(rgb),
        }
    }

    /// Appends the parameters that give `layer` this colour.
    #[inline(always)]
    pub fn write(self, layer: Layer, out: &mut Vec<u8>) {
        let code = layer as u8;
        match self.form() {
            ColourForm::Default => write_number(code + 1, out),
            ColourForm::Basic(index) if layer != Layer::Underline => {
                write_number(if index < 8 { code - 8 + index } else { code + 44 + index }, out)
            }
            ColourForm::Basic(index) | ColourForm::Indexed(index) => {
                out.extend_from_slice(&[b'0' + code / 10, b'8', b';', b'5', b';']);
                write_number(index, out);
            }
            ColourForm::Rgb(channels) => {
                out.extend_from_slice(&[b'0' + code / 10, b'8', b';', b'2']);
                for channel in channels {
                    out.push(b';');
                    write_number(channel, out);
                }
            }
        }
    }
}

/// No branch depends on the number of digits, which in dense colour cannot be foreseen.
#[inline]
fn write_number(number: u8, out: &mut Vec<u8>) {
    let len = 1 + usize::from(number >= 10) + usize::from(number >= 100);
    let digits = u32::from_le_bytes([number / 100, number / 10 % 10, number % 10, 0]) | 0x30_3030;
    let end = out.len() + len;
    out.extend_from_slice(&(digits >> (8 * (3 - len))).to_le_bytes());
    out.truncate(end);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attribute {
    Reset,
    Reverse(bool),
    Colour(Layer, SgrColour),
    /// `4:n`, where 0 is no underline.
    UnderlineStyle(u16),
    DoubleUnderline,
    /// It lacks arguments, or is of a kind that no terminal shows.
    IncompleteColour(Layer),
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SgrPart {
    pub attribute: Attribute,
    /// Within the parameters.
    pub span: Range<usize>,
    pub has_colons: bool,
}

pub(crate) struct SgrParts<'a> {
    parameters: &'a [u8],
    at: usize,
    has_colons: bool,
}

impl<'a> SgrParts<'a> {
    /// `parameters` holds nothing but digits, `:` and `;`.
    #[inline]
    pub fn new(parameters: &'a [u8]) -> Self {
        Self { parameters, at: 0, has_colons: false }
    }

    #[inline(always)]
    fn number(&mut self) -> u16 {
        let mut value: u32 = 0;
        while let Some(digit @ b'0'..=b'9') = self.parameters.get(self.at) {
            value = (value * 10 + u32::from(digit - b'0')).min(u16::MAX.into());
            self.at += 1;
        }
        value as u16
    }

    #[inline(always)]
    fn number_after(&mut self, separator: u8) -> Option<u16> {
        (self.parameters.get(self.at) == Some(&separator)).then(|| {
            self.at += 1;
            self.number()
        })
    }

    #[inline(always)]
    fn skip_subparameters(&mut self) {
        while self.number_after(b':').is_some() {
            self.has_colons = true;
        }
    }

    #[inline(always)]
    fn argument(&mut self) -> Option<u16> {
        let value = self.number_after(b';');
        self.skip_subparameters();
        value
    }

    #[inline(always)]
    fn colour_with_semicolons(&mut self) -> Option<SgrColour> {
        match self.argument()? {
            INDEXED => Some(SgrColour::indexed(byte(self.argument()?))),
            RGB => Some(SgrColour::rgb([
                byte(self.argument()?),
                byte(self.argument()?),
                byte(self.argument()?),
            ])),
            _ => None,
        }
    }

    fn with_subparameters(&mut self, code: u16) -> Attribute {
        let arguments: [Option<u16>; 5] = std::array::from_fn(|_| self.number_after(b':'));
        self.skip_subparameters();
        self.has_colons = true;
        match (code, arguments) {
            (4, [Some(style), ..]) => Attribute::UnderlineStyle(style),
            (38 | 48 | 58, [Some(INDEXED), Some(index), ..]) => {
                Attribute::Colour(layer(code), SgrColour::indexed(byte(index)))
            }
            // A colour space may come first.
            (
                38 | 48 | 58,
                [Some(RGB), Some(r), Some(g), Some(b), None]
                | [Some(RGB), _, Some(r), Some(g), Some(b)],
            ) => Attribute::Colour(layer(code), SgrColour::rgb([r, g, b].map(byte))),
            (38 | 48 | 58, _) => Attribute::IncompleteColour(layer(code)),
            _ => Attribute::Other,
        }
    }
}

fn byte(value: u16) -> u8 {
    value.min(u8::MAX.into()) as u8
}

/// `code` is in the thirties, forties or fifties.
fn layer(code: u16) -> Layer {
    match code {
        ..40 => Layer::Text,
        40..50 => Layer::Background,
        _ => Layer::Underline,
    }
}

impl Iterator for SgrParts<'_> {
    type Item = SgrPart;

    #[inline(always)]
    fn next(&mut self) -> Option<SgrPart> {
        let start = self.at;
        if start > self.parameters.len() {
            return None;
        }
        self.has_colons = false;
        let code = self.number();
        let attribute = match code {
            _ if self.parameters.get(self.at) == Some(&b':') => self.with_subparameters(code),
            38 | 48 | 58 => match self.colour_with_semicolons() {
                Some(colour) => Attribute::Colour(layer(code), colour),
                None => Attribute::IncompleteColour(layer(code)),
            },
            0 => Attribute::Reset,
            7 | 27 => Attribute::Reverse(code == 7),
            21 => Attribute::DoubleUnderline,
            30..=37 | 40..=47 => Attribute::Colour(layer(code), SgrColour::basic(byte(code % 10))),
            90..=97 | 100..=107 => {
                Attribute::Colour(layer(code - 60), SgrColour::basic(byte(code % 10 + 8)))
            }
            39 | 49 | 59 => Attribute::Colour(layer(code), SgrColour::DEFAULT),
            _ => Attribute::Other,
        };
        let span = start..self.at;
        self.at += 1;
        Some(SgrPart { attribute, span, has_colons: self.has_colons })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::{Decoder, Op, PenValue};

    #[test]
    fn the_parts_and_their_colours_are_the_decoders() {
        let fields = ["", "0", "2", "2", "4", "5", "5", "07", "31", "38", "48", "58", "104", "300"];
        let (mut random, mut decoder) = (fastrand::Rng::with_seed(1), Decoder::default());
        for _ in 0..20_000 {
            let mut text = random.choice(fields).unwrap().to_owned();
            for _ in 0..random.usize(..9) {
                text += random.choice([";", ";", ":"]).unwrap();
                text += random.choice(fields).unwrap();
            }
            let ours = SgrParts::new(text.as_bytes()).map(|part| {
                assert_eq!(part.has_colons, text[part.span.clone()].contains(':'));
                let Attribute::Colour(layer, colour) = part.attribute else {
                    return (part.span, None);
                };
                let value = match colour.form() {
                    ColourForm::Indexed(index) => Some(PenValue::Indexed(layer as u8, index)),
                    ColourForm::Rgb(rgb) => Some(PenValue::Rgb(layer as u8, rgb)),
                    _ => None,
                };
                (part.span, value)
            });
            let decoded = decoder.decode_csi(format!("{text}m").as_bytes());
            let theirs = decoded.parts.iter().map(|part| {
                let Op::Pen(change) = part.op else { panic!("{text}") };
                let is_colour = matches!(change.value, PenValue::Indexed(..) | PenValue::Rgb(..));
                (part.span.clone(), is_colour.then_some(change.value))
            });
            assert_eq!(ours.collect::<Vec<_>>(), theirs.collect::<Vec<_>>(), "{text}");
        }
    }

    #[test]
    fn every_colour_is_read_back_as_it_was_written() {
        let others = (0..=255).flat_map(|n| [SgrColour::indexed(n), SgrColour::rgb([n, 9, !n])]);
        for colour in (0..16).map(SgrColour::basic).chain(others).chain([SgrColour::DEFAULT]) {
            for layer in [Layer::Text, Layer::Background] {
                let mut written = Vec::new();
                colour.write(layer, &mut written);
                let read: Vec<_> = SgrParts::new(&written).map(|part| part.attribute).collect();
                assert_eq!(read, [Attribute::Colour(layer, colour)]);
            }
        }
    }
}
