//! Keeps what a CI system put before a line out of the cursor's reach.

use super::{Previous, Screen};
use crate::engine::filters::redraw::pen::Pen;
use crate::engine::filters::redraw::prefix;
use crate::stream::ascii::ESC;

impl Screen {
    /// Whether a CI system's prefix could come next.
    #[inline]
    pub fn expects_prefix(&mut self) -> bool {
        match self.previous {
            Previous::LineFeed(_) => self.rows.is_none(),
            _ => self.column == Some(0) && !self.buffer.line().prefix.is_empty(),
        }
    }

    /// Takes the prefix that `text` starts with, if it has one, and returns its length.
    pub fn take_prefix(&mut self, text: &[u8], out: &mut Vec<u8>) -> usize {
        let len = prefix::find(text).map_or(0, <[u8]>::len);
        let len =
            len + prefix::seconds_len(&text[len..]).filter(|_| self.is_in_recap()).unwrap_or(0);
        if len > 0 && self.set_prefix(&text[..len], out) { len } else { 0 }
    }

    /// Whether a line is starting among those that buildx prints again, under ` > [2/3] RUN make:`.
    /// Anywhere else, a number at the start of a line is the app's own.
    fn is_in_recap(&mut self) -> bool {
        matches!(self.previous, Previous::LineFeed(_))
            && self.buffer.line_above().is_some_and(|above| {
                let has_seconds = prefix::find(&above.prefix).unwrap_or_default() != above.prefix;
                has_seconds || above.row.excerpt().starts_with(" > [")
            })
    }

    /// False if `new` is no prefix here, and is to be drawn as text.
    fn set_prefix(&mut self, new: &[u8], out: &mut Vec<u8>) -> bool {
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
}
