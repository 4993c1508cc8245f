//! Private modes. A terminal ignores those that it lacks, so only the alternate screen needs work.

use std::io::Write;

use super::attributes::Attributes;
use super::csi::Csi;
use super::editor::Editor;
use crate::emulate::quirks::{Capability, Repertoire};
use crate::stream::AltScreen;

const ORIGIN: u16 = 6;
const WRAP: u16 = 7;
const OLD_ALT_SCREEN: u16 = AltScreen::Plain as u16;
const CLEARED_ALT_SCREEN: u16 = AltScreen::Clearing as u16;
const SAVED_CURSOR: u16 = 1048;
const ALT_SCREEN: u16 = AltScreen::SavingCursor as u16;

pub(super) struct ModeAdapter {
    repertoire: Repertoire,
    is_on_alt_screen: bool,
}

impl ModeAdapter {
    pub fn new(repertoire: Repertoire) -> Self {
        Self { repertoire, is_on_alt_screen: false }
    }

    /// `csi` is a DECSET or a DECRST.
    pub fn adapt(
        &mut self,
        csi: &Csi<'_>,
        editor: &mut Editor,
        attributes: &mut Attributes,
        out: &mut Vec<u8>,
    ) {
        let (is_on, last) = (csi.last == b'h', char::from(csi.last));
        let is_missing = |mode: u16| {
            matches!(mode, OLD_ALT_SCREEN | CLEARED_ALT_SCREEN..=ALT_SCREEN)
                && !self.repertoire.has(Capability::AltScreen)
        };
        let is_whole = !csi.numbers().any(is_missing);
        if is_whole {
            out.extend(b"\x1b[?".iter().chain(csi.parameters).chain([&csi.last]));
        }
        let mut is_on_alt_screen = self.is_on_alt_screen;
        for mode in csi.numbers() {
            match mode {
                WRAP => editor.wraps = is_on,
                ORIGIN => editor.is_in_origin_mode = is_on,
                SAVED_CURSOR | ALT_SCREEN if is_on => attributes.save(),
                SAVED_CURSOR => attributes.restore(),
                ALT_SCREEN if is_on_alt_screen => attributes.restore(),
                _ => {}
            }
            let is_screen = matches!(mode, OLD_ALT_SCREEN | CLEARED_ALT_SCREEN | ALT_SCREEN);
            if !is_missing(mode) {
                _ = (!is_whole).then(|| write!(out, "\x1b[?{mode}{last}"));
            } else if !is_screen || is_on != is_on_alt_screen {
                out.extend_from_slice(self.stand_in(mode, is_on).as_bytes());
                if matches!(mode, SAVED_CURSOR | ALT_SCREEN) {
                    let saves =
                        mode == SAVED_CURSOR || self.repertoire.has(Capability::OldAltScreen);
                    editor.has_saved_cursor = is_on && saves;
                }
            }
            if is_screen {
                is_on_alt_screen = is_on;
            }
            if is_screen || matches!(mode, ORIGIN | SAVED_CURSOR) {
                editor.forget_row();
            }
        }
        self.is_on_alt_screen = is_on_alt_screen;
    }

    fn stand_in(&self, mode: u16, is_on: bool) -> &'static str {
        match (mode, is_on) {
            (SAVED_CURSOR, true) => "\x1b7",
            (SAVED_CURSOR, false) => "\x1b8",
            // With one screen, the app starts on a blank one and leaves a blank one.
            (_, true) if !self.repertoire.has(Capability::OldAltScreen) => "\x1b[H\x1b[J",
            (_, false) if !self.repertoire.has(Capability::OldAltScreen) => "\x1b[m\x1b[H\x1b[J",
            (ALT_SCREEN, true) => "\x1b7\x1b[?47h\x1b[2J",
            (ALT_SCREEN, false) => "\x1b[?47l\x1b8",
            (CLEARED_ALT_SCREEN, false) => "\x1b[2J\x1b[?47l",
            (_, true) => "\x1b[?47h",
            (_, false) => "\x1b[?47l",
        }
    }
}
