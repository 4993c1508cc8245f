//! Spells DEC's line-drawing set as UTF-8, for a terminal that would show its letters instead.

const FIRST: u8 = b'_';
/// What the bytes from [`FIRST`] on stand for.
#[rustfmt::skip]
const CHARACTERS: [char; 32] = [
    ' ', '◆', '▒', '␉', '␌', '␍', '␊', '°', '±', '␤', '␋', '┘', '┐', '┌', '└', '┼',
    '⎺', '⎻', '─', '⎼', '⎽', '├', '┤', '┴', '┬', '│', '≤', '≥', 'π', '≠', '£', '·',
];

pub(super) struct LineDrawing {
    is_needed: bool,
    is_translating: bool,
    /// With the cursor.
    saved: bool,
}

impl LineDrawing {
    pub fn new(is_needed: bool) -> Self {
        Self { is_needed, is_translating: false, saved: false }
    }

    #[inline]
    pub fn is_translating(&self) -> bool {
        self.is_translating
    }

    /// Follows `ESC ( set`. True if we stand in for the terminal, which is then not to be told.
    pub fn select(&mut self, set: u8) -> bool {
        self.is_translating = self.is_needed && set == b'0';
        self.is_translating
    }

    pub fn save(&mut self) {
        self.saved = self.is_translating;
    }

    pub fn restore(&mut self) {
        self.is_translating = self.saved;
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.is_needed);
    }

    pub fn write(&self, text: &[u8], out: &mut Vec<u8>) {
        for &byte in text {
            match CHARACTERS.get(usize::from(byte.wrapping_sub(FIRST))) {
                Some(c) if self.is_translating => out.extend(c.encode_utf8(&mut [0; 4]).as_bytes()),
                _ => out.push(byte),
            }
        }
    }
}
