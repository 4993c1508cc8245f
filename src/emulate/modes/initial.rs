//! How the terminal's modes were when the session began, as far as that can be learnt.

use std::collections::BTreeMap;

use crate::emulate::quirks::Quirks;
use crate::emulate::terminal::Terminal;
use crate::stream::{Charset, Command, Mode, Reply, ReplyKind, Setting, Switch, csi};

/// xterm 379 reports this mode the wrong way round.
const REPORTED_BACKWARDS: Mode = Mode::Dec(1046);
/// Insert and newline mode. Nobody starts a command with the keyboard locked or local echo on.
const ANSI_MODES: [Mode; 2] = [Mode::Ansi(4), Mode::Ansi(20)];

#[derive(Clone, Debug)]
pub(super) struct InitialModes {
    /// What the terminal said, or else our best guess.
    switches: [Option<bool>; Switch::COUNT],
    /// Those that do not have their usual resting value.
    settings: BTreeMap<Setting, u32>,
    /// Those that have been asked about, or have changed.
    is_settled: [bool; Switch::COUNT],
    is_shape_settled: bool,
    pub quirks: Quirks,
}

impl InitialModes {
    pub fn new(quirks: Quirks, charset: Charset) -> Self {
        let mut switches = [None; Switch::COUNT];
        Switch::all().for_each(|switch| switches[switch.position()] = switch.by_default());
        switches[Switch::WHEEL_KEYS.position()] = quirks.wheel_sends_keys.then_some(true);
        let unusual = [
            (!charset.is_utf8()).then_some((Setting::Encoding, b'@'.into())),
            quirks.has_graphics_in_g1.then_some((Setting::Charset(1), Setting::designation(b")0"))),
        ];
        let settings = unusual.into_iter().flatten().collect();
        Self { switches, settings, is_settled: [false; _], is_shape_settled: false, quirks }
    }

    /// `None` for one that the terminal has not reported and the app has not set.
    pub fn switch(&self, switch: Switch) -> Option<bool> {
        self.switches[switch.position()]
    }

    pub fn setting(&self, setting: Setting) -> u32 {
        self.settings.get(&setting).copied().unwrap_or(setting.resting_value())
    }

    /// For a mode that the app has set, and that the terminal has not reported. Those that cannot
    /// report start with such modes off, if they have them at all; these two are xterm's own.
    pub fn guess(&mut self, switch: Switch) {
        self.settle(switch);
        self.switches[switch.position()]
            .get_or_insert_with(|| matches!(switch.mode(), Mode::Dec(1035 | 1070)));
    }

    /// Whether setting `switch` either way changes the cursor's shape too.
    pub fn changes_shape(&self, switch: Switch) -> bool {
        self.quirks.takes_mode_34_for_shape && switch.mode() == Mode::Ansi(34)
    }

    /// Asks how the `switches` are, and with `shape` the cursor's shape, before they first change.
    /// Nothing waits for the answers, since the terminal gives them before it reads on.
    pub fn ask(
        &mut self,
        switches: impl Fn(Switch) -> bool,
        shape: bool,
        terminal: &mut impl Terminal,
    ) {
        let can_ask = self.quirks.has_full_parser && terminal.can_ask();
        let mut has_asked = false;
        for switch in Switch::all().filter(|&switch| switches(switch)) {
            let mode = switch.mode();
            let is_reported = matches!(mode, Mode::Dec(_)) && mode != REPORTED_BACKWARDS;
            if self.settle(switch) && can_ask && (is_reported || ANSI_MODES.contains(&mode)) {
                terminal.ask(csi!("{mode}$p"), ReplyKind::Mode(mode));
                has_asked = true;
            }
        }
        if shape && !std::mem::replace(&mut self.is_shape_settled, true) && can_ask {
            terminal.ask(Command::Dcs("$q q"), ReplyKind::Setting);
            has_asked = true;
        }
        if has_asked {
            terminal.end_questions();
        }
    }

    /// From now on it is too late to ask about `switch`. True if it was not already.
    pub fn settle(&mut self, switch: Switch) -> bool {
        !std::mem::replace(&mut self.is_settled[switch.position()], true)
    }

    pub fn learn(&mut self, reply: Reply) {
        match reply {
            Reply::Mode(mode, Some(on)) if let Some(switch) = mode.switch() => {
                self.switches[switch.position()] = Some(on)
            }
            Reply::CursorShape(shape @ 0..=6) => {
                let is_swapped = self.quirks.swaps_reported_shapes && shape <= 1;
                self.settings.insert(
                    Setting::CursorShape,
                    u32::from(if is_swapped { 1 - shape } else { shape }),
                );
            }
            _ => {}
        }
    }
}
