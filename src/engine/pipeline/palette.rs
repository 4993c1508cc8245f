//! Colours: when to read them from the terminal, and when to send them.

use super::follow::Fate;
use super::{Pipeline, Role, Seen};
use crate::audit::{Change, Outcome};
use crate::emulate::Sink;
use crate::policy::{Provider, RuleId, Subject};
use crate::stream::{Class, ContextChange, Form, ModeChange, Op, PaletteOp, Slot};

/// Why colours are to be sent at the next gap. A later one covers an earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Due {
    Tint,
    /// The app's doing, so that the rules apply.
    Asked,
    Corrections,
}

fn anything(_: u16, _: &[u8]) -> bool {
    true
}

impl Pipeline {
    fn keeps_colours(&self) -> bool {
        let needs_them =
            self.duties.restore.palette || self.duties.emulate.palette_stack == Provider::Emulate;
        self.role == Role::Live && (needs_them || self.palette.is_tinted(Slot::BACKGROUND))
    }

    /// Asks the terminal whatever must be known before `seen` changes it. False while it waits.
    pub(super) fn is_ready_for(&mut self, seen: Seen<'_>, verdicts: &[RuleId]) -> bool {
        let mut resets = Vec::new();
        for (part, &id) in seen.sequence.parts.iter().zip(verdicts) {
            let must_read = match part.op {
                Op::Palette(op) => self.palette.must_read_before(op),
                Op::Mode(ModeChange::Context(ContextChange::Reset(_))) => {
                    self.palette.must_read_before_reset()
                }
                _ => continue,
            };
            if !self.keeps_colours() || !self.policy.rules().get(id).reaches_terminal() {
                continue;
            }
            if must_read && !self.read_colours() {
                return false;
            }
            if let Op::Palette(op @ (PaletteOp::Reset(_) | PaletteOp::ResetIndexed)) = part.op
                && self.can_ask()
                && self.policy.rules().get(id).lets_through()
            {
                resets.push(op);
            }
        }
        let mut sink = Sink { out: &mut self.writer.out, allows: &anything };
        let tried: Vec<Slot> =
            resets.into_iter().flat_map(|op| self.palette.try_reset(op, &mut sink)).collect();
        self.ask_colours(&tried);
        tried.is_empty()
    }

    /// True if it is over at once, because nobody can be asked.
    pub(super) fn read_colours(&mut self) -> bool {
        if self.pause_to_listen() {
            return false;
        }
        let slots = self.palette.begin_reading();
        match self.can_ask() {
            true => self.ask_colours(&slots),
            false => self.palette.stop_waiting(false),
        }
        !self.is_blocked()
    }

    pub(super) fn follow_palette(&mut self, op: PaletteOp) -> Fate {
        let provider = self.duties.emulate.palette_stack;
        let is_stack = matches!(op, PaletteOp::Push(_) | PaletteOp::Pop(_) | PaletteOp::Report);
        if is_stack && provider == Provider::Off {
            self.report_palette_stack(op, Outcome::Drop);
            return Fate::Swallow;
        }
        let live = self.keeps_colours();
        self.palette.apply(op, &mut Sink { out: &mut self.writer.out, allows: &|_, _| live });
        self.report_palette_stack(op, Outcome::Pass);
        match (op, provider) {
            (PaletteOp::Reset(slot), _) if self.palette.is_tinted(slot) => {
                self.colours_due.get_or_insert(Due::Tint);
                return Fate::Swallow;
            }
            (PaletteOp::Pop(_), Provider::Emulate) => {
                self.colours_due = self.colours_due.max(Some(Due::Asked))
            }
            (PaletteOp::Pop(_), _) => self.palette.doubt_changed(),
            (PaletteOp::Report, Provider::Emulate) => {
                let mut report = Vec::new();
                self.palette.stack.report(&mut report);
                self.answer_with_csi(&report);
            }
            (PaletteOp::Report, _) => self.track(Op::MaybeQuery),
            _ => {}
        }
        if is_stack { Fate::under(provider) } else { Fate::Forward }
    }

    /// Some terminals take only one colour from a sequence, so each is sent again on its own.
    pub(super) fn repeat_colours_singly(&mut self, seen: Seen<'_>) {
        if self.role != Role::Live || self.duties.emulate.palette_stack != Provider::Emulate {
            return;
        }
        for part in &seen.sequence.parts {
            if let Op::Palette(PaletteOp::Set(slot, Some(_)) | PaletteOp::Reset(slot)) = part.op {
                self.palette.doubt(slot);
                self.colours_due = self.colours_due.max(Some(Due::Asked));
            }
        }
    }

    /// Follows a change that the terminal has been sent already, or may not take.
    pub(super) fn note_colour_change(&mut self, op: PaletteOp, certain: bool) {
        let op = match op {
            PaletteOp::Set(slot, _) | PaletteOp::Reset(slot) if !certain => {
                PaletteOp::Set(slot, None)
            }
            PaletteOp::Reset(slot) => {
                // It is not the tint that the terminal shows now.
                self.note_colour_change(op, false);
                self.colours_due.get_or_insert(Due::Tint);
                PaletteOp::Reset(slot)
            }
            PaletteOp::Set(..) | PaletteOp::ResetIndexed if certain => op,
            _ => return self.palette.doubt_changed(),
        };
        self.palette.apply(op, &mut Sink { out: &mut self.writer.out, allows: &|_, _| false });
    }

    pub(super) fn send_due_colours(&mut self) {
        let Some(due) = self.colours_due else { return };
        let concerned = |slot: &Slot| due != Due::Tint || self.palette.is_tinted(*slot);
        let slots: Vec<Slot> =
            Slot::all().filter(concerned).filter(|&slot| self.palette.differs(slot)).collect();
        if !slots.is_empty()
            && self.keeps_colours()
            && self.palette.must_read_before_sending()
            && !self.read_colours()
        {
            return;
        }
        if !self.send_colours(&slots, due == Due::Asked) {
            self.colours_due = None;
        }
    }

    /// True if the terminal was asked how some turned out. They are then to be sent again.
    pub(super) fn send_colours(&mut self, slots: &[Slot], judged: bool) -> bool {
        let rules = self.policy.rules();
        let by_the_rules = |selector: u16, payload: &[u8]| {
            let subject =
                Subject { class: Class::PaletteSet, forms: [Some(Form::Osc(selector)), None] };
            rules.get(rules.judge(subject, payload)).reaches_terminal()
        };
        let can_ask = self.can_ask();
        let mut tried = Vec::new();
        for &slot in slots {
            // The tint is the user's doing, not the app's.
            let judged = judged && !self.palette.is_tinted(slot);
            let allows: &dyn Fn(u16, &[u8]) -> bool =
                if judged { &by_the_rules } else { &anything };
            if self.palette.send(slot, can_ask, &mut Sink { out: &mut self.writer.out, allows }) {
                tried.push(slot);
            }
        }
        self.ask_colours(&tried);
        !tried.is_empty()
    }

    /// Those that are not yet as they were before the session, and should be.
    pub(super) fn colours_to_restore(&self) -> Vec<Slot> {
        let restored = |slot: &Slot| self.duties.restore.palette || self.palette.is_tinted(*slot);
        Slot::all().filter(restored).filter(|&slot| self.palette.differs(slot)).collect()
    }

    fn report_palette_stack(&mut self, op: PaletteOp, outcome: Outcome) {
        let (change, slots) = match op {
            _ if !self.report.palette => return,
            PaletteOp::Push(_) => (Change::Push, Vec::new()),
            PaletteOp::Pop(_) => {
                (Change::Pop, Slot::all().filter(|&slot| self.palette.differs(slot)).collect())
            }
            _ => return,
        };
        self.report_colours(change, &slots, outcome);
    }
}
