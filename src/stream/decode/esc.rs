//! Control characters and escape sequences.

use super::sequence::{Part, Sequence};
use crate::stream::Class::*;
use crate::stream::ascii::{BEL, BS, DEL, ENQ, FF, NUL, SI, SO, VT};
use crate::stream::{
    ContextChange, CursorSaver, Form, Key, ModeChange, Op, ReplyKind, Reset, Setting,
};

#[rustfmt::skip]
pub(super) fn control(byte: u8, sequence: &mut Sequence) {
    let (name, class, about, op) = match byte {
        NUL => ("NUL", ControlPadding, "padding", Op::None),
        DEL => ("DEL", ControlPadding, "padding", Op::None),
        ENQ => ("ENQ", QueryAnswerback, "ask for the answerback message", Op::MaybeQuery),
        BEL => ("BEL", Bell, "ring the bell", Op::None),
        BS => ("BS", ControlBackspace, "cursor left", Op::None),
        VT => ("VT", CursorMove, "cursor down", Op::None),
        FF => ("FF", CursorMove, "cursor down", Op::None),
        b'\r' => ("CR", ControlReturn, "cursor to the first column", Op::None),
        SO => ("SO", CharsetSelect, "use character set G1", Op::setting(Setting::Shift, 1_u8)),
        SI => ("SI", CharsetSelect, "use character set G0", Op::setting(Setting::Shift, 0_u8)),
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
    let (name, class, about, op) = match body {
        b"\\" => return sequence.malformed(body, "a string terminator with no string"),
        b"6" => ("DECBI", CursorMove, "cursor left, scrolling", Op::None),
        b"7" => ("DECSC", CursorSave, "save the cursor", Op::context(ContextChange::SaveCursor(CursorSaver::Dec))),
        b"8" => ("DECRC", CursorSave, "restore the cursor", Op::context(ContextChange::RestoreCursor(CursorSaver::Dec))),
        b"9" => ("DECFI", CursorMove, "cursor right, scrolling", Op::None),
        b"<" => ("", DeviceConformance, "leave VT52 mode", Op::setting(Setting::Vt52, false)),
        b"=" => ("DECKPAM", ModeKeypad, "application keypad", Op::setting(Setting::Keypad, true)),
        b">" => ("DECKPNM", ModeKeypad, "numeric keypad", Op::setting(Setting::Keypad, false)),
        b"D" => ("IND", CursorMove, "cursor down, scrolling", Op::None),
        b"E" => ("NEL", CursorMove, "cursor to the next line", Op::None),
        b"F" => ("", CursorMove, "cursor to the lower left", Op::None),
        b"H" => ("HTS", Tabs, "set a tab stop", Op::Mode(ModeChange::Tabs)),
        b"M" => ("RI", CursorMove, "cursor up, scrolling", Op::None),
        b"N" | b"O" => ("SS", CharsetSelect, "use G2 or G3 for one character", Op::None),
        b"V" | b"W" => ("SPA", Attributes, "start or end a protected area", Op::setting(Setting::GuardedArea, body == b"V")),
        b"Z" => ("DECID", QueryAttributes, "ask for attributes", Op::Query(ReplyKind::AttributesPerhaps)),
        b"c" => ("RIS", ResetHard, "full reset", Op::context(ContextChange::Reset(Reset::Hard))),
        b"g" => ("", Bell, "flash the screen", Op::None),
        b"l" | b"m" => ("", DeviceOther, "lock or unlock the lines above", Op::None),
        b"n" => ("LS2", CharsetSelect, "use character set G2", Op::setting(Setting::Shift, 2_u8)),
        b"o" => ("LS3", CharsetSelect, "use character set G3", Op::setting(Setting::Shift, 3_u8)),
        b"|" | b"}" | b"~" => ("LSR", CharsetSelect, "pick the set for high bytes", Op::setting(Setting::HighShift, body[0])),
        b" F" => ("S7C1T", DeviceConformance, "7-bit replies", Op::setting(Setting::EightBitReplies, false)),
        b" G" => ("S8C1T", DeviceConformance, "8-bit replies", Op::setting(Setting::EightBitReplies, true)),
        [b' ', b'L'..=b'N'] => ("", DeviceConformance, "ANSI conformance level", Op::None),
        [b'#', b'3'..=b'6'] => ("DECDHL", EditLineSize, "line size", Op::None),
        b"#8" => ("DECALN", DeviceOther, "fill the screen with E", Op::None),
        [b'%', .., last] => ("DOCS", CharsetEncoding, "switch encoding", Op::setting(Setting::Encoding, *last)),
        [mark @ (b'('..=b'+' | b'-'..=b'/'), ..] => {
            let set = Setting::Charset((mark - b'(') % 4);
            ("SCS", CharsetSelect, "load a character set", Op::setting(set, Setting::designation(body)))
        }
        _ => return sequence.unknown("ESC", body.len()..body.len()),
    };
    sequence.single(name, Part::new(class, body.len()..body.len(), about).doing(op));
}
