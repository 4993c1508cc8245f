//! Says what a frame means, one part for each thing that it does.

mod csi;
mod esc;
mod header;
mod modes;
mod osc;
mod palette;
mod sequence;
mod sgr;
mod strings;

pub(crate) use csi::plain_csi_class;
pub(crate) use sequence::{Layout, Part, Sequence};

use super::string_scan::{ConsolePalette, console_palette};
use super::{Class, Ending, Frame, Kind, Wrapper};
use header::HeaderParser;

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
                if console_palette(body) == ConsolePalette::Whole(body.len())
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
