//! Takes the app's colour sequences apart, for a terminal that does not take them as xterm does.

use crate::emulate::{ColourValue, Palette, Terminal, changed_by, send_plainly};
use crate::engine::terminal::TerminalPort;
use crate::stream::{
    Charset, Colour, Command, DecodedFrame, Ending, FrameReader, Framer, Kind, Op, PaletteOp, Part,
    ReplyKind, Slot, Token,
};

/// The colours that the whole sequences in `input` set or reset one by one.
pub(super) fn changed_in(mut input: &[u8], charset: Charset) -> Vec<Slot> {
    let (mut framer, mut reader, mut slots) =
        (Framer::new(charset), FrameReader::default(), Vec::new());
    while let Some(token) = framer.next(input, false) {
        match &token {
            Token::Head { full: false, .. } => continue,
            Token::Head { .. } => break,
            Token::Frame(frame) if frame.kind == Kind::Osc => {
                for part in reader.read(frame, input, charset, None).parts() {
                    if let Op::Palette(op @ (PaletteOp::Set(..) | PaletteOp::Reset(_))) = part.op {
                        slots.extend(changed_by(op));
                    }
                }
            }
            _ => {}
        }
        input = &input[token.len()..];
    }
    slots
}

fn translates(palette: &Palette, port: &TerminalPort) -> bool {
    port.colours.translates() && palette.keeps_colours()
}

/// The answer to a question about `slot`, if the terminal would give a wrong one or none.
fn emulated(slot: Slot, palette: &Palette, port: &TerminalPort) -> Option<Colour> {
    let is_translated = translates(palette, port);
    match palette.target(slot) {
        ColourValue::Is(colour) => {
            (is_translated || port.colours.is_misreported(slot)).then_some(colour)
        }
        _ => port.colours.own(slot).filter(|_| is_translated),
    }
}

/// Whether `part` sets a colour in a spelling that the terminal ignores.
fn is_misspelt(
    frame: DecodedFrame<'_>,
    part: &Part,
    palette: &Palette,
    port: &TerminalPort,
) -> bool {
    matches!(part.op, Op::Palette(PaletteOp::Set(slot, Some(_))) if port.colours.needs_hex(slot))
        && palette.keeps_colours()
        && !matches!(frame.spelling(part), [b'#', _, _, _, _, _, _])
}

/// Whether each part of `frame` has to go by [`send`].
#[inline]
pub(super) fn must_split(frame: DecodedFrame<'_>, palette: &Palette, port: &TerminalPort) -> bool {
    if port.colours.is_direct() || !(port.colours.respells() || palette.keeps_colours()) {
        return false;
    }
    frame.parts().iter().any(|part| match part.op {
        Op::Palette(op) if port.colours.respells() || port.colours.translates() => {
            !op.is_on_the_stack()
        }
        Op::Query(ReplyKind::Colour(slot)) => emulated(slot, palette, port).is_some(),
        _ => is_misspelt(frame, part, palette, port),
    })
}

pub(super) fn send(
    frame: DecodedFrame<'_>,
    part: &Part,
    palette: &Palette,
    port: &mut TerminalPort,
) {
    let goes_as_it_is = frame.parts().len() == 1
        && !translates(palette, port)
        && !is_misspelt(frame, part, palette, port);
    match part.op {
        Op::Palette(op) if goes_as_it_is => port.colours.follow(op, &mut port.writer),
        Op::Palette(op) if send_plainly(op, port) => return,
        Op::Query(kind @ ReplyKind::Colour(slot)) => match emulated(slot, palette, port) {
            Some(colour) => return answer(slot, colour, frame.frame.ending, port),
            None => port.app_asked(Some(kind)),
        },
        Op::MaybeQuery => port.app_asked(None),
        _ => {}
    }
    port.writer.forward_part(frame, part);
}

fn answer(slot: Slot, colour: Colour, ending: Ending, port: &mut TerminalPort) {
    let (selector, index) = slot.address();
    let index = index.map(|index| format!("{index};")).unwrap_or_default();
    let [r, g, b] = colour.to_rgb().map(|channel| format!("{channel:02x}{channel:02x}"));
    port.answer(Command::Osc(format_args!("{selector};{index}rgb:{r}/{g}/{b}"), ending));
}
