//! The colours that the app wants, and what the terminal must be sent to show them.
//!
//! A colour may have followed the terminal's settings before the session, or have been set by an
//! earlier program. A reset is right for the first and a set for the second, and only trying
//! tells them apart: the first time a colour goes back it is reset and then asked for.

use super::session_colours::SessionColours;
use super::shade::{Shade, Shades};
use super::stack::PaletteStack;
use super::wire::ColourWire;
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
struct Facts {
    original: Option<Colour>,
    /// Whether a reset gives `original`.
    reset_restores: Option<bool>,
    fallback: Option<Colour>,
    /// `None` when we cannot tell.
    shown: Option<Shade>,
    ever_changed: bool,
    asked: Option<Question>,
}

impl Facts {
    /// `Theme` is the same as `Original` unless we know, or could find out, otherwise.
    fn plain(&self, shade: Shade) -> Shade {
        let same = self.original.is_none() || self.reset_restores == Some(true);
        if shade == Shade::Theme && same { Shade::Original } else { shade }
    }

    fn is_untried(&self) -> bool {
        self.original.is_some() && self.reset_restores.is_none()
    }

    fn show(&mut self, shade: Option<Shade>) {
        (self.shown, self.ever_changed) = (shade, true);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Knowledge {
    Unread,
    Read,
    /// The terminal was reset, and terminals differ in what that does to colours.
    Stale,
}

#[derive(Debug)]
pub(super) struct Ledger {
    pub stack: PaletteStack,
    pub wanted: Box<Shades>,
    facts: Vec<Facts>,
    knowledge: Knowledge,
    pub session_colours: SessionColours,
    /// The app is not on the terminal now.
    away: bool,
}

impl Ledger {
    pub fn new(
        stack: PaletteStack,
        session_colours: SessionColours,
        fallbacks: [(Slot, Option<Colour>); 2],
    ) -> Self {
        let shown = Some(Shade::Original);
        let blank = Facts {
            original: None,
            reset_restores: None,
            fallback: None,
            shown,
            ever_changed: false,
            asked: None,
        };
        let mut facts = vec![blank; Slot::COUNT];
        fallbacks.into_iter().for_each(|(slot, colour)| facts[slot.position()].fallback = colour);
        Self {
            stack,
            wanted: Box::new([Shade::Original; Slot::COUNT]),
            facts,
            knowledge: Knowledge::Unread,
            session_colours,
            away: false,
        }
    }

    /// The session's own colour for `slot`, from its theme or its tint.
    fn session_colour(&self, slot: Slot) -> Option<Colour> {
        let facts = &self.facts[slot.position()];
        self.session_colours.get(slot, facts.original.or(facts.fallback))
    }

    pub fn set_fallback(&mut self, slot: Slot, colour: Colour) {
        self.facts[slot.position()].fallback = Some(colour);
    }

    pub fn has_session_colour(&self, slot: Slot) -> bool {
        self.session_colour(slot).is_some()
    }

    /// Whether the terminal should be asked for its colours before `op` is carried out.
    pub fn must_read_before(&self, op: PaletteOp) -> bool {
        match op {
            PaletteOp::Set(..) | PaletteOp::Reset(_) | PaletteOp::ResetIndexed => {
                self.knowledge == Knowledge::Unread
            }
            PaletteOp::Push(_) | PaletteOp::Pop(_) => self.is_stale(),
            PaletteOp::Report => false,
        }
    }

    pub fn must_read_before_reset(&self) -> bool {
        self.knowledge == Knowledge::Unread && !self.stack.is_unused()
    }

    pub fn is_unread(&self) -> bool {
        self.knowledge == Knowledge::Unread
    }

    pub fn is_stale(&self) -> bool {
        self.knowledge == Knowledge::Stale
    }

    /// Counts the colours as read, and says which to ask for.
    pub fn begin_reading(&mut self) -> Vec<Slot> {
        let first = self.knowledge == Knowledge::Unread;
        self.knowledge = Knowledge::Read;
        for facts in &mut self.facts {
            facts.shown = facts.shown.map(|shade| facts.plain(shade));
            facts.asked = match first {
                true => (facts.shown == Some(Shade::Original)).then_some(Question::Original),
                false => Some(Question::Current),
            };
        }
        Slot::all().filter(|slot| self.facts[slot.position()].asked.is_some()).collect()
    }

    /// Takes the terminal's answer. True if `send` now has something to put right.
    pub fn learn(&mut self, slot: Slot, colour: Colour) -> bool {
        let own = self.session_colour(slot);
        let facts = &mut self.facts[slot.position()];
        match facts.asked.take() {
            Some(Question::OriginalTooLate) if facts.ever_changed => {}
            Some(Question::Original | Question::OriginalTooLate) => {
                (facts.original, facts.reset_restores) = (Some(colour), None);
                // It was put back by a reset alone, which this terminal may have ignored.
                if facts.ever_changed && facts.shown == Some(Shade::Original) {
                    facts.shown = None;
                    return true;
                }
            }
            Some(Question::Current) => {
                let shade = if facts.original == Some(colour) {
                    Shade::Original
                } else {
                    Shade::Is(colour)
                };
                facts.show(Some(shade));
                self.wanted[slot.position()] =
                    if own == Some(colour) { Shade::Original } else { shade };
            }
            Some(Question::AfterReset) => {
                facts.reset_restores = Some(facts.original == Some(colour))
            }
            None => {}
        }
        false
    }

    /// The wait is over: by the fence, or else by its deadline.
    pub fn stop_waiting(&mut self, fenced: bool) {
        for facts in &mut self.facts {
            if facts.asked == Some(Question::AfterReset) {
                facts.reset_restores = Some(false);
            }
            let late = if fenced { Question::Original } else { Question::OriginalTooLate };
            facts.asked = (facts.asked == Some(Question::Original)).then_some(late);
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
    pub fn try_reset(&mut self, op: PaletteOp, wire: &mut ColourWire<'_>) -> Vec<Slot> {
        let untried = |slot: &Slot| {
            self.facts[slot.position()].is_untried() && !self.has_session_colour(*slot)
        };
        let slots: Vec<Slot> = Self::resets(op).filter(untried).collect();
        for &slot in &slots {
            self.prepare_reset(slot, wire);
            self.facts[slot.position()].asked = Some(Question::AfterReset);
        }
        match (op, slots.as_slice()) {
            (_, []) => {}
            (PaletteOp::Reset(slot), _) => wire.reset(slot),
            // The theme would be gone for as long as the terminal takes to answer.
            _ if self.session_colours.has_indexed() => {
                slots.iter().for_each(|&slot| wire.reset(slot))
            }
            _ => wire.reset_indexed(),
        }
        slots
    }

    /// A terminal that ignores the reset to come is left with the original colour.
    fn prepare_reset(&mut self, slot: Slot, wire: &mut ColourWire<'_>) {
        let facts = &mut self.facts[slot.position()];
        if let (Some(colour), None | Some(Shade::Is(_))) =
            (facts.original.or(facts.fallback), facts.shown)
        {
            wire.set(slot, colour);
        }
        facts.show(Some(Shade::Theme));
    }

    /// Follows a set or a reset that is about to reach the terminal, or a push or a pop.
    pub fn apply(&mut self, op: PaletteOp, wire: &mut ColourWire<'_>) {
        self.want(op);
        if let PaletteOp::Set(slot, colour) = op {
            self.facts[slot.position()].show(colour.map(Shade::Is));
        }
        for slot in Self::resets(op) {
            if !self.has_session_colour(slot) {
                self.prepare_reset(slot, wire);
            } else if op == PaletteOp::ResetIndexed {
                self.doubt(slot);
            }
        }
    }

    /// Follows what the app wants, whatever the terminal shows.
    pub fn want(&mut self, op: PaletteOp) {
        match op {
            PaletteOp::Set(slot, Some(colour)) => self.wanted[slot.position()] = Shade::Is(colour),
            PaletteOp::Reset(_) | PaletteOp::ResetIndexed => {
                Self::resets(op).for_each(|slot| self.wanted[slot.position()] = Shade::Theme)
            }
            PaletteOp::Push(number) => self.stack.push(number, &self.wanted),
            PaletteOp::Pop(number) => *self.wanted = self.stack.pop(number).unwrap_or(*self.wanted),
            PaletteOp::Set(_, None) | PaletteOp::Report => {}
        }
    }

    pub fn doubt(&mut self, slot: Slot) {
        self.facts[slot.position()].shown = None;
    }

    /// The terminal may have changed any colour that the app has.
    pub fn doubt_changed(&mut self) {
        self.facts
            .iter_mut()
            .filter(|facts| facts.ever_changed)
            .for_each(|facts| facts.shown = None);
    }

    pub fn terminal_was_reset(&mut self) {
        if self.knowledge == Knowledge::Unread {
            return;
        }
        self.knowledge = Knowledge::Stale;
        for (slot, facts) in Slot::all().zip(&mut self.facts) {
            if matches!(facts.shown, None | Some(Shade::Is(_))) {
                facts.shown = None;
                if slot.is_indexed() {
                    self.wanted[slot.position()] = Shade::Theme;
                }
            }
        }
    }

    /// While away, everything is to be as it was. The user may change that meanwhile, so it is
    /// read afresh afterwards.
    pub fn set_away(&mut self, away: bool) {
        self.away = away;
        if !away {
            self.knowledge = Knowledge::Unread;
        }
    }

    pub fn target(&self, slot: Slot) -> Shade {
        match (self.wanted[slot.position()], self.session_colour(slot)) {
            _ if self.away => Shade::Original,
            (Shade::Original | Shade::Theme, Some(own)) => Shade::Is(own),
            (shade, _) => self.facts[slot.position()].plain(shade),
        }
    }

    pub fn differs(&self, slot: Slot) -> bool {
        let facts = &self.facts[slot.position()];
        facts.shown.map(|shade| facts.plain(shade)) != Some(self.target(slot))
    }

    /// Makes the terminal show `slot` as it should. True if it is then to be asked for, and
    /// sent again once the answer is in.
    pub fn send(&mut self, slot: Slot, can_ask: bool, wire: &mut ColourWire<'_>) -> bool {
        let target = self.target(slot);
        let facts = self.facts[slot.position()];
        let trying = target == Shade::Original && can_ask && facts.is_untried();
        match (target, facts.original) {
            (Shade::Is(colour), _) => wire.set(slot, colour),
            (Shade::Original, Some(colour)) if !trying && facts.reset_restores != Some(true) => {
                wire.set(slot, colour)
            }
            _ => {
                self.prepare_reset(slot, wire);
                wire.reset(slot);
            }
        }
        let facts = &mut self.facts[slot.position()];
        if trying {
            facts.asked = Some(Question::AfterReset);
        } else {
            facts.show(Some(target));
        }
        trying
    }
}
