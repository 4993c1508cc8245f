//! Changes the terminal's modes without moving its cursor.

use crate::emulate::{ModeState, OriginFix, Terminal};
use crate::engine::link::Link;
use crate::engine::stages::Stages;
use crate::stream::{ReplyKind, Switch, csi};

/// False while it waits to hear what the modes are to go back to.
pub(super) fn are_known(link: &mut Link) -> bool {
    if link.can_ask() && link.queries.is_owed_modes() {
        link.wait_for_replies();
    }
    !link.is_blocked()
}

/// What is left to do goes to [`finish`], once the link is no longer blocked.
pub(super) fn change_to(stages: &mut Stages, target: ModeState) -> Option<OriginFix> {
    let Stages { emulator, link, .. } = stages;
    if !emulator.features.restores_modes {
        return None;
    }
    let fix = emulator.modes.change_to(target, link);
    link.eight_bit_replies = emulator.modes.has_eight_bit_replies();
    link.cursor = None;
    if fix.is_some() && link.can_ask() {
        link.ask(csi!("6n"), ReplyKind::Cursor);
        link.wait_for_replies();
    }
    fix
}

pub(super) fn finish(_: OriginFix, link: &mut Link) {
    // Without an answer, the last line is where a prompt does least harm.
    let (row, column) = link.cursor.take().unwrap_or((999, 1));
    link.send(csi!("{}l", Switch::ORIGIN.mode()));
    link.send(csi!("{row};{column}H"));
}
