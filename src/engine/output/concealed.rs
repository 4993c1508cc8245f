//! Leaves concealed text out of a log if the rules drop the attribute that conceals it.

use crate::engine::report::Notices;
use crate::engine::rules::Rules;
use crate::engine::terminal::Writer;
use crate::policy::Action;
use crate::stream::pen_field::CONCEAL;
use crate::stream::{Class, DecodedFrame, Op, PenValue};

/// Jenkins conceals notes to itself: this, and then base64. They are no text, so they go unreported.
const NOTE_START: &[u8] = b"ha:";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Concealed {
    #[default]
    No,
    /// Since this offset. This many bytes have come, and they are the start of `NOTE_START`.
    Starting(u64, usize),
    Note,
    Text,
}

impl Concealed {
    pub fn is_on(self) -> bool {
        self != Self::No
    }

    pub fn follow(
        &mut self,
        frame: DecodedFrame<'_>,
        offset: u64,
        rules: &Rules,
        notices: &mut Notices,
    ) {
        for part in frame.parts() {
            let value = match part.op {
                Op::Pen(change) if change.fields & CONCEAL != 0 => change.value,
                _ if part.class == Class::ResetHard => PenValue::Off,
                _ => continue,
            };
            let is_dropped =
                || matches!(rules.get(rules.verdict(frame, part, None)).action, Action::Drop);
            match (value, *self) {
                (PenValue::Off, Self::Starting(since, 1..)) => {
                    report(since, notices);
                    *self = Self::No;
                }
                (PenValue::Off, _) => *self = Self::No,
                (PenValue::Code(_), Self::No) if is_dropped() => *self = Self::Starting(offset, 0),
                _ => {}
            }
        }
    }

    /// Writes what is left of `text`, which keeps its newlines.
    pub fn hide(&mut self, text: &[u8], writer: &mut Writer, notices: &mut Notices) {
        for (at, &byte) in text.iter().enumerate() {
            match *self {
                Self::Note if byte.is_ascii_alphanumeric() || b"+/=".contains(&byte) => {}
                // A note that was cut off must not hide the rest of the log.
                Self::Note | Self::No => {
                    *self = Self::No;
                    return writer.copy_text(&text[at..]);
                }
                _ if matches!(byte, b'\r' | b'\n') => writer.copy_text(&[byte]),
                Self::Starting(since, len) if byte == NOTE_START[len] => {
                    let is_whole = len + 1 == NOTE_START.len();
                    *self = if is_whole { Self::Note } else { Self::Starting(since, len + 1) };
                }
                Self::Starting(since, _) => {
                    report(since, notices);
                    *self = Self::Text;
                }
                Self::Text => {}
            }
        }
    }
}

fn report(offset: u64, notices: &mut Notices) {
    notices.note_loss(format!(
        "left out the concealed text from offset {offset}: dropping its attribute would reveal it"
    ));
}
