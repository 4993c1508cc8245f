//! Moves the cursor among the held lines.
//!
//! A log does not say which of its lines was on which row of the screen. A move to a numbered row
//! therefore starts a new line, where a wrong guess would overwrite history.

use super::{LONGEST_JUMP, MARGIN, Previous, SavedCursor, Screen};
use crate::engine::filters::redraw::line_buffer::MAX_LINES;
use crate::engine::filters::redraw::metrics::TAB_WIDTH;
use crate::engine::filters::redraw::parser::Motion;

impl Screen {
    /// The highest line that the cursor can reach.
    pub(super) fn top(&self) -> u64 {
        let top = self.top.max(self.buffer.first_number());
        let Some(rows) = self.rows else { return top };
        let end = self.buffer.first_free_number().max(self.buffer.number() + 1);
        top.max(end.saturating_sub(rows as u64)).min(self.buffer.number())
    }

    pub(super) fn move_cursor(&mut self, motion: Motion, previous: Previous, out: &mut Vec<u8>) {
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
    pub(super) fn start_screen(&mut self, out: &mut Vec<u8>) {
        self.top = self
            .buffer
            .first_free_number()
            .max(self.buffer.number() + u64::from(self.is_overflowing));
        self.go_to(self.top, 0, out);
    }

    pub(super) fn restore_cursor(&mut self, with_pen: bool, out: &mut Vec<u8>) {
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
}
