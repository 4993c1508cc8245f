//! Carries out rulings, now or when a rate allows, without changing the state that they end in.

use super::enforce::{Deferred, Effect, Ruling, Topic, Turn, depends_on_order, is_reset};
use super::stages::Stages;
use crate::policy::Provider;
use crate::stream::{DecodedFrame, Frame, Framer, Op, PaletteOp, Part, TitleOp, Token};

/// A piece of bytes that we made.
enum OwnPiece<'a> {
    Text(&'a [u8]),
    Sequence(DecodedFrame<'a>),
}

/// Sends a sequence that has passed, after whatever it must not overtake.
pub(super) fn send(stages: &mut Stages, frame: DecodedFrame<'_>) {
    make_way(stages, frame);
    apply(stages, frame);
}

fn apply(stages: &mut Stages, frame: DecodedFrame<'_>) {
    let Stages { emulator, bridges, link, enforcer, reporter, .. } = stages;
    if !bridges.take(frame, link) {
        emulator.apply(frame, link, enforcer, reporter);
    }
}

/// Drops from the queue what `frame` overwrites, and sends early what it builds on.
pub(super) fn make_way(stages: &mut Stages, frame: DecodedFrame<'_>) {
    if stages.enforcer.deferred.deadline().is_none() {
        return;
    }
    let emulate = stages.features().emulate;
    for part in frame.parts() {
        // Our own stacks read what is wanted. The terminal's read what it was sent.
        let read: &[Topic] = match part.op {
            op if is_reset(op) => &[Topic::Titles, Topic::Colours],
            Op::Title(TitleOp::Push { .. } | TitleOp::Pop { .. })
                if emulate.title_stack == Provider::Native =>
            {
                &[Topic::Titles]
            }
            Op::Title(TitleOp::SetElsewhere) => &[Topic::Titles],
            Op::Palette(PaletteOp::Set(_, None)) => &[Topic::Colours],
            Op::Palette(op)
                if op.is_on_the_stack() && emulate.palette_stack == Provider::Native =>
            {
                &[Topic::Colours]
            }
            _ => &[],
        };
        let queue = &mut stages.enforcer.deferred;
        if !depends_on_order(part) {
            queue.forget(Topic::of(frame, part), &[part.op]);
        }
        queue.take_before(&[part.op], read).into_iter().for_each(|item| release(stages, item));
    }
}

/// Sends bytes that a rule made. They are not judged again.
pub(super) fn send_own(stages: &mut Stages, bytes: &[u8]) {
    for_each_piece(stages, bytes, |stages, piece| match piece {
        OwnPiece::Text(text) => stages.link.output.copy_text(text),
        OwnPiece::Sequence(frame) => send(stages, frame),
    });
}

/// Carries out a ruling that does without the sequence itself.
pub(super) fn instead(stages: &mut Stages, frame: DecodedFrame<'_>, part: &Part, ruling: &Ruling) {
    let encoder = stages.link.output.encoder;
    match (&ruling.effect, ruling.put_off) {
        (Effect::Substitute(text), None) => send_own(stages, &encoder.sequences(text)),
        (Effect::Substitute(text), Some(turn)) => {
            put_off(stages, &encoder.sequences(text), Topic::of(frame, part), turn)
        }
        (Effect::Answer(text), _) => stages.link.answer_with(&encoder.sequences(text)),
        (Effect::AnswerRead, _) => stages.bridges.answer_read(frame, &mut stages.link),
        (Effect::AnswerUnlessAnswered(text), _) if let Op::Query(kind) = part.op => {
            stages.link.ask_for_app(frame, kind, &encoder.sequences(text))
        }
        _ => {}
    }
}

/// Keeps `bytes` for `turn`. Titles and colours count as set at once, so that a push takes them.
pub(super) fn put_off(stages: &mut Stages, bytes: &[u8], topic: Topic, turn: Turn) {
    let mut can_wait = true;
    for_each_piece(stages, bytes, |_, piece| {
        can_wait &= !matches!(piece, OwnPiece::Sequence(frame) if frame.parts().iter().any(depends_on_order));
    });
    if !can_wait {
        return send_own(stages, bytes);
    }
    let mut item = Deferred { topic, turn, bytes: Vec::new(), ops: Vec::new() };
    for_each_piece(stages, bytes, |stages, piece| match piece {
        OwnPiece::Text(text) => item.bytes.extend_from_slice(text),
        OwnPiece::Sequence(frame) => match hand_to_owner(stages, frame) {
            Some(topic) => stages.enforcer.defer_topic(topic, turn),
            None => {
                item.bytes.extend_from_slice(frame.raw);
                item.ops.extend(frame.parts().iter().map(|part| part.op));
            }
        },
    });
    if !item.bytes.is_empty() {
        stages.enforcer.defer(item);
    }
}

/// Says which owner has taken the sequence, if one has.
fn hand_to_owner(stages: &mut Stages, frame: DecodedFrame<'_>) -> Option<Topic> {
    let emulator = &mut stages.emulator;
    if let Some(op @ TitleOp::Set(target)) = frame.title_set() {
        let text = emulator.titles.read_own(frame, op);
        emulator.titles.put_off(target, (&text, &text));
        return Some(Topic::Titles);
    }
    let readable = |part: &Part| match part.op {
        Op::Palette(
            op @ (PaletteOp::Set(_, Some(_)) | PaletteOp::Reset(_) | PaletteOp::ResetIndexed),
        ) => Some(op),
        _ => None,
    };
    let ops = frame.parts().iter().map(readable).collect::<Option<Vec<_>>>()?;
    ops.into_iter().for_each(|op| emulator.palette.put_off(op));
    Some(Topic::Colours)
}

/// Sends what has waited long enough; or, with `all`, everything.
pub(super) fn release_due(stages: &mut Stages, all: bool) {
    stages.enforcer.take_due(all).into_iter().for_each(|item| release(stages, item));
}

fn release(stages: &mut Stages, item: Deferred) {
    let Stages { emulator, link, enforcer, .. } = stages;
    match item.topic {
        Topic::Titles => emulator.titles.send_unsent(link),
        Topic::Colours => {
            emulator.palette.release();
            emulator.palette.send_due(link, enforcer);
        }
        _ => for_each_piece(stages, &item.bytes, |stages, piece| match piece {
            OwnPiece::Text(text) => stages.link.output.copy_text(text),
            OwnPiece::Sequence(frame) => apply(stages, frame),
        }),
    }
}

/// Leaves out whatever is not sound.
fn for_each_piece(
    stages: &mut Stages,
    mut bytes: &[u8],
    mut visit: impl FnMut(&mut Stages, OwnPiece<'_>),
) {
    let encoder = stages.link.output.encoder;
    let mut framer = Framer::new(encoder.charset);
    while let Some(token) = framer.next(bytes, true) {
        let len = match token {
            Token::Text(len) => {
                visit(stages, OwnPiece::Text(&bytes[..len]));
                len
            }
            Token::Frame(frame) => {
                with_own_frame(stages, &frame, bytes, |stages, frame| {
                    if frame.sequence.sound && encoder.can_spell(frame) {
                        visit(stages, OwnPiece::Sequence(frame));
                    }
                });
                frame.len
            }
            Token::Head { full: false, .. } => 0,
            Token::Invalid => 1,
            // It has grown past the hold limit.
            _ => return,
        };
        bytes = &bytes[len..];
    }
}

/// Decodes bytes that do not stand in the input, with working space of their own.
pub(super) fn with_own_frame(
    stages: &mut Stages,
    frame: &Frame,
    bytes: &[u8],
    step: impl FnOnce(&mut Stages, DecodedFrame<'_>),
) {
    let mut reader = stages.spare_readers.pop().unwrap_or_default();
    let charset = stages.link.output.encoder.charset;
    step(stages, reader.read(frame, bytes, charset, None));
    stages.spare_readers.push(reader);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::stages::fixture::Bench;

    #[test]
    fn a_rules_own_sequences_are_emulated_like_the_apps() {
        let mut bench = Bench::live("[restore]\ntitle = false");
        send_own(&mut bench.stages, b"a\x1b]2;one\x07\x1b[21t\x1b[3");
        assert_eq!(bench.sent(), "a\x1b]2;one\x07");
        assert_eq!(bench.stages.link.queries.inbox.ready.take(), b"\x1b]l\x1b\\");
    }
}
