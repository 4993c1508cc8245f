//! Both directions to the terminal, joined: a question is output that makes a reply owed.

use std::time::Instant;

use tracing::debug;

use super::colour_route::ColourRoute;
use super::encoder::Encoder;
use super::listening::Listening;
use super::queries::Queries;
use super::wait_budget::WaitBudget;
use super::window::{WindowRequests, WindowTopic};
use super::writer::Writer;
use crate::emulate::quirks::Capability;
use crate::emulate::{OriginFix, Quirks, Role, Terminal};
use crate::engine::budget::Budget;
use crate::engine::context::WindowSize;
use crate::engine::rules::Rules;
use crate::stream::ascii::C1_CSI;
use crate::stream::{
    Command, DecodedFrame, Kind, PaletteOp, ReplyKind, Slot, Switch, Wrapper, csi,
};

/// screen loses a byte if more than 4 KiB of replies reach it at once.
const RELAYED_COLOURS_AT_ONCE: usize = 100;

/// What the terminal is and can do.
pub(in crate::engine) struct TerminalInfo {
    /// There is a terminal at the other end, not a file.
    pub is_live: bool,
    pub quirks: Quirks,
    pub size: WindowSize,
}

pub(in crate::engine) struct TerminalPort {
    pub info: TerminalInfo,
    pub writer: Writer,
    pub queries: Queries,
    pub listening: Listening,
    pub window: WindowRequests,
    pub colours: ColourRoute,
    pub now: Instant,
    /// The app has asked for replies in eight bits, and ours must look like the terminal's.
    pub eight_bit_replies: bool,
    /// The terminal's answer to [`Self::ask_cursor`]: row and column.
    pub cursor: Option<(u16, u16)>,
    wait_budget: WaitBudget,
    /// To be asked for when the terminal has answered what it owes now.
    unasked_colours: Vec<Slot>,
}

impl TerminalPort {
    pub fn new(rules: &Rules, now: Instant) -> Self {
        let (features, quirks) = (rules.features, rules.context.quirks);
        let in_bare_wrapper = features.restrictive
            && matches!(features.role, Role::Wrapped { wrapper: Wrapper::Bare, .. });
        let encoder = Encoder { charset: rules.context.charset, in_bare_wrapper };
        let timeout = rules.policy.settings().terminal.timeout;
        let mut writer = Writer::new(encoder, features.restrictive);
        writer.reads_past_bell = features.is_live() && quirks.reads_past_bell;
        writer.budget = Budget::new(rules.policy.settings().budget, now);
        Self {
            info: TerminalInfo { is_live: features.is_live(), quirks, size: WindowSize::default() },
            writer,
            queries: Queries::new(timeout),
            wait_budget: WaitBudget::new(timeout),
            listening: Listening::Yes,
            window: WindowRequests::default(),
            colours: ColourRoute::new(quirks, features),
            now,
            eight_bit_replies: false,
            cursor: None,
            unasked_colours: Vec::new(),
        }
    }

    /// Serves the deadlines. True if the app has been waiting for replies that will not come.
    pub fn tick(&mut self, now: Instant, has_unwritten_output: bool) -> bool {
        self.now = now;
        self.writer.budget.iter_mut().for_each(|budget| budget.refill(now));
        self.window.tick(now);
        self.queries.replies.tick(now);
        let was_waiting = self.queries.is_waiting();
        if has_unwritten_output {
            self.queries.postpone(now);
        }
        self.queries.give_up_if_due(now);
        let has_given_up = was_waiting && !self.queries.is_waiting();
        if has_given_up {
            self.unasked_colours.clear();
            self.wait_budget.end(now);
        }
        has_given_up
    }

    /// The terminal is getting a question of the app's. `None` if we do not know its reply.
    pub fn app_asked(&mut self, kind: Option<ReplyKind>) {
        if kind.is_none() || self.hears_replies() {
            self.queries.app_asked(kind, self.now);
        }
    }

    /// Sends DA1, whose reply shows that all earlier questions are settled. With `relayed`, screen
    /// passes it to the terminal outside, which answers our questions about colours.
    fn fence(&mut self, relayed: bool) {
        if self.queries.may_be_owed_attributes() {
            // Its reply shows whether the terminal has skipped `ESC Z`.
            self.ask(csi!("6n"), ReplyKind::Cursor);
        }
        let attributes = csi!("c");
        self.writer.ask(if relayed { Command::ThroughScreen(&attributes) } else { attributes });
        self.queries.we_fenced(self.now);
    }

    /// Holds the app's output until all that is owed has come.
    pub fn wait_for_replies(&mut self) {
        self.queries.expire(self.now);
        if self.queries.needs_fence_to_wait() {
            self.fence(self.info.quirks.relays_questions);
        }
        self.queries.wait(self.now);
    }

    /// At the end: holds the app's output until nothing is owed that would land at the prompt.
    pub fn wait_for_last_replies(&mut self) {
        if self.can_ask() {
            self.wait_for_replies();
        }
        if self.hears_replies() {
            self.queries.wait_longer(self.now);
        }
    }

    /// All that was owed has come. True if that ends the wait, and no more colours are to be asked for.
    pub fn end_wait(&mut self) -> bool {
        self.ask_next_colours();
        if !self.queries.is_waiting() {
            self.wait_budget.end(self.now);
        }
        !self.queries.is_waiting()
    }

    pub fn set_in_job(&mut self, is_in_job: bool) {
        self.queries.replies.is_in_job = is_in_job;
        self.wait_budget.renew();
    }

    /// Asks for as many of the unasked colours as is safe, and waits for them.
    fn ask_next_colours(&mut self) {
        let most =
            if self.info.quirks.relays_questions { RELAYED_COLOURS_AT_ONCE } else { usize::MAX };
        let count = self.unasked_colours.len().min(most);
        for slot in self.unasked_colours.drain(..count) {
            self.colours.questions(slot, |question, kind| {
                self.writer.ask(question);
                self.queries.we_asked(kind, self.now);
            });
        }
        if count > 0 {
            debug!(count, "asked the terminal for colours");
            self.wait_for_replies();
        }
    }

    /// Holds the app's output until the terminal has read all before it, if it can be asked.
    pub fn wait_until_read(&mut self) {
        if self.can_ask() {
            self.fence(false);
            self.queries.wait(self.now);
        }
    }

    /// False while it waits to hear what the modes are to go back to.
    pub fn are_modes_known(&mut self) -> bool {
        if self.can_ask() && self.queries.is_owed_modes() {
            self.wait_for_replies();
        }
        !self.is_blocked()
    }

    /// Holds the app's output until the terminal has said where its cursor is, if it can be asked.
    pub fn ask_cursor(&mut self) {
        self.cursor = None;
        if self.can_ask() {
            self.ask(csi!("6n"), ReplyKind::Cursor);
            self.wait_for_replies();
        }
    }

    /// Turning origin mode off moves the cursor, so it is put back where `ask_cursor` found it.
    pub fn leave_origin_mode(&mut self, fix: OriginFix) {
        // Without an answer, the last line is where a prompt does least harm.
        let (row, column) = self.cursor.take().unwrap_or((999, 1));
        self.send(csi!("{}l", Switch::ORIGIN.mode()));
        self.send(csi!("{row};{column}H"));
        if fix.saves_cursor {
            self.send(Command::Esc(b"7"));
        }
    }

    /// The job that asked has ended, so the replies that it is owed are to be discarded.
    pub fn disown_replies(&mut self, even_unknown: bool) {
        self.queries.expire(self.now);
        if self.queries.disown(even_unknown) && self.can_ask() {
            self.fence(self.info.quirks.relays_questions);
            self.queries.discard_until_fence();
        }
    }

    /// Sends the app's question on. If the terminal skips it, the app gets `fallback`.
    pub fn ask_for_app(&mut self, question: DecodedFrame<'_>, kind: ReplyKind, fallback: &[u8]) {
        if !self.can_ask() {
            return self.answer_with(fallback);
        }
        self.writer.forward(question);
        self.queries.app_asked_or(kind, fallback, self.now);
        self.fence(false);
    }

    /// Gives the app what the encoder has spelt, after the replies to what it asked earlier.
    pub fn answer_with(&mut self, answer: &[u8]) {
        if !self.info.is_live || !self.queries.has_room_for_answers() {
            return;
        }
        self.queries.expire(self.now);
        if self.queries.needs_fence_to_answer() && self.can_ask() {
            self.fence(false);
        }
        debug!(length = answer.len(), "answered the app in the terminal's place");
        self.queries.answer(answer);
    }
}

impl Terminal for TerminalPort {
    fn send(&mut self, command: Command<'_>) {
        self.writer.send(command);
    }

    fn send_colour(&mut self, op: PaletteOp, plain: Command<'_>) {
        self.colours.send(op, plain, &mut self.writer);
    }

    fn forward(&mut self, frame: DecodedFrame<'_>) {
        self.writer.forward(frame);
    }

    fn respell(&mut self, frame: DecodedFrame<'_>, text: &str) {
        self.writer.respell(frame, text);
    }

    fn swallow(&mut self, frame: DecodedFrame<'_>) {
        self.writer.swallow(frame);
    }

    fn can_send_before(&self, frame: DecodedFrame<'_>) -> bool {
        frame.at.is_none_or(|at| self.writer.is_between_sequences(at))
    }

    fn answer(&mut self, answer: Command<'_>) {
        let mut bytes = Vec::new();
        self.writer.encoder.command(answer, &mut bytes);
        if self.eight_bit_replies && matches!(answer, Command::Csi(_)) {
            bytes.splice(..Kind::Csi.introducer().len(), [C1_CSI]);
        }
        self.answer_with(&bytes);
    }

    fn hears_replies(&self) -> bool {
        self.info.is_live && self.listening == Listening::Yes
    }

    fn can_ask(&self) -> bool {
        let takes_fence = self.info.quirks.repertoire.is_none_or(|it| it.has(Capability::Csi));
        self.hears_replies() && !self.queries.is_mute() && takes_fence
    }

    fn ask(&mut self, question: Command<'_>, kind: ReplyKind) {
        self.writer.ask(question);
        self.queries.we_asked(kind, self.now);
    }

    fn end_questions(&mut self) {
        debug!("asked the terminal how its modes are");
        self.fence(false);
    }

    fn pause_to_listen(&mut self) -> bool {
        if self.info.is_live && !self.queries.is_mute() {
            self.listening.request();
        }
        self.listening == Listening::Requested
    }

    fn read_window_colours(&mut self) {
        if self.info.quirks.colours_are_on_window {
            self.window.request(WindowTopic::Colours, self.now);
        }
    }

    fn is_over_budget(&self) -> bool {
        self.writer.over_budget_until().is_some()
    }

    fn may_wait(&mut self, is_first_reading: bool) -> bool {
        self.can_ask() && self.wait_budget.begin(is_first_reading, self.now)
    }

    fn ask_colours(&mut self, slots: &[Slot]) {
        if !slots.is_empty() {
            self.unasked_colours.extend_from_slice(slots);
            self.ask_next_colours();
        }
    }

    fn is_blocked(&self) -> bool {
        self.queries.is_waiting()
            || self.listening == Listening::Requested
            || self.window.is_paused()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;

    #[test]
    fn an_answer_behind_a_question_of_the_apps_is_fenced() {
        let mut engine = Engine::with_policy("");
        engine.port.app_asked(Some(ReplyKind::Cursor));
        engine.port.answer(csi!("0n"));
        assert_eq!(engine.sent(), "\x1b[c");
        assert_eq!(engine.to_app().take(), b"");
    }

    #[test]
    fn while_nobody_listens_it_pauses_instead_of_asking() {
        let port = &mut Engine::with_policy("").port;
        port.listening.set(false);
        assert!(!port.can_ask() && port.pause_to_listen() && port.is_blocked());
    }
}
