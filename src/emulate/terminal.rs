//! What an emulated feature may do to the world outside it.

use crate::policy::Provider;
use crate::stream::{Command, DecodedFrame, PaletteOp, ReplyKind, Slot, Target};

/// The real terminal, as far as a feature can reach it.
pub(crate) trait Terminal {
    fn send(&mut self, command: Command<'_>);
    /// Has the terminal set or reset a colour. `plain` is how xterm would be told.
    fn send_colour(&mut self, _: PaletteOp, plain: Command<'_>) {
        self.send(plain);
    }
    /// Sends the app's own frame on.
    fn forward(&mut self, frame: DecodedFrame<'_>);
    /// Sends the app's own frame on, with `text` for its payload.
    fn respell(&mut self, frame: DecodedFrame<'_>, text: &str);
    /// Takes the app's own frame out.
    fn swallow(&mut self, frame: DecodedFrame<'_>);
    /// False if the frame's start has gone out already.
    fn can_send_before(&self, frame: DecodedFrame<'_>) -> bool;
    /// Answers the app in the terminal's place.
    fn answer(&mut self, answer: Command<'_>);
    /// Whether there is a terminal, and somebody reads it.
    fn hears_replies(&self) -> bool {
        false
    }
    /// The same, unless it has failed to answer.
    fn can_ask(&self) -> bool;
    /// The reply goes to the owner of what was asked about.
    fn ask(&mut self, question: Command<'_>, kind: ReplyKind);
    /// Ends a batch of questions whose answers nobody waits for.
    fn end_questions(&mut self);
    /// Holds the app's output if a question could be asked once somebody reads the terminal.
    fn pause_to_listen(&mut self) -> bool;
    /// Holds the app's output while colours that the terminal does not report are read from its window.
    fn read_window_colours(&mut self) {}
    /// Whether the terminal can be asked, and the app has not yet waited more than its share.
    fn may_wait(&mut self, _is_first_reading: bool) -> bool {
        false
    }
    /// Asks for `slots`, and holds the app's output until the answers are in.
    fn ask_colours(&mut self, slots: &[Slot]);
    /// Whether the app has made us send so much that only what is needed may follow.
    fn is_over_budget(&self) -> bool {
        false
    }
    /// Whether the app's output is held.
    fn is_blocked(&self) -> bool;
}

/// The rules, which judge what a pop sends like the app's own titles and colours.
pub(crate) trait Gate {
    /// `text` is `None` for the title from before the session.
    fn admit_title(&mut self, side: Target, text: Option<&str>) -> Admission;
    /// Whether the rate on colours has room for a pop.
    fn admit_colours(&mut self) -> Admission;
}

/// The rules, which may keep single colours from the terminal.
pub(crate) trait ColourRules {
    fn allows_colour(&self, selector: u16, payload: &str) -> bool;
}

/// From the least strict to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Admission {
    Now,
    Never,
    /// The feature will be told when to send what it has.
    Later,
}

/// Whether the terminal is to get a sequence that a feature has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Forwarding {
    Forward,
    /// Forward it, and expect a reply.
    Ask,
    Swallow,
}

impl Forwarding {
    pub fn under(provider: Provider) -> Self {
        if provider == Provider::Native { Self::Forward } else { Self::Swallow }
    }
}

#[cfg(test)]
pub(super) mod fake {
    use super::*;

    /// Writes down what it is sent, in words. It answers nothing.
    #[derive(Default)]
    pub struct Transcript(Vec<String>);

    impl Transcript {
        pub fn take(&mut self) -> String {
            std::mem::take(&mut self.0).join(", ")
        }
    }

    fn words(command: Command<'_>) -> String {
        match command {
            Command::Control(byte) => format!("C0 {byte}"),
            Command::Esc(body) => format!("ESC {}", body.escape_ascii()),
            Command::Csi(body) => format!("CSI {body}"),
            Command::Dcs(body) => format!("DCS {body}"),
            Command::Osc(body, _) => format!("OSC {body}"),
            Command::TextOsc { head, text, .. } => format!("OSC {head}{text}"),
            Command::ThroughScreen(inner) => format!("screen {}", words(*inner)),
        }
    }

    impl Terminal for Transcript {
        fn send(&mut self, command: Command<'_>) {
            self.0.push(words(command));
        }
        fn forward(&mut self, _: DecodedFrame<'_>) {
            self.0.push("forwarded".into());
        }
        fn respell(&mut self, _: DecodedFrame<'_>, text: &str) {
            self.0.push(format!("respelt {text}"));
        }
        fn swallow(&mut self, _: DecodedFrame<'_>) {}
        fn can_send_before(&self, _: DecodedFrame<'_>) -> bool {
            true
        }
        fn answer(&mut self, answer: Command<'_>) {
            self.0.push(format!("answered {}", words(answer)));
        }
        fn can_ask(&self) -> bool {
            false
        }
        fn ask(&mut self, question: Command<'_>, _: ReplyKind) {
            self.send(question);
        }
        fn end_questions(&mut self) {}
        fn pause_to_listen(&mut self) -> bool {
            false
        }
        fn ask_colours(&mut self, _: &[Slot]) {}
        fn is_blocked(&self) -> bool {
            false
        }
    }

    /// A gate that always says the same.
    impl Gate for Admission {
        fn admit_title(&mut self, _: Target, _: Option<&str>) -> Admission {
            *self
        }
        fn admit_colours(&mut self) -> Admission {
            *self
        }
    }

    impl ColourRules for Admission {
        fn allows_colour(&self, _: u16, _: &str) -> bool {
            *self != Admission::Never
        }
    }
}
