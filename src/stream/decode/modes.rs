//! What setting, resetting, saving or restoring one mode changes.

use super::sequence::Part;
use crate::stream::{AltScreen, ContextChange, CursorSaver, Form, Mode, ModeChange, Op, Setting};

/// What a CSI does to the modes that it lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ModeVerb {
    Set,
    Reset,
    Save,
    Restore,
}

pub(super) fn part(mode: Mode, verb: ModeVerb) -> Part {
    let op = match (mode.switch(), verb) {
        (Some(switch), ModeVerb::Save) => Op::Mode(ModeChange::Save(switch)),
        (Some(switch), ModeVerb::Restore) => Op::Mode(ModeChange::Restore(switch)),
        (Some(switch), _) => Op::Mode(ModeChange::Switch(switch, verb == ModeVerb::Set)),
        (None, _) => special(mode, verb),
    };
    Part { form: Some(Form::Mode(mode)), ..Part::new(mode.class(), 0..0, mode.about()).doing(op) }
}

fn special(mode: Mode, verb: ModeVerb) -> Op {
    use ModeVerb::*;
    let screen = match (mode, verb) {
        (Mode::Dec(2), Set | Reset) => return Op::setting(Setting::Vt52, verb == Reset),
        (Mode::Dec(1048), Set | Save) => {
            return Op::context(ContextChange::SaveCursor(CursorSaver::Other));
        }
        (Mode::Dec(1048), _) => {
            return Op::context(ContextChange::RestoreCursor(CursorSaver::Other));
        }
        (Mode::Dec(47), _) => AltScreen::Plain,
        (Mode::Dec(1047), _) => AltScreen::Clearing,
        (Mode::Dec(1049), _) => AltScreen::SavingCursor,
        _ => return Op::None,
    };
    Op::context(match verb {
        Set => ContextChange::EnterAltScreen(screen),
        Reset => ContextChange::LeaveAltScreen(screen),
        Save => ContextChange::SaveCursor(CursorSaver::Other),
        Restore => ContextChange::RestoreAltScreen,
    })
}
