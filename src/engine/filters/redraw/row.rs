//! One line that is held: its bytes as they came, or its cells once it has been drawn over.

use super::cells::Cells;
use super::metrics::Metrics;
use super::parser::{Action, LineEdit, Parser};
use super::pen::{Pen, PenTracker};
use crate::stream::vector::printable_run;

/// The most of a row that a message quotes, in bytes.
const LONGEST_EXCERPT: usize = 200;

#[derive(Default)]
pub(super) struct Row {
    pub metrics: Metrics,
    /// Empty while there are `cells`.
    bytes: Vec<u8>,
    cells: Option<Box<Cells>>,
    has_text: bool,
    has_others: bool,
    /// How many of the bytes have been measured, and their width.
    measured: (usize, usize),
    /// Where the last character that was measured starts.
    last_character: usize,
    /// The column at which text ran on into the next row, unless that has been undone.
    pub wrapped_at: Option<usize>,
    /// How many of the bytes have been printed.
    printed: usize,
    pub start_pen: Pen,
    /// The pen in force when the cursor last left the end of the row.
    pub end_pen: Pen,
}

impl Row {
    /// Empties it, and keeps its buffer unless that is a large one.
    pub fn reset(&mut self, pen: &Pen) {
        const USUAL_LINE: usize = 1024;
        self.bytes.clear();
        self.bytes.shrink_to(USUAL_LINE);
        (self.cells, self.has_text, self.has_others) = (None, false, false);
        (self.measured, self.printed, self.wrapped_at) = ((0, 0), 0, None);
        (self.start_pen, self.end_pen) = (*pen, *pen);
    }

    pub fn len(&self) -> usize {
        self.cells.as_ref().map_or(self.bytes.len(), |cells| cells.len())
    }

    pub fn memory(&self) -> usize {
        self.cells.as_ref().map_or(self.bytes.len(), |cells| cells.memory())
    }

    pub fn is_drawn_over(&self) -> bool {
        self.cells.is_some()
    }

    /// Whether the next row goes on with the same line.
    #[inline]
    pub fn is_wrapped(&self) -> bool {
        self.wrapped_at
            .is_some_and(|at| self.cells.as_ref().is_none_or(|cells| cells.width() >= at))
    }

    /// The start of its text, for a message.
    pub fn excerpt(&self) -> String {
        let text: Vec<u8> = match &self.cells {
            Some(cells) => cells.text().flatten().copied().take(LONGEST_EXCERPT).collect(),
            None => texts(&self.bytes).flatten().copied().take(LONGEST_EXCERPT).collect(),
        };
        self.metrics.charset.decode(text.trim_ascii_end()).into_owned()
    }

    pub fn has_text(&self) -> bool {
        self.cells.as_ref().map_or(self.has_text, |cells| cells.has_text())
    }

    /// Whether it has neither text nor a sequence that must be sent.
    pub fn is_blank(&self) -> bool {
        !self.has_text() && !self.has_others()
    }

    /// Whether it has sequences that must be sent even if it looks as it did when it was printed.
    pub fn has_new_others(&self) -> bool {
        self.has_others() && (self.is_drawn_over() || self.printed == 0)
    }

    /// Call before printing the row again from its start, so that no sequence is sent twice.
    pub fn forget_printed_others(&mut self) {
        if self.has_others && (1..self.bytes.len()).contains(&self.printed) {
            self.cells();
        }
    }

    /// Call before moving the row to another line, where all of it will be printed again.
    pub fn prepare_to_move(&mut self) {
        if self.has_others && self.printed > 0 {
            self.cells();
        }
    }

    fn has_others(&self) -> bool {
        self.cells.as_ref().map_or(self.has_others, |cells| cells.has_others())
    }

    /// The row must not be drawn over.
    #[inline]
    pub fn append(&mut self, action: Action<'_>) {
        if let Action::Text(bytes) | Action::Attributes(bytes) | Action::Other(bytes) = action {
            self.bytes.extend_from_slice(bytes);
        }
        self.has_text |= matches!(action, Action::Text(_));
        self.has_others |= matches!(action, Action::Other(_));
    }

    /// If `column` is the end of a row that is not drawn over, readies it for `append`.
    pub fn resume_at(&mut self, column: usize, pen: &Pen) -> bool {
        let is_end = !self.is_drawn_over()
            && if column == 0 { !self.has_text } else { column == self.width() };
        if is_end && self.bytes.is_empty() {
            (self.start_pen, self.end_pen) = (*pen, *pen);
        } else if is_end {
            self.end_pen.change_to(pen, &mut self.bytes);
        }
        is_end
    }

    /// In columns. The row must not be drawn over.
    pub fn width(&mut self) -> usize {
        let (start, mut width) = self.measured;
        let mut parser = Parser::new(&self.bytes[start..]);
        while let Some(action) = parser.next() {
            let Action::Text(mut text) = action else { continue };
            while !text.is_empty() {
                // The last of a run of ASCII is measured alone, so that its place is noted.
                let (len, columns) = match printable_run(text) {
                    0 | 1 => self.metrics.measure(text, width),
                    ascii => (ascii - 1, ascii - 1),
                };
                self.last_character = self.bytes.len() - parser.rest().len() - text.len();
                (text, width) = (&text[len..], width + columns);
            }
        }
        self.measured = (self.bytes.len(), width);
        width
    }

    /// The character that was just written, and that left the cursor at `column`.
    pub fn character_before(&mut self, column: usize) -> &[u8] {
        if !self.is_drawn_over() {
            self.width();
        }
        let Some(cells) = &self.cells else {
            return self.bytes.get(self.last_character..).unwrap_or_default();
        };
        let before = column.checked_sub(1).and_then(|before| cells.character_at(before));
        before.map_or(b"", |(_, bytes, _)| bytes)
    }

    pub fn cells(&mut self) -> &mut Cells {
        self.cells.get_or_insert_with(|| {
            let (mut cells, mut pen, mut column) =
                (Cells::new(self.metrics), PenTracker::default(), 0);
            pen.set(self.start_pen);
            let mut parser = Parser::new(&self.bytes);
            while let Some(action) = parser.next() {
                let is_printed = self.bytes.len() - parser.rest().len() <= self.printed;
                match action {
                    Action::Text(text) => column = cells.write(column, text, pen.current()),
                    Action::Attributes(sgr) => pen.note(sgr),
                    Action::Other(sequence) if !is_printed => cells.add_other(column, sequence),
                    _ => {}
                }
            }
            self.bytes.clear();
            self.start_pen = Pen::PLAIN;
            Box::new(cells)
        })
    }

    /// Splits the row into cells only if the edit changes some of its text, but not all.
    pub fn edit(&mut self, column: usize, edit: LineEdit, pen: &Pen) {
        let erases_all = edit == LineEdit::EraseAll || (edit, column) == (LineEdit::EraseToEnd, 0);
        let looks_back = matches!(edit, LineEdit::EraseAll | LineEdit::EraseToStart);
        if !self.is_drawn_over() && !self.has_text {
            return;
        }
        if erases_all && !self.has_others() {
            self.reset(pen);
        } else if self.is_drawn_over() || looks_back || column < self.width() {
            self.cells().edit(column, edit);
        }
    }

    /// Its bytes, which follow on from `start_pen`, and the pen that they end in.
    pub fn render<'a>(
        &'a mut self,
        keep_end_blanks: bool,
        scratch: &'a mut Vec<u8>,
    ) -> (&'a [u8], Pen) {
        let Some(cells) = &mut self.cells else {
            self.printed = self.bytes.len();
            return (&self.bytes, self.end_pen);
        };
        scratch.clear();
        let pen = cells.render(keep_end_blanks, scratch);
        (scratch, pen)
    }
}

fn texts(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    Parser::new(bytes).filter_map(|action| match action {
        Action::Text(text) => Some(text),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row_of(bytes: &str) -> Row {
        let mut row = Row::default();
        Parser::new(bytes.as_bytes()).for_each(|action| row.append(action));
        row
    }

    #[test]
    fn only_text_has_width() {
        assert_eq!(row_of("\x1b[1m菜\x1b]2;title\x07e\u{301}\tx").width(), 9);
    }

    #[test]
    fn an_erase_that_changes_no_text_or_all_of_it_needs_no_cells() {
        for (column, has_text, is_drawn_over) in
            [(3, true, false), (0, false, false), (1, true, true)]
        {
            let mut row = row_of("abc");
            row.edit(column, LineEdit::EraseToEnd, &Pen::PLAIN);
            assert_eq!((row.has_text(), row.is_drawn_over()), (has_text, is_drawn_over));
        }
    }
}
