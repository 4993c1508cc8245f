//! Lets a ptyshim tell the one that it runs in which changes it has logged itself.
//!
//! When both write to one log, the inner one puts a mark before and after each piece of output that
//! changes titles or colours. The marks travel with the output, so they are exact however late the
//! outer one reads, and they carry its secret, so no app can forge them.

use crate::engine::event::{Event, Outcome};

/// Which kinds of change one of two nested sessions logs for both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Claim {
    pub titles: bool,
    pub palette: bool,
}

impl Claim {
    /// `fields` are those of a mark, after its secret.
    pub(in crate::engine) fn parse(fields: &[u8]) -> Option<Self> {
        let [b'c', b';', titles, b';', palette] = *fields else { return None };
        Some(Self { titles: titles == b'1', palette: palette == b'1' })
    }

    pub(in crate::engine) fn mark(self, secret: &str) -> String {
        format!("\x1b]7750;{secret};c;{};{}\x07", u8::from(self.titles), u8::from(self.palette))
    }

    /// What a session held back or changed is still its own to log.
    pub fn covers(self, event: &Event) -> bool {
        match event {
            Event::Title(title) => self.titles && title.action == Outcome::Pass,
            Event::Palette(palette) => self.palette && palette.action == Outcome::Pass,
            Event::Rule(_) | Event::Job(_) => false,
        }
    }
}
