//! The one owner of colours. It decides when they are read from the terminal, and when sent.

use super::checkpoint::PaletteCheckpoint;
use super::reader::{ColourReader, SWAPPED};
use super::sender::ColourSender;
use super::session_colours::SessionColours;
use super::stack::PaletteStack;
use super::table::{ColourTable, reset_by};
use super::value::ColourValue;
use crate::emulate::features::Features;
use crate::emulate::quirks::Quirks;
use crate::emulate::terminal::{Admission, ColourRules, Forwarding, Gate, Terminal};
use crate::policy::{Dialect, PaletteSettings, Provider};
use crate::stream::{Colour, PaletteOp, Slot, csi};

/// Which colours are to be sent at the next gap between sequences. Each variant includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Due {
    SessionColours,
    /// All that differ, as far as the rules allow, since the app has asked for them.
    Asked,
    /// All that differ, whatever the rules say, since we are putting them back.
    Corrections,
}

#[derive(Clone, Debug)]
pub(crate) struct Palette {
    table: ColourTable,
    reader: ColourReader,
    due: Option<Due>,
    /// Colours were changed in reverse video, so any of [`SWAPPED`] may be wrong.
    is_swapped: bool,
    features: Features,
    quirks: Quirks,
}

/// The colours that `op` sets or resets.
pub(crate) fn changed_by(op: PaletteOp) -> impl Iterator<Item = Slot> {
    let set = if let PaletteOp::Set(slot, _) = op { Some(slot) } else { None };
    set.into_iter().chain(reset_by(op))
}

impl Palette {
    /// `guess` is what the environment suggests of the terminal's background.
    pub fn new(
        features: Features,
        quirks: Quirks,
        settings: &PaletteSettings,
        guess: Option<Colour>,
    ) -> Self {
        let own =
            if features.is_live() { SessionColours::new(settings) } else { Default::default() };
        // What is tinted by a guess can be put back only by that guess.
        let guess = guess.filter(|_| own.needs_background());
        let due = (!own.is_empty()).then_some(Due::SessionColours);
        let stack = PaletteStack::new(features.emulate.dialect == Dialect::Tagged);
        let mut table = ColourTable::new(stack, own);
        table.set_fallback(Slot::BACKGROUND, settings.fallback_background.or(guess));
        table.set_fallback(Slot::FOREGROUND, settings.fallback_foreground);
        Self {
            table,
            reader: ColourReader::new(quirks.relays_each_colour),
            due,
            is_swapped: false,
            features,
            quirks,
        }
    }

    pub fn depth(&self) -> usize {
        self.table.stack.depth()
    }

    /// What the terminal should show for `slot`.
    pub fn target(&self, slot: Slot) -> ColourValue {
        self.table.target(slot)
    }

    /// The colours that the terminal does not show as it should.
    pub fn differing(&self) -> Vec<Slot> {
        Slot::all().filter(|&slot| self.table.differs(slot)).collect()
    }

    /// Whether the policy gives the session colours of its own.
    pub fn is_tinted(&self) -> bool {
        !self.table.session_colours.is_empty()
    }

    /// Whether a tint was asked for, and could not be taken off again.
    pub fn has_failed_to_tint(&self) -> bool {
        self.table.session_colours.needs_background()
            && self.due.is_none()
            && !self.table.has_session_colour(Slot::BACKGROUND)
    }

    /// Whether the terminal's own colours have to be known.
    pub fn keeps_colours(&self) -> bool {
        let needs_them = self.features.restores_palette || self.provider() == Provider::Emulate;
        self.features.is_live() && (needs_them || self.is_tinted())
    }

    fn provider(&self) -> Provider {
        self.features.emulate.palette_stack
    }

    fn make_due(&mut self, due: Due) {
        self.due = self.due.max(Some(due));
    }

    /// Asks the terminal what must be known before `op`. False while it waits. `upcoming` gives the
    /// colours that later sequences change, as far as those have arrived.
    pub fn is_ready_for(
        &mut self,
        op: PaletteOp,
        upcoming: impl FnOnce() -> Vec<Slot>,
        terminal: &mut impl Terminal,
    ) -> bool {
        match op {
            _ if !self.keeps_colours() => true,
            PaletteOp::Push(_) | PaletteOp::Pop(_) => {
                self.reader.read_stale(&mut self.table, terminal)
            }
            PaletteOp::ResetIndexed if self.quirks.relays_each_colour => true,
            _ => self.reader.read(
                &Vec::from_iter(changed_by(op)),
                upcoming,
                &mut self.table,
                terminal,
            ),
        }
    }

    /// A reset of the terminal may reset any colour, and a pop would then have to bring it back.
    pub fn is_ready_for_reset(&mut self, terminal: &mut impl Terminal) -> bool {
        if !self.keeps_colours() || self.table.stack.is_unused() || self.quirks.relays_each_colour {
            return true;
        }
        let slots: Vec<_> = reset_by(PaletteOp::ResetIndexed).chain(SWAPPED).collect();
        self.reader.read(&slots, Vec::new, &mut self.table, terminal)
    }

    /// Reverse video hides the colours that can only be read from the window.
    pub fn is_ready_for_reverse_video(&mut self, terminal: &mut impl Terminal) -> bool {
        !self.keeps_colours() || self.reader.read_window(&self.table, terminal)
    }

    /// `None` while reverse video is as it was found.
    pub fn set_reverse_video(&mut self, on: Option<bool>) {
        self.reader.reverse_video = on;
    }

    pub fn set_in_job(&mut self, is_in_job: bool) {
        self.table.set_in_job(is_in_job);
        if is_in_job {
            self.reader.start_afresh();
        }
    }

    /// To be called when reverse video has been put back.
    fn doubt_swapped(&mut self) {
        if std::mem::take(&mut self.is_swapped) {
            SWAPPED.into_iter().for_each(|slot| self.table.doubt(slot));
        }
    }

    /// Takes the terminal's answer. True if something is then to be put right.
    pub fn learn(&mut self, slot: Slot, colour: Colour) -> bool {
        let is_wrong = self.table.learn(slot, colour);
        if is_wrong {
            self.make_due(Due::Corrections);
        }
        // An answer that comes late can still be tinted.
        let needs_tint = slot == Slot::BACKGROUND
            && self.table.session_colours.needs_background()
            && self.table.differs(slot);
        if needs_tint {
            self.make_due(Due::SessionColours);
        }
        is_wrong || needs_tint
    }

    /// Takes a colour that was found out some other way than by asking.
    pub fn assume(&mut self, slot: Slot, colour: Colour) {
        self.table.set_fallback(slot, Some(colour));
    }

    /// The wait for answers is over: by the fence, or else by its deadline.
    pub fn stop_waiting(&mut self, fenced: bool) {
        self.table.stop_waiting(fenced);
    }

    /// Follows what the rules let through.
    pub fn apply(
        &mut self,
        op: PaletteOp,
        terminal: &mut impl Terminal,
        gate: &mut impl Gate,
    ) -> Forwarding {
        let provider = self.provider();
        if op.is_on_the_stack() && provider == Provider::Off {
            return Forwarding::Swallow;
        }
        changed_by(op).for_each(|slot| self.note_change(slot));
        let sender = if self.keeps_colours() { ColourSender::open } else { ColourSender::closed };
        self.table.apply(op, &mut sender(terminal));
        match (op, provider) {
            (PaletteOp::Reset(slot), _) if self.table.has_session_colour(slot) => {
                self.make_due(Due::SessionColours);
                return Forwarding::Swallow;
            }
            (PaletteOp::ResetIndexed, _) if self.is_tinted() => self.make_due(Due::SessionColours),
            (PaletteOp::Pop(_), Provider::Emulate) if gate.admit_colours() != Admission::Later => {
                self.make_due(Due::Asked)
            }
            (PaletteOp::Report, Provider::Emulate) => terminal.answer(csi!("{}", self.table.stack)),
            (PaletteOp::Report, _) => return Forwarding::Ask,
            _ => {}
        }
        if op.is_on_the_stack() { Forwarding::under(provider) } else { Forwarding::Forward }
    }

    /// The terminal has popped its own stack, which may hold other colours than ours.
    pub fn after_native_pop(&mut self) {
        self.table.doubt_changed();
    }

    /// Takes a set or a reset as done, and leaves the terminal alone until [`Self::release`].
    pub fn defer(&mut self, op: PaletteOp) {
        self.table.want(op);
        if let PaletteOp::Set(slot, _) | PaletteOp::Reset(slot) = op {
            self.table.doubt(slot);
        }
    }

    pub fn release(&mut self) {
        self.make_due(Due::Asked);
    }

    /// Some terminals take only one colour from a sequence, so each is sent again on its own.
    pub fn repeat_singly(&mut self, op: PaletteOp) {
        if let PaletteOp::Set(slot, Some(_)) | PaletteOp::Reset(slot) = op
            && self.features.is_live()
            && (self.provider() == Provider::Emulate || self.is_tinted())
        {
            self.table.doubt(slot);
            self.make_due(Due::Asked);
        }
    }

    /// Follows a change that the terminal has been sent already, or may not take.
    pub fn catch_up(&mut self, op: PaletteOp, certain: bool, terminal: &mut impl Terminal) {
        let op = match op {
            PaletteOp::Set(slot, _) | PaletteOp::Reset(slot) if !certain => {
                PaletteOp::Set(slot, None)
            }
            PaletteOp::Reset(_) => {
                // It is not the session's colour that the terminal shows now.
                self.catch_up(op, false, terminal);
                self.make_due(Due::SessionColours);
                op
            }
            PaletteOp::Set(..) | PaletteOp::ResetIndexed if certain => op,
            _ => return self.table.doubt_changed(),
        };
        if op == PaletteOp::ResetIndexed {
            self.make_due(Due::SessionColours);
        }
        self.table.apply(op, &mut ColourSender::closed(terminal));
    }

    pub fn after_reset(&mut self) {
        self.table.terminal_was_reset();
        self.make_due(Due::SessionColours);
    }

    pub fn has_due(&self) -> bool {
        self.due.is_some()
    }

    /// To be called between sequences, and again after a wait.
    pub fn send_due(&mut self, terminal: &mut impl Terminal, rules: &impl ColourRules) {
        let Some(due) = self.due else { return };
        let mut slots = self.differing();
        slots.retain(|&slot| due != Due::SessionColours || self.table.has_session_colour(slot));
        let is_tint_unknown = self.table.session_colours.needs_background()
            && !self.table.has_session_colour(Slot::BACKGROUND);
        let needed: Vec<_> =
            slots.iter().copied().chain(is_tint_unknown.then_some(Slot::BACKGROUND)).collect();
        if self.keeps_colours() && !self.reader.read(&needed, Vec::new, &mut self.table, terminal) {
            return;
        }
        // Where colours can be neither read nor reset, there would be no way back.
        if is_tint_unknown && terminal.hears_replies() && !self.quirks.colours_are_on_window {
            self.table.session_colours.tint_black();
            return self.send_due(terminal, rules);
        }
        let allows = |selector: u16, payload: &str| {
            due != Due::Asked || rules.allows_colour(selector, payload)
        };
        self.send(&slots, &allows, terminal);
        self.due = None;
    }

    fn send(
        &mut self,
        slots: &[Slot],
        allows: &dyn Fn(u16, &str) -> bool,
        terminal: &mut impl Terminal,
    ) {
        for &slot in slots {
            self.note_change(slot);
            // The theme and the tint are the user's doing, not the app's.
            let mut sender = match self.table.has_session_colour(slot) {
                true => ColourSender::open(terminal),
                false => ColourSender { terminal, allows },
            };
            self.table.send(slot, &mut sender);
        }
    }

    fn note_change(&mut self, slot: Slot) {
        self.is_swapped |= self.reader.reverse_video.is_some() && SWAPPED.contains(&slot);
    }

    pub fn checkpoint(&self) -> PaletteCheckpoint {
        PaletteCheckpoint { wanted: self.table.wanted.clone(), stack: self.table.stack.clone() }
    }

    /// Says which colours are then due.
    pub fn return_to(
        &mut self,
        checkpoint: &PaletteCheckpoint,
        terminal: &mut impl Terminal,
    ) -> Vec<Slot> {
        if self.provider() == Provider::Native {
            for _ in checkpoint.stack.depth()..self.depth() {
                terminal.send(csi!("#Q"));
                self.after_native_pop();
            }
        }
        self.table.stack.clone_from(&checkpoint.stack);
        if !self.features.restores_palette {
            return Vec::new();
        }
        self.doubt_swapped();
        self.table.want_again(&checkpoint.wanted);
        let slots = self.differing();
        if !slots.is_empty() {
            self.make_due(Due::Corrections);
        }
        slots
    }

    /// From now on the colours from before the session are wanted. False while it waits, and is
    /// then to be called again.
    pub fn begin_leaving(
        &mut self,
        terminal: &mut impl Terminal,
        rules: &impl ColourRules,
    ) -> bool {
        if !self.features.restores_palette {
            self.send_due(terminal, rules);
        }
        if terminal.is_blocked() {
            return false;
        }
        self.due = None;
        self.doubt_swapped();
        self.table.begin_leaving();
        true
    }

    /// Those that are not yet as they were before the session, and should be.
    pub fn to_restore(&self) -> Vec<Slot> {
        let mut slots = self.differing();
        slots.retain(|&slot| self.features.restores_palette || self.table.has_session_colour(slot));
        slots
    }

    pub fn restore(&mut self, terminal: &mut impl Terminal) {
        self.send(&self.to_restore(), &|_, _| true, terminal);
    }

    pub fn resume(&mut self) {
        self.table.resume();
        self.reader.start_afresh();
        self.due = Some(if self.features.restores_palette {
            Due::Corrections
        } else {
            Due::SessionColours
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::emulate::features::Role;
    use crate::emulate::terminal::fake::Transcript;
    use crate::policy::Policy;

    fn palette() -> Palette {
        let features = Features::new(&Policy::default(), Role::Live);
        Palette::new(features, Quirks::NONE, &PaletteSettings::default(), None)
    }

    fn background(name: &str) -> PaletteOp {
        PaletteOp::Set(Slot::BACKGROUND, name.parse().ok())
    }

    #[test]
    fn a_push_takes_a_colour_that_was_put_off() {
        let (mut palette, mut terminal) = (palette(), Transcript::default());
        palette.defer(background("blue"));
        for op in [PaletteOp::Push(0), background("red"), PaletteOp::Pop(0)] {
            palette.apply(op, &mut terminal, &mut Admission::Now);
        }
        palette.send_due(&mut terminal, &Admission::Now);
        assert_eq!(terminal.take(), "OSC 11;#0000ff");
    }

    #[test]
    fn with_no_answer_a_colour_is_restored_by_its_reset() {
        let (mut palette, mut terminal) = (palette(), Transcript::default());
        palette.apply(background("red"), &mut terminal, &mut Admission::Now);
        assert!(palette.begin_leaving(&mut terminal, &Admission::Never));
        palette.restore(&mut terminal);
        assert_eq!(terminal.take(), "OSC 111");
    }
}
