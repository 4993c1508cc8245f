//! The titles, colours and modes at one moment, and the way back to them.

use crate::emulate::{ModeState, OriginFix, PaletteCheckpoint, TitleCheckpoint};
use crate::engine::event::{Change, Outcome};
use crate::engine::report::{Reporter, TitleChange};
use crate::engine::state::TerminalState;
use crate::engine::terminal::{OuterCheckpoint, TerminalPort};
use crate::stream::Target;

#[derive(Clone)]
pub(super) struct Checkpoint {
    titles: TitleCheckpoint,
    palette: PaletteCheckpoint,
    modes: ModeState,
    outer: OuterCheckpoint,
}

impl Checkpoint {
    pub fn take(state: &TerminalState) -> Self {
        Self {
            titles: state.titles.checkpoint(),
            palette: state.palette.checkpoint(),
            modes: state.modes.state().clone(),
            outer: state.outer.checkpoint(),
        }
    }

    /// Makes the changes here that a job made between `before` and `after`.
    pub fn replay(&mut self, before: &Self, after: Self, state: &TerminalState) {
        state.outer.replay(&mut self.outer, &before.outer, after.outer);
        if after.titles != before.titles {
            self.titles = after.titles;
        }
        self.palette.replay(&before.palette, &after.palette);
        if after.modes != before.modes {
            self.modes = after.modes.resumable();
        }
    }

    pub fn is_on_alt_screen(&self) -> bool {
        self.modes.is_on_alt_screen()
    }

    /// Has `restore` leave the titles as they are now.
    pub fn keep_titles(&mut self, state: &TerminalState) {
        self.titles.take_titles_from(state.titles.checkpoint());
    }

    /// Undoes everything since. Colours follow at the next gap between sequences.
    pub fn restore(
        self,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Option<OriginFix> {
        // Titles mean nothing to a terminal in VT52 mode, so the modes go first.
        let fix = state.change_modes(self.modes, port);
        let TerminalState { titles, palette, outer, .. } = state;
        outer.return_to(&self.outer, &mut port.writer);
        let [icon, window] =
            [Target::Icon, Target::Window].map(|side| reporter.title_before(titles, side));
        if let Some(target) = titles.return_to(&self.titles, port) {
            let old = if target == Target::Icon { icon } else { window };
            let texts = TitleChange::to_current(old, titles, target);
            reporter.title(Change::Restore, target, texts, titles, Outcome::Pass);
        }
        let slots = palette.return_to(&self.palette, port);
        if !slots.is_empty() {
            reporter.colours(Change::Restore, &slots, palette, Outcome::Pass);
        }
        fix
    }

    /// Undoes only the modes that change what the terminal sends, which would disturb a shell.
    pub fn reset_input_modes(
        self,
        state: &mut TerminalState,
        port: &mut TerminalPort,
    ) -> Option<OriginFix> {
        state.outer.reset_input_modes(&self.outer, &mut port.writer);
        state.change_modes(state.modes.state().with_input_modes_of(&self.modes), port)
    }
}
