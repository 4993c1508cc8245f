//! Takes the app's colour sequences apart, where a [`ColourRoute`](super::colour_route::ColourRoute)
//! is in use.

use super::link::Link;
use crate::emulate::{Palette, Shade, Terminal, send_plainly};
use crate::stream::{Colour, Command, DecodedFrame, Ending, Op, PaletteOp, Part, ReplyKind, Slot};

fn translates(palette: &Palette, link: &Link) -> bool {
    link.colours.translates() && palette.keeps_colours()
}

/// The answer to a question about `slot`, if the terminal would give a wrong one or none.
fn emulated(slot: Slot, palette: &Palette, link: &Link) -> Option<Colour> {
    let is_translated = translates(palette, link);
    match palette.target(slot) {
        Shade::Is(colour) => (is_translated || link.colours.is_misreported(slot)).then_some(colour),
        _ => link.colours.own(slot).filter(|_| is_translated),
    }
}

/// Whether `part` sets a colour in a spelling that the terminal ignores.
fn is_misspelt(frame: DecodedFrame<'_>, part: &Part, palette: &Palette, link: &Link) -> bool {
    matches!(part.op, Op::Palette(PaletteOp::Set(slot, Some(_))) if link.colours.needs_hex(slot))
        && palette.keeps_colours()
        && !matches!(frame.spelling(part), [b'#', _, _, _, _, _, _])
}

/// Whether each part of `frame` has to go by [`send`].
#[inline]
pub(super) fn must_split(frame: DecodedFrame<'_>, palette: &Palette, link: &Link) -> bool {
    if link.colours.is_direct() || !(link.colours.respells() || palette.keeps_colours()) {
        return false;
    }
    frame.parts().iter().any(|part| match part.op {
        Op::Palette(op) if link.colours.respells() || link.colours.translates() => {
            !op.is_on_the_stack()
        }
        Op::Query(ReplyKind::Colour(slot)) => emulated(slot, palette, link).is_some(),
        _ => is_misspelt(frame, part, palette, link),
    })
}

pub(super) fn send(frame: DecodedFrame<'_>, part: &Part, palette: &Palette, link: &mut Link) {
    let goes_as_it_is = frame.parts().len() == 1
        && !translates(palette, link)
        && !is_misspelt(frame, part, palette, link);
    match part.op {
        Op::Palette(op) if goes_as_it_is => link.colours.follow(op, &mut link.output),
        Op::Palette(op) if send_plainly(op, link) => return,
        Op::Query(kind @ ReplyKind::Colour(slot)) => match emulated(slot, palette, link) {
            Some(colour) => return answer(slot, colour, frame.frame.ending, link),
            None => link.app_asked(Some(kind)),
        },
        Op::MaybeQuery => link.app_asked(None),
        _ => {}
    }
    link.output.forward_part(frame, part);
}

fn answer(slot: Slot, colour: Colour, ending: Ending, link: &mut Link) {
    let (selector, index) = slot.address();
    let index = index.map(|index| format!("{index};")).unwrap_or_default();
    let [r, g, b] = colour.to_rgb().map(|channel| format!("{channel:02x}{channel:02x}"));
    link.answer(Command::Osc(format_args!("{selector};{index}rgb:{r}/{g}/{b}"), ending));
}
