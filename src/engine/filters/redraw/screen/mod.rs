//! The cursor, and what each action does to the held lines.

mod motion;
mod prefixes;
mod wrapping;

use std::borrow::Cow;
use std::mem;
use std::time::Instant;

use memchr::memrchr_iter;

use super::line_buffer::{LineBuffer, MAX_LINES};
use super::losses::Losses;
use super::metrics::Metrics;
use super::parser::{Action, LineEdit, Motion, plain_len};
use super::pen::{Pen, PenTracker};
use super::prefix;
use super::printer::Newline;
use crate::engine::filters::line_drawing::{self, CharacterSets};
use crate::stream::Charset;

/// A longer line is printed as it comes, and cannot be drawn over.
pub(super) const LONGEST_LINE: usize = 64 * 1024;
/// Where cursor moves stop if the width is not known, since apps move by 999 to reach the margin.
const MARGIN: usize = 512;
/// The furthest that the cursor goes down at once, or back up to where it was saved.
const LONGEST_JUMP: u64 = 64;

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
    /// A space, and then the sequence that a shell sends after a filler. See `remove_filler`.
    Filler,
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

    /// Whether the bytes come from a recording of a screen.
    fn is_recording(&self) -> bool {
        self.rows.is_some() && !self.is_terminal
    }

    #[inline]
    pub fn draw(&mut self, action: Action<'_>, out: &mut Vec<u8>) {
        let previous = mem::replace(&mut self.previous, Previous::Other);
        if self.buffer.metrics().columns.is_some() {
            self.follow_line_editor(action, previous);
        }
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
