//! Reads colours off the screen.
//!
//! A test card is four blocks in a row: a marker, colour 1, the background, the marker again.
//! The markers find the blocks whatever the font, and each card has a new marker colour, so a
//! card on the screen also proves that the terminal has drawn all that was sent before it.

use std::fmt;
use std::hash::{DefaultHasher, Hasher};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Rgb(pub u32);

impl fmt::Display for Rgb {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "#{:06x}", self.0)
    }
}

impl fmt::Debug for Rgb {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Swatches {
    pub colour_1: Rgb,
    pub background: Rgb,
}

impl Swatches {
    /// The sequences that ask for these colours.
    pub fn set(self) -> String {
        format!("\x1b]4;1;{}\x07\x1b]11;{}\x07", self.colour_1, self.background)
    }
}

/// Corners of the colour cube, on which all terminals agree.
const MARKERS: [(u8, Rgb); 3] = [(201, Rgb(0xff00ff)), (51, Rgb(0x00ffff)), (226, Rgb(0xffff00))];
/// Narrower than any block, wider than anything in a menu bar that has a marker's colour.
const NARROWEST_BLOCK: usize = 40;

#[derive(Clone, Copy, Default)]
pub struct TestCard(usize);

impl TestCard {
    pub fn next(self) -> Self {
        Self((self.0 + 1) % MARKERS.len())
    }

    pub fn drawing(self) -> String {
        let block = " ".repeat(10);
        let marker = format!("\x1b[48;5;{}m{block}", MARKERS[self.0].0);
        format!("\x1b[H\x1b[m{marker}\x1b[41m{block}\x1b[m{block}{marker}\x1b[m\r\n")
    }

    /// A digest of the pixels as wide as the card, from its top to a dozen lines below.
    pub fn picture_below(self, screenshot: &Screenshot) -> Option<u64> {
        self.find(screenshot)?;
        let marker = MARKERS[self.0].1;
        let mut rows = (0..)
            .map_while(|y| screenshot.row(y))
            .skip_while(|row| {
                row.iter().filter(|&&pixel| pixel == marker).count() < NARROWEST_BLOCK
            })
            .peekable();
        let top = rows.peek()?;
        let columns = top.iter().position(|&pixel| pixel == marker)?
            ..top.iter().rposition(|&pixel| pixel == marker)?;
        let mut digest = DefaultHasher::new();
        let rows: Vec<_> = rows.take(columns.len() * 3 / 5).collect();
        // The line after the card has the cursor, which may blink.
        for row in &rows[2 * rows.iter().take_while(|row| row.contains(&marker)).count() + 2..] {
            row[columns.clone()].iter().for_each(|pixel| digest.write_u32(pixel.0));
        }
        Some(digest.finish())
    }

    pub fn find(self, screenshot: &Screenshot) -> Option<Swatches> {
        let marker = MARKERS[self.0].1;
        let mut rows = (0..).step_by(4).map_while(|y| screenshot.row(y));
        rows.find_map(|row| {
            let left = row.iter().position(|&pixel| pixel == marker)?;
            let right = row.iter().rposition(|&pixel| pixel == marker)?;
            let block = (right - left) / 4;
            let middle_of = |index: usize| row[left + index * block + block / 2];
            let is_whole = block >= NARROWEST_BLOCK && middle_of(3) == marker;
            (is_whole && middle_of(1) != marker)
                .then(|| Swatches { colour_1: middle_of(1), background: middle_of(2) })
        })
    }
}

/// An X window dump with 24 or 32 bits a pixel, least significant byte first.
pub struct Screenshot {
    dump: Vec<u8>,
    start: usize,
    bytes_per_row: usize,
    bytes_per_pixel: usize,
}

impl Screenshot {
    pub fn from_xwd(dump: Vec<u8>) -> Self {
        let field = |index: usize| u32::from_be_bytes(dump.as_chunks().0[index]) as usize;
        let (height, byte_order, bits_per_pixel) = (field(5), field(7), field(11));
        assert!(byte_order == 0 && bits_per_pixel >= 24, "unexpected format");
        let bytes_per_row = field(12);
        Self {
            start: dump.len() - height * bytes_per_row,
            bytes_per_row,
            bytes_per_pixel: bits_per_pixel / 8,
            dump,
        }
    }

    fn row(&self, y: usize) -> Option<Vec<Rgb>> {
        let row = self.dump[self.start..].chunks(self.bytes_per_row).nth(y)?;
        let pixel = |bytes: &[u8]| Rgb(u32::from_le_bytes([bytes[0], bytes[1], bytes[2], 0]));
        Some(row.chunks_exact(self.bytes_per_pixel).map(pixel).collect())
    }

    pub fn has(&self, colour: Rgb) -> bool {
        (0..).map_while(|y| self.row(y)).any(|row| row.contains(&colour))
    }

    /// The colour at the lower right of an 80x24 window in the smallest font.
    pub fn empty_area(&self) -> Rgb {
        self.row(250).unwrap()[440]
    }
}
