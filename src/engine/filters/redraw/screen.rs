//! The cursor, and what each action does to the held lines.
//!
//! A log does not say which of its lines was on which row of the screen. A move to a numbered row
//! therefore starts a new line, where a wrong guess would overwrite history.
//!
//! If the screen's width is known, text wraps onto a new row as in a terminal, and the printer joins
//! those rows again.

use std::borrow::Cow;
use std::mem;
use std::time::Instant;

use memchr::memrchr_iter;

use super::line_buffer::{LineBuffer, MAX_LINES};
use super::line_drawing::{self, CharacterSets};
use super::losses::Losses;
use super::metrics::{Metrics, TAB_WIDTH};
use super::parser::{Action, LineEdit, Motion, plain_len};
use super::pen::{Pen, PenTracker};
use super::prefix;
use super::printer::Newline;
use crate::stream::Charset;
use crate::stream::ascii::ESC;

/// A longer line is printed as it comes, and cannot be drawn over.
pub(super) const LONGEST_LINE: usize = 64 * 1024;
/// Where cursor moves stop if the width is not known, since apps move by 999 to reach the margin.
const MARGIN: usize = 512;
/// The furthest that the cursor goes down at once, or back up to where it was saved.
const LONGEST_JUMP: u64 = 64;
/// If the width is not known, this many spaces may be padding that was meant to reach the margin.
const SHORTEST_PADDING: usize = 8;

/// The action before this one, where that changes what this one does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    /// It ended in this many spaces.
    Text(usize),
    /// This many backspaces, straight after text.
    Backspaces(usize),
    Return,
    /// It left this column, which is `None` at the end of a row.
    LineFeed(Option<usize>),
    SaveCursor,
    Other,
}

#[derive(Clone, Copy)]
struct SavedCursor {
    line: u64,
    column: usize,
    pen: Pen,
    sets: CharacterSets,
}

pub(super) struct Screen {
    buffer: LineBuffer,
    pen: PenTracker,
    sets: CharacterSets,
    inserts: bool,
    autowrap: bool,
    /// The height of the screen. It is known only if the bytes went to a screen as they are.
    rows: Option<usize>,
    /// `None` at the end of a row that is not drawn over, where bytes are only appended. After text
    /// that fills a row, it is one past the last column.
    column: Option<usize>,
    previous: Previous,
    /// The cursor's line has outgrown `LONGEST_LINE`.
    is_overflowing: bool,
    /// The cursor cannot go above this line: it is the top of the screen.
    top: u64,
    /// The row of the screen that the cursor was sent to, while it stays there.
    screen_row: Option<usize>,
    saved: Option<SavedCursor>,
    /// The first line and screen row of a status display: text placed straight after a cursor
    /// save, as apt does.
    status_line: Option<(u64, usize)>,
    /// With no width known: the unfinished line that the cursor has just gone up from.
    came_up_from: Option<u64>,
    pub losses: Losses,
    is_terminal: bool,
    may_add_attributes: bool,
    pub now: Instant,
}

impl Screen {
    pub fn new(newline: Newline, charset: Charset, may_add_attributes: bool, now: Instant) -> Self {
        Self {
            buffer: LineBuffer::new(newline, Metrics { charset, columns: None }),
            sets: CharacterSets::default(),
            inserts: false,
            autowrap: true,
            rows: None,
            came_up_from: None,
            losses: Losses::default(),
            pen: PenTracker::default(),
            column: None,
            previous: Previous::LineFeed(None),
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

    pub fn resize(&mut self, columns: Option<usize>, rows: Option<usize>) {
        if columns != self.buffer.metrics().columns {
            // Terminals differ in how they wrap old lines again, so those are put out of reach.
            self.top = self.top.max(self.buffer.start_of_wrapped_line());
            self.buffer.set_columns(columns);
        }
        self.rows = rows;
    }

    /// Whether the bytes come from a recording of a screen.
    fn is_recording(&self) -> bool {
        self.rows.is_some() && !self.is_terminal
    }

    /// Whether a CI system's prefix could come next.
    #[inline]
    pub fn expects_prefix(&mut self) -> bool {
        match self.previous {
            Previous::LineFeed(_) => self.rows.is_none(),
            _ => self.column == Some(0) && !self.buffer.line().prefix.is_empty(),
        }
    }

    /// False if `new` is no prefix here, and is to be drawn as text.
    pub fn take_prefix(&mut self, new: &[u8], out: &mut Vec<u8>) -> bool {
        let Previous::LineFeed(column) = self.previous else {
            // An app that prints its own timestamp draws that again with the rest of its line.
            let old = &mut self.buffer.line().prefix;
            let start = old.len().checked_sub(new.len());
            let own = start.filter(|&start| prefix::find(&old[start..]).is_some());
            return own.map(|start| old[start..].copy_from_slice(new)).is_some();
        };
        self.previous = Previous::Other;
        if prefix::is_continuation(new)
            && let Some(above) = self.buffer.line_above()
            && prefix::continues(new, &above.prefix)
        {
            let (number, column) = (above.number, column.unwrap_or_else(|| above.row.width()));
            above.ending = None;
            self.go_to(number, column, out);
            if column == 0 {
                self.previous = Previous::Return;
            }
            return true;
        }
        if new.contains(&ESC) {
            self.pen.set(Pen::PLAIN);
        }
        let line = self.buffer.line();
        if line.row.len() == 0 {
            line.row.reset(self.pen.current());
        }
        // A display that is redrawn passes through its old lines, which keep the time they first had.
        if !line.row.has_text() || line.prefix.is_empty() {
            new.clone_into(&mut line.prefix);
            line.touch(self.now);
        }
        true
    }

    /// With no width known: whether the row has just been padded, after text and a one-column mark.
    #[inline]
    pub fn may_have_wrapped(&mut self) -> bool {
        let Previous::Text(spaces @ SHORTEST_PADDING..) = self.previous else { return false };
        self.buffer.metrics().columns.is_none() && self.leave_end() > spaces + 1
    }

    /// Ends a row that has been padded up to the margin, so that what follows starts a new line.
    pub fn end_padded_row(&mut self, out: &mut Vec<u8>) {
        self.go_to(self.buffer.number() + 1, 0, out);
        self.undo_padding();
    }

    fn undo_padding(&mut self) {
        let newline = self.buffer.printer.newline;
        if let Some(above) = self.buffer.line_above() {
            (above.ending, above.row.wrapped_at) = (Some(newline), None);
            // Cells are printed without the blanks at their end.
            above.row.cells();
        }
    }

    #[inline]
    pub fn draw(&mut self, action: Action<'_>, out: &mut Vec<u8>) {
        let previous = mem::replace(&mut self.previous, Previous::Other);
        match action {
            Action::Text(text) if self.sets.is_drawing_lines() => self.write(
                &line_drawing::translate(text, self.buffer.metrics().charset),
                previous,
                out,
            ),
            Action::Text(text) => self.write(text, previous, out),
            Action::Attributes(_) | Action::Other(_) => self.put(action, previous, out),
            Action::LineFeed => self.line_feed(previous, out),
            Action::Return => self.carriage_return(previous),
            Action::Backspace => {
                match previous {
                    // Back onto the last character, even one in the last column, to overstrike it.
                    Previous::Text(_) if !self.is_recording() => {
                        let column = self.leave_end();
                        self.set_column(column.saturating_sub(1));
                    }
                    _ => self.move_cursor(Motion::Left(1), previous, out),
                }
                self.previous = match previous {
                    // No terminal overstrikes, and zsh often types a character again.
                    _ if self.is_recording() => Previous::Other,
                    Previous::Text(_) => Previous::Backspaces(1),
                    Previous::Backspaces(1) => Previous::Backspaces(2),
                    _ => Previous::Other,
                };
            }
            Action::Repeat(count) if matches!(previous, Previous::Text(_)) => {
                self.repeat(count, out)
            }
            Action::Repeat(_) => {}
            Action::Move(motion) => self.move_cursor(motion, previous, out),
            Action::ReverseIndex if self.buffer.number() == self.top() => {
                self.draw(Action::InsertLines(1), out)
            }
            Action::ReverseIndex => self.move_cursor(Motion::Up(1), previous, out),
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
                self.losses.status_lines_erased();
            }
            Action::ClearScreen => {
                self.start_screen(out);
                self.losses.status_lines_erased();
            }
            Action::ScrollDown => self.start_screen(out),
            Action::SaveCursor => {
                let (line, column) = (self.buffer.number(), self.leave_end());
                self.saved =
                    Some(SavedCursor { line, column, pen: *self.pen.current(), sets: self.sets });
                (self.previous, self.status_line) = (Previous::SaveCursor, None);
            }
            Action::RestoreCursor(with_pen) => self.restore_cursor(with_pen, out),
            Action::InsertMode(on) => (self.inserts, self.previous) = (on, previous),
            Action::Autowrap(on) => (self.autowrap, self.previous) = (on, previous),
            Action::Designate { set, draws_lines } => {
                self.sets.draws_lines[set] = draws_lines;
                self.note_sets();
                self.previous = previous;
            }
            Action::Shift(set) => {
                self.sets.in_use = set;
                self.note_sets();
                self.previous = previous;
            }
            Action::Ignored => self.previous = previous,
        }
    }

    fn note_sets(&mut self) {
        let since = self.losses.line_drawing_since.unwrap_or(self.buffer.output_line());
        self.losses.line_drawing_since = self.sets.is_drawing_lines().then_some(since);
    }

    /// Fast path, to call after a line feed. Copies out the leading lines of `bytes` that will
    /// have left the buffer before the next redraw. Returns how many bytes it took.
    pub fn print_directly(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> usize {
        let plain = &bytes[..plain_len(bytes)];
        let plain = &plain[..prefix::len_before_continuation(plain)];
        let Some(last) = memrchr_iter(b'\n', plain).nth(MAX_LINES) else { return 0 };
        if !self.buffer.is_on_new_line() || self.sets.is_drawing_lines() {
            return 0;
        }

        self.buffer.print_above(out);
        self.buffer.printer.copy_lines(&bytes[..=last], &mut self.pen, out);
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

    /// Puts text at the cursor, on as many rows as it takes.
    #[inline]
    fn write(&mut self, text: &[u8], previous: Previous, out: &mut Vec<u8>) {
        if self.came_up_from.is_some() {
            self.check_line(Some(text));
        }
        match self.buffer.metrics().columns {
            Some(columns) if self.autowrap => self.write_wrapped(text, columns, previous, out),
            _ => self.put(Action::Text(text), previous, out),
        }
        let spaces = text.iter().rev().take_while(|&&byte| byte == b' ').count();
        self.previous = match previous {
            Previous::Text(before) if spaces == text.len() => Previous::Text(before + spaces),
            _ => Previous::Text(spaces),
        };
    }

    fn write_wrapped(
        &mut self,
        mut text: &[u8],
        columns: usize,
        mut previous: Previous,
        out: &mut Vec<u8>,
    ) {
        loop {
            let column = self.column.unwrap_or_else(|| self.buffer.line().row.width());
            let (len, end) = self.buffer.metrics().fit(text, column, columns);
            if len > 0 {
                self.put(Action::Text(&text[..len]), previous, out);
            }
            (text, previous) = (&text[len..], Previous::Other);
            if text.is_empty() {
                return;
            }
            self.buffer.line().row.wrapped_at = Some(end);
            self.go_to(self.buffer.number() + 1, 0, out);
        }
    }

    /// Call before the first change to a line that the cursor came up to. A line editor goes up
    /// within a line that has wrapped, and with no width known that lands on the line before.
    /// It shows by starting in mid-line, or by drawing the `text` of the lower line again.
    fn check_line(&mut self, text: Option<&[u8]>) {
        const COMPARED: usize = 4;
        let Some(from) = self.came_up_from.take() else { return };
        let Some(lower) = self.buffer.lines_from(from).next().map(|line| line.row.excerpt()) else {
            return;
        };
        let (column, line) = (self.leave_end(), self.buffer.line());
        let (is_ended, old) = (line.ending.is_some(), line.row.excerpt());
        // A line that has been edited, with something other than a prompt below it, has a menu there.
        if line.row.is_drawn_over() && old.chars().next() != lower.chars().next() {
            return;
        }
        let start = text.and_then(|text| text.get(..COMPARED));
        let repeats_lower = start.is_some_and(|start| {
            lower.as_bytes().starts_with(start) && !old.as_bytes().starts_with(start)
        });
        if is_ended && column < old.chars().count() && (column > 0 || repeats_lower) {
            self.losses.maybe_wrong_line(self.buffer.output_line(), &old);
        }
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
        if let Action::Attributes(sgr) = action {
            self.pen.note(sgr);
        }
        self.after_change(out);
    }

    /// Repeats the character that was just written.
    fn repeat(&mut self, count: usize, out: &mut Vec<u8>) {
        let row = &mut self.buffer.line().row;
        let column = self.column.unwrap_or_else(|| row.width());
        let most = row.metrics.columns.unwrap_or(MARGIN.saturating_sub(column));
        let text = row.character_before(column).repeat(count.min(most));
        if count > most {
            self.losses.repeat_cut_short(self.buffer.output_line(), count - most);
        }
        if !text.is_empty() {
            self.write(&text, Previous::Other, out);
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
        let metrics = self.buffer.metrics();
        let (cells, pen) = (self.buffer.line().row.cells(), self.pen.current());
        if self.inserts {
            let (_, end) = metrics.fit(text, column, usize::MAX);
            cells.edit(column, LineEdit::Insert(end - column));
        } else if let Previous::Backspaces(count) = previous
            && let Some((start, old, old_pen)) = cells.character_at(column + count - 1)
            && (count == 1 || start == column)
            && let (new, rest) = text.split_at(metrics.measure(text, column).0)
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
        } else if line.printed.is_some() && self.column.is_some() {
            self.buffer.reprint_wrapped_line(self.now);
        }
    }

    fn overflow(&mut self, out: &mut Vec<u8>) {
        self.note_end_pen();
        self.buffer.print_above(out);
        self.buffer.print_start(self.pen.current(), out);
        (self.is_overflowing, self.column) = (true, None);
    }

    fn carriage_return(&mut self, previous: Previous) {
        // zsh and fish get their prompt onto a new line by printing a row's worth of spaces.
        if let (Previous::Text(spaces), Some(columns)) = (previous, self.buffer.metrics().columns)
            && spaces >= columns.saturating_sub(2).max(2)
            && self.buffer.line_above().is_some_and(|above| above.row.is_wrapped())
        {
            self.undo_padding();
        }
        self.set_column(0);
        self.previous = Previous::Return;
    }

    fn line_feed(&mut self, previous: Previous, out: &mut Vec<u8>) {
        let (column, below) = (self.column, self.buffer.number() + 1);
        // Where lines end in CR LF, an app sends LF alone to go down through what it has drawn.
        if self.rows.is_some()
            && column != Some(0)
            && self.buffer.printer.newline == Newline::CrLf
            && self.buffer.lines_from(below).next().is_some_and(|line| line.row.has_text())
        {
            return self.move_cursor(Motion::Down(1), previous, out);
        }
        // On a terminal, LF alone would leave the cursor at the end of what we print.
        let returns = previous == Previous::Return || (self.is_terminal && self.column.is_some());
        let newline = if returns { Newline::CrLf } else { Newline::Lf };
        if !self.is_terminal {
            self.buffer.printer.newline = newline;
        }
        let line = self.buffer.line();
        line.touch(self.now);
        (line.ending, line.is_rewound, self.status_line) = (Some(newline), false, None);
        self.go_to(below, 0, out);
        // An empty line that the cursor comes back to is about to get a new prefix, or is not needed.
        let line = self.buffer.line();
        if !line.prefix.is_empty() && !line.row.has_text() {
            line.prefix.clear();
        }
        (self.previous, self.came_up_from) = (Previous::LineFeed(column), None);
    }

    /// The highest line that the cursor can reach.
    fn top(&self) -> u64 {
        let top = self.top.max(self.buffer.first_number());
        let Some(rows) = self.rows else { return top };
        let end = self.buffer.first_free_number().max(self.buffer.number() + 1);
        top.max(end.saturating_sub(rows as u64)).min(self.buffer.number())
    }

    fn move_cursor(&mut self, motion: Motion, previous: Previous, out: &mut Vec<u8>) {
        let line = self.buffer.number();
        let down = |count: usize| line + LONGEST_JUMP.min(count as u64);
        let column = if matches!(motion, Motion::ToColumn(_)) { 0 } else { self.leave_end() };
        let last_column = self.buffer.metrics().columns.map(|columns| columns - 1);
        let column = last_column.map_or(column, |last| last.min(column));
        let (margin, furthest) =
            last_column.map_or((MARGIN.max(column), MARGIN), |last| (last, last));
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
            Motion::ToColumn(column) => self.set_column(column.min(furthest)),
            Motion::Up(MAX_LINES..) | Motion::PreviousLine(MAX_LINES..) => self.start_screen(out),
            Motion::Up(count) => self.go_up(count, column.min(furthest), out),
            Motion::Down(count) => self.go_to(down(count), column.min(furthest), out),
            Motion::PreviousLine(count) => self.go_up(count, 0, out),
            Motion::NextLine(count) => self.go_to(down(count), 0, out),
            Motion::ToPosition(row, column) => {
                if self.screen_row != Some(row) || (row, column) == (0, 0) {
                    self.start_row(row, previous, out);
                }
                self.set_column(column.min(furthest));
                self.screen_row = Some(row);
            }
        }
    }

    fn go_up(&mut self, count: usize, column: usize, out: &mut Vec<u8>) {
        let from = self.buffer.number();
        let to = from.saturating_sub(count as u64).max(self.top());
        let line = self.buffer.line();
        if to < from
            && line.row.metrics.columns.is_none()
            && line.ending.is_none()
            && line.row.has_text()
        {
            self.came_up_from = Some(from);
        }
        self.go_to(to, column, out);
    }

    fn start_row(&mut self, row: usize, previous: Previous, out: &mut Vec<u8>) {
        if previous != Previous::SaveCursor && self.status_line.is_none() {
            return self.start_screen(out);
        }
        let line = self.buffer.first_free_number().max(self.buffer.number() + 1);
        self.status_line.get_or_insert((line, row));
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
        let Some(SavedCursor { line, column, pen, sets }) = self.saved else { return };
        let top = self.top.max(self.buffer.first_number());
        if line < top || line + LONGEST_JUMP < self.buffer.number() {
            self.start_screen(out);
        } else {
            self.go_to(line, column, out);
            if let Some((first, row)) = self.status_line {
                let texts: Vec<_> =
                    self.buffer.lines_from(first).map(|line| line.row.excerpt()).collect();
                let text = texts.join(" ").trim().to_owned();
                self.losses.status_line_left_out(row, self.buffer.output_line(), text);
                self.erase_from(first);
            }
        }
        self.status_line = None;
        if with_pen {
            self.sets = sets;
            self.note_sets();
        }
        if with_pen && pen != *self.pen.current() {
            self.leave_end();
            self.pen.set(pen);
        }
    }

    fn edit(&mut self, mut edit: LineEdit, out: &mut Vec<u8>) {
        if self.came_up_from.is_some() {
            self.check_line(None);
        }
        if matches!(edit, LineEdit::EraseToEnd | LineEdit::EraseAll) {
            self.buffer.line().row.wrapped_at = None;
        }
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
        self.came_up_from.take_if(|lower| *lower <= number);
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
