//! The colours that the app wants, and what the terminal must be sent to show them.
//!
//! A colour is read from the terminal just before it first changes. It may have been following the
//! terminal's theme, or have been set by an earlier program. A reset brings back the first and a
//! set the second, and only trying tells them apart: so it is then reset, and read again. That is
//! done at once, because by the time the colour goes back the user may have switched themes.

use super::sender::ColourSender;
use super::session_colours::SessionColours;
use super::stack::PaletteStack;
use super::value::{ColourValue, ColourValues};
use crate::stream::{Colour, PaletteOp, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    /// What the colour is before it is changed.
    Original,
    /// The same, after the wait ran out and the app went on to change colours.
    OriginalTooLate,
    /// Whether a colour that an earlier job set is still there.
    StillSet,
    /// What a reset makes of the original.
    AfterReset,
    /// What a reset of the whole terminal has left.
    Current,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reading {
    Never,
    Done,
    /// It was read before the current job began, and the user may have changed it since.
    BeforeThisJob,
}

/// Where the original colour came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    Untried,
    /// Or the terminal ignores resets.
    Theme,
    EarlierProgram,
}

#[derive(Clone, Copy, Debug)]
struct SlotState {
    reading: Reading,
    original: Option<Colour>,
    origin: Origin,
    fallback: Option<Colour>,
    /// `None` when we cannot tell.
    shown: Option<ColourValue>,
    /// Since it was last read.
    has_changed: bool,
    /// The terminal was reset, and terminals differ in what that does to colours.
    is_stale: bool,
    /// What an earlier job had set, until the user changed the colour behind our back.
    overridden: Option<Colour>,
    asked: Option<Question>,
}

impl SlotState {
    const UNREAD: Self = Self {
        reading: Reading::Never,
        original: None,
        origin: Origin::Untried,
        fallback: None,
        shown: Some(ColourValue::Original),
        has_changed: false,
        is_stale: false,
        overridden: None,
        asked: None,
    };

    /// `Reset` is the same as `Original` unless we know otherwise.
    fn plain(&self, value: ColourValue) -> ColourValue {
        match value {
            ColourValue::Reset if self.origin != Origin::EarlierProgram => ColourValue::Original,
            _ => value,
        }
    }

    fn shows_original(&self) -> bool {
        self.shown.map(|value| self.plain(value)) == Some(ColourValue::Original)
    }

    fn show(&mut self, value: Option<ColourValue>) {
        (self.shown, self.has_changed) = (value, true);
    }
}

#[derive(Clone, Debug)]
pub(super) struct ColourTable {
    pub stack: PaletteStack,
    pub wanted: Box<ColourValues>,
    pub session_colours: SessionColours,
    slots: Vec<SlotState>,
    /// The app is suspended or has ended, so everything is to be as it was.
    is_leaving: bool,
}

/// The colours that `op` resets.
pub(super) fn reset_by(op: PaletteOp) -> impl Iterator<Item = Slot> {
    let (one, all) = match op {
        PaletteOp::Reset(slot) => (Some(slot), false),
        other => (None, other == PaletteOp::ResetIndexed),
    };
    one.into_iter().chain(Slot::all().take_while(move |slot| all && slot.is_indexed()))
}

/// Terminals round the colours that they report.
fn is_near(one: Colour, other: Colour) -> bool {
    one.to_rgb().into_iter().zip(other.to_rgb()).all(|(one, other)| one.abs_diff(other) <= 2)
}

impl ColourTable {
    pub fn new(stack: PaletteStack, session_colours: SessionColours) -> Self {
        let wanted = Box::new([ColourValue::Original; Slot::COUNT]);
        let slots = vec![SlotState::UNREAD; Slot::COUNT];
        Self { stack, wanted, session_colours, slots, is_leaving: false }
    }

    /// The session's own colour for `slot`, from its theme or its tint.
    fn session_colour(&self, slot: Slot) -> Option<Colour> {
        let known = &self.slots[slot.position()];
        self.session_colours.get(slot, known.original.or(known.fallback))
    }

    pub fn has_session_colour(&self, slot: Slot) -> bool {
        self.session_colour(slot).is_some()
    }

    /// Stands in for an original that the terminal does not report.
    pub fn set_fallback(&mut self, slot: Slot, colour: Option<Colour>) {
        self.slots[slot.position()].fallback = colour;
    }

    pub fn shows_original(&self, slot: Slot) -> bool {
        self.slots[slot.position()].shows_original()
    }

    /// Whether the terminal should be asked `question` about `slot`.
    pub fn needs(&self, question: Question, slot: Slot) -> bool {
        let known = &self.slots[slot.position()];
        match question {
            Question::Current => known.is_stale,
            Question::Original if known.reading == Reading::BeforeThisJob => true,
            _ if !known.shows_original() => false,
            Question::AfterReset => known.original.is_some() && known.origin == Origin::Untried,
            _ => known.reading != Reading::Done,
        }
    }

    /// Notes that `question` is being asked, so that it is not asked again even if no answer comes.
    pub fn ask(&mut self, question: Question, slot: Slot) {
        let known = &mut self.slots[slot.position()];
        known.asked = Some(question);
        match question {
            Question::Current => known.is_stale = false,
            // With no answer, setting the original again is the safe way back.
            Question::AfterReset => {
                known.origin = Origin::EarlierProgram;
                known.show(Some(ColourValue::Reset));
            }
            _ if !known.shows_original() => {
                (known.reading, known.asked) = (Reading::Done, Some(Question::StillSet))
            }
            _ => {
                (known.reading, known.has_changed) = (Reading::Done, false);
                known.shown = Some(ColourValue::Original);
            }
        }
    }

    /// Goes on without asking. A colour that was not tried is taken to follow the theme.
    pub fn skip(&mut self, question: Question, slot: Slot) {
        let known = &mut self.slots[slot.position()];
        match question {
            Question::Current => known.is_stale = false,
            Question::AfterReset => known.origin = Origin::Theme,
            _ => known.reading = Reading::Done,
        }
    }

    /// Takes the terminal's answer. True if `send` now has something to put right.
    pub fn learn(&mut self, slot: Slot, colour: Colour) -> bool {
        let own = self.session_colour(slot);
        let known = &mut self.slots[slot.position()];
        let is_original = known.original == Some(colour);
        match known.asked.take() {
            Some(Question::OriginalTooLate) if known.has_changed => {}
            Some(Question::Original | Question::OriginalTooLate) if !is_original => {
                (known.original, known.origin) = (Some(colour), Origin::Untried);
                // It was put back by a reset alone, which this terminal may have ignored.
                if known.has_changed && known.shows_original() {
                    known.shown = None;
                    return true;
                }
            }
            Some(Question::StillSet)
                if let Some(ColourValue::Is(set)) = known.shown
                    && !is_near(set, colour) =>
            {
                (known.original, known.origin) = (Some(colour), Origin::Untried);
                (known.shown, known.overridden) = (Some(ColourValue::Original), Some(set));
                self.wanted[slot.position()] = ColourValue::Original;
            }
            Some(Question::AfterReset) if is_original => known.origin = Origin::Theme,
            Some(Question::Current) => {
                let value =
                    if is_original { ColourValue::Original } else { ColourValue::Is(colour) };
                known.show(Some(value));
                self.wanted[slot.position()] =
                    if own == Some(colour) { ColourValue::Original } else { value };
            }
            _ => {}
        }
        false
    }

    /// The wait is over: by the fence, or else by its deadline.
    pub fn stop_waiting(&mut self, fenced: bool) {
        let late = if fenced { Question::Original } else { Question::OriginalTooLate };
        for known in &mut self.slots {
            known.asked = match known.asked {
                Some(Question::Original) => Some(late),
                asked => asked.filter(|&question| question == Question::OriginalTooLate),
            };
        }
    }

    /// A job reads again what it changes. A prompt does not, since it would wait at every command.
    pub fn set_in_job(&mut self, is_in_job: bool) {
        for (known, wanted) in self.slots.iter_mut().zip(self.wanted.iter()) {
            let is_as_set = matches!(wanted, ColourValue::Is(_)) && known.shown == Some(*wanted);
            known.overridden = None;
            if known.reading != Reading::Never {
                let is_outdated = is_in_job && (known.shows_original() || is_as_set);
                known.reading = if is_outdated { Reading::BeforeThisJob } else { Reading::Done };
            }
        }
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
            let known = &mut self.slots[slot.position()];
            known.show(colour.map(ColourValue::Is));
            known.is_stale = false;
        }
        for slot in reset_by(op) {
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
                reset_by(op).for_each(|slot| self.wanted[slot.position()] = ColourValue::Reset)
            }
            PaletteOp::Push(number) => self.stack.push(number, &self.wanted),
            PaletteOp::Pop(number) => *self.wanted = self.stack.pop(number).unwrap_or(*self.wanted),
            PaletteOp::Set(_, None) | PaletteOp::Report => {}
        }
    }

    /// Goes back to earlier values, but not to one that the user has overridden since.
    pub fn want_again(&mut self, earlier: &ColourValues) {
        for ((wanted, &earlier), known) in self.wanted.iter_mut().zip(earlier).zip(&self.slots) {
            let is_overridden = known.overridden.map(ColourValue::Is) == Some(earlier);
            *wanted = if is_overridden { ColourValue::Original } else { earlier };
        }
    }

    pub fn doubt(&mut self, slot: Slot) {
        self.slots[slot.position()].show(None);
    }

    /// The terminal may have changed any colour that the app has.
    pub fn doubt_changed(&mut self) {
        for known in self.slots.iter_mut().filter(|known| known.has_changed) {
            known.shown = None;
        }
    }

    /// A reset can have changed only the colours that do not follow the theme.
    pub fn terminal_was_reset(&mut self) {
        for (slot, known) in Slot::all().zip(&mut self.slots) {
            let is_set = matches!(known.shown, None | Some(ColourValue::Is(_)));
            if is_set || (known.origin == Origin::EarlierProgram && known.shows_original()) {
                (known.shown, known.is_stale) = (None, true);
                if slot.is_indexed() {
                    self.wanted[slot.position()] = ColourValue::Reset;
                }
            }
        }
    }

    pub fn begin_leaving(&mut self) {
        self.is_leaving = true;
    }

    /// The user may have changed any colour during the suspend, so each is read afresh.
    pub fn resume(&mut self) {
        self.is_leaving = false;
        self.slots.iter_mut().for_each(|known| known.reading = Reading::Never);
    }

    pub fn target(&self, slot: Slot) -> ColourValue {
        match (self.wanted[slot.position()], self.session_colour(slot)) {
            _ if self.is_leaving => ColourValue::Original,
            (ColourValue::Original | ColourValue::Reset, Some(own)) => ColourValue::Is(own),
            (value, _) => self.slots[slot.position()].plain(value),
        }
    }

    pub fn differs(&self, slot: Slot) -> bool {
        let known = &self.slots[slot.position()];
        known.shown.map(|value| known.plain(value)) != Some(self.target(slot))
    }

    /// Makes the terminal show `slot` as it should.
    pub fn send(&mut self, slot: Slot, sender: &mut ColourSender<'_>) {
        self.send_value(slot, self.target(slot), sender);
    }

    pub fn send_value(&mut self, slot: Slot, value: ColourValue, sender: &mut ColourSender<'_>) {
        let known = self.slots[slot.position()];
        match (value, known.original) {
            (ColourValue::Is(colour), _) => sender.set(slot, colour),
            (ColourValue::Original, Some(colour)) if known.origin == Origin::EarlierProgram => {
                sender.set(slot, colour)
            }
            _ => {
                self.prepare_reset(slot, sender);
                sender.reset(slot);
            }
        }
        let known = &mut self.slots[slot.position()];
        known.show(Some(value));
        known.is_stale = false;
    }
}
