//! The cursor, and what each action does to the held lines.
//!
//! A log does not say which of its lines was on which row of the screen. A move to a numbered row
//! therefore starts a new line, where a wrong guess would overwrite history.

use std::borrow::Cow;
use std::mem;
use std::time::Instant;

use memchr::memrchr_iter;

use super::cells::{TAB_WIDTH, measure};
use super::line_buffer::{LineBuffer, MAX_LINES};
use super::parser::{Action, LineEdit, Motion, plain_len};
use super::pen::{Pen, PenTracker};
use super::printer::Newline;
use crate::stream::Charset;

/// A longer line is printed as it comes, and cannot be drawn over.
pub(super) const LONGEST_LINE: usize = 64 * 1024;
/// The right margin for cursor moves, since apps move by 999 to reach it. Text may go further.
const MARGIN: usize = 512;
/// The furthest that the cursor goes down at once, or back up to where it was saved.
const LONGEST_JUMP: u64 = 64;

/// The action before this one, where that changes what this one does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Text,
    /// This many backspaces, straight after text.
    Backspaces(usize),
    Return,
    SaveCursor,
    Other,
}

#[derive(Clone, Copy)]
struct SavedCursor {
    line: u64,
    column: usize,
    pen: Pen,
}

pub(super) struct Screen {
    buffer: LineBuffer,
    pen: PenTracker,
    /// `None` at the end of a row that is not drawn over, where bytes are only appended.
    column: Option<usize>,
    previous: Previous,
    /// The cursor's line has outgrown `LONGEST_LINE`.
    is_overflowing: bool,
    /// The cursor cannot go above this line: it is the top of the screen.
    top: u64,
    /// The row of the screen that the cursor was sent to, while it stays there.
    screen_row: Option<usize>,
    saved: Option<SavedCursor>,
    /// The first line of a status display: text placed straight after a cursor save, as apt does.
    status_line: Option<u64>,
    is_terminal: bool,
    may_add_attributes: bool,
    pub now: Instant,
}

impl Screen {
    pub fn new(newline: Newline, charset: Charset, may_add_attributes: bool, now: Instant) -> Self {
        Self {
            buffer: LineBuffer::new(newline, charset),
            pen: PenTracker::default(),
            column: None,
            previous: Previous::Other,
            is_overflowing: false,
            top: 0,
            screen_row: None,
            saved: None,
            status_line: None,
            is_terminal: newline == Newline::CrLf,
            may_add_attributes,
            now,
        }
    }

    #[inline]
    pub fn draw(&mut self, action: Action<'_>, out: &mut Vec<u8>) {
        let previous = mem::replace(&mut self.previous, Previous::Other);
        match action {
            Action::Text(_) | Action::Attributes(_) | Action::Other(_) => {
                self.put(action, previous, out)
            }
            Action::LineFeed => self.line_feed(previous, out),
            Action::Return => {
                self.set_column(0);
                self.previous = Previous::Return;
            }
            Action::Backspace => {
                self.move_cursor(Motion::Left(1), previous, out);
                self.previous = match previous {
                    Previous::Text => Previous::Backspaces(1),
                    Previous::Backspaces(1) => Previous::Backspaces(2),
                    _ => Previous::Other,
                };
            }
            Action::Repeat(count) if previous == Previous::Text => self.repeat(count, out),
            Action::Repeat(_) => {}
            Action::Move(motion) => self.move_cursor(motion, previous, out),
            Action::Edit(edit) => self.edit(edit, out),
            Action::InsertLines(_) | Action::DeleteLines(_) if self.is_overflowing => {}
            Action::InsertLines(count) => {
                self.set_column(0);
                let count = count.min(LONGEST_JUMP as usize);
                if !self.buffer.insert_lines(count, self.pen.current(), self.now, out) {
                    self.start_screen(out);
                }
            }
            Action::DeleteLines(count) => {
                self.set_column(0);
                self.buffer.delete_lines(count, self.pen.current(), self.now);
            }
            Action::EraseBelow => {
                self.edit(LineEdit::EraseToEnd, out);
                self.erase_from(self.buffer.number() + 1);
            }
            Action::ClearScreen => self.start_screen(out),
            Action::SaveCursor => {
                let (line, column) = (self.buffer.number(), self.leave_end());
                self.saved = Some(SavedCursor { line, column, pen: *self.pen.current() });
                (self.previous, self.status_line) = (Previous::SaveCursor, None);
            }
            Action::RestoreCursor(with_pen) => self.restore_cursor(with_pen, out),
        }
    }

    /// Fast path, to call after a line feed. Copies out the leading lines of `bytes` that will
    /// have left the buffer before the next redraw. Returns how many bytes it took.
    pub fn print_directly(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> usize {
        let plain = &bytes[..plain_len(bytes)];
        let Some(last) = memrchr_iter(b'\n', plain).nth(MAX_LINES) else { return 0 };
        if !self.buffer.is_on_new_line() {
            return 0;
        }
        let lines = &bytes[..=last];
        self.buffer.print_above(out);
        self.buffer.printer.start_fresh_line(self.pen.current(), out);
        out.extend_from_slice(lines);
        self.pen.note_all(lines);
        self.buffer.printer.assume(self.pen.current());
        last + 1
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.buffer.deadline().filter(|_| !self.is_overflowing)
    }

    /// Prints the lines that are due at `now`, or all of them if it is `None`.
    pub fn print_due(&mut self, now: Option<Instant>, out: &mut Vec<u8>) {
        self.note_end_pen();
        self.buffer.print_due(now, out);
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.print_due(None, out);
        self.buffer.printer.leave_in(self.pen.current(), out);
    }

    #[inline]
    fn put(&mut self, action: Action<'_>, previous: Previous, out: &mut Vec<u8>) {
        if self.column.is_some() {
            self.return_to_end(action, out);
        }
        match (self.column, action) {
            (None, _) => self.buffer.line().row.append(action),
            (Some(column), Action::Text(text)) => self.draw_over(column, text, previous),
            (Some(column), Action::Other(sequence)) => {
                self.buffer.line().row.cells().add_other(column, sequence);
            }
            _ => {}
        }
        match action {
            Action::Text(_) => self.previous = Previous::Text,
            Action::Attributes(sgr) => self.pen.note(sgr),
            _ => {}
        }
        self.after_change(out);
    }

    /// Repeats the character that was just written.
    fn repeat(&mut self, count: usize, out: &mut Vec<u8>) {
        let row = &mut self.buffer.line().row;
        let column = self.column.unwrap_or_else(|| row.width());
        let text = row.character_before(column).repeat(count.min(MARGIN.saturating_sub(column)));
        if !text.is_empty() {
            self.put(Action::Text(&text), Previous::Text, out);
        }
    }

    /// Goes back to appending if the cursor is at the end of the row, or the row has overflowed.
    fn return_to_end(&mut self, action: Action<'_>, out: &mut Vec<u8>) {
        match action {
            Action::Text(_) if self.is_overflowing => {
                self.go_to(self.buffer.first_free_number().max(self.buffer.number() + 1), 0, out)
            }
            Action::Other(sequence) if self.is_overflowing || sequence.len() > LONGEST_LINE => {
                self.overflow(out)
            }
            _ => {}
        }
        if let Some(column) = self.column
            && !self.is_overflowing
            && self.buffer.line().row.resume_at(column, self.pen.current())
        {
            self.column = None;
        }
    }

    fn draw_over(&mut self, mut column: usize, mut text: &[u8], previous: Previous) {
        let charset = self.buffer.charset;
        let (cells, pen) = (self.buffer.line().row.cells(), self.pen.current());
        if let Previous::Backspaces(count) = previous
            && let Some((start, old, old_pen)) = cells.character_at(column + count - 1)
            && (count == 1 || start == column)
            && let (new, rest) = text.split_at(measure(text, column, charset).0)
            && let Some((character, struck_pen)) =
                overstrike(old, new, *old_pen, cells.is_underlined_before(start))
        {
            let character =
                if character == new { Cow::Borrowed(new) } else { character.to_vec().into() };
            column = cells.write(
                start,
                &character,
                if self.may_add_attributes { &struck_pen } else { pen },
            );
            text = rest;
        }
        self.column = Some(cells.write(column, text, pen));
    }

    #[inline]
    fn after_change(&mut self, out: &mut Vec<u8>) {
        let line = self.buffer.line();
        line.touch(self.now);
        if line.row.len() > LONGEST_LINE || (self.is_overflowing && self.column.is_none()) {
            self.overflow(out);
        }
    }

    fn overflow(&mut self, out: &mut Vec<u8>) {
        self.note_end_pen();
        self.buffer.print_above(out);
        self.buffer.print_start(self.pen.current(), out);
        (self.is_overflowing, self.column) = (true, None);
    }

    fn line_feed(&mut self, previous: Previous, out: &mut Vec<u8>) {
        // On a terminal, LF alone would leave the cursor at the end of what we print.
        let returns = previous == Previous::Return || (self.is_terminal && self.column.is_some());
        let newline = if returns { Newline::CrLf } else { Newline::Lf };
        if !self.is_terminal {
            self.buffer.printer.newline = newline;
        }
        let line = self.buffer.line();
        line.touch(self.now);
        (line.ending, line.is_rewound, self.status_line) = (Some(newline), false, None);
        self.go_to(self.buffer.number() + 1, 0, out);
    }

    fn move_cursor(&mut self, motion: Motion, previous: Previous, out: &mut Vec<u8>) {
        let (line, top) = (self.buffer.number(), self.top.max(self.buffer.first_number()));
        let up = |count: usize| line.saturating_sub(count as u64).max(top);
        let down = |count: usize| line + LONGEST_JUMP.min(count as u64);
        let column = if matches!(motion, Motion::ToColumn(_)) { 0 } else { self.leave_end() };
        let margin = MARGIN.max(column);
        match motion {
            Motion::Left(count) => self.set_column(column.saturating_sub(count)),
            Motion::Right(count) => self.column = Some(margin.min(column + count)),
            Motion::NextTab(count) => {
                self.column = Some(margin.min((column / TAB_WIDTH + count) * TAB_WIDTH))
            }
            Motion::PreviousTab(count) => {
                self.set_column(column.div_ceil(TAB_WIDTH).saturating_sub(count) * TAB_WIDTH)
            }
            Motion::ToRow(row) => self.move_cursor(Motion::ToPosition(row, column), previous, out),
            Motion::ToColumn(column) => self.set_column(column.min(MARGIN)),
            Motion::Up(MAX_LINES..) | Motion::PreviousLine(MAX_LINES..) => self.start_screen(out),
            Motion::Up(count) => self.go_to(up(count), column.min(MARGIN), out),
            Motion::Down(count) => self.go_to(down(count), column.min(MARGIN), out),
            Motion::PreviousLine(count) => self.go_to(up(count), 0, out),
            Motion::NextLine(count) => self.go_to(down(count), 0, out),
            Motion::ToPosition(row, column) => {
                if self.screen_row != Some(row) || (row, column) == (0, 0) {
                    self.start_row(previous, out);
                }
                self.set_column(column.min(MARGIN));
                self.screen_row = Some(row);
            }
        }
    }

    fn start_row(&mut self, previous: Previous, out: &mut Vec<u8>) {
        if previous != Previous::SaveCursor && self.status_line.is_none() {
            return self.start_screen(out);
        }
        let line = self.buffer.first_free_number().max(self.buffer.number() + 1);
        self.status_line.get_or_insert(line);
        self.go_to(line, 0, out);
    }

    /// Starts a new screen below the last text, which the cursor can then no longer reach.
    fn start_screen(&mut self, out: &mut Vec<u8>) {
        self.top = self
            .buffer
            .first_free_number()
            .max(self.buffer.number() + u64::from(self.is_overflowing));
        self.go_to(self.top, 0, out);
    }

    fn restore_cursor(&mut self, with_pen: bool, out: &mut Vec<u8>) {
        let Some(SavedCursor { line, column, pen }) = self.saved else { return };
        let top = self.top.max(self.buffer.first_number());
        if line < top || line + LONGEST_JUMP < self.buffer.number() {
            self.start_screen(out);
        } else {
            self.go_to(line, column, out);
            if let Some(status_line) = self.status_line {
                self.erase_from(status_line);
            }
        }
        self.status_line = None;
        if with_pen && pen != *self.pen.current() {
            self.leave_end();
            self.pen.set(pen);
        }
    }

    fn edit(&mut self, mut edit: LineEdit, out: &mut Vec<u8>) {
        let looks_back = matches!(edit, LineEdit::EraseAll | LineEdit::EraseToStart);
        if self.is_overflowing || (self.column.is_none() && !looks_back) {
            return;
        }
        if let LineEdit::Insert(count) = &mut edit {
            *count = MARGIN.min(*count);
        }
        let column = self.leave_end();
        let line = self.buffer.line();
        line.is_rewound |= line.row.len() > 0;
        line.row.edit(column, edit, self.pen.current());
        self.after_change(out);
    }

    fn erase_from(&mut self, number: u64) {
        for line in self.buffer.lines_from(number).filter(|line| line.row.has_text()) {
            line.row.edit(0, LineEdit::EraseAll, self.pen.current());
            line.touch(self.now);
        }
    }

    fn go_to(&mut self, number: u64, column: usize, out: &mut Vec<u8>) {
        self.note_end_pen();
        let from = self.buffer.number();
        (self.column, self.screen_row) = (Some(column), None);
        if number == from {
            return;
        }
        self.buffer.go_to(number, self.pen.current(), self.now, out);
        self.buffer.line().is_revisited |= number < from && self.status_line.is_none();
        if mem::take(&mut self.is_overflowing) {
            self.buffer.print_above(out);
        }
        // Still full, so the large lines are below the cursor. Move past them to print them.
        if self.buffer.is_full() {
            self.buffer.go_to(self.buffer.first_free_number(), self.pen.current(), self.now, out);
            self.buffer.print_above(out);
        }
    }

    fn set_column(&mut self, column: usize) {
        self.note_end_pen();
        self.column = Some(column);
        let line = self.buffer.line();
        line.is_rewound |= line.row.len() > 0;
    }

    /// Stops appending, and returns the cursor's column.
    fn leave_end(&mut self) -> usize {
        self.note_end_pen();
        *self.column.get_or_insert_with(|| self.buffer.line().row.width())
    }

    #[inline]
    fn note_end_pen(&mut self) {
        let row = &mut self.buffer.line().row;
        if self.column.is_none() || row.is_drawn_over() {
            row.end_pen = *self.pen.current();
        }
    }
}

/// What a printer makes of a character struck over another, which is how `man` marks bold and
/// underlined text. `None` if the new one just replaces the old.
fn overstrike<'a>(
    old: &'a [u8],
    new: &'a [u8],
    pen: Pen,
    follows_underline: bool,
) -> Option<(&'a [u8], Pen)> {
    match (old, new) {
        (b"" | b" ", _) | (_, b" " | b"\t") => None,
        (b"_", _) if new != b"_" || follows_underline => Some((new, pen.underlined())),
        (_, b"_") if old != b"_" => Some((old, pen.underlined())),
        _ => old.starts_with(new).then(|| (new, pen.bold())),
    }
}
