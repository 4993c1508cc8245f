//! Answers "not supported" to a question that the terminal cannot be sent, so that no app waits.

use crate::emulate::Terminal;
use crate::emulate::quirks::Capability;
use crate::engine::terminal::TerminalPort;
use crate::stream::ascii::{number, unhex};
use crate::stream::{Class, Command, DecodedFrame, Op, ReplyKind, csi};

/// True if `frame` is such a question, and has been answered in the terminal's place.
#[inline]
pub(super) fn answer(frame: DecodedFrame<'_>, port: &mut TerminalPort) -> bool {
    let (quirks, part) = (&port.info.quirks, frame.first());
    let (Some(repertoire), Op::Query(kind)) = (quirks.repertoire, part.op) else { return false };
    let lacks = |capability: Capability| !repertoire.has(capability);
    match (kind, part.class) {
        (ReplyKind::Mode(mode), _) if lacks(Capability::AnyCsi) => port.answer(csi!("{mode};0$y")),
        (ReplyKind::Setting, _) if lacks(Capability::AnyDcs) => port.answer(Command::Dcs("0$r")),
        (_, Class::QueryCapability) if lacks(Capability::AnyDcs) => refuse_names(frame, port),
        (_, Class::GraphicsSettings) if lacks(Capability::AnyCsi) => {
            let item = frame.spelling(part).split(|&byte| byte == b';').next().and_then(number);
            port.answer(csi!("?{};3;0S", item.unwrap_or(0)))
        }
        // Apps end a batch of questions with this one, and wait for it.
        (ReplyKind::Attributes, _) if lacks(Capability::Csi) => port.answer(csi!("?1;0c")),
        _ => return false,
    }
    port.swallow(frame);
    true
}

/// XTGETTCAP and XTGETXRES. Like xterm, it stops at the first name that it does not know.
fn refuse_names(frame: DecodedFrame<'_>, port: &mut TerminalPort) {
    let letter = if frame.sequence.name == "XTGETTCAP" { b"r" } else { b"R" };
    let first = frame.spelling(frame.first()).split(|&byte| byte == b';').next();
    // The name is typed back, so it must be nothing but hex digits.
    let name = first.filter(|name| unhex(name).is_some()).unwrap_or_default();
    port.answer_with(&[b"\x1bP0+", &letter[..], name, b"\x1b\\"].concat());
}
