//! The titles, colours and modes at one moment, and the way back to them.

use super::modes;
use crate::emulate::{ModeState, OriginFix, PaletteCheckpoint, TitleCheckpoint};
use crate::engine::event::{Change, Outcome};
use crate::engine::outer::OuterCheckpoint;
use crate::engine::report::{TitleChange, wanted_colours};
use crate::engine::stages::Stages;
use crate::stream::Target;

#[derive(Clone)]
pub(super) struct Checkpoint {
    titles: TitleCheckpoint,
    palette: PaletteCheckpoint,
    modes: ModeState,
    outer: OuterCheckpoint,
}

impl Checkpoint {
    pub fn take(stages: &Stages) -> Self {
        let emulator = &stages.emulator;
        Self {
            titles: emulator.titles.checkpoint(),
            palette: emulator.palette.checkpoint(),
            modes: emulator.modes.state().clone(),
            outer: stages.outer.checkpoint(),
        }
    }

    /// Makes the changes here that a job made between `before` and `after`.
    pub fn replay(&mut self, before: &Self, after: Self, stages: &Stages) {
        stages.outer.replay(&mut self.outer, &before.outer, after.outer);
        if after.titles != before.titles {
            self.titles = after.titles;
        }
        self.palette.replay(&before.palette, &after.palette);
        if after.modes != before.modes {
            self.modes = after.modes.resumable();
        }
    }

    /// Undoes everything since. Colours follow at the next gap between sequences.
    pub fn restore(self, stages: &mut Stages) -> Option<OriginFix> {
        // Titles mean nothing to a terminal in VT52 mode, so the modes go first.
        let fix = modes::change_to(stages, self.modes);
        stages.outer.return_to(&self.outer, &mut stages.link.output);
        let Stages { emulator, link, reporter, .. } = stages;
        let [icon, window] = [Target::Icon, Target::Window]
            .map(|side| reporter.title_before(&emulator.titles, side));
        if let Some(target) = emulator.titles.return_to(&self.titles, link) {
            let title = emulator.titles.get(target);
            let old = if target == Target::Icon { icon } else { window };
            let texts = TitleChange {
                old,
                new: title.map(|title| &*title.asked),
                shown: title.map(|title| &*title.shown),
            };
            reporter.title(
                (Change::Restore, target),
                texts,
                emulator.titles.depth(),
                Outcome::Pass,
            );
        }
        let slots = emulator.palette.return_to(&self.palette, link);
        if !slots.is_empty() {
            reporter.colours(
                Change::Restore,
                wanted_colours(&emulator.palette, &slots),
                emulator.palette.depth(),
                Outcome::Pass,
            );
        }
        fix
    }

    /// Undoes only what would disturb a shell.
    pub fn calm(self, stages: &mut Stages) -> Option<OriginFix> {
        stages.outer.calm(&self.outer, &mut stages.link.output);
        modes::change_to(stages, stages.emulator.modes.state().calmed(&self.modes))
    }
}
