//! What setting, resetting, saving or restoring one mode changes.

use super::sequence::Part;
use crate::stream::{AltScreen, ContextChange, Form, Mode, ModeChange, Op};

/// What a CSI does to the modes that it lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ModeVerb {
    Set,
    Reset,
    Save,
    Restore,
}

pub(super) fn part(mode: Mode, verb: ModeVerb) -> Part {
    let change = match (mode.switch(), verb) {
        (Some(switch), ModeVerb::Save) => Some(ModeChange::Save(switch)),
        (Some(switch), ModeVerb::Restore) => Some(ModeChange::Restore(switch)),
        (Some(switch), _) => Some(ModeChange::Switch(switch, verb == ModeVerb::Set)),
        (None, ModeVerb::Set | ModeVerb::Reset) => special_change(mode, verb == ModeVerb::Set),
        (None, _) => None,
    };
    let part = Part::new(mode.class(), 0..0, mode.about()).doing(change.map_or(Op::None, Op::Mode));
    Part { form: Some(Form::Mode(mode)), ..part }
}

fn special_change(mode: Mode, on: bool) -> Option<ModeChange> {
    let screen = match (mode, on) {
        (Mode::Dec(2), _) => return Some(ModeChange::Vt52(!on)),
        (Mode::Dec(1048), true) => return Some(ModeChange::Context(ContextChange::SaveCursor)),
        (Mode::Dec(1048), false) => return Some(ModeChange::Context(ContextChange::RestoreCursor)),
        (Mode::Dec(47), _) => AltScreen::Plain,
        (Mode::Dec(1047), _) => AltScreen::Clearing,
        (Mode::Dec(1049), _) => AltScreen::SavingCursor,
        _ => return None,
    };
    Some(ModeChange::Context(match on {
        true => ContextChange::EnterAltScreen(screen),
        false => ContextChange::LeaveAltScreen(screen),
    }))
}
