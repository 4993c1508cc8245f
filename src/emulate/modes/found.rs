//! How the terminal's modes were when the session began, as far as that can be learnt.

use std::collections::BTreeMap;

use crate::emulate::quirks::Quirks;
use crate::emulate::terminal::Terminal;
use crate::stream::{Charset, Command, Mode, Reply, ReplyKind, Setting, Switch, csi};

#[derive(Clone, Debug)]
pub(super) struct FoundModes {
    /// What the terminal said, or else our best guess.
    switches: [Option<bool>; Switch::COUNT],
    /// Those that do not have their usual resting value.
    settings: BTreeMap<Setting, u32>,
    pub quirks: Quirks,
}

impl FoundModes {
    pub fn new(quirks: Quirks, charset: Charset) -> Self {
        let mut switches = [None; Switch::COUNT];
        Switch::all().for_each(|switch| switches[switch.position()] = switch.by_default());
        switches[Switch::WHEEL_KEYS.position()] = quirks.wheel_sends_keys.then_some(true);
        let unusual = [
            (!charset.is_utf8()).then_some((Setting::Encoding, b'@'.into())),
            quirks.has_graphics_in_g1.then_some((Setting::Charset(1), Setting::designation(b")0"))),
        ];
        Self { switches, settings: unusual.into_iter().flatten().collect(), quirks }
    }

    /// `None` while neither the terminal nor the app has given a hint.
    pub fn switch(&self, switch: Switch) -> Option<bool> {
        self.switches[switch.position()]
    }

    pub fn setting(&self, setting: Setting) -> u32 {
        self.settings.get(&setting).copied().unwrap_or(setting.resting_value())
    }

    /// An app that sets a mode most likely found it the other way.
    pub fn guess(&mut self, switch: Switch, set_to: bool) {
        self.switches[switch.position()].get_or_insert(!set_to);
    }

    /// Asks for everything at once, and does not wait. The terminal answers before it reads on.
    pub fn ask(&self, terminal: &mut impl Terminal) {
        if self.quirks.ignores_mode_questions {
            return;
        }
        for switch in Switch::all() {
            if let Mode::Dec(number) = switch.mode() {
                terminal.ask(csi!("?{number}$p"), ReplyKind::PrivateMode(number));
            }
        }
        terminal.ask(Command::Dcs("$q q"), ReplyKind::Setting);
        terminal.end_questions();
    }

    pub fn learn(&mut self, reply: Reply) {
        match reply {
            Reply::PrivateMode(number, Some(on))
                if let Some(switch) = Mode::Dec(number).switch() =>
            {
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
