//! Writes held lines out, each in the ink that it was drawn in. It never takes anything back:
//! a line that changes after it was printed is continued if it only grew, or else printed again.

use std::time::{Duration, Instant};

use super::ink::Ink;
use super::row::Row;
use crate::stream::Charset;

/// How long a line is held in case it is drawn over.
const HOLD: Duration = Duration::from_millis(500);
/// The same for more of a line whose start has been printed, which is often the echo of a key.
const HOLD_SEQUEL: Duration = Duration::from_millis(10);
/// A line that is being redrawn is held until it rests for longer than curl's one-second beat.
pub(super) const REST: Duration = Duration::from_millis(1500);
/// One that never rests is printed this often.
pub(super) const LONGEST_HOLD: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Newline {
    Lf,
    CrLf,
}

/// A row, and how far it is on its way out.
#[derive(Default)]
pub(super) struct HeldLine {
    pub row: Row,
    pub number: u64,
    /// `None` until a newline ends it.
    pub ending: Option<Newline>,
    /// When it was first and last changed since it was printed.
    pub changed: Option<(Instant, Instant)>,
    /// The cursor has gone back along it, and no newline has come since.
    pub is_rewound: bool,
    /// The cursor has come up to it.
    pub is_revisited: bool,
    /// The ink and the bytes that were printed, if that was while it could still change.
    pub printed: Option<(Ink, Vec<u8>)>,
}

impl HeldLine {
    pub fn new(charset: Charset) -> Box<Self> {
        Box::new(Self { row: Row::new(charset), ..Self::default() })
    }

    #[inline]
    pub fn touch(&mut self, now: Instant) {
        self.changed.get_or_insert((now, now)).1 = now;
    }
}

pub(super) struct Printer {
    /// For a line that has none of its own: the one seen last.
    pub newline: Newline,
    ink: Ink,
    /// The line that was printed last, if it was not ended, and whether it had text.
    unended: Option<(u64, bool)>,
    room: Vec<u8>,
}

/// How much of a line is to be printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Portion {
    Ended,
    SoFar,
    /// The same, with the blanks at its end, since more is sure to follow.
    Start,
}

impl Printer {
    pub fn new(newline: Newline) -> Self {
        Self { newline, ink: Ink::PLAIN, unended: None, room: Vec::new() }
    }

    pub fn due(&self, line: &HeldLine) -> Option<Instant> {
        let (first, last) = line.changed?;
        Some(match self.unended {
            _ if line.is_rewound || line.is_revisited => (last + REST).min(first + LONGEST_HOLD),
            Some((number, true)) if number == line.number => last.max(first + HOLD_SEQUEL),
            _ => last.max(first + HOLD),
        })
    }

    /// With `may_change`, it remembers what it printed.
    pub fn print(
        &mut self,
        line: &mut HeldLine,
        portion: Portion,
        may_change: bool,
        out: &mut Vec<u8>,
    ) {
        let is_unended = self.unended.is_some_and(|(number, _)| number == line.number);
        if line.changed.take().is_none() && !is_unended && line.printed.is_some() {
            return;
        }
        let row = &mut line.row;
        if !is_unended {
            row.forget_printed_others();
        }
        let (start_ink, end_ink, has_text) = (row.start_ink, row.end_ink, row.has_text());
        let (is_blank, has_new_others) = (!has_text && row.is_blank(), row.has_new_others());
        let (body, last_ink) = row.render(portion == Portion::Start, &mut self.room);
        let added = line.printed.as_ref().and_then(|(ink, before)| {
            let is_comparable = before.is_empty() || (*ink == start_ink && !has_new_others);
            body.strip_prefix(&before[..]).filter(|_| is_comparable)
        });
        if !is_unended && line.printed.is_some() && (is_blank || added == Some(&[])) {
            return;
        }
        let sequel = added.filter(|_| is_unended);
        let is_mid_line = self.unended.is_some_and(|(_, has_text)| has_text);
        let is_wiped = is_unended && is_blank && portion == Portion::Ended;
        if is_mid_line && sequel.is_none() && !is_wiped {
            put_newline(self.newline, out);
        }
        let bytes = sequel.unwrap_or(body);
        if bytes.len() == body.len() {
            self.ink.change_to(&start_ink, out);
        }
        out.extend_from_slice(bytes);
        line.printed = may_change.then(|| (start_ink, body.to_vec()));
        self.ink = last_ink;
        self.unended = Some((line.number, has_text || (is_mid_line && sequel.is_some())));
        if portion == Portion::Ended {
            self.ink.change_to(&end_ink, out);
            put_newline(line.ending.unwrap_or(self.newline), out);
            self.unended = None;
        }
    }

    /// Before whole lines are written past the printer.
    pub fn start_fresh_line(&mut self, ink: &Ink, out: &mut Vec<u8>) {
        if self.unended.take().is_some_and(|(_, has_text)| has_text) {
            put_newline(self.newline, out);
        }
        self.ink.change_to(ink, out);
    }

    /// After them.
    pub fn assume(&mut self, ink: &Ink) {
        self.ink = *ink;
    }

    /// Leaves the terminal in the ink that the app left it in.
    pub fn leave_in(&mut self, ink: &Ink, out: &mut Vec<u8>) {
        self.ink.change_to(ink, out);
    }
}

fn put_newline(newline: Newline, out: &mut Vec<u8>) {
    if newline == Newline::CrLf {
        out.push(b'\r');
    }
    out.push(b'\n');
}
