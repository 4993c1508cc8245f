//! Spells cursor moves and edits in the few sequences that every ANSI terminal has.
//!
//! It has no copy of the screen, and does not know the cursor's column. So it moves against an
//! edge, or has the terminal save the cursor.

use std::io::Write;

use super::csi::Csi;
use crate::emulate::quirks::Capability::{self, *};
use crate::emulate::quirks::Repertoire;
use crate::stream::ascii::{ESC, FF, VT};

/// More rows than any screen has.
const FAR: u16 = 999;
/// What DECSTR does. Resetting the margins and the origin moves the cursor, so it is saved.
const SOFT_RESET: &[u8] = b"\x1b7\x1b[r\x1b8\x1b[m\x1b[4l\x1b>\x1b(B\x0f";
const SOFT_RESET_OF_PRIVATE_MODES: &[u8] = b"\x1b[?1l\x1b[?7h\x1b[?25h";

pub(super) struct Editor {
    /// Of the screen, or 0 if unknown.
    pub rows: u16,
    pub wraps: bool,
    /// Rows are counted from the top margin.
    pub is_in_origin_mode: bool,
    /// The app has saved the cursor and not yet restored it, so we must not save it.
    pub has_saved_cursor: bool,
    repertoire: Repertoire,
    /// The top and bottom margins, if any are set.
    region: Option<(u16, u16)>,
    /// The cursor's, while that is known. Only a terminal that cannot insert lines needs it.
    row: Option<u16>,
}

impl Editor {
    pub fn new(repertoire: Repertoire) -> Self {
        Self {
            rows: 0,
            wraps: true,
            is_in_origin_mode: false,
            has_saved_cursor: false,
            repertoire,
            region: None,
            row: None,
        }
    }

    fn has(&self, capability: Capability) -> bool {
        self.repertoire.has(capability)
    }

    /// Whether [`Self::follow`] has to see the CSIs that end in `last`.
    pub fn follows(&self, last: u8) -> bool {
        b"rsu".contains(&last) || !self.has(InsertAndDeleteLines) && b"ABHdf".contains(&last)
    }

    #[inline]
    pub fn see_text(&mut self, text: &[u8]) {
        if self.row.is_some() && memchr::memchr3(b'\n', VT, FF, text).is_some() {
            self.row = None;
        }
    }

    pub fn follow(&mut self, csi: &Csi<'_>) {
        match csi.key() {
            (None, b"", b'H' | b'f' | b'd') if !self.has(InsertAndDeleteLines) => {
                self.row = Some(csi.count())
            }
            (None, b"", b'r') => {
                let (top, bottom) = (csi.count(), csi.number(1));
                let is_at_bottom = bottom == 0 || (self.rows > 0 && bottom >= self.rows);
                let bottom = if is_at_bottom { FAR } else { bottom };
                if top < bottom {
                    self.region = Some((top, bottom)).filter(|&region| region != (1, FAR));
                    self.row = (!self.has(InsertAndDeleteLines)).then_some(1);
                }
            }
            (None, b"!", b'p') => self.reset(),
            (None, b"", b's') => self.has_saved_cursor = true,
            (None, b"", b'u') => (self.has_saved_cursor, self.row) = (false, None),
            (None, b"", b'A' | b'B' | b'E' | b'F' | b'e' | b'k') => self.row = None,
            _ => {}
        }
    }

    pub fn follow_escape(&mut self, whole: &[u8]) {
        match whole {
            [ESC, b'7'] => self.has_saved_cursor = true,
            [ESC, b'8'] => (self.has_saved_cursor, self.row) = (false, None),
            [ESC, b'D' | b'E' | b'M'] => self.forget_row(),
            [ESC, b'c'] => self.reset(),
            _ => {}
        }
    }

    pub fn forget_row(&mut self) {
        self.row = None;
    }

    fn reset(&mut self) {
        *self = Self { rows: self.rows, ..Self::new(self.repertoire) };
    }

    /// Writes nothing if the terminal has no equivalent.
    pub fn respell(&self, csi: &Csi<'_>, out: &mut Vec<u8>) {
        let count = csi.count();
        match csi.last {
            b'@' if self.has(InsertMode) => self.write_blanks(count, "\x1b[4h", "\x1b[4l", out),
            b'E' => _ = write!(out, "\x1b[{count}B\r"),
            b'F' => _ = write!(out, "\x1b[{count}A\r"),
            b'G' | b'`' if self.has(ColumnAddress) => _ = write!(out, "\x1b[{count}G"),
            b'G' | b'`' => {
                out.push(b'\r');
                step(count - 1, 'C', out);
            }
            b'I' => out.extend(std::iter::repeat_n(b'\t', count.into())),
            b'J' | b'K' => _ = write!(out, "\x1b[{}{}", csi.number(0), char::from(csi.last)),
            b'L' | b'M' => self.shift_lines(count, csi.last == b'L', out),
            b'S' | b'T' => self.scroll(count, csi.last == b'T', out),
            b'X' if self.has(DeleteCharacters) && self.has(InsertCharacters) => {
                _ = write!(out, "\x1b[{count}P\x1b[{count}@")
            }
            b'X' => self.write_blanks(count, "", "", out),
            b'a' => step(count, 'C', out),
            b'd' => self.move_to_row(count, out),
            b'e' => step(count, 'B', out),
            b'j' => step(count, 'D', out),
            b'k' => step(count, 'A', out),
            b'p' => {
                out.extend_from_slice(SOFT_RESET);
                if self.has(PrivateModes) {
                    out.extend_from_slice(SOFT_RESET_OF_PRIVATE_MODES);
                }
            }
            _ => {}
        }
    }

    /// Writes spaces between `before` and `after`, and brings the cursor back.
    fn write_blanks(&self, count: u16, before: &str, after: &str, out: &mut Vec<u8>) {
        let (unwrap, wrap) = match self.wraps && self.has(PrivateModes) {
            true => ("\x1b[?7l", "\x1b[?7h"),
            false => ("", ""),
        };
        let blanks = format!("{unwrap}{before}{:1$}{after}{wrap}", "", count.into());
        _ = match self.has_saved_cursor {
            // This comes back too far if the spaces have reached the right edge.
            true => write!(out, "{blanks}\x1b[{count}D"),
            false => write!(out, "\x1b7\x1b[m{blanks}\x1b8"),
        };
    }

    fn move_to_row(&self, row: u16, out: &mut Vec<u8>) {
        match self.region.filter(|_| !self.is_in_origin_mode) {
            None => {
                step(FAR, 'A', out);
                step(row - 1, 'B', out);
            }
            // From wherever the cursor is, these two moves end at the top margin.
            Some((top, bottom)) if (top..=bottom).contains(&row) => {
                step(FAR, 'B', out);
                step(FAR, 'A', out);
                step(row - top, 'B', out);
            }
            // No move leaves the region, so that is lifted for a moment.
            Some(_) => {
                _ = write!(out, "\x1b7\x1b[r\x1b8\x1b[{FAR}A");
                step(row - 1, 'B', out);
                out.extend_from_slice(b"\x1b7");
                set_region(self.region, out);
                out.extend_from_slice(b"\x1b8");
            }
        }
    }

    fn scroll(&self, count: u16, is_down: bool, out: &mut Vec<u8>) {
        let top = self.region.filter(|_| !self.is_in_origin_mode).map_or(1, |(top, _)| top);
        out.extend_from_slice(b"\x1b7");
        scroll_from(top, count, is_down, out);
        out.extend_from_slice(b"\x1b8");
    }

    /// Inserts or deletes lines, by scrolling the rows from the cursor's down.
    fn shift_lines(&self, count: u16, is_down: bool, out: &mut Vec<u8>) {
        let (top, bottom) = self.region.unwrap_or((1, FAR));
        let Some(row) = self.row.filter(|row| (top..=bottom).contains(row)) else { return };
        if row == bottom || row == self.rows {
            out.extend_from_slice(b"\r\x1b[K");
        } else if self.has(ScrollRegion) && !self.is_in_origin_mode {
            set_region(Some((row, bottom)), out);
            scroll_from(row, count, is_down, out);
            set_region(self.region, out);
            _ = write!(out, "\x1b[{row}H");
        }
    }
}

fn step(count: u16, last: char, out: &mut Vec<u8>) {
    if count > 0 {
        _ = write!(out, "\x1b[{count}{last}");
    }
}

fn set_region(region: Option<(u16, u16)>, out: &mut Vec<u8>) {
    _ = match region {
        None => write!(out, "\x1b[r"),
        Some((top, FAR)) => write!(out, "\x1b[{top}r"),
        Some((top, bottom)) => write!(out, "\x1b[{top};{bottom}r"),
    };
}

/// Scrolls the region whose first row is `top`. It moves the cursor.
fn scroll_from(top: u16, count: u16, is_down: bool, out: &mut Vec<u8>) {
    _ = write!(out, "\x1b[{top}H");
    if !is_down {
        step(FAR, 'B', out);
    }
    (0..count).for_each(|_| out.extend([ESC, if is_down { b'M' } else { b'D' }]));
}
