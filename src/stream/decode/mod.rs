//! Says what a frame means, one part for each thing that it does.

mod csi;
mod esc;
mod header;
mod osc;
mod palette;
mod sgr;
mod strings;

use std::ops::Range;

use super::ascii::number;
use super::console_palette::{self, Extent};
use super::{Class, Ending, Form, Frame, Kind, Op, Wrapper};
pub(crate) use csi::plain_csi_class;
use header::HeaderParser;

/// One thing that a sequence does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub class: Class,
    /// Its payload, within the sequence's body.
    pub span: Range<usize>,
    pub op: Op,
    /// A form that it has apart from the whole sequence's.
    pub form: Option<Form>,
    pub about: &'static str,
}

impl Part {
    fn new(class: Class, span: Range<usize>, about: &'static str) -> Self {
        Self { class, span, op: Op::None, form: None, about }
    }

    fn doing(self, op: Op) -> Self {
        Self { op, ..self }
    }
}

/// How to write some of a sequence's parts without the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Joined by `;`, between what comes before the first part and after the last.
    #[default]
    List,
    /// A part's place says what it sets, so each needs an OSC of its own.
    Positional,
}

#[derive(Debug, Default)]
pub(crate) struct Sequence {
    pub form: Option<Form>,
    /// Its mnemonic.
    pub name: &'static str,
    /// Never empty.
    pub parts: Vec<Part>,
    pub layout: Layout,
    /// Whether it is complete and well-formed, so that it can be written again with one meaning.
    pub sound: bool,
    /// For the head of a long string: whether the rest cannot change its class.
    pub settled: bool,
}

impl Sequence {
    fn single(&mut self, name: &'static str, part: Part) {
        self.name = name;
        self.parts.push(part);
    }

    fn malformed(&mut self, body: &[u8], about: &'static str) {
        self.parts.clear();
        self.sound = false;
        self.single("", Part::new(Class::Malformed, 0..body.len(), about));
    }

    fn unknown(&mut self, name: &'static str, span: Range<usize>) {
        self.single(
            name,
            Part::new(Class::Unknown, span, "not in the catalogue").doing(Op::MaybeQuery),
        );
    }

    /// Writes the sequence again in 7 bits, with `payload` where `part` or all the parts stood.
    pub fn encode(
        &self,
        frame: &Frame,
        body: &[u8],
        part: &Part,
        payload: &[u8],
        out: &mut Vec<u8>,
    ) {
        out.extend_from_slice(frame.kind.introducer());
        match (self.layout, part.form, self.parts.first().zip(self.parts.last())) {
            (Layout::Positional, Some(Form::Osc(selector)), _) => {
                out.extend_from_slice(format!("{selector};").as_bytes());
                out.extend_from_slice(payload);
            }
            (_, _, Some((first, last))) => {
                out.extend_from_slice(&body[..first.span.start]);
                out.extend_from_slice(payload);
                out.extend_from_slice(&body[last.span.end..]);
            }
            (_, _, None) => {}
        }
        out.extend_from_slice(frame.ending.terminator(frame.kind));
    }
}

/// Decodes frames without allocating, once it has seen the largest.
#[derive(Default)]
pub(crate) struct Decoder {
    header: HeaderParser,
    sequence: Sequence,
}

impl Decoder {
    /// `body` is the frame's, without noise.
    pub fn decode(&mut self, frame: &Frame, body: &[u8]) -> &Sequence {
        let aborted = frame.ending == Ending::Aborted;
        let sequence = self.begin(!(frame.broken || aborted));
        match frame.kind {
            Kind::Stray => sequence.malformed(body, "a lone C1 control, or padding past the limit"),
            Kind::Esc | Kind::Csi if aborted => sequence.malformed(body, "cancelled or unfinished"),
            Kind::Control => esc::control(body[0], sequence),
            Kind::Esc => esc::decode(body, sequence),
            Kind::Csi => csi::decode(self.header.parse(body), body, &mut self.sequence),
            // The console would ring a BEL, so it is no terminator for these.
            Kind::Osc
                if console_palette::extent(body) == Extent::Whole(body.len())
                    && frame.ending != Ending::Bell =>
            {
                let about = "set or reset the console's palette";
                sequence.single("OSC", Part::new(Class::PaletteSetVendor, 1..body.len(), about));
            }
            Kind::Osc => osc::decode(body, sequence),
            Kind::Dcs => strings::dcs(&mut self.header, body, &mut self.sequence),
            Kind::Apc => strings::apc(body, sequence),
            Kind::Pm => strings::opaque("PM", body, sequence),
            Kind::Sos => strings::opaque("SOS", body, sequence),
            Kind::WindowName => strings::window_name(body, sequence),
            Kind::Wrapper(wrapper) => {
                let class = match wrapper {
                    Wrapper::Doubled => Class::PassthroughTmux,
                    Wrapper::Bare => Class::PassthroughScreen,
                };
                let about = "relay to the terminal outside a multiplexer";
                sequence.single("DCS", Part::new(class, 0..body.len(), about));
            }
        }
        // A title's stray bytes have a defined reading. Nothing else's do.
        if frame.invalid_text && !self.sequence.parts[0].class.is_title() {
            self.sequence.sound = false;
        }
        &self.sequence
    }

    /// Decodes what follows `ESC [` in a canonical CSI.
    pub fn decode_csi(&mut self, body: &[u8]) -> &Sequence {
        self.begin(true);
        csi::decode(self.header.parse(body), body, &mut self.sequence);
        &self.sequence
    }

    fn begin(&mut self, sound: bool) -> &mut Sequence {
        let sequence = &mut self.sequence;
        sequence.parts.clear();
        (sequence.form, sequence.layout) = (None, Layout::List);
        (sequence.sound, sequence.settled) = (sound, false);
        sequence
    }
}

/// The spans of the `;`-separated fields in `body[span]`.
fn fields(body: &[u8], span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut start = span.start;
    body[span].split(|&byte| byte == b';').map(move |field| {
        let span = start..start + field.len();
        start = span.end + 1;
        span
    })
}

/// The number in the first field of `payload`.
fn first_number(payload: &[u8]) -> Option<u16> {
    payload.split(|&byte| byte == b';').next().and_then(number)
}
