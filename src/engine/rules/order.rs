//! Which sequences may be deferred, and which may overtake those.
//!
//! Thinning may skip steps, but must end in the same state as the whole stream would.

use std::mem::discriminant;

use crate::stream::{
    Class, ContextChange, ModeChange, Op, PaletteOp, Part, Setting, Switch, TitleOp,
};

/// Whether `part` builds on what came before it, so that it can be neither skipped nor delayed.
pub(in crate::engine) fn depends_on_order(part: &Part) -> bool {
    draws(part.class) || builds_on_state(part.op)
}

/// These act on the text and the cursor as they are at that moment, and text is never deferred.
fn draws(class: Class) -> bool {
    class.is_redraw()
        || matches!(
            class,
            Class::ScrollMove
                | Class::ScrollRegion
                | Class::EditRectangle
                | Class::EditLineSize
                | Class::ModeOrigin
        )
}

fn builds_on_state(op: Op) -> bool {
    use ModeChange::{
        Context, PopKeyboard, PushKeyboard, ResetKeys, Restore, Save, Set, SetKeyboard, Tabs,
    };
    matches!(
        op,
        Op::Title(TitleOp::Push { .. } | TitleOp::Pop { .. } | TitleOp::Mode { .. })
            | Op::Palette(PaletteOp::Push(_) | PaletteOp::Pop(_))
            | Op::Mode(
                Save(_)
                    | Restore(_)
                    | PushKeyboard(_)
                    | PopKeyboard(_)
                    | SetKeyboard { .. }
                    | Set(Setting::Vt52, _)
                    | Tabs
                    | ResetKeys(_)
                    | Context(_)
            )
    )
}

pub(in crate::engine) fn is_reset(op: Op) -> bool {
    matches!(op, Op::Mode(ModeChange::Context(ContextChange::Reset(_))))
}

/// Whether the terminal could end up differently if the two changed places.
pub(super) fn interfere(one: Op, other: Op) -> bool {
    match (one, other) {
        (Op::None | Op::Query(_) | Op::MaybeQuery, _)
        | (_, Op::None | Op::Query(_) | Op::MaybeQuery) => false,
        _ if is_reset(one) || is_reset(other) => true,
        (Op::Pen(one), Op::Pen(other)) => one.fields & other.fields != 0,
        (Op::Mode(ModeChange::Context(_)), Op::Pen(_) | Op::Mode(_))
        | (Op::Pen(_) | Op::Mode(_), Op::Mode(ModeChange::Context(_))) => true,
        (Op::Mode(ModeChange::Set(one, _)), Op::Mode(ModeChange::Set(other, _))) => one == other,
        (Op::Mode(ModeChange::Set(..)), Op::Mode(ModeChange::ResetKeys(_)))
        | (Op::Mode(ModeChange::ResetKeys(_)), Op::Mode(ModeChange::Set(..))) => true,
        (Op::Mode(one), Op::Mode(other)) => match (switch_of(one), switch_of(other)) {
            // Modes of one class, such as the mouse's, often replace each other.
            (Some(one), Some(other)) => one.mode().class() == other.mode().class(),
            _ => discriminant(&one) == discriminant(&other),
        },
        (Op::Title(one), Op::Title(other)) => {
            [one, other].iter().all(|op| matches!(op, TitleOp::Set(_) | TitleOp::SetElsewhere))
        }
        (Op::Palette(_), Op::Palette(_)) => true,
        _ => false,
    }
}

fn switch_of(change: ModeChange) -> Option<Switch> {
    match change {
        ModeChange::Switch(switch, _) | ModeChange::Save(switch) | ModeChange::Restore(switch) => {
            Some(switch)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::decoding;

    #[test]
    fn only_sequences_about_the_same_state_interfere() {
        let op = |bytes| decoding(bytes, |frame| frame.first().op);
        for (one, other, expected) in [
            ("\x1b[31m", "\x1b[m", true),
            ("\x1b[31m", "\x1b[1m", false),
            ("\x1b[31m", "\x1b7", true),
            ("\x1b[?1000h", "\x1b[?1002l", true),
            ("\x1b[?1000h", "\x1b[?25l", false),
            ("\x1b[3 q", "\x1bc", true),
            ("\x07", "\x1bc", false),
        ] {
            assert_eq!(interfere(op(one), op(other)), expected, "{one:?} {other:?}");
            assert_eq!(interfere(op(other), op(one)), expected, "{other:?} {one:?}");
        }
    }
}
