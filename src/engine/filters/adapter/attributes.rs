//! Text attributes other than colours, which have been reduced already.
//!
//! It follows those that the app has asked for and those that the terminal has been sent, since
//! italics become an underline, and some terminals can end an attribute only by ending them all.

use crate::emulate::quirks::{Capability, Repertoire};
use crate::stream::ascii::number;
use crate::stream::{Attribute, Layer, SgrColour, SgrPart, SgrParts};

const BOLD: u16 = 1;
const FAINT: u16 = 2;
const ITALIC: u16 = 3;
const UNDERLINE: u16 = 4;
const RAPID_BLINK: u16 = 6;
const REVERSE: u16 = 7;
const CONCEAL: u16 = 8;
const STRIKE: u16 = 9;
/// Added to an attribute's code, it gives the code that ends it. Faint's ends bold too.
const END: u16 = 20;

#[derive(Clone, Copy, Default)]
struct Pen {
    /// Bit `n` is the attribute that SGR `n` sets.
    asked: u16,
    sent: u16,
    text: SgrColour,
    background: SgrColour,
}

pub(super) struct Attributes {
    repertoire: Repertoire,
    /// The attributes that the terminal has, as in [`Pen`].
    supported: u16,
    now: Pen,
    saved: Pen,
    respelt: Vec<u8>,
}

impl Attributes {
    pub fn new(repertoire: Repertoire) -> Self {
        let has = |code: &u16| match *code {
            FAINT => repertoire.has(Capability::Faint),
            ITALIC => repertoire.has(Capability::Italics),
            RAPID_BLINK => false,
            CONCEAL => repertoire.has(Capability::Conceal),
            STRIKE => repertoire.has(Capability::StrikeThrough),
            _ => true,
        };
        let supported = (BOLD..=STRIKE).filter(has).fold(0, |bits, code| bits | 1 << code);
        Self { repertoire, supported, now: Pen::default(), saved: Pen::default(), respelt: vec![] }
    }

    pub fn save(&mut self) {
        self.saved = self.now;
    }

    pub fn restore(&mut self) {
        self.now = self.saved;
    }

    pub fn reset(&mut self) {
        (self.now, self.saved) = Default::default();
    }

    /// What stands in for the SGR that has these parameters, unless it passes as it is.
    #[inline]
    pub fn adapt(&mut self, parameters: &[u8]) -> Option<&[u8]> {
        match parameters {
            _ if !self.repertoire.has(Capability::AttributeEnds) => self.adapt_parts(parameters),
            // Most SGRs are one colour, which only a terminal without ends needs followed.
            [b'3' | b'4' | b'9', b'0'..=b'9']
            | [b'3' | b'4', b'8', b';', b'5', b';', _]
            | [b'3' | b'4', b'8', b';', b'5', b';', b'0'..=b'9', b'0'..=b'9']
            | [b'3' | b'4', b'8', b';', b'5', b';', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] => None,
            _ => self.adapt_parts(parameters),
        }
    }

    fn adapt_parts(&mut self, parameters: &[u8]) -> Option<&[u8]> {
        if !self.repertoire.has(Capability::Csi) {
            return Some(&[]);
        }
        let before = self.now;
        let passes = SgrParts::new(parameters)
            .fold(true, |passes, part| self.follow(&part, parameters) & passes);
        if passes && self.now.sent == self.wanted() {
            return None;
        }
        self.now = before;
        self.respelt.clear();
        self.respelt.extend_from_slice(b"\x1b[");
        for part in SgrParts::new(parameters) {
            if self.follow(&part, parameters) {
                self.respelt.extend(parameters[part.span].iter().chain(b";"));
            }
        }
        self.write_rest();
        match self.respelt.last_mut() {
            Some(last @ b';') => *last = b'm',
            _ => self.respelt.clear(),
        }
        Some(&self.respelt)
    }

    /// True if the terminal takes this part as it is.
    #[inline]
    fn follow(&mut self, part: &SgrPart, parameters: &[u8]) -> bool {
        let has = |capability: Capability| self.repertoire.has(capability);
        let (code, is_spelt_well) = match part.attribute {
            Attribute::Reset => {
                self.now = Pen::default();
                return true;
            }
            Attribute::Colour(Layer::Text, colour) => {
                self.now.text = colour;
                return true;
            }
            Attribute::Colour(Layer::Background, colour) => {
                self.now.background = colour;
                return true;
            }
            Attribute::Colour(Layer::Underline, _) | Attribute::IncompleteColour(_) => {
                return has(Capability::Colons);
            }
            Attribute::Reverse(is_on) => (if is_on { REVERSE } else { REVERSE + END }, true),
            Attribute::UnderlineStyle(0) => (UNDERLINE + END, has(Capability::Colons)),
            Attribute::UnderlineStyle(_) | Attribute::DoubleUnderline => {
                (UNDERLINE, has(Capability::Colons))
            }
            Attribute::Other => (number(&parameters[part.span.clone()]).unwrap_or(u16::MAX), true),
        };
        let (bits, is_on) = match code {
            BOLD..=STRIKE => (1 << code, true),
            22 => (1 << BOLD | 1 << FAINT, false),
            23..=29 => (1 << (code - END), false),
            10..=12 if has(Capability::PcFont) => return true,
            _ => return has(Capability::AnyCsi),
        };
        let passes = is_spelt_well
            && self.supported & bits != 0
            && (is_on || has(Capability::AttributeEnds));
        let apply = |pen: u16| if is_on { pen | bits } else { pen & !bits };
        self.now.asked = apply(self.now.asked);
        if passes {
            self.now.sent = apply(self.now.sent);
        }
        passes
    }

    #[inline]
    fn wanted(&self) -> u16 {
        let underlines_italics = self.now.asked & !self.supported & 1 << ITALIC != 0
            && self.repertoire.has(Capability::ColouredUnderlinedText);
        self.now.asked & self.supported | u16::from(underlines_italics) << UNDERLINE
    }

    /// Adds the parameters that take the terminal from what it has been sent to what is wanted.
    fn write_rest(&mut self) {
        let (wanted, out) = (self.wanted(), &mut self.respelt);
        let mut sent = std::mem::replace(&mut self.now.sent, wanted);
        let has_extra = sent & !wanted != 0;
        if has_extra && self.repertoire.has(Capability::AttributeEnds) {
            // It is the only attribute that is ever sent in the place of another.
            out.extend_from_slice(b"24;");
        } else if has_extra {
            out.truncate(b"\x1b[".len());
            out.extend_from_slice(b"0;");
            sent = 0;
            let colours = [(Layer::Text, self.now.text), (Layer::Background, self.now.background)];
            for (layer, colour) in colours.into_iter().filter(|it| it.1 != SgrColour::default()) {
                colour.write(layer, out);
                out.push(b';');
            }
        }
        for code in (BOLD..=STRIKE).filter(|code| (wanted & !sent) >> code & 1 == 1) {
            out.extend([b'0' + code as u8, b';']);
        }
    }
}
