//! What would put the terminal back if there were no time to ask it anything, as in a crash.

use bytes::BytesMut;

use crate::emulate::ModeState;
use crate::engine::outbox::Outbox;
use crate::engine::rules::Rules;
use crate::engine::state::TerminalState;
use crate::engine::terminal::{Listening, TerminalPort};

/// The name of the span around work that never reaches the terminal.
pub(crate) const DRY_RUN: &str = "dry_run";

/// Bytes for the terminal.
#[derive(Clone, Default)]
pub(crate) struct Undo {
    pub modes: Vec<u8>,
    titles_and_colours: Vec<u8>,
}

impl Undo {
    /// Goes through the steps of leaving on copies, with a port of its own.
    pub(in crate::engine) fn new(
        rules: &Rules,
        state: &TerminalState,
        real: &TerminalPort,
    ) -> Self {
        let _span = tracing::debug_span!(DRY_RUN).entered();
        let mut port = TerminalPort::new(rules, real.now);
        port.listening = Listening::No;
        port.colours = real.colours.clone();
        if rules.features.restores_modes {
            // Origin mode stays, since leaving it would move the cursor. Without margins it is harmless.
            _ = state.modes.clone().change_to(ModeState::default(), &mut port);
        }
        state.outer.clone().leave(&mut port.writer);
        let modes = take_written(&mut port);

        state.titles.clone().leave(&mut port);
        let mut palette = state.palette.clone();
        palette.begin_leaving(&mut port, rules);
        palette.restore(&mut port);
        Self { modes, titles_and_colours: take_written(&mut port) }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        [self.modes, self.titles_and_colours].concat()
    }
}

fn take_written(port: &mut TerminalPort) -> Vec<u8> {
    let mut outbox = Outbox::default();
    port.writer.commit(&mut BytesMut::new(), 0, &mut outbox);
    outbox.take()
}
