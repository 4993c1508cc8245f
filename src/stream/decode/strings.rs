//! Device control strings and the rarer kinds of string.

use memchr::memmem;

use super::header::HeaderParser;
use super::sequence::{Part, Sequence};
use crate::stream::Class::*;
use crate::stream::{Form, Key, ModeChange, Op, ReplyKind, Switch, TitleOp, Wrapper};

#[rustfmt::skip]
pub(super) fn dcs(parser: &mut HeaderParser, body: &[u8], sequence: &mut Sequence) {
    const CONTROL_MODE: u16 = 1000;
    let end = body.iter().take_while(|byte| matches!(byte, b' '..=b'?')).count();
    if !matches!(body.get(end), Some(b'@'..=b'~')) || body.starts_with(Wrapper::DOUBLED_PREFIX) {
        return sequence.malformed(body, "an ill-formed DCS");
    }
    let header = parser.parse(&body[..=end]);
    let Some(key) = header.key().filter(|_| header.is_simple()) else {
        return sequence.malformed(body, "an ill-formed DCS");
    };
    sequence.form = Some(Form::Dcs(key));
    sequence.settled = true;
    let span = end + 1..body.len();
    let asks = Op::Query(ReplyKind::String);
    let (name, class, about, op) = match key.as_bytes() {
        b"q" => ("SIXEL", GraphicsSixel, "show an image", Op::None),
        b"p" if header.get(0) == CONTROL_MODE => ("DCS", VendorTmux, "enter control mode", Op::MaybeQuery),
        b"p" => ("REGIS", GraphicsRegis, "draw", Op::MaybeQuery),
        b"$q" => ("DECRQSS", QuerySetting, "ask for a setting", Op::Query(ReplyKind::Setting)),
        b"+q" => ("XTGETTCAP", QueryCapability, "ask for a capability", asks),
        b"+Q" => ("XTGETXRES", QueryCapability, "ask for a resource", asks),
        b"+p" => ("XTSETTCAP", KeyboardOther, "take keys from a terminfo entry", Op::None),
        b"|" => ("DECUDK", KeyboardOther, "define keys", Op::None),
        b"{" => ("DECDLD", Font, "define characters", Op::None),
        b"!u" => ("DECAUPSS", CharsetSelect, "name the supplemental set", Op::None),
        b"!z" => ("DECDMAC", DeviceOther, "define a macro", Op::None),
        b"$t" => ("DECRSPS", DeviceOther, "load cursor or tab state", Op::None),
        b"$p" => ("DECRSTS", DeviceOther, "load terminal state", Op::None),
        b"v" => ("DECLANS", QueryAnswerback, "set the answerback message", Op::None),
        b"=s" => ("DCS", ModeSync, "synchronized output", Op::Mode(ModeChange::Switch(Switch::SYNC, header.get(0) == 1))),
        b"@" if body.starts_with(b"@kitty-") => ("DCS", VendorKitty, "remote control", Op::MaybeQuery),
        _ => return sequence.unknown("DCS", span),
    };
    let has_excess = match class {
        ModeSync => !matches!(body, b"=1s" | b"=2s"),
        QuerySetting | QueryCapability => !header.span.is_empty(),
        _ => false,
    };
    sequence.single(name, Part::new(class, span, about).doing(op).with_excess(has_excess));
}

pub(super) fn apc(body: &[u8], sequence: &mut Sequence) {
    sequence.form = body.first().copied().map(Form::Apc);
    let Some(rest) = body.strip_prefix(b"G") else {
        return opaque("APC", body, sequence);
    };
    let options = rest.split(|&byte| byte == b';').next().unwrap_or_default();
    let op = match memmem::find(options, b"a=q") {
        Some(_) => Op::Query(ReplyKind::String),
        None => Op::MaybeQuery,
    };
    sequence.settled = true;
    sequence.single("APC", Part::new(GraphicsKitty, 1..body.len(), "show an image").doing(op));
}

pub(super) fn opaque(name: &'static str, body: &[u8], sequence: &mut Sequence) {
    sequence.settled = !body.is_empty();
    sequence.unknown(name, 0..body.len());
}

pub(super) fn window_name(body: &[u8], sequence: &mut Sequence) {
    sequence.form = Key::new(b"", b'k').map(Form::Esc);
    let part = Part::new(TitleSet, 0..body.len(), "name a multiplexer's window");
    sequence.single("ESC k", part.doing(Op::Title(TitleOp::SetElsewhere)));
}
