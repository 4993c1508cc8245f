//! A terminal that can be told things, but not asked.

use crate::emulate::{Admission, ColourRules, Gate, Terminal};
use crate::engine::terminal::Encoder;
use crate::stream::{Command, DecodedFrame, ReplyKind, Slot, Target};

/// Collects our own bytes. The app's go out in the wrapper that they came in.
#[derive(Clone)]
pub(super) struct WriteOnly {
    pub encoder: Encoder,
    pub bytes: Vec<u8>,
}

impl Terminal for WriteOnly {
    fn send(&mut self, command: Command<'_>) {
        self.encoder.command(command, &mut self.bytes);
    }
    fn forward(&mut self, _: DecodedFrame<'_>) {}
    fn respell(&mut self, _: DecodedFrame<'_>, _: &str) {}
    fn swallow(&mut self, _: DecodedFrame<'_>) {}
    fn can_send_before(&self, _: DecodedFrame<'_>) -> bool {
        true
    }
    fn answer(&mut self, _: Command<'_>) {}
    fn can_ask(&self) -> bool {
        false
    }
    fn ask(&mut self, _: Command<'_>, _: ReplyKind) {}
    fn end_questions(&mut self) {}
    fn pause_to_listen(&mut self) -> bool {
        false
    }
    fn ask_colours(&mut self, _: &[Slot]) {}
    fn is_blocked(&self) -> bool {
        false
    }
}

/// What reaches a wrapper has passed the rules already.
pub(super) struct AllowAll;

impl Gate for AllowAll {
    fn admit_title(&mut self, _: Target, _: Option<&str>) -> Admission {
        Admission::Now
    }
    fn admit_colours(&mut self) -> Admission {
        Admission::Now
    }
}

impl ColourRules for AllowAll {
    fn allows_colour(&self, _: u16, _: &str) -> bool {
        true
    }
}
