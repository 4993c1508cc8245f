//! The sequences that set and reset one colour.

use crate::emulate::terminal::Terminal;
use crate::stream::{Colour, Command, Ending, Slot};

/// Sends colours to `terminal`, if `allows` the OSC's number and payload.
pub(super) struct ColourWire<'a> {
    pub terminal: &'a mut dyn Terminal,
    pub allows: &'a dyn Fn(u16, &str) -> bool,
}

impl<'a> ColourWire<'a> {
    pub fn open(terminal: &'a mut dyn Terminal) -> Self {
        Self { terminal, allows: &|_, _| true }
    }

    /// For following a change without sending anything.
    pub fn closed(terminal: &'a mut dyn Terminal) -> Self {
        Self { terminal, allows: &|_, _| false }
    }

    fn osc(&mut self, selector: u16, payload: &str) {
        if (self.allows)(selector, payload) {
            let separator = if payload.is_empty() { "" } else { ";" };
            self.terminal
                .send(Command::Osc(format_args!("{selector}{separator}{payload}"), Ending::Bell));
        }
    }

    pub fn set(&mut self, slot: Slot, colour: Colour) {
        let (selector, index) = slot.address();
        let payload = match (index, colour.to_bytes()) {
            (Some(index), _) => format!("{index};{colour}"),
            (None, Some([r, g, b])) => format!("#{r:02x}{g:02x}{b:02x}"),
            (None, None) => colour.to_string(),
        };
        self.osc(selector, &payload);
    }

    pub fn reset(&mut self, slot: Slot) {
        let (selector, index) = slot.address();
        self.osc(
            selector + Slot::RESET_OFFSET,
            &index.map(|it| it.to_string()).unwrap_or_default(),
        );
    }

    pub fn reset_indexed(&mut self) {
        self.osc(Slot::INDEXED_OSC + Slot::RESET_OFFSET, "");
    }
}
