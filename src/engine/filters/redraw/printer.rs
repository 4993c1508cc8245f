//! Writes held lines out, each in the pen that it was drawn in. It never takes anything back:
//! a line that changes after it was printed is continued if it only grew, or else printed again.

use std::time::{Duration, Instant};

use memchr::memchr_iter;

use super::pen::{Pen, PenTracker};
use super::row::Row;
use crate::stream::ascii::ESC;

/// How long a line is held in case it is drawn over.
const HOLD: Duration = Duration::from_millis(500);
/// How long text is held that continues a printed line. It is often the echo of a key.
const HOLD_CONTINUATION: Duration = Duration::from_millis(10);
/// A redrawn line is held until it stays unchanged this long. curl redraws once a second.
pub(super) const SETTLE_TIME: Duration = Duration::from_millis(1500);
/// A line that keeps changing is printed this often.
pub(super) const LONGEST_HOLD: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Newline {
    Lf,
    CrLf,
}

/// A row, with what decides when and how it is printed.
#[derive(Default)]
pub(super) struct HeldLine {
    /// What a CI system put before it. The cursor cannot reach that.
    pub prefix: Vec<u8>,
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
    /// The pen and the bytes that were printed, if that was while it could still change.
    pub printed: Option<(Pen, Vec<u8>)>,
}

impl HeldLine {
    #[inline]
    pub fn touch(&mut self, now: Instant) {
        self.changed.get_or_insert((now, now)).1 = now;
    }
}

pub(super) struct Printer {
    /// The newline seen last. It ends lines that had none of their own.
    pub newline: Newline,
    pen: Pen,
    /// The line that was printed last, if it was not ended, and whether it had text.
    unended: Option<(u64, bool)>,
    /// The row that goes on with the line that was printed last, if that had wrapped.
    wrapped_into: Option<u64>,
    /// How many lines it has ended.
    pub lines: u64,
    scratch: Vec<u8>,
}

/// How far a line has got when it is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LineState {
    Finished,
    Unfinished,
    /// Too long to hold. More is sure to follow, so the blanks at its end are kept.
    Overflowing,
}

impl Printer {
    pub fn new(newline: Newline) -> Self {
        Self {
            newline,
            pen: Pen::PLAIN,
            unended: None,
            wrapped_into: None,
            lines: 0,
            scratch: Vec::new(),
        }
    }

    pub fn due(&self, line: &HeldLine) -> Option<Instant> {
        let (first, last) = line.changed?;
        Some(match self.unended {
            _ if line.is_rewound || line.is_revisited => {
                (last + SETTLE_TIME).min(first + LONGEST_HOLD)
            }
            Some((number, true)) if number == line.number => last.max(first + HOLD_CONTINUATION),
            _ => last.max(first + HOLD),
        })
    }

    /// With `may_change`, the line remembers what was printed, to compare with later.
    pub fn print(
        &mut self,
        line: &mut HeldLine,
        state: LineState,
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
        let (start_pen, end_pen, has_text) = (row.start_pen, row.end_pen, row.has_text());
        let (is_blank, has_new_others) = (!has_text && row.is_blank(), row.has_new_others());
        let wraps = state == LineState::Finished && row.is_wrapped();
        let (body, last_pen) =
            row.render(wraps || state == LineState::Overflowing, &mut self.scratch);
        let added = line.printed.as_ref().and_then(|(pen, before)| {
            let is_comparable = before.is_empty() || (*pen == start_pen && !has_new_others);
            body.strip_prefix(&before[..]).filter(|_| is_comparable)
        });
        if !is_unended && line.printed.is_some() && (is_blank || added == Some(&[])) {
            return;
        }
        let continuation = added.filter(|_| is_unended);
        let is_mid_line = self.unended.is_some_and(|(_, has_text)| has_text);
        let is_wiped = is_unended && is_blank && state == LineState::Finished;
        let wrapped_into = self.wrapped_into.take();
        let is_joined = wrapped_into == Some(line.number);
        if (is_mid_line && continuation.is_none() && !is_wiped)
            || (wrapped_into.is_some() && !is_joined)
        {
            put_newline(self.newline, out);
            self.lines += 1;
        }
        let starts_line = continuation.is_none() && !is_wiped && !is_joined;
        if starts_line && !line.prefix.is_empty() {
            out.extend_from_slice(&line.prefix);
            // The only sequences in a prefix are those of a note, which ends in a reset.
            if line.prefix.contains(&ESC) {
                self.pen = Pen::PLAIN;
            }
        }
        let bytes = continuation.unwrap_or(body);
        if bytes.len() == body.len() {
            self.pen.change_to(&start_pen, out);
        }
        out.extend_from_slice(bytes);
        line.printed = may_change.then(|| (start_pen, body.to_vec()));
        self.pen = last_pen;
        let has_text = has_text || is_joined || !line.prefix.is_empty();
        self.unended = Some((line.number, has_text || (is_mid_line && continuation.is_some())));
        if state == LineState::Finished {
            self.pen.change_to(&end_pen, out);
            self.unended = None;
            if wraps {
                self.wrapped_into = Some(line.number + 1);
            } else {
                put_newline(line.ending.unwrap_or(self.newline), out);
                self.lines += 1;
            }
        }
    }

    /// Copies out whole lines that hold nothing but text and SGRs, and has `pen` follow them.
    pub fn copy_lines(&mut self, lines: &[u8], pen: &mut PenTracker, out: &mut Vec<u8>) {
        let is_mid_line = self.unended.take().is_some_and(|(_, has_text)| has_text);
        if self.wrapped_into.take().is_some() || is_mid_line {
            put_newline(self.newline, out);
            self.lines += 1;
        }
        self.pen.change_to(pen.current(), out);
        out.extend_from_slice(lines);
        pen.note_all(lines);
        self.pen = *pen.current();
        self.lines += memchr_iter(b'\n', lines).count() as u64;
    }

    /// Leaves the terminal in the pen that the app left it in.
    pub fn leave_in(&mut self, pen: &Pen, out: &mut Vec<u8>) {
        self.pen.change_to(pen, out);
    }
}

fn put_newline(newline: Newline, out: &mut Vec<u8>) {
    if newline == Newline::CrLf {
        out.push(b'\r');
    }
    out.push(b'\n');
}
