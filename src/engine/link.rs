//! Both directions to the terminal, joined: a question is output that makes a reply owed.

use std::time::{Duration, Instant};

use tracing::debug;

use super::colour_route::ColourRoute;
use super::input::{Listening, Queries};
use super::output::Output;
use super::window::{Lookout, WindowTopic};
use crate::emulate::{Quirks, Terminal};
use crate::stream::ascii::C1_CSI;
use crate::stream::{Command, DecodedFrame, Kind, PaletteOp, ReplyKind, Slot, csi};

/// screen loses a byte if more than 4 KiB of replies reach it at once.
const RELAYED_COLOURS_AT_ONCE: usize = 100;

pub(super) struct Link {
    pub output: Output,
    pub queries: Queries,
    pub listening: Listening,
    pub window: Lookout,
    pub colours: ColourRoute,
    /// To be asked for when the terminal has answered what it owes now.
    pub unasked_colours: Vec<Slot>,
    /// The window has just been looked at for its colours.
    has_looked: bool,
    pub now: Instant,
    /// The app has asked for replies in eight bits, and ours must look like the terminal's.
    pub eight_bit_replies: bool,
    /// There is a terminal at the other end, not a file.
    pub is_live: bool,
    pub quirks: Quirks,
    /// The terminal's answer to our question about it: row and column.
    pub cursor: Option<(u16, u16)>,
}

impl Link {
    pub fn new(
        mut output: Output,
        is_live: bool,
        quirks: Quirks,
        timeout: Duration,
        now: Instant,
    ) -> Self {
        let queries = Queries::new(timeout, quirks.always_answers);
        output.reads_past_bell = is_live && quirks.reads_past_bell;
        Self {
            output,
            queries,
            listening: Listening::Yes,
            window: Lookout::default(),
            colours: ColourRoute::default(),
            unasked_colours: Vec::new(),
            has_looked: false,
            now,
            eight_bit_replies: false,
            is_live,
            quirks,
            cursor: None,
        }
    }

    fn hears_replies(&self) -> bool {
        self.is_live && self.listening == Listening::Yes
    }

    /// The terminal is getting a question of the app's. `None` if we do not know its reply.
    pub fn app_asked(&mut self, kind: Option<ReplyKind>) {
        if kind.is_none() || self.hears_replies() {
            self.queries.app_asked(kind, self.now);
        }
    }

    /// `relayed` addresses it to whoever answers our questions about colours.
    fn fence(&mut self, relayed: bool) {
        if self.queries.may_be_owed_attributes() {
            // Its reply shows whether the terminal has skipped `ESC Z`.
            self.ask(csi!("6n"), ReplyKind::Cursor);
        }
        let attributes = csi!("c");
        self.output.send(if relayed { Command::ThroughScreen(&attributes) } else { attributes });
        self.queries.we_fenced(self.now);
    }

    /// Holds the app's output until all that is owed has come.
    pub fn wait_for_replies(&mut self) {
        self.queries.expire(self.now);
        if self.queries.needs_fence_to_wait() {
            self.fence(self.quirks.relays_questions);
        }
        self.queries.wait(self.now);
    }

    /// Asks for as many of the unasked colours as is safe, and waits for them.
    pub fn ask_next_colours(&mut self) {
        let most = if self.quirks.relays_questions { RELAYED_COLOURS_AT_ONCE } else { usize::MAX };
        let count = self.unasked_colours.len().min(most);
        for slot in self.unasked_colours.drain(..count) {
            self.colours.questions(slot, |question, kind| {
                self.output.send(question);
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

    /// Whoever asked the terminal anything is gone, so what it still owes them must go nowhere.
    pub fn disown_replies(&mut self, even_unknown: bool) {
        self.queries.expire(self.now);
        if self.queries.disown(even_unknown) && self.can_ask() {
            self.fence(self.quirks.relays_questions);
            self.queries.discard_until_fence();
        }
    }

    /// Sends the app's question on. If the terminal skips it, the app gets `fallback`.
    pub fn ask_for_app(&mut self, question: DecodedFrame<'_>, kind: ReplyKind, fallback: &[u8]) {
        if !self.can_ask() {
            return self.answer_with(fallback);
        }
        self.output.forward(question);
        self.queries.app_asked_or(kind, fallback, self.now);
        self.fence(false);
    }

    /// Gives the app what the encoder has spelt, after the replies to what it asked earlier.
    pub fn answer_with(&mut self, answer: &[u8]) {
        if !self.is_live || !self.queries.has_room_for_answers() {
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

impl Terminal for Link {
    fn send(&mut self, command: Command<'_>) {
        self.output.send(command);
    }

    fn send_colour(&mut self, op: PaletteOp, plain: Command<'_>) {
        self.colours.send(op, plain, &mut self.output);
    }

    fn forward(&mut self, frame: DecodedFrame<'_>) {
        self.output.forward(frame);
    }

    fn respell(&mut self, frame: DecodedFrame<'_>, text: &str) {
        self.output.respell(frame, text);
    }

    fn swallow(&mut self, frame: DecodedFrame<'_>) {
        self.output.swallow(frame);
    }

    fn can_send_before(&self, frame: DecodedFrame<'_>) -> bool {
        frame.at.is_none_or(|at| self.output.is_between_sequences(at))
    }

    fn answer(&mut self, answer: Command<'_>) {
        let mut bytes = Vec::new();
        self.output.encoder.command(answer, &mut bytes);
        if self.eight_bit_replies && matches!(answer, Command::Csi(_)) {
            bytes.splice(..Kind::Csi.introducer().len(), [C1_CSI]);
        }
        self.answer_with(&bytes);
    }

    fn can_ask(&self) -> bool {
        self.hears_replies() && !self.queries.is_mute()
    }

    fn ask(&mut self, question: Command<'_>, kind: ReplyKind) {
        self.output.send(question);
        self.queries.we_asked(kind, self.now);
    }

    fn end_questions(&mut self) {
        debug!("asked the terminal how its modes are");
        self.fence(false);
    }

    fn pause_to_listen(&mut self) -> bool {
        if self.is_live && !self.queries.is_mute() {
            self.listening.request();
        }
        self.listening == Listening::Requested
    }

    fn pause_to_look(&mut self) -> bool {
        if self.quirks.colours_are_on_window && !std::mem::take(&mut self.has_looked) {
            self.window.look(WindowTopic::Colours, self.now);
            self.has_looked = self.window.is_paused();
        }
        self.has_looked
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
    use crate::engine::stages::fixture::Bench;
    use crate::stream::{ReplyKind, csi};

    use super::*;

    #[test]
    fn an_answer_behind_a_question_of_the_apps_is_fenced() {
        let mut bench = Bench::live("");
        bench.stages.link.app_asked(Some(ReplyKind::Cursor));
        bench.stages.link.answer(csi!("0n"));
        assert_eq!(bench.sent(), "\x1b[c");
        assert_eq!(bench.stages.link.queries.inbox.ready.take(), b"");
    }

    #[test]
    fn while_nobody_listens_it_pauses_instead_of_asking() {
        let link = &mut Bench::live("").stages.link;
        link.listening.set(false);
        assert!(!link.can_ask() && link.pause_to_listen() && link.is_blocked());
    }
}
