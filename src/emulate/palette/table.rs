//! The colours that the app wants, and what the terminal must be sent to show them.
//!
//! A colour may have followed the terminal's settings before the session, or have been set by an
//! earlier program. A reset is right for the first and a set for the second, and only trying
//! tells them apart: the first time a colour goes back it is reset and then asked for.

use super::sender::ColourSender;
use super::session_colours::SessionColours;
use super::stack::PaletteStack;
use super::value::{ColourValue, ColourValues};
use crate::stream::{Colour, PaletteOp, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Question {
    Original,
    /// The same, after the wait ran out and the app went on to change colours.
    OriginalTooLate,
    Current,
    AfterReset,
}

#[derive(Clone, Copy, Debug)]
struct SlotState {
    original: Option<Colour>,
    /// Whether a reset gives `original`.
    reset_restores: Option<bool>,
    fallback: Option<Colour>,
    /// `None` when we cannot tell.
    shown: Option<ColourValue>,
    ever_changed: bool,
    asked: Option<Question>,
}

impl SlotState {
    /// `Reset` is the same as `Original` unless we know, or could find out, otherwise.
    fn plain(&self, value: ColourValue) -> ColourValue {
        let same = self.original.is_none() || self.reset_restores == Some(true);
        if value == ColourValue::Reset && same { ColourValue::Original } else { value }
    }

    fn is_untried(&self) -> bool {
        self.original.is_some() && self.reset_restores.is_none()
    }

    fn show(&mut self, value: Option<ColourValue>) {
        (self.shown, self.ever_changed) = (value, true);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ReadState {
    Unread,
    Read,
    /// The terminal was reset, and terminals differ in what that does to colours.
    Stale,
}

#[derive(Debug)]
pub(super) struct ColourTable {
    pub stack: PaletteStack,
    pub wanted: Box<ColourValues>,
    slots: Vec<SlotState>,
    read_state: ReadState,
    pub session_colours: SessionColours,
    /// The app is not on the terminal now.
    away: bool,
}

impl ColourTable {
    pub fn new(
        stack: PaletteStack,
        session_colours: SessionColours,
        fallbacks: [(Slot, Option<Colour>); 2],
    ) -> Self {
        let shown = Some(ColourValue::Original);
        let blank = SlotState {
            original: None,
            reset_restores: None,
            fallback: None,
            shown,
            ever_changed: false,
            asked: None,
        };
        let mut slots = vec![blank; Slot::COUNT];
        fallbacks.into_iter().for_each(|(slot, colour)| slots[slot.position()].fallback = colour);
        Self {
            stack,
            wanted: Box::new([ColourValue::Original; Slot::COUNT]),
            slots,
            read_state: ReadState::Unread,
            session_colours,
            away: false,
        }
    }

    /// The session's own colour for `slot`, from its theme or its tint.
    fn session_colour(&self, slot: Slot) -> Option<Colour> {
        let known = &self.slots[slot.position()];
        self.session_colours.get(slot, known.original.or(known.fallback))
    }

    pub fn set_fallback(&mut self, slot: Slot, colour: Colour) {
        self.slots[slot.position()].fallback = Some(colour);
    }

    pub fn has_session_colour(&self, slot: Slot) -> bool {
        self.session_colour(slot).is_some()
    }

    /// Whether the terminal should be asked for its colours before `op` is carried out.
    pub fn must_read_before(&self, op: PaletteOp) -> bool {
        match op {
            PaletteOp::Set(..) | PaletteOp::Reset(_) | PaletteOp::ResetIndexed => {
                self.read_state == ReadState::Unread
            }
            PaletteOp::Push(_) | PaletteOp::Pop(_) => self.is_stale(),
            PaletteOp::Report => false,
        }
    }

    pub fn must_read_before_reset(&self) -> bool {
        self.read_state == ReadState::Unread && !self.stack.is_unused()
    }

    pub fn is_unread(&self) -> bool {
        self.read_state == ReadState::Unread
    }

    pub fn is_stale(&self) -> bool {
        self.read_state == ReadState::Stale
    }

    /// Counts the colours as read, and says which to ask for.
    pub fn begin_reading(&mut self) -> Vec<Slot> {
        let first = self.read_state == ReadState::Unread;
        self.read_state = ReadState::Read;
        for known in &mut self.slots {
            known.shown = known.shown.map(|value| known.plain(value));
            known.asked = match first {
                true => (known.shown == Some(ColourValue::Original)).then_some(Question::Original),
                false => Some(Question::Current),
            };
        }
        Slot::all().filter(|slot| self.slots[slot.position()].asked.is_some()).collect()
    }

    /// Takes the terminal's answer. True if `send` now has something to put right.
    pub fn learn(&mut self, slot: Slot, colour: Colour) -> bool {
        let own = self.session_colour(slot);
        let known = &mut self.slots[slot.position()];
        match known.asked.take() {
            Some(Question::OriginalTooLate) if known.ever_changed => {}
            Some(Question::Original | Question::OriginalTooLate) => {
                (known.original, known.reset_restores) = (Some(colour), None);
                // It was put back by a reset alone, which this terminal may have ignored.
                if known.ever_changed && known.shown == Some(ColourValue::Original) {
                    known.shown = None;
                    return true;
                }
            }
            Some(Question::Current) => {
                let value = if known.original == Some(colour) {
                    ColourValue::Original
                } else {
                    ColourValue::Is(colour)
                };
                known.show(Some(value));
                self.wanted[slot.position()] =
                    if own == Some(colour) { ColourValue::Original } else { value };
            }
            Some(Question::AfterReset) => {
                known.reset_restores = Some(known.original == Some(colour))
            }
            None => {}
        }
        false
    }

    /// The wait is over: by the fence, or else by its deadline.
    pub fn stop_waiting(&mut self, fenced: bool) {
        for known in &mut self.slots {
            if known.asked == Some(Question::AfterReset) {
                known.reset_restores = Some(false);
            }
            let late = if fenced { Question::Original } else { Question::OriginalTooLate };
            known.asked = (known.asked == Some(Question::Original)).then_some(late);
        }
    }

    fn resets(op: PaletteOp) -> impl Iterator<Item = Slot> {
        let (one, all) = match op {
            PaletteOp::Reset(slot) => (Some(slot), false),
            other => (None, other == PaletteOp::ResetIndexed),
        };
        one.into_iter().chain(Slot::all().take_while(move |slot| all && slot.is_indexed()))
    }

    /// Tries the app's reset ahead of it, so that a tidy app needs nothing at its exit. Says
    /// which colours to ask for.
    pub fn try_reset(&mut self, op: PaletteOp, sender: &mut ColourSender<'_>) -> Vec<Slot> {
        let untried = |slot: &Slot| {
            self.slots[slot.position()].is_untried() && !self.has_session_colour(*slot)
        };
        let slots: Vec<Slot> = Self::resets(op).filter(untried).collect();
        for &slot in &slots {
            self.prepare_reset(slot, sender);
            self.slots[slot.position()].asked = Some(Question::AfterReset);
        }
        match (op, slots.as_slice()) {
            (_, []) => {}
            (PaletteOp::Reset(slot), _) => sender.reset(slot),
            // The theme would be gone for as long as the terminal takes to answer.
            _ if self.session_colours.has_indexed() => {
                slots.iter().for_each(|&slot| sender.reset(slot))
            }
            _ => sender.reset_indexed(),
        }
        slots
    }

    /// A terminal that ignores the reset to come is left with the original colour.
    fn prepare_reset(&mut self, slot: Slot, sender: &mut ColourSender<'_>) {
        let known = &mut self.slots[slot.position()];
        if let (Some(colour), None | Some(ColourValue::Is(_))) =
            (known.original.or(known.fallback), known.shown)
        {
            sender.set(slot, colour);
        }
        known.show(Some(ColourValue::Reset));
    }

    /// Follows a set or a reset that is about to reach the terminal, or a push or a pop.
    pub fn apply(&mut self, op: PaletteOp, sender: &mut ColourSender<'_>) {
        self.want(op);
        if let PaletteOp::Set(slot, colour) = op {
            self.slots[slot.position()].show(colour.map(ColourValue::Is));
        }
        for slot in Self::resets(op) {
            if !self.has_session_colour(slot) {
                self.prepare_reset(slot, sender);
            } else if op == PaletteOp::ResetIndexed {
                self.doubt(slot);
            }
        }
    }

    /// Follows what the app wants, whatever the terminal shows.
    pub fn want(&mut self, op: PaletteOp) {
        match op {
            PaletteOp::Set(slot, Some(colour)) => {
                self.wanted[slot.position()] = ColourValue::Is(colour)
            }
            PaletteOp::Reset(_) | PaletteOp::ResetIndexed => {
                Self::resets(op).for_each(|slot| self.wanted[slot.position()] = ColourValue::Reset)
            }
            PaletteOp::Push(number) => self.stack.push(number, &self.wanted),
            PaletteOp::Pop(number) => *self.wanted = self.stack.pop(number).unwrap_or(*self.wanted),
            PaletteOp::Set(_, None) | PaletteOp::Report => {}
        }
    }

    pub fn doubt(&mut self, slot: Slot) {
        self.slots[slot.position()].shown = None;
    }

    /// The terminal may have changed any colour that the app has.
    pub fn doubt_changed(&mut self) {
        self.slots
            .iter_mut()
            .filter(|known| known.ever_changed)
            .for_each(|known| known.shown = None);
    }

    pub fn terminal_was_reset(&mut self) {
        if self.read_state == ReadState::Unread {
            return;
        }
        self.read_state = ReadState::Stale;
        for (slot, known) in Slot::all().zip(&mut self.slots) {
            if matches!(known.shown, None | Some(ColourValue::Is(_))) {
                known.shown = None;
                if slot.is_indexed() {
                    self.wanted[slot.position()] = ColourValue::Reset;
                }
            }
        }
    }

    /// While away, everything is to be as it was. The user may change that meanwhile, so it is
    /// read afresh afterwards.
    pub fn set_away(&mut self, away: bool) {
        self.away = away;
        if !away {
            self.read_state = ReadState::Unread;
        }
    }

    pub fn target(&self, slot: Slot) -> ColourValue {
        match (self.wanted[slot.position()], self.session_colour(slot)) {
            _ if self.away => ColourValue::Original,
            (ColourValue::Original | ColourValue::Reset, Some(own)) => ColourValue::Is(own),
            (value, _) => self.slots[slot.position()].plain(value),
        }
    }

    pub fn differs(&self, slot: Slot) -> bool {
        let known = &self.slots[slot.position()];
        known.shown.map(|value| known.plain(value)) != Some(self.target(slot))
    }

    /// Makes the terminal show `slot` as it should. True if it is then to be asked for, and
    /// sent again once the answer is in.
    pub fn send(&mut self, slot: Slot, can_ask: bool, sender: &mut ColourSender<'_>) -> bool {
        let target = self.target(slot);
        let known = self.slots[slot.position()];
        let trying = target == ColourValue::Original && can_ask && known.is_untried();
        match (target, known.original) {
            (ColourValue::Is(colour), _) => sender.set(slot, colour),
            (ColourValue::Original, Some(colour))
                if !trying && known.reset_restores != Some(true) =>
            {
                sender.set(slot, colour)
            }
            _ => {
                self.prepare_reset(slot, sender);
                sender.reset(slot);
            }
        }
        let known = &mut self.slots[slot.position()];
        if trying {
            known.asked = Some(Question::AfterReset);
        } else {
            known.show(Some(target));
        }
        trying
    }
}
