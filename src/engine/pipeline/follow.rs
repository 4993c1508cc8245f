//! Follows a sequence that the rules let through: emulates it, or notes it and sends it on.

use super::palette::Due;
use super::{Pipeline, Seen};
use crate::policy::Provider;
use crate::stream::ascii::C1_CSI;
use crate::stream::{ContextChange, Framer, Kind, ModeChange, Op, Reset, Token};

/// Whether the terminal is to get the sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Forward,
    Swallow,
}

impl Fate {
    pub fn under(provider: Provider) -> Self {
        if provider == Provider::Native { Self::Forward } else { Self::Swallow }
    }
}

impl Pipeline {
    /// The parts of one sequence are of one family, so they share one fate.
    pub(super) fn follow(&mut self, seen: Seen<'_>) {
        let mut fate = Fate::Forward;
        self.report_colour_sets(seen);
        for part in &seen.sequence.parts {
            match part.op {
                Op::Title(op) => fate = self.follow_title(seen, op),
                Op::Palette(op) => fate = self.follow_palette(op),
                op => self.track(op),
            }
        }
        match fate {
            Fate::Forward => self.forward(seen),
            Fate::Swallow => self.swallow(seen),
        }
        if seen.sequence.parts.len() > 1 {
            self.repeat_colours_singly(seen);
        }
    }

    /// Follows bytes that a rule made. They are not judged again.
    pub(super) fn follow_own(&mut self, mut bytes: &[u8]) {
        let mut framer = Framer::new(self.is_utf8());
        while let Some(token) = framer.next(bytes, true) {
            let len = match token {
                Token::Text(len) => {
                    self.writer.out.extend_from_slice(&bytes[..len]);
                    len
                }
                Token::Frame(frame) => {
                    self.with_own_frame(&frame, &bytes[..frame.len], |pipeline, seen, _| {
                        if seen.sequence.sound {
                            pipeline.follow(seen);
                        }
                    });
                    frame.len
                }
                Token::Head { full: false, .. } => 0,
                Token::Invalid => 1,
                // It has grown past the hold limit.
                _ => return,
            };
            bytes = &bytes[len..];
        }
    }

    /// Notes what the terminal is about to do by itself.
    pub(super) fn track(&mut self, op: Op) {
        match op {
            Op::Mode(change) => {
                self.modes.apply(change);
                if let ModeChange::Context(ContextChange::Reset(reset)) = change {
                    self.terminal_was_reset(reset);
                }
            }
            Op::Pen(change) => self.modes.pen().apply(change),
            Op::Query(kind) if self.hears_replies() => {
                self.dialogue.app_asked(Some(kind), self.now)
            }
            Op::MaybeQuery => self.dialogue.app_asked(None, self.now),
            _ => {}
        }
    }

    fn terminal_was_reset(&mut self, reset: Reset) {
        if reset == Reset::Hard {
            self.title_modes.set(None, false);
        }
        self.palette.terminal_was_reset();
        self.colours_due.get_or_insert(Due::Tint);
    }

    /// Answers with a CSI, in 8 bits if the app has asked for that.
    pub(super) fn answer_with_csi(&mut self, rest: &[u8]) {
        let introducer =
            if self.modes.has_eight_bit_replies() { &[C1_CSI] } else { Kind::Csi.introducer() };
        self.answer(&[introducer, rest].concat());
    }
}
