//! The OSCs that set, ask for and reset colours. Each colour is a part.

use std::ops::Range;

use super::sequence::{Layout, Part, Sequence, fields};
use crate::stream::ascii::number;
use crate::stream::{Class, Colour, Form, Op, PaletteOp, ReplyKind, Slot};

const RESET_INDEXED_OSC: u16 = Slot::INDEXED_OSC + Slot::RESET_OFFSET;

/// Decodes `OSC selector`, if it is one of these.
pub(super) fn decode(
    selector: u16,
    body: &[u8],
    span: Range<usize>,
    sequence: &mut Sequence,
) -> bool {
    let reset_slot = selector.checked_sub(Slot::RESET_OFFSET).and_then(Slot::dynamic);
    if selector == Slot::INDEXED_OSC {
        indexed(body, span, sequence);
    } else if selector == RESET_INDEXED_OSC {
        reset_indexed(body, span, sequence);
    } else if Slot::dynamic(selector).is_some() {
        dynamic(selector, body, span, sequence);
    } else if let Some(slot) = reset_slot {
        let part = reset(span.clone(), "reset a dynamic colour", PaletteOp::Reset(slot));
        sequence.single("OSC", part.with_excess(!span.is_empty()));
    } else {
        return false;
    }
    true
}

fn reset(span: Range<usize>, about: &'static str, op: PaletteOp) -> Part {
    Part::new(Class::PaletteSet, span, about).doing(Op::Palette(op))
}

fn set_or_query(slot: Option<Slot>, spelling: &[u8], span: Range<usize>) -> Part {
    match (slot, spelling) {
        (Some(slot), b"?") => Part::new(Class::PaletteQuery, span, "ask for a colour")
            .doing(Op::Query(ReplyKind::Colour(slot))),
        // Some terminals look no further than the question mark, so this is no set.
        (_, [b'?', ..]) => {
            Part::new(Class::PaletteQuery, span, "ask for a colour").doing(Op::MaybeQuery)
        }
        (Some(_), b"") => Part::new(Class::PaletteSet, span, "skip a colour"),
        (Some(slot), _) => {
            let colour = Colour::parse(spelling);
            let op = Op::Palette(PaletteOp::Set(slot, colour));
            Part::new(Class::PaletteSet, span, "set a colour")
                .doing(op)
                .with_excess(colour.is_none())
        }
        (None, _) => Part::new(Class::PaletteSetVendor, span, "a colour outside the palette"),
    }
}

fn indexed(body: &[u8], span: Range<usize>, sequence: &mut Sequence) {
    let mut fields = fields(body, span);
    let mut after_error = false;
    while let Some(index) = fields.next() {
        let spelling = fields.next().unwrap_or(index.end..index.end);
        let slot = number(&body[index.clone()]).and_then(Slot::indexed);
        let mut part = set_or_query(slot, &body[spelling.clone()], index.start..spelling.end);
        // A terminal may repeat a question's words in its answer.
        sequence.sound &= part.class != Class::PaletteQuery
            || number(&body[index]).is_some() && spelling.len() == 1;
        // xterm stops at the first bad pair and others go on, so later sets are in doubt.
        match &mut part.op {
            Op::Palette(PaletteOp::Set(_, colour)) => {
                *colour = colour.filter(|_| !after_error);
                after_error |= colour.is_none();
            }
            Op::None => after_error = true,
            _ => {}
        }
        sequence.single("OSC", part);
    }
}

fn reset_indexed(body: &[u8], span: Range<usize>, sequence: &mut Sequence) {
    if span.is_empty() {
        return sequence
            .single("OSC", reset(span, "reset all indexed colours", PaletteOp::ResetIndexed));
    }
    for field in fields(body, span) {
        let part = match number(&body[field.clone()]).and_then(Slot::indexed) {
            Some(slot) => reset(field, "reset a colour", PaletteOp::Reset(slot)),
            None => Part::new(Class::PaletteSetVendor, field, "a colour outside the palette"),
        };
        sequence.single("OSC", part);
    }
}

/// `OSC 10;a;b` sets 10 and then 11.
fn dynamic(first: u16, body: &[u8], span: Range<usize>, sequence: &mut Sequence) {
    sequence.layout = Layout::Positional;
    sequence.form = None;
    for (selector, field) in (first..=u16::MAX).zip(fields(body, span)) {
        let Some(slot) = Slot::dynamic(selector) else {
            sequence.sound = false;
            break;
        };
        let part = set_or_query(Some(slot), &body[field.clone()], field);
        sequence.sound &= part.op != Op::MaybeQuery;
        sequence.single("OSC", Part { form: Some(Form::Osc(selector)), ..part });
    }
}
