//! How many columns text takes.

use unicode_width::UnicodeWidthChar;

use crate::stream::Charset;
use crate::stream::vector::printable_run;

pub(super) const TAB_WIDTH: usize = 8;

#[derive(Clone, Copy, Default)]
pub(super) struct Metrics {
    pub charset: Charset,
    /// The width of the screen, if it is known.
    pub columns: Option<usize>,
}

impl Metrics {
    /// The length in bytes and the width of the first character of `text`, put at `column`.
    pub fn measure(self, text: &[u8], column: usize) -> (usize, usize) {
        if !self.charset.is_utf8() && !text[0].is_ascii() {
            let len = self.charset.character_len(text);
            let first = self.charset.decode(&text[..len]).chars().next();
            // Terminals in double-byte locales draw wide what is ambiguous.
            let width = first.and_then(|c| if len > 1 { c.width_cjk() } else { c.width() });
            return (len, width.unwrap_or(1).min(2));
        }
        let first = text[..text.len().min(4)].utf8_chunks().next();
        match first.and_then(|chunk| chunk.valid().chars().next()) {
            Some('\t') => {
                // A tab stops at the last column, and never wraps.
                let room = self.columns.map_or(TAB_WIDTH, |all| all.saturating_sub(column + 1));
                (1, room.min(TAB_WIDTH - column % TAB_WIDTH))
            }
            Some(c) => (c.len_utf8(), c.width().unwrap_or(0).min(2)),
            None => (1, 1),
        }
    }

    /// How many bytes of `text` fit between `column` and `limit`, and the column after them.
    /// At column 0, at least one character does.
    pub fn fit(self, text: &[u8], mut column: usize, limit: usize) -> (usize, usize) {
        let mut at = 0;
        while at < text.len() {
            let (rest, room) = (&text[at..], limit.saturating_sub(column));
            let (len, width) = match printable_run(&rest[..rest.len().min(room)]) {
                0 => self.measure(rest, column),
                ascii => (ascii, ascii),
            };
            if width > room && column > 0 {
                break;
            }
            (at, column) = (at + len, column + width);
        }
        (at, column)
    }
}
