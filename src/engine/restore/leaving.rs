//! Leaves the terminal as it was found, at a suspend or at the end, and gives it back to the app after a suspend.

use tracing::debug;

use super::crash_message::CrashMessage;
use crate::emulate::{ModeState, OriginFix, Terminal};
use crate::engine::event::{Change, Outcome};
use crate::engine::report::{Reporter, TitleChange};
use crate::engine::rules::Rules;
use crate::engine::state::TerminalState;
use crate::engine::terminal::TerminalPort;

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
    Waiting,
    Restored,
}

#[derive(Default)]
pub(in crate::engine) struct Restorer {
    phase: Phase,
    /// The app will not be back.
    is_final: bool,
    /// While the app is suspended, how it had the modes.
    apps_modes: Option<ModeState>,
    origin: Option<OriginFix>,
    message: CrashMessage,
}

impl Restorer {
    pub fn phase(&self) -> Phase {
        self.phase
    }

    pub fn is_final(&self) -> bool {
        self.is_final
    }

    pub fn begin_leaving(&mut self, is_final: bool) {
        self.is_final = is_final;
        if self.phase == Phase::Running {
            self.phase = Phase::Draining;
        }
    }

    /// All the app's output has gone through.
    pub fn drained(&mut self, rules: &Rules, state: &mut TerminalState, port: &mut TerminalPort) {
        if port.info.is_live {
            self.phase = Phase::Modes;
        } else {
            self.phase = Phase::Restored;
            state.palette.send_due(port, rules);
        }
    }

    /// Goes as far as it can without an answer from the terminal.
    pub fn advance(
        &mut self,
        rules: &Rules,
        state: &mut TerminalState,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        while !port.is_blocked() {
            self.phase = match self.phase {
                Phase::Running | Phase::Draining | Phase::Restored => return,
                Phase::Modes if !port.are_modes_known() => Phase::Modes,
                Phase::Modes => {
                    if self.is_final {
                        self.message = state.screen_tail.take_message(rules.context.charset);
                    }
                    state.screen_tail.clear();
                    self.apps_modes = Some(state.modes.state().resumable());
                    self.origin = state.change_modes(ModeState::default(), port);
                    state.outer.leave(&mut port.writer);
                    Phase::Titles
                }
                Phase::Titles => {
                    if let Some(fix) = self.origin.take() {
                        port.leave_origin_mode(fix);
                    }
                    restore_titles(state, port, reporter)
                }
                Phase::CheckedTitles => {
                    match state.title_lookup.is_done_leaving(&mut state.titles, port) {
                        true => Phase::Colours,
                        false => Phase::CheckedTitles,
                    }
                }
                Phase::Colours if !state.palette.begin_leaving(port, rules) => Phase::Colours,
                Phase::Colours => {
                    restore_colours(state, port, reporter);
                    self.message.print(&mut port.writer);
                    port.wait_for_last_replies();
                    Phase::Waiting
                }
                Phase::Waiting => {
                    debug!(is_final = self.is_final, "the terminal is as it was found");
                    Phase::Restored
                }
            };
        }
    }

    pub fn resume(&mut self, state: &mut TerminalState, port: &mut TerminalPort) {
        // A suspend that was cut short is undone as far as it got. Sending the rest again is harmless.
        self.phase = Phase::Running;
        let Some(apps_modes) = self.apps_modes.take() else { return };
        debug!("giving the app its terminal back");
        state.title_lookup.resume(&mut state.titles, port);
        self.origin = state.change_modes(apps_modes, port);
        state.palette.resume();
        state.outer.resume(&mut port.writer);
    }
}

fn restore_titles(
    state: &mut TerminalState,
    port: &mut TerminalPort,
    reporter: &mut Reporter,
) -> Phase {
    let TerminalState { titles, title_lookup, .. } = state;
    if !title_lookup.is_ready_to_go_back(titles, port) {
        return Phase::Titles;
    }
    title_lookup.begin_leaving(titles);
    if let Some(target) = titles.leave(port) {
        debug!(?target, "restored the title");
        let texts =
            TitleChange { old: reporter.title_before(titles, target), ..Default::default() };
        reporter.title(Change::Restore, target, texts, titles, Outcome::Pass);
    }
    Phase::CheckedTitles
}

fn restore_colours(state: &mut TerminalState, port: &mut TerminalPort, reporter: &mut Reporter) {
    let slots = state.palette.to_restore();
    if !slots.is_empty() {
        debug!(count = slots.len(), "restoring colours");
        reporter.colours(Change::Restore, &slots, &state.palette, Outcome::Pass);
    }
    state.palette.restore(port);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;

    #[test]
    fn a_suspend_undoes_what_resuming_does_again() {
        let mut engine = Engine::with_policy("");
        engine.set_listening(false);
        engine.sent_for("\x1b[?1000h");
        engine.suspend(engine.port.now);
        assert_eq!((engine.restorer.phase(), &*engine.sent()), (Phase::Restored, "\x1b[?1000l"));
        engine.resume(engine.port.now);
        assert_eq!((engine.restorer.phase(), &*engine.sent()), (Phase::Running, "\x1b[?1000h"));
    }
}
