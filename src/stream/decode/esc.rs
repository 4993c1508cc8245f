//! Control characters and escape sequences.

use super::sequence::{Part, Sequence};
use crate::stream::Class::*;
use crate::stream::ascii::{BEL, BS, DEL, ENQ, FF, NUL, SI, SO, VT};
use crate::stream::{ContextChange, Form, Key, ModeChange, Op, ReplyKind, Reset};

#[rustfmt::skip]
pub(super) fn control(byte: u8, sequence: &mut Sequence) {
    let (name, class, about, op)                          = match byte {
        NUL => ("NUL", ControlPadding, "padding", Op::None),
        DEL => ("DEL", ControlPadding, "padding", Op::None),
        ENQ => ("ENQ", QueryAnswerback, "ask for the answerback message", Op::MaybeQuery),
        BEL => ("BEL", Bell, "ring the bell", Op::None),
        BS => ("BS", ControlBackspace, "cursor left", Op::None),
        VT => ("VT", CursorMove, "cursor down", Op::None),
        FF => ("FF", CursorMove, "cursor down", Op::None),
        b'\r' => ("CR", ControlReturn, "cursor to the first column", Op::None),
        SO => ("SO", CharsetSelect, "use character set G1", Op::Mode(ModeChange::Shift(1))),
        SI => ("SI", CharsetSelect, "use character set G0", Op::Mode(ModeChange::Shift(0))),
        _ => ("", ControlOther, "a control character", Op::None),
    };
    sequence.single(name, Part::new(class, 1..1, about).doing(op));
}

#[rustfmt::skip]
pub(super) fn decode(body: &[u8], sequence: &mut Sequence) {
    let Some(key) = body.split_last().and_then(|(last, marks)| Key::new(marks, *last)) else {
        return sequence.malformed(body, "too many intermediate bytes");
    };
    sequence.form = Some(Form::Esc(key));
    let mode = Op::Mode;
    let context = |change: ContextChange| mode(ModeChange::Context(change));
    let (name, class, about, op)                          = match body {
        b"\\" => return sequence.malformed(body, "a string terminator with no string"),
        b"6" => ("DECBI", CursorMove, "cursor left, scrolling", Op::None),
        b"7" => ("DECSC", CursorSave, "save the cursor", context(ContextChange::SaveCursor)),
        b"8" => ("DECRC", CursorSave, "restore the cursor", context(ContextChange::RestoreCursor)),
        b"9" => ("DECFI", CursorMove, "cursor right, scrolling", Op::None),
        b"<" => ("", DeviceConformance, "leave VT52 mode", mode(ModeChange::Vt52(false))),
        b"=" => ("DECKPAM", ModeKeypad, "application keypad", mode(ModeChange::Keypad(true))),
        b">" => ("DECKPNM", ModeKeypad, "numeric keypad", mode(ModeChange::Keypad(false))),
        b"D" => ("IND", CursorMove, "cursor down, scrolling", Op::None),
        b"E" => ("NEL", CursorMove, "cursor to the next line", Op::None),
        b"F" => ("", CursorMove, "cursor to the lower left", Op::None),
        b"H" => ("HTS", Tabs, "set a tab stop", Op::None),
        b"M" => ("RI", CursorMove, "cursor up, scrolling", Op::None),
        b"N" | b"O" => ("SS", CharsetSelect, "use G2 or G3 for one character", Op::None),
        b"V" | b"W" => ("SPA", Attributes, "start or end a protected area", Op::None),
        b"Z" => ("DECID", QueryAttributes, "ask for attributes", Op::Query(ReplyKind::Attributes)),
        b"c" => ("RIS", ResetHard, "full reset", context(ContextChange::Reset(Reset::Hard))),
        b"g" => ("", Bell, "flash the screen", Op::None),
        b"l" | b"m" => ("", DeviceOther, "lock or unlock the lines above", Op::None),
        b"n" => ("LS2", CharsetSelect, "use character set G2", mode(ModeChange::Shift(2))),
        b"o" => ("LS3", CharsetSelect, "use character set G3", mode(ModeChange::Shift(3))),
        b"|" | b"}" | b"~" => ("LSR", CharsetSelect, "pick the set for high bytes", Op::None),
        b" F" => ("S7C1T", DeviceConformance, "7-bit replies", mode(ModeChange::EightBitReplies(false))),
        b" G" => ("S8C1T", DeviceConformance, "8-bit replies", mode(ModeChange::EightBitReplies(true))),
        [b' ', b'L'..=b'N'] => ("", DeviceConformance, "ANSI conformance level", Op::None),
        [b'#', b'3'..=b'6'] => ("DECDHL", EditLineSize, "line size", Op::None),
        b"#8" => ("DECALN", DeviceOther, "fill the screen with E", Op::None),
        [b'%', ..] => ("DOCS", CharsetEncoding, "switch encoding", Op::None),
        [mark @ (b'('..=b'+' | b'-'..=b'/'), ..] => {
            let mut spelling: [u8; 3] = [0; 3];
            spelling[..body.len()].copy_from_slice(body);
            let set        = usize::from(mark - b'(') % 4;
            ("SCS", CharsetSelect, "load a character set", mode(ModeChange::Designate(set, spelling)))
        }
        _ => return sequence.unknown("ESC", body.len()..body.len()),
    };
    sequence.single(name, Part::new(class, body.len()..body.len(), about).doing(op));
}
