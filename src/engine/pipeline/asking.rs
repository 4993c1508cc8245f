//! Whether the terminal can be asked anything, and what is done with its answers.

use std::time::Instant;

use super::palette::Due;
use super::{Pipeline, Role};
use crate::stream::{Reply, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Listening {
    Yes,
    /// Nobody reads the terminal now, but somebody might if we asked them to.
    NotYet,
    /// We have asked them, and wait to hear.
    Requested,
    No,
}

impl Pipeline {
    /// True if that ends a pause.
    pub fn set_listening(&mut self, listening: bool) -> bool {
        let paused = self.wants_to_listen();
        self.listening = if listening { Listening::Yes } else { Listening::NotYet };
        paused
    }

    pub fn wants_to_listen(&self) -> bool {
        self.listening == Listening::Requested
    }

    /// True if that ends a pause.
    pub fn go_on_without_asking(&mut self) -> bool {
        let paused = self.wants_to_listen();
        if self.listening != Listening::Yes {
            self.listening = Listening::No;
        }
        paused
    }

    /// Whether the app's output has to wait for the terminal, or for someone to listen to it.
    pub fn is_blocked(&self) -> bool {
        self.dialogue.is_waiting() || self.wants_to_listen()
    }

    pub(super) fn hears_replies(&self) -> bool {
        self.role == Role::Live && self.listening == Listening::Yes
    }

    pub(super) fn can_ask(&self) -> bool {
        self.hears_replies() && !self.dialogue.is_mute()
    }

    /// Pauses if a question could be asked once someone listens.
    pub(super) fn pause_to_listen(&mut self) -> bool {
        if self.role == Role::Live
            && self.listening == Listening::NotYet
            && !self.dialogue.is_mute()
        {
            self.listening = Listening::Requested;
        }
        self.wants_to_listen()
    }

    /// Asks for `slots`, and holds the app's output until the answers are in.
    pub(super) fn ask_colours(&mut self, slots: &[Slot]) {
        if !slots.is_empty() {
            slots
                .iter()
                .for_each(|&slot| self.dialogue.ask_colour(slot, self.now, &mut self.writer.out));
            self.wait_for_replies();
        }
    }

    pub(super) fn wait_for_replies(&mut self) {
        self.dialogue.expire(self.now);
        self.dialogue.wait(self.context.quirks.fence(), self.now, &mut self.writer.out);
    }

    /// Answers the app in the terminal's place.
    pub(super) fn answer(&mut self, answer: &[u8]) {
        if self.role == Role::Live {
            self.dialogue.answer(answer, self.can_ask(), self.now, &mut self.writer.out);
        }
    }

    pub fn keep_time(&mut self, now: Instant, unwritten: bool) {
        self.now = now;
        self.keys.let_go_if_due(&mut self.dialogue, now);
        let waited = self.dialogue.is_waiting();
        if unwritten {
            self.dialogue.postpone(now);
        }
        self.dialogue.give_up_if_due(now);
        if waited && !self.dialogue.is_waiting() {
            self.palette.stop_waiting(false);
        }
    }

    /// Takes the terminal's input. True if there is then something to do for the output.
    pub fn hear(&mut self, bytes: &[u8], now: Instant) -> bool {
        self.now = now;
        let waited = self.dialogue.is_waiting();
        let mut learnt_late = false;
        self.keys.feed(bytes, &mut self.dialogue, now, |reply| match reply {
            Reply::Colour(slot, Some(colour)) => learnt_late |= self.palette.learn(slot, colour),
            Reply::Cursor { row, column } => self.cursor = Some((row, column)),
            _ => {}
        });
        if learnt_late {
            self.colours_due.get_or_insert(Due::Corrections);
        }
        let answered = waited && !self.dialogue.is_waiting();
        if answered {
            self.palette.stop_waiting(true);
        }
        answered || learnt_late
    }
}
