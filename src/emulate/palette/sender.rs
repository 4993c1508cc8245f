//! The sequences that set and reset one colour.

use crate::emulate::terminal::Terminal;
use crate::stream::{Colour, Command, Ending, PaletteOp, Slot};

/// Sends a set or a reset as a sequence of its own. False if `op` is neither, or has no colour.
pub(crate) fn send_plainly(op: PaletteOp, terminal: &mut dyn Terminal) -> bool {
    let mut sender = ColourSender::open(terminal);
    match op {
        PaletteOp::Set(slot, Some(colour)) => sender.set(slot, colour),
        PaletteOp::Reset(slot) => sender.reset(slot),
        PaletteOp::ResetIndexed => sender.reset_indexed(),
        _ => return false,
    }
    true
}

/// Sends colours to `terminal`, if `allows` the OSC's number and payload.
pub(super) struct ColourSender<'a> {
    pub terminal: &'a mut dyn Terminal,
    pub allows: &'a dyn Fn(u16, &str) -> bool,
}

impl<'a> ColourSender<'a> {
    pub fn open(terminal: &'a mut dyn Terminal) -> Self {
        Self { terminal, allows: &|_, _| true }
    }

    /// For following a change without sending anything.
    pub fn closed(terminal: &'a mut dyn Terminal) -> Self {
        Self { terminal, allows: &|_, _| false }
    }

    fn osc(&mut self, op: PaletteOp, selector: u16, payload: &str) {
        if (self.allows)(selector, payload) {
            let separator = if payload.is_empty() { "" } else { ";" };
            let plain = Command::Osc(format_args!("{selector}{separator}{payload}"), Ending::Bell);
            self.terminal.send_colour(op, plain);
        }
    }

    pub fn set(&mut self, slot: Slot, colour: Colour) {
        let (selector, index) = slot.address();
        let payload = match (index, colour.to_bytes()) {
            (Some(index), _) => format!("{index};{colour}"),
            (None, Some(_)) => format!("#{}", colour.to_hex()),
            (None, None) => colour.to_string(),
        };
        self.osc(PaletteOp::Set(slot, Some(colour)), selector, &payload);
    }

    pub fn reset(&mut self, slot: Slot) {
        let (selector, index) = slot.address();
        self.osc(
            PaletteOp::Reset(slot),
            selector + Slot::RESET_OFFSET,
            &index.map(|it| it.to_string()).unwrap_or_default(),
        );
    }

    /// `slots` is sorted.
    pub fn reset_each(&mut self, slots: &[Slot]) {
        let (indexed, dynamic) = slots.split_at(slots.partition_point(|slot| slot.is_indexed()));
        if indexed.len() > usize::from(u8::MAX) {
            self.reset_indexed();
        } else {
            indexed.iter().for_each(|&slot| self.reset(slot));
        }
        dynamic.iter().for_each(|&slot| self.reset(slot));
    }

    pub fn reset_indexed(&mut self) {
        self.osc(PaletteOp::ResetIndexed, Slot::INDEXED_OSC + Slot::RESET_OFFSET, "");
    }
}
