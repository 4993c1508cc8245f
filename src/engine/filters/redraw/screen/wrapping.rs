//! Lines that are wider than the screen.
//!
//! If the width is known, text wraps onto a new row as in a terminal, and the printer joins those
//! rows again. If not, the signs of a wrap are looked for.

use super::{Previous, Screen};
use crate::engine::filters::redraw::parser::Action;

/// If the width is not known, this many spaces may be padding that was meant to reach the margin.
const SHORTEST_PADDING: usize = 8;

impl Screen {
    pub fn resize(&mut self, columns: Option<usize>, rows: Option<usize>) {
        if columns != self.buffer.metrics().columns {
            // Terminals differ in how they wrap old lines again, so those are put out of reach.
            self.top = self.top.max(self.buffer.start_of_wrapped_line());
            self.buffer.set_columns(columns);
        }
        self.rows = rows;
    }

    pub(super) fn write_wrapped(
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

    pub(super) fn undo_padding(&mut self) {
        let newline = self.buffer.printer.newline;
        if let Some(above) = self.buffer.line_above() {
            (above.ending, above.row.wrapped_at) = (Some(newline), None);
            // Cells are printed without the blanks at their end.
            above.row.cells();
        }
    }

    /// Call before the first change to a line that the cursor came up to. A line editor goes up
    /// within a line that has wrapped, and with no width known that lands on the line before.
    /// It shows by starting in mid-line, or by drawing the `text` of the lower line again.
    pub(super) fn check_line(&mut self, text: Option<&[u8]>) {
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
}
