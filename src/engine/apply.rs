//! Hands each thing that a sequence does to the feature that owns it, and reports the change.

use super::colour_parts;
use super::event::{Change, Outcome};
use super::link::Link;
use super::report::{Reporter, TitleChange, asked_colours, wanted_colours};
use crate::emulate::{
    Admission, Fate, Features, Gate, Modes, Palette, Terminal, Titles, send_full_reset,
};
use crate::policy::Provider;
use crate::stream::{
    ContextChange, DecodedFrame, ModeChange, Op, PaletteOp, Part, Reply, Reset, Target, TitleOp,
};

/// Everything that ptyshim remembers of the terminal.
pub(super) struct Emulator {
    pub titles: Titles,
    pub palette: Palette,
    pub modes: Modes,
    pub features: Features,
}

impl Emulator {
    /// Emulates a sequence that the rules let through, or notes it and sends it on.
    pub fn apply(
        &mut self,
        frame: DecodedFrame<'_>,
        link: &mut Link,
        gate: &mut impl Gate,
        reporter: &mut Reporter,
    ) {
        // The parts of one sequence are of one family, so they share one fate.
        let mut fate = Fate::Forward;
        self.report_colour_sets(frame, frame.parts(), Outcome::Pass, reporter);
        for part in frame.parts().iter().filter(|_| self.features.restores_modes) {
            if let Op::Mode(change) = part.op {
                self.modes.ask_before(change, link);
            }
        }
        if frame.first().op == Op::Mode(ModeChange::Context(ContextChange::Reset(Reset::Hard))) {
            return self.reset_fully(frame, link);
        }
        if colour_parts::must_split(frame, &self.palette, link) {
            return self.apply_colours_singly(frame, link, gate, reporter);
        }
        for part in frame.parts() {
            match part.op {
                Op::Title(op) => fate = self.apply_title(frame, op, link, gate, reporter),
                Op::Palette(op) => fate = self.apply_colour(op, link, gate, reporter),
                op => self.track(op, link),
            }
        }
        match fate {
            Fate::Swallow => link.swallow(frame),
            Fate::Forward => link.forward(frame),
            Fate::Ask => {
                link.app_asked(None);
                link.forward(frame);
            }
        }
        for part in frame.parts().iter().filter(|_| frame.parts().len() > 1) {
            if let Op::Palette(op) = part.op {
                self.palette.repeat_singly(op);
            }
        }
    }

    fn apply_colours_singly(
        &mut self,
        frame: DecodedFrame<'_>,
        link: &mut Link,
        gate: &mut impl Gate,
        reporter: &mut Reporter,
    ) {
        link.swallow(frame);
        for part in frame.parts() {
            match part.op {
                Op::Palette(op) if self.apply_colour(op, link, gate, reporter) == Fate::Swallow => {
                }
                _ => colour_parts::send(frame, part, &self.palette, link),
            }
        }
    }

    fn reset_fully(&mut self, frame: DecodedFrame<'_>, link: &mut Link) {
        if link.quirks.reset_forgets_title && self.features.restores_title {
            link.swallow(frame);
            send_full_reset(self.modes.columns, link);
        } else {
            self.titles.before_hard_reset(link);
            link.forward(frame);
        }
        self.track(frame.first().op, link);
        self.titles.send_unsent(link);
    }

    /// Takes a reply to a question of ours. True if colours are then to be put right.
    pub fn learn(&mut self, reply: Reply) -> bool {
        self.modes.learn(reply);
        matches!(reply, Reply::Colour(slot, Some(colour)) if self.palette.learn(slot, colour))
    }

    /// Notes what the terminal is about to do by itself.
    pub fn track(&mut self, op: Op, link: &mut Link) {
        match op {
            Op::Mode(change) => {
                self.modes.apply(change);
                link.eight_bit_replies = self.modes.has_eight_bit_replies();
                if let ModeChange::Context(ContextChange::Reset(reset)) = change {
                    if reset == Reset::Hard {
                        self.titles.after_hard_reset();
                    }
                    self.palette.after_reset();
                    if link.colours.is_respelling() {
                        // No terminal undoes what only we know of.
                        self.palette.release();
                    }
                }
            }
            Op::Pen(change) => self.modes.pen().apply(change),
            Op::Query(kind) => link.app_asked(Some(kind)),
            Op::MaybeQuery => link.app_asked(None),
            Op::None | Op::Title(_) | Op::Palette(_) => {}
        }
    }

    fn apply_title(
        &mut self,
        frame: DecodedFrame<'_>,
        op: TitleOp,
        link: &mut Link,
        gate: &mut impl Gate,
        reporter: &mut Reporter,
    ) -> Fate {
        let stack = self.features.emulate.title_stack;
        match op {
            // Only a rule's own making gets here. The app's titles are judged as text first.
            TitleOp::Set(_) | TitleOp::SetElsewhere => {
                let (old, text) = (
                    reporter.title_before(&self.titles, op.target()),
                    self.titles.read_own(frame, op),
                );
                self.titles.show(frame, op, (&text, &text), link);
                let texts = TitleChange { old, new: Some(&text), shown: None };
                reporter.title(
                    (Change::Set, op.target()),
                    texts,
                    self.titles.depth(),
                    Outcome::Replace,
                );
                return Fate::Swallow;
            }
            TitleOp::Push { .. } | TitleOp::Pop { .. } if stack == Provider::Off => {
                self.report_title_stack(op, Outcome::Drop, reporter)
            }
            TitleOp::Push { target, slot } => {
                self.titles.push(target, slot, link);
                self.report_title_stack(op, Outcome::Pass, reporter);
            }
            TitleOp::Pop { target, slot } => self.pop_title(target, slot, link, gate, reporter),
            TitleOp::ReportStack => return self.titles.report_stack(link),
            TitleOp::Report(side) => return self.titles.report(side, link),
            TitleOp::Mode { number, on } => return self.titles.set_mode(number, on, link),
        }
        Fate::under(stack)
    }

    fn pop_title(
        &mut self,
        target: Target,
        slot: u16,
        link: &mut Link,
        gate: &mut impl Gate,
        reporter: &mut Reporter,
    ) {
        let old = reporter.title_before(&self.titles, target);
        let outcome = match self.titles.pop(target, slot, link, gate) {
            Admission::Now => Outcome::Pass,
            Admission::Never => Outcome::Drop,
            Admission::Later => Outcome::Thin,
        };
        let title = self.titles.get(target);
        let texts = TitleChange {
            old,
            new: title.map(|title| &*title.asked),
            shown: title.map(|title| &*title.shown),
        };
        reporter.title((Change::Pop, target), texts, self.titles.depth(), outcome);
    }

    fn apply_colour(
        &mut self,
        op: PaletteOp,
        link: &mut Link,
        gate: &mut impl Gate,
        reporter: &mut Reporter,
    ) -> Fate {
        let provider = self.features.emulate.palette_stack;
        let fate = self.palette.apply(op, link, gate);
        let outcome = if provider == Provider::Off { Outcome::Drop } else { Outcome::Pass };
        match op {
            PaletteOp::Push(_) => {
                reporter.colours(Change::Push, Vec::new(), self.palette.depth(), outcome)
            }
            PaletteOp::Pop(_) if reporter.wants_colours() => {
                let colours = wanted_colours(&self.palette, &self.palette.differing());
                reporter.colours(Change::Pop, colours, self.palette.depth(), outcome);
            }
            _ => {}
        }
        if matches!(op, PaletteOp::Pop(_)) && provider == Provider::Native {
            self.palette.after_native_pop();
        }
        fate
    }

    /// Reports what a part would have done to titles or colours, had it gone on.
    pub fn report_withheld(
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        outcome: Outcome,
        reporter: &mut Reporter,
    ) {
        match part.op {
            Op::Title(op) => self.report_title_stack(op, outcome, reporter),
            Op::Palette(PaletteOp::Push(_)) => {
                reporter.colours(Change::Push, Vec::new(), self.palette.depth(), outcome)
            }
            Op::Palette(PaletteOp::Pop(_)) => {
                reporter.colours(Change::Pop, Vec::new(), self.palette.depth(), outcome)
            }
            _ => self.report_colour_sets(frame, std::slice::from_ref(part), outcome, reporter),
        }
    }

    /// For a push, or for a pop that changed nothing here.
    pub fn report_title_stack(&self, op: TitleOp, outcome: Outcome, reporter: &mut Reporter) {
        let change = match op {
            TitleOp::Push { .. } => Change::Push,
            TitleOp::Pop { .. } => Change::Pop,
            _ => return,
        };
        let current = reporter.title_before(&self.titles, op.target());
        let texts = TitleChange { old: current.clone(), new: current.as_deref(), shown: None };
        reporter.title((change, op.target()), texts, self.titles.depth(), outcome);
    }

    pub fn report_colour_sets(
        &self,
        frame: DecodedFrame<'_>,
        parts: &[Part],
        outcome: Outcome,
        reporter: &mut Reporter,
    ) {
        let colours = if reporter.wants_colours() { asked_colours(frame, parts) } else { return };
        if !colours.is_empty() {
            reporter.colours(Change::Set, colours, self.palette.depth(), outcome);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::stages::Stages;
    use crate::engine::stages::fixture::Bench;
    use crate::stream::decoding;

    #[test]
    fn what_is_emulated_is_swallowed_and_what_is_only_tracked_goes_on() {
        let mut bench = Bench::live("");
        let Stages { emulator, link, enforcer, reporter, .. } = &mut bench.stages;
        for bytes in ["\x1b[22t", "\x1b G", "\x1b[#R"] {
            decoding(bytes, |frame| emulator.apply(frame, link, enforcer, reporter));
        }
        assert_eq!(
            (emulator.titles.depth(), link.queries.inbox.ready.take()),
            (1, b"\x9b?0;0#Q".to_vec())
        );
        assert_eq!(bench.sent(), "\x1b G");
    }
}
