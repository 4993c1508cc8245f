//! What ptyshim keeps of the terminal's state. It hands each thing that a sequence does to the
//! feature in `emulate` that owns it, and reports the change.

mod app_title;
mod colour_parts;
mod title_lookup;
mod unsupported;

use std::time::Instant;

pub(super) use self::app_title::AppTitle;
use self::title_lookup::TitleLookup;
use super::bridge::Bridges;
use super::context::WindowSize;
use super::event::{Change, Outcome};
use super::report::{Notices, Reporter, TitleChange, asked_colours};
use super::restore::ScreenTail;
use super::rules::{Rules, Topic, is_reset};
use super::terminal::{OuterTerminals, TerminalPort, WindowReply, WindowTopic};
use crate::emulate::{
    Admission, Features, Forwarding, Gate, ModeState, Modes, OriginFix, OriginalTitle, Palette,
    Terminal, Titles, send_full_reset,
};
use crate::policy::{Provider, Rule};
use crate::stream::{
    ContextChange, DecodedFrame, ModeChange, Op, PaletteOp, Part, Reply, Reset, Slot, Switch,
    Target, TitleOp,
};

pub(super) struct TerminalState {
    pub titles: Titles,
    pub title_lookup: TitleLookup,
    pub palette: Palette,
    pub modes: Modes,
    /// The same for the terminals beyond tmux and screen.
    pub outer: OuterTerminals,
    /// The clipboard and notifications, where we stand in for the terminal.
    pub bridges: Bridges,
    pub screen_tail: ScreenTail,
    /// Titles that a pop or a reset would have sent are waiting for the budget.
    owes_titles: bool,
    features: Features,
}

impl TerminalState {
    pub fn new(rules: &Rules) -> Self {
        let (features, context, settings) =
            (rules.features, &rules.context, rules.policy.settings());
        let (charset, quirks) = (context.charset, context.quirks);
        let fallback = rules.templates(WindowSize::default()).title(&settings.title.fallback, "");
        let own_title = quirks.own_title.filter(|_| settings.title.has_default_fallback());
        let bridges = features.is_live().then(|| Bridges::new(&rules.policy, context.bridge_modes));
        let mut state = Self {
            outer: OuterTerminals::new(features, charset, quirks, fallback.clone()),
            titles: Titles::new(
                features,
                charset,
                quirks,
                own_title.map_or(fallback, str::to_owned),
            ),
            title_lookup: TitleLookup::new(context.job_secret.is_some()),
            palette: Palette::new(features, quirks, &settings.palette, context.background_guess),
            modes: Modes::new(quirks, charset),
            bridges: bridges.unwrap_or_default(),
            screen_tail: ScreenTail::default(),
            owes_titles: false,
            features,
        };
        if features.templates && features.is_live() {
            state.set_first_title(rules);
        }
        state
    }

    /// A prefix or a template marks the session even if the app never sets a title.
    fn set_first_title(&mut self, rules: &Rules) {
        let asked = rules.context.first_title();
        let mut shown = asked.to_owned();
        rules.apply_template(&mut shown, WindowSize::default());
        self.titles.defer(Target::Window, (asked, &shown));
        self.title_lookup.send_at_next_gap();
    }

    /// Finds out what must be known before `frame` changes the terminal. False while it waits.
    /// `rules` has the rule for each part, and `input` is the frame with all that has come after it.
    pub fn is_ready_for<'a>(
        &mut self,
        frame: DecodedFrame<'_>,
        rules: impl Iterator<Item = &'a Rule>,
        input: &[u8],
        port: &mut TerminalPort,
    ) -> bool {
        let Self { titles, title_lookup, palette, .. } = self;
        let charset = port.writer.encoder.charset;
        for (part, rule) in frame.parts().iter().zip(rules) {
            let is_ready = match part.op {
                Op::Title(TitleOp::Pop { .. }) => title_lookup.is_ready_to_go_back(titles, port),
                _ if !rule.reaches_terminal() => true,
                Op::Title(_) if titles.is_changed_by(frame) => {
                    title_lookup.is_ready_for_change(titles, port)
                }
                Op::Palette(op) => {
                    palette.is_ready_for(op, || colour_parts::changed_in(input, charset), port)
                }
                Op::Mode(ModeChange::Switch(Switch::REVERSE_VIDEO, _)) => {
                    palette.is_ready_for_reverse_video(port)
                }
                op if is_reset(op) => palette.is_ready_for_reset(port),
                _ => true,
            };
            if !is_ready {
                return false;
            }
        }
        true
    }

    /// Emulates a sequence that the rules let through, or notes it and sends it on. `title` is the
    /// app's, if the frame sets one; without it, a title in the frame is a rule's.
    pub fn apply(
        &mut self,
        frame: DecodedFrame<'_>,
        title: Option<&AppTitle>,
        gate: &mut impl Gate,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        if self.bridges.take(frame, port) || unsupported::answer(frame, port) {
            return;
        }
        self.report_colour_sets(frame, frame.parts(), Outcome::Pass, reporter);
        // What the redraw filter carries out never reaches the terminal.
        let is_settled =
            self.features.settles && frame.parts().iter().all(|part| part.class.is_settled());
        for part in frame.parts().iter().filter(|_| self.features.restores_modes && !is_settled) {
            if let Op::Mode(change) = part.op {
                self.modes.ask_before(change, port);
            }
        }
        match (title, frame.first().op) {
            (Some(title), _) if title.is_bad_hex => port.forward(frame),
            (Some(title), _) => {
                self.titles.show(frame, title.op, (&title.asked, &title.shown), port)
            }
            (_, Op::Title(op @ (TitleOp::Set(_) | TitleOp::SetElsewhere))) => {
                self.show_rules_title(frame, op, port, reporter)
            }
            (_, Op::Mode(ModeChange::Context(ContextChange::Reset(Reset::Hard)))) => {
                self.reset_fully(frame, port)
            }
            _ if colour_parts::must_split(frame, &self.palette, port) => {
                self.apply_colours_singly(frame, gate, port, reporter)
            }
            _ => self.apply_parts(frame, gate, port, reporter),
        }
    }

    fn apply_parts(
        &mut self,
        frame: DecodedFrame<'_>,
        gate: &mut impl Gate,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        // The parts of one sequence are of one family, so the last speaks for all.
        let mut forwarding = Forwarding::Forward;
        for part in frame.parts() {
            match part.op {
                Op::Title(op) => forwarding = self.apply_title(op, gate, port, reporter),
                Op::Palette(op) => forwarding = self.apply_colour(op, gate, port, reporter),
                op => self.track(op, port),
            }
        }
        match forwarding {
            Forwarding::Swallow => port.swallow(frame),
            Forwarding::Forward => port.forward(frame),
            Forwarding::Ask => {
                port.app_asked(None);
                port.forward(frame);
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
        gate: &mut impl Gate,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        port.swallow(frame);
        for part in frame.parts() {
            let is_emulated = matches!(part.op, Op::Palette(op)
                if self.apply_colour(op, gate, port, reporter) == Forwarding::Swallow);
            if !is_emulated {
                colour_parts::send(frame, part, &self.palette, port);
            }
        }
    }

    fn reset_fully(&mut self, frame: DecodedFrame<'_>, port: &mut TerminalPort) {
        if port.info.quirks.reset_forgets_title && self.features.restores_title {
            port.swallow(frame);
            send_full_reset(self.modes.columns, port);
        } else {
            self.titles.before_hard_reset(port);
            port.forward(frame);
        }
        self.track(frame.first().op, port);
        self.send_titles(port);
    }

    /// The terminal's own stack would take a title that is out of date, so only ours can wait.
    fn must_titles_wait(&self, port: &TerminalPort) -> bool {
        port.is_over_budget() && self.features.emulate.title_stack == Provider::Emulate
    }

    /// Sends the titles that the terminal lacks, now or when the budget allows.
    pub fn send_titles(&mut self, port: &mut TerminalPort) {
        self.owes_titles = true;
        if !self.must_titles_wait(port) {
            self.send_owed_titles(port);
        }
    }

    pub fn send_owed_titles(&mut self, port: &mut TerminalPort) {
        if std::mem::take(&mut self.owes_titles) {
            self.titles.send_unsent(port);
        }
    }

    fn show_rules_title(
        &mut self,
        frame: DecodedFrame<'_>,
        op: TitleOp,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) {
        let old = reporter.title_before(&self.titles, op.target());
        let text = self.titles.read_own(frame, op);
        self.titles.show(frame, op, (&text, &text), port);
        let texts = TitleChange { old, new: Some(&text), shown: None };
        reporter.title(Change::Set, op.target(), texts, &self.titles, Outcome::Replace);
    }

    /// For all but the setting of a title.
    fn apply_title(
        &mut self,
        op: TitleOp,
        gate: &mut impl Gate,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Forwarding {
        let stack = self.features.emulate.title_stack;
        match op {
            TitleOp::Set(_) | TitleOp::SetElsewhere => return Forwarding::Forward,
            TitleOp::Push { .. } | TitleOp::Pop { .. } if stack == Provider::Off => {
                self.report_title_stack(op, Outcome::Drop, reporter)
            }
            TitleOp::Push { target, slot } => {
                self.titles.push(target, slot, port);
                self.report_title_stack(op, Outcome::Pass, reporter);
            }
            TitleOp::Pop { target, slot } => {
                let old = reporter.title_before(&self.titles, target);
                let must_wait = self.must_titles_wait(port);
                self.owes_titles |= must_wait;
                let gate = &mut Postponing { gate, must_wait };
                let outcome = match self.titles.pop(target, slot, port, gate) {
                    Admission::Now => Outcome::Pass,
                    Admission::Never => Outcome::Drop,
                    Admission::Later => Outcome::Thin,
                };
                let texts = TitleChange::to_current(old, &self.titles, target);
                reporter.title(Change::Pop, target, texts, &self.titles, outcome);
            }
            TitleOp::ReportStack => return self.titles.report_stack(port),
            TitleOp::Report(side) => return self.titles.report(side, port),
            TitleOp::Mode { number, on } => return self.titles.set_mode(number, on, port),
        }
        Forwarding::under(stack)
    }

    fn apply_colour(
        &mut self,
        op: PaletteOp,
        gate: &mut impl Gate,
        port: &mut TerminalPort,
        reporter: &mut Reporter,
    ) -> Forwarding {
        let provider = self.features.emulate.palette_stack;
        let forwarding = self.palette.apply(op, port, gate);
        let outcome = if provider == Provider::Off { Outcome::Drop } else { Outcome::Pass };
        match op {
            PaletteOp::Push(_) => reporter.colours(Change::Push, &[], &self.palette, outcome),
            PaletteOp::Pop(_) if reporter.wants_colours() => {
                reporter.colours(Change::Pop, &self.palette.differing(), &self.palette, outcome)
            }
            _ => {}
        }
        if matches!(op, PaletteOp::Pop(_)) && provider == Provider::Native {
            self.palette.after_native_pop();
        }
        forwarding
    }

    /// Notes what the terminal is about to do by itself.
    fn track(&mut self, op: Op, port: &mut TerminalPort) {
        match op {
            Op::Mode(change) => {
                self.modes.apply(change);
                self.follow_modes(port);
                if let ModeChange::Context(ContextChange::Reset(reset)) = change {
                    if reset == Reset::Hard {
                        self.titles.after_hard_reset();
                    }
                    self.palette.after_reset();
                    // The terminal's reset cannot undo colours that only we know of.
                    if port.colours.is_respelling() {
                        self.palette.release();
                    }
                }
            }
            Op::Pen(change) => self.modes.pen().apply(change),
            Op::Query(kind) => port.app_asked(Some(kind)),
            Op::MaybeQuery => port.app_asked(None),
            Op::None | Op::Title(_) | Op::Palette(_) => {}
        }
    }

    /// Follows a frame that reaches the terminal as it is, too late or too malformed to be
    /// emulated. Without `is_certain`, the terminal may not take its colours as we read them.
    pub fn follow(&mut self, frame: DecodedFrame<'_>, is_certain: bool, port: &mut TerminalPort) {
        for part in frame.parts() {
            match part.op {
                Op::Palette(op) => self.palette.catch_up(op, is_certain, port),
                op if frame.sequence.sound => self.track(op, port),
                _ => {}
            }
        }
    }

    /// Passes the head of a long string, unless a bridge takes it.
    pub fn begin_string(&mut self, head: DecodedFrame<'_>, port: &mut TerminalPort) {
        if !self.bridges.take(head, port) {
            port.writer.begin_string(head);
            self.follow(head, false, port);
        }
    }

    /// Takes a title or colours as set, without sending them yet. `None` for any other sequence.
    pub fn defer(&mut self, frame: DecodedFrame<'_>) -> Option<Topic> {
        if let Some(op @ TitleOp::Set(target)) = frame.title_set() {
            let text = self.titles.read_own(frame, op);
            self.titles.defer(target, (&text, &text));
            return Some(Topic::Titles);
        }
        let readable = |part: &Part| match part.op {
            Op::Palette(
                op @ (PaletteOp::Set(_, Some(_)) | PaletteOp::Reset(_) | PaletteOp::ResetIndexed),
            ) => Some(op),
            _ => None,
        };
        let ops = frame.parts().iter().map(readable).collect::<Option<Vec<_>>>()?;
        ops.into_iter().for_each(|op| self.palette.defer(op));
        Some(Topic::Colours)
    }

    /// Whether something is to be sent at the next gap between sequences.
    pub fn has_due(&self, port: &TerminalPort) -> bool {
        self.owes_titles
            || self.palette.has_due()
            || self.title_lookup.has_due()
            || port.colours.has_due()
    }

    pub fn send_due(&mut self, rules: &Rules, port: &mut TerminalPort, notices: &mut Notices) {
        self.send_owed_titles(port);
        if self.title_lookup.has_due() && !port.is_blocked() {
            self.title_lookup.send_due(&mut self.titles, port);
        }
        if !port.is_blocked() {
            self.palette.send_due(port, rules);
            port.colours.send_due(self.modes.pen(), &mut port.writer);
            notices.check_tint(&self.palette, &mut port.writer);
        }
    }

    /// Takes the terminal's modes to `target`. What is left to do goes to
    /// [`TerminalPort::leave_origin_mode`], once the port is no longer blocked.
    pub fn change_modes(
        &mut self,
        target: ModeState,
        port: &mut TerminalPort,
    ) -> Option<OriginFix> {
        if !self.features.restores_modes {
            return None;
        }
        let fix = self.modes.change_to(target, port);
        self.follow_modes(port);
        if fix.is_some() {
            port.ask_cursor();
        }
        fix
    }

    fn follow_modes(&mut self, port: &mut TerminalPort) {
        port.eight_bit_replies = self.modes.has_eight_bit_replies();
        self.palette.set_reverse_video(self.modes.changed_reverse_video());
    }

    /// Keeps the app's output while it is on the alternate screen, in case it dies there.
    pub fn record_output(&mut self, output: &[u8], now: Instant) {
        match self.features.reprints_crashes && self.modes.state().is_on_alt_screen() {
            true => self.screen_tail.record(output, now),
            false => self.screen_tail.clear(),
        }
    }

    /// Takes a reply to a question of ours. True if colours are then to be put right.
    pub fn learn(&mut self, reply: Reply) -> bool {
        self.modes.learn(reply);
        matches!(reply, Reply::Colour(slot, Some(colour)) if self.palette.learn(slot, colour))
    }

    pub fn learn_from_window(
        &mut self,
        reply: WindowReply,
        rules: &Rules,
        port: &mut TerminalPort,
    ) {
        let Self { titles, title_lookup, palette, .. } = self;
        match reply {
            WindowReply::Progress => port.window.note_progress(port.now),
            WindowReply::Titles { icon, title, is_our_terminals } => {
                let is_ours = is_our_terminals && !port.info.quirks.shares_window;
                title_lookup.take_titles(OriginalTitle::read(icon, title, is_ours), titles, port);
            }
            WindowReply::Retitled(title) => title_lookup.see(&title, titles, port),
            WindowReply::Colours(found) => {
                let settings = &rules.policy.settings().palette;
                for (slot, colour) in found {
                    let named = match slot {
                        Slot::FOREGROUND => settings.fallback_foreground,
                        Slot::BACKGROUND => settings.fallback_background,
                        _ => None,
                    };
                    palette.assume(slot, named.unwrap_or(colour));
                }
                port.window.withdraw(WindowTopic::Colours);
                port.window.end_pause();
            }
            WindowReply::Gone => {
                port.window.give_up();
                title_lookup.tick(titles, port);
            }
        }
    }

    /// Reports what `rule` did to `part`. Other changes than a title's are reported when they are
    /// applied, so here only if they are not.
    pub fn report_ruling(
        &self,
        frame: DecodedFrame<'_>,
        part: &Part,
        title: Option<&AppTitle>,
        rule: &Rule,
        outcome: Outcome,
        reporter: &mut Reporter,
    ) {
        match title {
            Some(title) => reporter.app_title(frame, title, rule, &self.titles, outcome),
            None => reporter.part(frame, part, rule, outcome),
        }
        if !matches!(outcome, Outcome::Pass | Outcome::Rewrite) {
            match part.op {
                Op::Title(op) => self.report_title_stack(op, outcome, reporter),
                Op::Palette(PaletteOp::Push(_)) => {
                    reporter.colours(Change::Push, &[], &self.palette, outcome)
                }
                Op::Palette(PaletteOp::Pop(_)) => {
                    reporter.colours(Change::Pop, &[], &self.palette, outcome)
                }
                _ => self.report_colour_sets(frame, std::slice::from_ref(part), outcome, reporter),
            }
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
        reporter.title(change, op.target(), texts, &self.titles, outcome);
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
            reporter.named_colours(Change::Set, colours, &self.palette, outcome);
        }
    }
}

/// A gate that, with `must_wait`, puts off the titles that the rules would let through.
struct Postponing<'a, G> {
    gate: &'a mut G,
    must_wait: bool,
}

impl<G: Gate> Gate for Postponing<'_, G> {
    fn admit_title(&mut self, side: Target, text: Option<&str>) -> Admission {
        match self.gate.admit_title(side, text) {
            Admission::Now if self.must_wait => Admission::Later,
            admission => admission,
        }
    }

    fn admit_colours(&mut self) -> Admission {
        self.gate.admit_colours()
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::Engine;

    #[test]
    fn what_is_emulated_is_swallowed_and_what_is_only_tracked_goes_on() {
        let mut engine = Engine::with_policy("");
        assert_eq!(engine.sent_for("\x1b[22t\x1b G\x1b[#R"), "\x1b G");
        assert_eq!(engine.state.titles.depth(), 1);
        assert_eq!(engine.to_app().take(), b"\x9b?0;0#Q");
    }
}
