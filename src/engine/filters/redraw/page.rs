//! The cursor, and what each stroke does to the held lines.
//!
//! A log has no screen, so a row of the screen says nothing about which line is meant. A move to
//! one therefore starts a new line and never goes back: no history is lost to a guess.

use std::borrow::Cow;
use std::mem;
use std::time::Instant;

use memchr::memrchr_iter;

use super::cells::{TAB_WIDTH, measure};
use super::ink::{Ink, InkTracker};
use super::printer::Newline;
use super::scroll::{MAX_LINES, Scroll};
use super::strokes::{LineEdit, Motion, Stroke, undisturbed_len};
use crate::stream::Charset;

/// A longer line is printed as it comes, and cannot be drawn over.
pub(super) const LONGEST_LINE: usize = 64 * 1024;
/// Moves stop at this column, unless text has gone further. Apps count on a margin to stop them.
const MARGIN: usize = 512;
/// The furthest that the cursor goes down at once, or back up to where it was saved.
const LONGEST_JUMP: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Text,
    /// This many, straight after text.
    Backspaces(usize),
    Return,
    SaveCursor,
    Other,
}

#[derive(Clone, Copy)]
struct SavedCursor {
    line: u64,
    column: usize,
    ink: Ink,
}

pub(super) struct Page {
    scroll: Scroll,
    ink: InkTracker,
    /// `None` at the end of a row that is not drawn over, where bytes are only appended.
    column: Option<usize>,
    previous: Previous,
    /// The cursor's line has outgrown `LONGEST_LINE`.
    is_spilling: bool,
    /// The cursor cannot go above this line: it is the top of the screen.
    top: u64,
    /// The row of the screen that the cursor was sent to, while it stays there.
    screen_row: Option<usize>,
    saved: Option<SavedCursor>,
    /// Where text begins that was placed straight after a save, like apt's progress bar.
    status_line: Option<u64>,
    is_terminal: bool,
    may_add_attributes: bool,
    pub now: Instant,
}

impl Page {
    pub fn new(newline: Newline, charset: Charset, may_add_attributes: bool, now: Instant) -> Self {
        Self {
            scroll: Scroll::new(newline, charset),
            ink: InkTracker::default(),
            column: None,
            previous: Previous::Other,
            is_spilling: false,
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
    pub fn draw(&mut self, stroke: Stroke<'_>, out: &mut Vec<u8>) {
        let previous = mem::replace(&mut self.previous, Previous::Other);
        match stroke {
            Stroke::Text(_) | Stroke::Attributes(_) | Stroke::Other(_) => {
                self.put(stroke, previous, out)
            }
            Stroke::LineFeed => self.line_feed(previous, out),
            Stroke::Return => {
                self.set_column(0);
                self.previous = Previous::Return;
            }
            Stroke::Backspace => {
                self.move_cursor(Motion::Left(1), previous, out);
                self.previous = match previous {
                    Previous::Text => Previous::Backspaces(1),
                    Previous::Backspaces(1) => Previous::Backspaces(2),
                    _ => Previous::Other,
                };
            }
            Stroke::Repeat(count) if previous == Previous::Text => self.repeat(count, out),
            Stroke::Repeat(_) => {}
            Stroke::Move(motion) => self.move_cursor(motion, previous, out),
            Stroke::Edit(edit) => self.edit(edit, out),
            Stroke::InsertLines(_) | Stroke::DeleteLines(_) if self.is_spilling => {}
            Stroke::InsertLines(count) => {
                self.set_column(0);
                let count = count.min(LONGEST_JUMP as usize);
                if !self.scroll.insert_lines(count, self.ink.current(), self.now, out) {
                    self.start_screen(out);
                }
            }
            Stroke::DeleteLines(count) => {
                self.set_column(0);
                self.scroll.delete_lines(count, self.ink.current(), self.now);
            }
            Stroke::EraseBelow => {
                self.edit(LineEdit::EraseToEnd, out);
                self.erase_from(self.scroll.number() + 1);
            }
            Stroke::ClearScreen => self.start_screen(out),
            Stroke::SaveCursor => {
                let (line, column) = (self.scroll.number(), self.leave_end());
                self.saved = Some(SavedCursor { line, column, ink: *self.ink.current() });
                (self.previous, self.status_line) = (Previous::SaveCursor, None);
            }
            Stroke::RestoreCursor(with_ink) => self.restore_cursor(with_ink, out),
        }
    }

    /// Straight after a line feed: prints the lines that `bytes` starts with, if they are out
    /// of the cursor's reach by the time of the next redraw. Returns how many bytes that was.
    pub fn print_directly(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> usize {
        let undisturbed = &bytes[..undisturbed_len(bytes)];
        let Some(last) = memrchr_iter(b'\n', undisturbed).nth(MAX_LINES) else { return 0 };
        if !self.scroll.is_on_new_line() {
            return 0;
        }
        let lines = &bytes[..=last];
        self.scroll.print_above(out);
        self.scroll.printer.start_fresh_line(self.ink.current(), out);
        out.extend_from_slice(lines);
        self.ink.note_all(lines);
        self.scroll.printer.assume(self.ink.current());
        last + 1
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.scroll.deadline().filter(|_| !self.is_spilling)
    }

    /// Prints what is due at `now`, or with `None` all.
    pub fn print_due(&mut self, now: Option<Instant>, out: &mut Vec<u8>) {
        self.note_end_ink();
        self.scroll.print_due(now, out);
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.print_due(None, out);
        self.scroll.printer.leave_in(self.ink.current(), out);
    }

    #[inline]
    fn put(&mut self, stroke: Stroke<'_>, previous: Previous, out: &mut Vec<u8>) {
        if self.column.is_some() {
            self.return_to_end(stroke, out);
        }
        match (self.column, stroke) {
            (None, _) => self.scroll.line().row.append(stroke),
            (Some(column), Stroke::Text(text)) => self.draw_over(column, text, previous),
            (Some(column), Stroke::Other(sequence)) => {
                self.scroll.line().row.cells().add_other(column, sequence);
            }
            _ => {}
        }
        match stroke {
            Stroke::Text(_) => self.previous = Previous::Text,
            Stroke::Attributes(sgr) => self.ink.note(sgr),
            _ => {}
        }
        self.after_change(out);
    }

    /// Straight after text.
    fn repeat(&mut self, count: usize, out: &mut Vec<u8>) {
        let row = &mut self.scroll.line().row;
        let column = self.column.unwrap_or_else(|| row.width());
        let text = row.character_before(column).repeat(count.min(MARGIN.saturating_sub(column)));
        if !text.is_empty() {
            self.put(Stroke::Text(&text), Previous::Text, out);
        }
    }

    /// Goes back to appending, if the cursor is at the end of the row or nothing else will do.
    fn return_to_end(&mut self, stroke: Stroke<'_>, out: &mut Vec<u8>) {
        match stroke {
            Stroke::Text(_) if self.is_spilling => {
                self.go_to(self.scroll.free_number().max(self.scroll.number() + 1), 0, out)
            }
            Stroke::Other(sequence) if self.is_spilling || sequence.len() > LONGEST_LINE => {
                self.spill(out)
            }
            _ => {}
        }
        if let Some(column) = self.column
            && !self.is_spilling
            && self.scroll.line().row.resume_at(column, self.ink.current())
        {
            self.column = None;
        }
    }

    fn draw_over(&mut self, mut column: usize, mut text: &[u8], previous: Previous) {
        let charset = self.scroll.charset;
        let (cells, ink) = (self.scroll.line().row.cells(), self.ink.current());
        if let Previous::Backspaces(count) = previous
            && let Some((start, old, old_ink)) = cells.character_at(column + count - 1)
            && (count == 1 || start == column)
            && let (new, rest) = text.split_at(measure(text, column, charset).0)
            && let Some((character, struck_ink)) =
                overstrike(old, new, *old_ink, cells.is_underlined_before(start))
        {
            let character =
                if character == new { Cow::Borrowed(new) } else { character.to_vec().into() };
            column = cells.write(
                start,
                &character,
                if self.may_add_attributes { &struck_ink } else { ink },
            );
            text = rest;
        }
        self.column = Some(cells.write(column, text, ink));
    }

    #[inline]
    fn after_change(&mut self, out: &mut Vec<u8>) {
        let line = self.scroll.line();
        line.touch(self.now);
        if line.row.len() > LONGEST_LINE || (self.is_spilling && self.column.is_none()) {
            self.spill(out);
        }
    }

    fn spill(&mut self, out: &mut Vec<u8>) {
        self.note_end_ink();
        self.scroll.print_above(out);
        self.scroll.print_start(self.ink.current(), out);
        (self.is_spilling, self.column) = (true, None);
    }

    fn line_feed(&mut self, previous: Previous, out: &mut Vec<u8>) {
        // On a terminal, LF alone would leave the cursor at the end of what we print.
        let returns = previous == Previous::Return || (self.is_terminal && self.column.is_some());
        let newline = if returns { Newline::CrLf } else { Newline::Lf };
        if !self.is_terminal {
            self.scroll.printer.newline = newline;
        }
        let line = self.scroll.line();
        line.touch(self.now);
        (line.ending, line.is_rewound, self.status_line) = (Some(newline), false, None);
        self.go_to(self.scroll.number() + 1, 0, out);
    }

    fn move_cursor(&mut self, motion: Motion, previous: Previous, out: &mut Vec<u8>) {
        let (line, top) = (self.scroll.number(), self.top.max(self.scroll.first_number()));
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
        let line = self.scroll.free_number().max(self.scroll.number() + 1);
        self.status_line.get_or_insert(line);
        self.go_to(line, 0, out);
    }

    /// Leaves all that is there as history.
    fn start_screen(&mut self, out: &mut Vec<u8>) {
        self.top =
            self.scroll.free_number().max(self.scroll.number() + u64::from(self.is_spilling));
        self.go_to(self.top, 0, out);
    }

    fn restore_cursor(&mut self, with_ink: bool, out: &mut Vec<u8>) {
        let Some(SavedCursor { line, column, ink }) = self.saved else { return };
        let top = self.top.max(self.scroll.first_number());
        if line < top || line + LONGEST_JUMP < self.scroll.number() {
            self.start_screen(out);
        } else {
            self.go_to(line, column, out);
            if let Some(status_line) = self.status_line {
                self.erase_from(status_line);
            }
        }
        self.status_line = None;
        if with_ink && ink != *self.ink.current() {
            self.leave_end();
            self.ink.set(ink);
        }
    }

    fn edit(&mut self, mut edit: LineEdit, out: &mut Vec<u8>) {
        let looks_back = matches!(edit, LineEdit::EraseAll | LineEdit::EraseToStart);
        if self.is_spilling || (self.column.is_none() && !looks_back) {
            return;
        }
        if let LineEdit::Insert(count) = &mut edit {
            *count = MARGIN.min(*count);
        }
        let column = self.leave_end();
        let line = self.scroll.line();
        line.is_rewound |= line.row.len() > 0;
        line.row.edit(column, edit, self.ink.current());
        self.after_change(out);
    }

    fn erase_from(&mut self, number: u64) {
        for line in self.scroll.lines_from(number).filter(|line| line.row.has_text()) {
            line.row.edit(0, LineEdit::EraseAll, self.ink.current());
            line.touch(self.now);
        }
    }

    fn go_to(&mut self, number: u64, column: usize, out: &mut Vec<u8>) {
        self.note_end_ink();
        let from = self.scroll.number();
        (self.column, self.screen_row) = (Some(column), None);
        if number == from {
            return;
        }
        self.scroll.go_to(number, self.ink.current(), self.now, out);
        self.scroll.line().is_revisited |= number < from && self.status_line.is_none();
        if mem::take(&mut self.is_spilling) {
            self.scroll.print_above(out);
        }
        // The cursor went up, so the lines that are too large to hold are not above it.
        if self.scroll.is_full() {
            self.scroll.go_to(self.scroll.free_number(), self.ink.current(), self.now, out);
            self.scroll.print_above(out);
        }
    }

    fn set_column(&mut self, column: usize) {
        self.note_end_ink();
        self.column = Some(column);
        let line = self.scroll.line();
        line.is_rewound |= line.row.len() > 0;
    }

    /// Stops appending, and returns the cursor's column.
    fn leave_end(&mut self) -> usize {
        self.note_end_ink();
        *self.column.get_or_insert_with(|| self.scroll.line().row.width())
    }

    #[inline]
    fn note_end_ink(&mut self) {
        let row = &mut self.scroll.line().row;
        if self.column.is_none() || row.is_drawn_over() {
            row.end_ink = *self.ink.current();
        }
    }
}

/// What a printer makes of a character struck over another, which is how `man` marks bold and
/// underlined text. `None` if the new one just replaces the old.
fn overstrike<'a>(
    old: &'a [u8],
    new: &'a [u8],
    ink: Ink,
    follows_underline: bool,
) -> Option<(&'a [u8], Ink)> {
    match (old, new) {
        (b"" | b" ", _) | (_, b" " | b"\t") => None,
        (b"_", _) if new != b"_" || follows_underline => Some((new, ink.underlined())),
        (_, b"_") if old != b"_" => Some((old, ink.underlined())),
        _ => old.starts_with(new).then(|| (new, ink.bold())),
    }
}
