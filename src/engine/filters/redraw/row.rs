//! One line that is held: its bytes as they came, or its cells once it has been drawn over.

use super::cells::{Cells, measure};
use super::ink::{Ink, InkTracker};
use super::strokes::{LineEdit, Stroke, Strokes};
use crate::stream::Charset;

#[derive(Default)]
pub(super) struct Row {
    charset: Charset,
    /// Empty while there are `cells`.
    bytes: Vec<u8>,
    cells: Option<Box<Cells>>,
    has_text: bool,
    has_others: bool,
    /// How many of the bytes have been measured, and their width.
    measured: (usize, usize),
    /// Where the last character that was measured starts.
    last_character: usize,
    /// How many of the bytes have been printed.
    printed: usize,
    pub start_ink: Ink,
    /// The ink in force when the cursor last left the end of the row.
    pub end_ink: Ink,
}

impl Row {
    pub fn new(charset: Charset) -> Self {
        Self { charset, ..Self::default() }
    }

    /// Empties it, and keeps its buffer unless that is a large one.
    pub fn reset(&mut self, ink: &Ink) {
        const USUAL_LINE: usize = 1024;
        self.bytes.clear();
        self.bytes.shrink_to(USUAL_LINE);
        (self.cells, self.has_text, self.has_others) = (None, false, false);
        (self.measured, self.printed) = ((0, 0), 0);
        (self.start_ink, self.end_ink) = (*ink, *ink);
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

    /// Before it is printed again from its start: leaves out the sequences that were sent.
    pub fn forget_printed_others(&mut self) {
        if self.has_others && (1..self.bytes.len()).contains(&self.printed) {
            self.cells();
        }
    }

    /// The same, before it moves to another line, where all of it will be printed.
    pub fn forget_its_place(&mut self) {
        if self.has_others && self.printed > 0 {
            self.cells();
        }
    }

    fn has_others(&self) -> bool {
        self.cells.as_ref().map_or(self.has_others, |cells| cells.has_others())
    }

    /// For a row that is not drawn over.
    #[inline]
    pub fn append(&mut self, stroke: Stroke<'_>) {
        if let Stroke::Text(bytes) | Stroke::Attributes(bytes) | Stroke::Other(bytes) = stroke {
            self.bytes.extend_from_slice(bytes);
        }
        self.has_text |= matches!(stroke, Stroke::Text(_));
        self.has_others |= matches!(stroke, Stroke::Other(_));
    }

    /// If `column` is the end of a row that is not drawn over, readies it for `append`.
    pub fn resume_at(&mut self, column: usize, ink: &Ink) -> bool {
        let is_end = !self.is_drawn_over()
            && if column == 0 { !self.has_text } else { column == self.width() };
        if is_end && self.bytes.is_empty() {
            (self.start_ink, self.end_ink) = (*ink, *ink);
        } else if is_end {
            self.end_ink.change_to(ink, &mut self.bytes);
        }
        is_end
    }

    /// For a row that is not drawn over.
    pub fn width(&mut self) -> usize {
        let (start, mut width) = self.measured;
        let mut strokes = Strokes::new(&self.bytes[start..]);
        while let Some(stroke) = strokes.next() {
            let Stroke::Text(mut text) = stroke else { continue };
            while !text.is_empty() {
                self.last_character = self.bytes.len() - strokes.rest().len() - text.len();
                let (len, columns) = measure(text, width, self.charset);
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
            let (mut cells, mut ink, mut column) =
                (Cells::new(self.charset), InkTracker::default(), 0);
            ink.set(self.start_ink);
            let mut strokes = Strokes::new(&self.bytes);
            while let Some(stroke) = strokes.next() {
                let is_printed = self.bytes.len() - strokes.rest().len() <= self.printed;
                match stroke {
                    Stroke::Text(text) => column = cells.write(column, text, ink.current()),
                    Stroke::Attributes(sgr) => ink.note(sgr),
                    Stroke::Other(sequence) if !is_printed => cells.add_other(column, sequence),
                    _ => {}
                }
            }
            self.bytes.clear();
            self.start_ink = Ink::PLAIN;
            Box::new(cells)
        })
    }

    /// A row that this leaves empty, or does not reach, needs no cells.
    pub fn edit(&mut self, column: usize, edit: LineEdit, ink: &Ink) {
        let erases_all = edit == LineEdit::EraseAll || (edit, column) == (LineEdit::EraseToEnd, 0);
        let looks_back = matches!(edit, LineEdit::EraseAll | LineEdit::EraseToStart);
        if !self.is_drawn_over() && !self.has_text {
            return;
        }
        if erases_all && !self.has_others() {
            self.reset(ink);
        } else if self.is_drawn_over() || looks_back || column < self.width() {
            self.cells().edit(column, edit);
        }
    }

    /// Its bytes, which follow on from `start_ink`, and the ink that they end in.
    pub fn render<'a>(
        &'a mut self,
        keep_end_blanks: bool,
        room: &'a mut Vec<u8>,
    ) -> (&'a [u8], Ink) {
        let Some(cells) = &mut self.cells else {
            self.printed = self.bytes.len();
            return (&self.bytes, self.end_ink);
        };
        room.clear();
        let ink = cells.render(keep_end_blanks, room);
        (room, ink)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row_of(bytes: &str) -> Row {
        let mut row = Row::default();
        Strokes::new(bytes.as_bytes()).for_each(|stroke| row.append(stroke));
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
            row.edit(column, LineEdit::EraseToEnd, &Ink::PLAIN);
            assert_eq!((row.has_text(), row.is_drawn_over()), (has_text, is_drawn_over));
        }
    }
}
