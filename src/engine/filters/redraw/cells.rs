//! A line as a terminal holds it: a character and its attributes for each column.

use std::cell::OnceCell;
use std::mem;
use std::ops::Range;

use super::metrics::Metrics;
use super::parser::LineEdit;
use super::pen::Pen;

/// How many of the latest pens a new one is compared with.
const RECENT_PENS: usize = 8;
/// `compact` waits until at least this many bytes of text and pens may be unused.
const SLACK: usize = 4096;

#[derive(Clone, Copy)]
struct Cell {
    /// Where the character and its combining marks are in `text`. A blank has none.
    start: u32,
    len: u8,
    /// The second half of a wide character.
    is_spacer: bool,
    pen: u32,
}

const BLANK: Cell = Cell { start: 0, len: 0, is_spacer: false, pen: 0 };

pub(super) struct Cells {
    metrics: Metrics,
    cells: Vec<Cell>,
    /// What the cells point into. Both only grow until `compact`. The first pen is the plain one.
    text: Vec<u8>,
    pens: Vec<Pen>,
    compact_at: usize,
    /// Cached until the next change.
    has_text: OnceCell<bool>,
    /// Sequences that take no cell, in the order they came, each with its column.
    others: Vec<(usize, Vec<u8>)>,
    others_len: usize,
}

impl Cells {
    pub fn new(metrics: Metrics) -> Self {
        let (cells, text, has_text, others) = Default::default();
        Self {
            metrics,
            cells,
            text,
            pens: vec![Pen::PLAIN],
            compact_at: SLACK,
            has_text,
            others,
            others_len: 0,
        }
    }

    /// The number of columns, plus the bytes of the sequences that take no cell.
    pub fn len(&self) -> usize {
        self.cells.len() + self.others_len
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn memory(&self) -> usize {
        size_of_val(&self.cells[..])
            + self.stored()
            + self.others_len
            + size_of_val(&self.others[..])
    }

    pub fn has_text(&self) -> bool {
        *self.has_text.get_or_init(|| self.cells.iter().any(|cell| self.is_visible(cell)))
    }

    pub fn has_others(&self) -> bool {
        !self.others.is_empty()
    }

    /// Returns the column after the text.
    pub fn write(&mut self, mut column: usize, text: &[u8], pen: &Pen) -> usize {
        self.has_text.take();
        let pen = self.index_of(pen);
        let mut at = 0;
        while at < text.len() {
            let rest = &text[at..];
            let ascii = rest.iter().take_while(|byte| matches!(byte, b' '..=b'~')).count();
            let (len, width) =
                if ascii > 0 { (ascii, ascii) } else { self.metrics.measure(rest, column) };
            let (start, bytes) = (self.text.len() as u32, &rest[..len]);
            if bytes[0].is_ascii_control() || (width, column) == (0, 0) {
                if bytes != b"\t" {
                    self.add_other(column, bytes);
                }
            } else if width == 0 {
                self.add_mark(column - 1, bytes);
            } else {
                self.text.extend_from_slice(bytes);
                let cells = self.prepare(column..column + width);
                if ascii > 0 {
                    let placed = cells.iter_mut().zip(start..);
                    placed.for_each(|(cell, start)| *cell = Cell { start, len: 1, pen, ..BLANK });
                } else {
                    cells.fill(Cell { is_spacer: true, pen, ..BLANK });
                    cells[0] = Cell { start, len: len as u8, pen, ..BLANK };
                }
            }
            at += len;
            column += width;
        }
        self.compact();
        column
    }

    /// The character that covers `column`: where it starts, its bytes and its pen.
    pub fn character_at(&self, column: usize) -> Option<(usize, &[u8], &Pen)> {
        let start = column - usize::from(self.cells.get(column)?.is_spacer);
        let cell = &self.cells[start];
        Some((start, self.bytes_of(cell), &self.pens[cell.pen as usize]))
    }

    /// The characters, with a space for each blank.
    pub fn text(&self) -> impl Iterator<Item = &[u8]> {
        let cells = self.cells.iter().filter(|cell| !cell.is_spacer);
        cells.map(|cell| if cell.len == 0 { b" " } else { self.bytes_of(cell) })
    }

    pub fn is_underlined_before(&self, column: usize) -> bool {
        let before = column.checked_sub(1).and_then(|before| self.character_at(before));
        before.is_some_and(|(_, _, pen)| pen.is_only_underlined())
    }

    pub fn add_other(&mut self, column: usize, sequence: &[u8]) {
        self.others_len += sequence.len();
        self.others.push((column, sequence.to_vec()));
    }

    pub fn edit(&mut self, column: usize, edit: LineEdit) {
        self.has_text.take();
        let len = self.cells.len();
        let span = |count: usize| column.min(len)..len.min(column + count);
        match edit {
            LineEdit::EraseAll => self.cells.clear(),
            LineEdit::EraseToStart => self.prepare(0..len.min(column + 1)).fill(BLANK),
            LineEdit::Erase(count) => self.prepare(span(count)).fill(BLANK),
            LineEdit::EraseToEnd => self.edit(column, LineEdit::Delete(len)),
            LineEdit::Delete(count) => {
                self.prepare(span(count));
                self.cells.drain(span(count));
            }
            LineEdit::Insert(count) if column < len => {
                self.prepare(span(0));
                self.cells.splice(span(0), std::iter::repeat_n(BLANK, count));
                if let Some(columns) = self.metrics.columns.filter(|&columns| len <= columns) {
                    self.edit(columns, LineEdit::EraseToEnd);
                }
            }
            LineEdit::Insert(_) => {}
        }
    }

    /// Writes the line, starting in the plain pen, and returns the pen that it ends in. Sequences
    /// that take no cell are removed as they are written, so that each is sent once.
    pub fn render(&mut self, keep_end_blanks: bool, out: &mut Vec<u8>) -> Pen {
        let is_kept = |cell: &Cell| keep_end_blanks || self.is_visible(cell);
        let len = self.cells.iter().rposition(is_kept).map_or(0, |last| last + 1);
        let mut others = mem::take(&mut self.others);
        self.others_len = 0;
        // Order matters more than position: move each one left until none comes after a later one.
        others.iter_mut().rfold(len, |limit, (column, _)| {
            *column = limit.min(*column);
            *column
        });
        let mut others = others.into_iter().peekable();
        let (mut pen, mut index) = (Pen::PLAIN, 0);
        for (column, cell) in self.cells[..len].iter().enumerate() {
            while let Some((_, sequence)) = others.next_if(|(at, _)| *at <= column) {
                out.extend(sequence);
            }
            if mem::replace(&mut index, cell.pen) != cell.pen {
                pen.change_to(&self.pens[cell.pen as usize], out);
            }
            match self.bytes_of(cell) {
                [] if cell.is_spacer => {}
                [] => out.push(b' '),
                &[byte] => out.push(byte),
                bytes => out.extend_from_slice(bytes),
            }
        }
        out.extend(others.flat_map(|(_, sequence)| sequence));
        pen
    }

    fn bytes_of(&self, cell: &Cell) -> &[u8] {
        &self.text[cell.start as usize..][..cell.len.into()]
    }

    fn is_visible(&self, cell: &Cell) -> bool {
        !matches!(self.bytes_of(cell), b"" | b" ")
            || self.pens[cell.pen as usize].shows_on_a_space()
    }

    /// Makes the columns exist, and blanks a wide character that either edge cuts through.
    fn prepare(&mut self, columns: Range<usize>) -> &mut [Cell] {
        if self.cells.len() < columns.end {
            self.cells.resize(columns.end, BLANK);
        }
        for edge in [columns.start, columns.end] {
            if self.cells.get(edge).is_some_and(|cell| cell.is_spacer) {
                self.cells[edge - 1..=edge].fill(BLANK);
            }
        }
        &mut self.cells[columns]
    }

    /// Adds a combining mark. As in a terminal, one character holds only so many.
    fn add_mark(&mut self, column: usize, mark: &[u8]) {
        if self.cells.len() <= column {
            self.cells.resize(column + 1, BLANK);
        }
        let column = column - usize::from(self.cells[column].is_spacer);
        let (cell, start) = (&mut self.cells[column], self.text.len() as u32);
        let Some(len) = cell.len.max(1).checked_add(mark.len() as u8) else { return };
        match cell.len {
            0 => self.text.push(b' '),
            _ => self.text.extend_from_within(
                cell.start as usize..cell.start as usize + usize::from(cell.len),
            ),
        }
        self.text.extend_from_slice(mark);
        (cell.start, cell.len) = (start, len);
    }

    fn index_of(&mut self, pen: &Pen) -> u32 {
        let recent = self.pens.len().saturating_sub(RECENT_PENS)..self.pens.len();
        let known = [0].into_iter().chain(recent.rev()).find(|&index| self.pens[index] == *pen);
        known.unwrap_or_else(|| {
            self.pens.push(*pen);
            self.pens.len() - 1
        }) as u32
    }

    fn stored(&self) -> usize {
        self.text.len() + size_of_val(&self.pens[..])
    }

    /// Forgets the text and the pens that have been drawn over.
    fn compact(&mut self) {
        if self.stored() < self.compact_at {
            return;
        }
        let text = mem::take(&mut self.text);
        let pens = mem::replace(&mut self.pens, vec![Pen::PLAIN]);
        for column in 0..self.cells.len() {
            let old = self.cells[column];
            let (start, pen) = (self.text.len() as u32, self.index_of(&pens[old.pen as usize]));
            self.text.extend_from_slice(&text[old.start as usize..][..old.len.into()]);
            self.cells[column] = Cell { start, pen, ..old };
        }
        self.compact_at = 2 * self.stored() + 4 * self.cells.len() + SLACK;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(texts: &[(usize, &str)]) -> Cells {
        let mut cells = Cells::new(Metrics::default());
        texts.iter().for_each(|(at, text)| _ = cells.write(*at, text.as_bytes(), &Pen::PLAIN));
        cells
    }

    fn rendered(mut cells: Cells) -> String {
        let mut out = Vec::new();
        cells.render(false, &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn half_a_wide_character_leaves_a_blank() {
        assert_eq!(rendered(drawn(&[(0, "白菜!"), (1, "ab")])), " ab !");
    }

    #[test]
    fn a_mark_stays_and_goes_with_its_character() {
        assert_eq!(rendered(drawn(&[(0, "e\u{301}か\u{3099}!"), (0, "a")])), "aか\u{3099}!");
    }

    #[test]
    fn a_tab_erases_nothing() {
        assert_eq!(rendered(drawn(&[(0, "0123456789"), (0, "a\tb")])), "a1234567b9");
    }

    #[test]
    fn drawing_over_and_over_takes_no_more_memory() {
        let mut cells = drawn(&[(0, "      kept")]);
        (0..10_000).for_each(|n| _ = cells.write(0, n.to_string().as_bytes(), &Pen::PLAIN));
        assert!(cells.memory() < 2 * SLACK);
        assert_eq!(rendered(cells), "9999  kept");
    }
}
