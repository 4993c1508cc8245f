//! Lines that are wider than the screen.
//!
//! If the width is known, text wraps onto a new row as in a terminal, and the printer joins those
//! rows again. If not, the signs of a wrap are looked for.

use super::{Previous, Screen};
use crate::engine::filters::redraw::parser::{Action, LineEdit};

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
        if previous == Previous::Filler {
            self.remove_filler(text, columns, out);
        }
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

    /// Call before `action` is carried out. Notes what it says about the end of a wrapped row.
    pub(super) fn follow_line_editor(&mut self, action: Action<'_>, previous: Previous) {
        match (previous, action) {
            // bash erases its filler, and zsh shows its own in reverse video.
            (
                Previous::Text(1..),
                Action::Edit(LineEdit::EraseToEnd) | Action::Attributes(b"\x1b[27m"),
            ) => self.previous = Previous::Filler,
            // fish empties a row that its command no longer needs, and the output starts there.
            (Previous::LineFeed(_), Action::Edit(LineEdit::EraseToEnd) | Action::EraseBelow) => {
                if let Some(above) = self.buffer.line_above() {
                    above.row.wrapped_at = None;
                }
            }
            _ => {}
        }
    }

    /// When a wide character does not fit in the last column, a shell fills that with a space, which
    /// is no part of the line. Removes it if the row is full and `text` starts with a wide character.
    fn remove_filler(&mut self, text: &[u8], columns: usize, out: &mut Vec<u8>) {
        let column = self.column.unwrap_or_else(|| self.buffer.line().row.width());
        if column == columns && self.buffer.metrics().measure(text, column).1 == 2 {
            self.set_column(columns - 1);
            self.edit(LineEdit::EraseToEnd, out);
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

    /// With no width known, a line editor that goes up within a wrapped line lands on the line
    /// before it. Reports a loss if the first change there starts in mid-line, or if its `text`
    /// repeats the start of the line that the cursor came from.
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
