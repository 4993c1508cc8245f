//! Leaves the terminal as it was found, at a suspend or at the end, and comes back to it.

use tracing::debug;

use super::modes;
use crate::emulate::{ModeState, OriginFix, Terminal};
use crate::engine::event::{Change, Outcome};
use crate::engine::report::{TitleChange, wanted_colours};
use crate::engine::stages::Stages;

/// In the order in which they follow each other. Any of the later ones may wait for the terminal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::engine) enum Phase {
    #[default]
    Running,
    /// The app's last output is going through.
    Draining,
    Modes,
    Titles,
    CheckedTitles,
    Colours,
    CheckedColours,
    Replies,
    Waiting,
    Away,
}

#[derive(Default)]
pub(in crate::engine) struct Restorer {
    phase: Phase,
    /// The app will not be back.
    for_good: bool,
    /// While we are away, how the app had the modes.
    apps_modes: Option<ModeState>,
    origin: Option<OriginFix>,
}

impl Restorer {
    pub fn phase(&self) -> Phase {
        self.phase
    }

    pub fn is_for_good(&self) -> bool {
        self.for_good
    }

    pub fn begin_leaving(&mut self, for_good: bool) {
        self.for_good = for_good;
        if self.phase == Phase::Running {
            self.phase = Phase::Draining;
        }
    }

    /// All the app's output has gone through.
    pub fn drained(&mut self, stages: &mut Stages) {
        if stages.features().is_live() {
            self.phase = Phase::Modes;
        } else {
            self.phase = Phase::Away;
            stages.emulator.palette.send_due(&mut stages.link, &stages.enforcer);
        }
    }

    /// Goes as far as it can without an answer from the terminal.
    pub fn go_on(&mut self, stages: &mut Stages) {
        while !stages.link.is_blocked() {
            self.phase = match self.phase {
                Phase::Running | Phase::Draining | Phase::Away => return,
                Phase::Modes if !modes::are_known(&mut stages.link) => Phase::Modes,
                Phase::Modes => {
                    self.apps_modes = Some(stages.emulator.modes.state().resumable());
                    self.origin = modes::change_to(stages, ModeState::default());
                    stages.outer.leave(&mut stages.link.output);
                    Phase::Titles
                }
                Phase::Titles => {
                    self.origin
                        .take()
                        .into_iter()
                        .for_each(|fix| modes::finish(fix, &mut stages.link));
                    restore_titles(stages)
                }
                Phase::CheckedTitles => {
                    let Stages { title_lookup, emulator, link, .. } = stages;
                    match title_lookup.is_done_leaving(&mut emulator.titles, link) {
                        true => Phase::Colours,
                        false => Phase::CheckedTitles,
                    }
                }
                Phase::Colours => restore_colours(stages),
                Phase::CheckedColours => {
                    stages.emulator.palette.restore(&mut stages.link);
                    Phase::Replies
                }
                Phase::Replies => {
                    if stages.link.can_ask() {
                        stages.link.wait_for_replies();
                    }
                    Phase::Waiting
                }
                Phase::Waiting => {
                    debug!(for_good = self.for_good, "the terminal is as it was found");
                    Phase::Away
                }
            };
        }
    }

    pub fn come_back(&mut self, stages: &mut Stages) {
        // A suspend that was cut short is undone as far as it got. Sending the rest again is harmless.
        self.phase = Phase::Running;
        let Some(apps_modes) = self.apps_modes.take() else { return };
        debug!("giving the app its terminal back");
        stages.title_lookup.come_back(&mut stages.emulator.titles, &mut stages.link);
        self.origin = modes::change_to(stages, apps_modes);
        stages.emulator.palette.come_back();
        stages.outer.come_back(&mut stages.link.output);
    }
}

fn restore_titles(stages: &mut Stages) -> Phase {
    let Stages { emulator, link, reporter, title_lookup, .. } = stages;
    if !title_lookup.is_ready_to_go_back(&mut emulator.titles, link) {
        return Phase::Titles;
    }
    title_lookup.begin_leaving(&emulator.titles);
    if let Some(target) = emulator.titles.leave(link) {
        debug!(?target, "restored the title");
        let texts = TitleChange {
            old: reporter.title_before(&emulator.titles, target),
            ..TitleChange::default()
        };
        reporter.title((Change::Restore, target), texts, emulator.titles.depth(), Outcome::Pass);
    }
    Phase::CheckedTitles
}

fn restore_colours(stages: &mut Stages) -> Phase {
    let (palette, link) = (&mut stages.emulator.palette, &mut stages.link);
    if !palette.begin_leaving(link, &stages.enforcer) {
        return Phase::Colours;
    }
    let slots = palette.to_restore();
    if !slots.is_empty() {
        debug!(count = slots.len(), "restoring colours");
        stages.reporter.colours(
            Change::Restore,
            wanted_colours(palette, &slots),
            palette.depth(),
            Outcome::Pass,
        );
    }
    if palette.restore(link) { Phase::CheckedColours } else { Phase::Replies }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::deliver::send_own;
    use crate::engine::stages::fixture::Bench;

    #[test]
    fn leaving_undoes_what_coming_back_does_again() {
        let (mut bench, mut restorer) = (Bench::live(""), Restorer::default());
        bench.stages.link.listening.set(false);
        send_own(&mut bench.stages, b"\x1b[?1000h");
        bench.sent();
        restorer.begin_leaving(false);
        restorer.drained(&mut bench.stages);
        restorer.go_on(&mut bench.stages);
        assert_eq!((restorer.phase(), bench.sent()), (Phase::Away, "\x1b[?1000l".to_owned()));
        restorer.come_back(&mut bench.stages);
        assert_eq!((restorer.phase(), bench.sent()), (Phase::Running, "\x1b[?1000h".to_owned()));
    }
}
