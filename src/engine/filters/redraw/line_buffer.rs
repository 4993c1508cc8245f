//! The latest lines, held so that the cursor can go back to them, and let go in order.

use std::collections::VecDeque;
use std::mem;
use std::ops::RangeInclusive;
use std::time::Instant;

use super::metrics::Metrics;
use super::parser::LineEdit;
use super::pen::Pen;
use super::printer::{HeldLine, LineState, Newline, Printer};

/// More lines than any screen has, so an app never moves up further.
pub(super) const MAX_LINES: usize = 256;
/// In bytes, for all but the cursor's line.
const MAX_MEMORY: usize = 2 * 1024 * 1024;

pub(super) struct LineBuffer {
    /// Never empty. Each line comes with its size in bytes when the cursor last left it.
    lines: VecDeque<(Box<HeldLine>, usize)>,
    /// The index of the cursor's line.
    at: usize,
    memory: usize,
    /// The line printed last, kept to reuse its allocation.
    spare: Option<Box<HeldLine>>,
    pub printer: Printer,
    metrics: Metrics,
}

impl LineBuffer {
    pub fn new(newline: Newline, metrics: Metrics) -> Self {
        let mut first = Box::<HeldLine>::default();
        first.row.metrics = metrics;
        let lines = VecDeque::from([(first, 0)]);
        Self { lines, at: 0, memory: 0, spare: None, printer: Printer::new(newline), metrics }
    }

    #[inline]
    pub fn metrics(&self) -> Metrics {
        self.metrics
    }

    /// For the cursor's row and those below it. Rows are not wrapped again.
    pub fn set_columns(&mut self, columns: Option<usize>) {
        self.metrics.columns = columns;
        self.lines.range_mut(self.at..).for_each(|(line, _)| line.row.metrics = self.metrics);
    }

    #[inline]
    pub fn line(&mut self) -> &mut HeldLine {
        &mut self.lines[self.at].0
    }

    /// The number of the cursor's line. Lines are numbered from the start of the stream.
    pub fn number(&self) -> u64 {
        self.lines[self.at].0.number
    }

    /// Roughly which line of the output the cursor's will be, counted from 1.
    pub fn output_line(&self) -> u64 {
        self.printer.lines + self.at as u64 + 1
    }

    /// The line above the cursor's, if it is still held.
    pub fn line_above(&mut self) -> Option<&mut HeldLine> {
        Some(&mut self.lines[self.at.checked_sub(1)?].0)
    }

    /// The indices of the cursor's row and of the others that its line has wrapped onto.
    fn wrapped_rows(&self) -> RangeInclusive<usize> {
        let wraps = |index: &usize| self.lines[*index].0.row.is_wrapped();
        let above = (0..self.at).rev().take_while(wraps).count();
        let below = (self.at..self.lines.len() - 1).take_while(wraps).count();
        self.at - above..=self.at + below
    }

    /// The number of the first of those.
    pub fn start_of_wrapped_line(&self) -> u64 {
        self.lines[*self.wrapped_rows().start()].0.number
    }

    /// The cursor's row has changed after it was printed. If it is part of a wrapped line, has all
    /// of that printed again.
    pub fn reprint_wrapped_line(&mut self, now: Instant) {
        let rows = self.wrapped_rows();
        for (line, _) in self.lines.range_mut(rows.clone()).filter(|_| rows.start() < rows.end()) {
            line.row.prepare_to_move();
            (line.printed, line.is_revisited) = (None, true);
            line.touch(now);
        }
    }

    pub fn first_number(&self) -> u64 {
        self.number() - self.at as u64
    }

    /// The first line from the cursor's on that has no text in it or below it.
    pub fn first_free_number(&self) -> u64 {
        let last_text = self.lines.range(self.at..).rposition(|(line, _)| line.row.has_text());
        self.number() + last_text.map_or(0, |last| last as u64 + 1)
    }

    pub fn lines_from(&mut self, number: u64) -> impl Iterator<Item = &mut HeldLine> {
        let skipped = number.saturating_sub(self.first_number()) as usize;
        self.lines.iter_mut().skip(skipped).map(|(line, _)| &mut **line)
    }

    /// Moves the cursor to a line that is held or new, and prints those that no longer fit.
    pub fn go_to(&mut self, number: u64, pen: &Pen, now: Instant, out: &mut Vec<u8>) {
        let first = self.first_number();
        let (line, counted) = &mut self.lines[self.at];
        let memory = line.row.memory() + line.prefix.len();
        self.memory = self.memory + memory - mem::replace(counted, memory);
        self.at = (number - first) as usize;
        self.extend_to(self.at, pen, now);
        while self.at > 0 && (self.lines.len() > MAX_LINES || self.is_full()) {
            self.print_first(out);
        }
    }

    fn extend_to(&mut self, index: usize, pen: &Pen, now: Instant) {
        let first = self.lines[0].0.number;
        while self.lines.len() <= index {
            let mut line = self.spare.take().unwrap_or_default();
            line.prefix.clear();
            line.row.metrics = self.metrics;
            line.row.reset(pen);
            (line.number, line.ending, line.printed) =
                (first + self.lines.len() as u64, None, None);
            (line.is_rewound, line.is_revisited, line.changed) = (false, false, None);
            if self.lines.len() < index {
                line.touch(now);
            }
            self.lines.push_back((line, 0));
        }
    }

    /// Pushes the cursor's line and those below it down. False if they could not all be held.
    pub fn insert_lines(
        &mut self,
        count: usize,
        pen: &Pen,
        now: Instant,
        out: &mut Vec<u8>,
    ) -> bool {
        let end = self.end_of_text();
        if end - self.at + count > MAX_LINES {
            return false;
        }
        if end > self.at {
            self.extend_to(end + count - 1, pen, now);
            (self.at..end).rev().for_each(|index| self.swap_rows(index, index + count, now));
            self.go_to(self.number(), pen, now, out);
        }
        true
    }

    /// Deletes lines from the cursor's on, and pulls up those below them.
    pub fn delete_lines(&mut self, count: usize, pen: &Pen, now: Instant) {
        let end = self.end_of_text();
        for (line, _) in self.lines.range_mut(self.at..end.min(self.at + count)) {
            line.row.edit(0, LineEdit::EraseAll, pen);
            line.touch(now);
        }
        (self.at + count..end).for_each(|index| self.swap_rows(index - count, index, now));
    }

    /// The index of `first_free_number`.
    fn end_of_text(&self) -> usize {
        (self.first_free_number() - self.first_number()) as usize
    }

    /// Swaps the contents. The record of what was printed stays with each line's number.
    fn swap_rows(&mut self, upper: usize, lower: usize, now: Instant) {
        let mut lines = self.lines.range_mut(upper..=lower);
        let (Some((one, its_memory)), Some((other, others_memory))) =
            (lines.next(), lines.next_back())
        else {
            return;
        };
        mem::swap(&mut one.prefix, &mut other.prefix);
        mem::swap(&mut one.row, &mut other.row);
        mem::swap(&mut one.ending, &mut other.ending);
        mem::swap(its_memory, others_memory);
        for line in [one, other] {
            line.row.prepare_to_move();
            line.is_revisited = true;
            line.touch(now);
        }
    }

    /// Whether the cursor's line is the last, and nothing has happened to it.
    pub fn is_on_new_line(&self) -> bool {
        let line = &self.lines[self.at].0;
        self.at + 1 == self.lines.len() && line.changed.is_none() && line.printed.is_none()
    }

    pub fn is_full(&self) -> bool {
        self.memory > MAX_MEMORY
    }

    /// Prints and forgets the lines above the cursor's.
    pub fn print_above(&mut self, out: &mut Vec<u8>) {
        while self.at > 0 {
            self.print_first(out);
        }
    }

    /// Prints and forgets the start of the cursor's line, which is the first.
    pub fn print_start(&mut self, pen: &Pen, out: &mut Vec<u8>) {
        let line = &mut self.lines[self.at].0;
        self.printer.print(line, LineState::Overflowing, false, out);
        self.printer.leave_in(pen, out);
        line.row.reset(pen);
        line.printed = Some((*pen, Vec::new()));
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.lines.iter().find_map(|(line, _)| self.printer.due(line))
    }

    /// Prints the lines that are due at `now`, or all of them if it is `None`. They stay held.
    pub fn print_due(&mut self, now: Option<Instant>, out: &mut Vec<u8>) {
        // Blank lines below the cursor are what a shrinking display has left.
        let below = self.lines.range(self.at..).rposition(|(line, _)| !line.row.is_blank());
        let last = self.at + below.unwrap_or(0);
        for (index, (line, _)) in self.lines.iter_mut().enumerate() {
            if self.printer.due(line).zip(now).is_some_and(|(due, now)| due > now) {
                break;
            }
            if index == last && line.ending.is_some() && now.is_none() {
                // What it had wrapped onto is gone.
                line.row.wrapped_at = None;
            }
            if index > last {
                line.changed = None;
            } else if index < last || (line.ending.is_some() && line.row.has_text()) {
                self.printer.print(line, LineState::Finished, true, out);
            } else if line.changed.is_some() {
                self.printer.print(line, LineState::Unfinished, true, out);
            }
        }
    }

    fn print_first(&mut self, out: &mut Vec<u8>) {
        let Some((mut line, memory)) = self.lines.pop_front() else { return };
        self.printer.print(&mut line, LineState::Finished, false, out);
        (self.at, self.memory, self.spare) = (self.at - 1, self.memory - memory, Some(line));
    }
}
