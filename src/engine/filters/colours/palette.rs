//! The 256 indexed colours, and which of them are worth trying for a given one.

use std::ops::RangeInclusive;

use super::swatch::Swatch;
use crate::stream::{ColourForm, SgrColour};

/// The first 16, as xterm and as VGA have them. Most terminals are near one of the two.
const XTERM: [u32; 16] = [
    0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5, 0x7f7f7f,
    0xff0000, 0x00ff00, 0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
];
const VGA: [u32; 16] = [
    0x000000, 0xaa0000, 0x00aa00, 0xaa5500, 0x0000aa, 0xaa00aa, 0x00aaaa, 0xaaaaaa, 0x555555,
    0xff5555, 0x55ff55, 0xffff55, 0x5555ff, 0xff55ff, 0x55ffff, 0xffffff,
];
/// Oklab spreads the darkest greys widely, which would put a dark theme's background nearer to
/// bright black than to black.
const BLACKS_LIGHTNESS: f32 = 0.2;

/// The colours that are the same in every terminal: a cube of 6 × 6 × 6, and then 24 greys.
pub(super) const FIXED: RangeInclusive<u8> = CUBE..=u8::MAX;
const CUBE: u8 = 16;
const GREYS: u8 = 232;
const CUBE_LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];

pub(super) struct Palette(Box<[Swatch; 256]>);

impl Palette {
    pub fn new() -> Self {
        let mut swatches = Box::new(std::array::from_fn(|index| swatch(index as u8)));
        swatches[0].lab.l = BLACKS_LIGHTNESS;
        Self(swatches)
    }

    #[inline]
    pub fn get(&self, index: u8) -> &Swatch {
        &self.0[usize::from(index)]
    }

    /// `None` for the terminal's default.
    #[inline]
    pub fn swatch(&self, colour: SgrColour) -> Option<Swatch> {
        match colour.form() {
            ColourForm::Default => None,
            ColourForm::Basic(index) | ColourForm::Indexed(index) => Some(*self.get(index)),
            ColourForm::Rgb(rgb) => Some(Swatch::of(rgb)),
        }
    }
}

fn swatch(index: u8) -> Swatch {
    let rgb = |hex: u32| [16, 8, 0].map(|shift| (hex >> shift) as u8);
    match index {
        ..CUBE => Swatch::of_either(rgb(XTERM[usize::from(index)]), rgb(VGA[usize::from(index)])),
        CUBE..GREYS => {
            Swatch::of([36, 6, 1].map(|step| CUBE_LEVELS[usize::from((index - CUBE) / step % 6)]))
        }
        GREYS.. => Swatch::of([8 + 10 * (index - GREYS); 3]),
    }
}

#[inline]
pub(super) fn is_in_cube(rgb: [u8; 3]) -> bool {
    rgb.iter().all(|channel| CUBE_LEVELS.contains(channel))
}

/// The fixed colours around `rgb`: the corners of its cell in the cube, and two greys.
#[inline]
pub(super) fn neighbours(rgb: [u8; 3]) -> [u8; 10] {
    let [r, g, b] = rgb.map(|channel| (channel.saturating_sub(55) / 40).min(4));
    let corner = CUBE + 36 * r + 6 * g + b;
    let [r, g, b] = rgb.map(u16::from);
    let grey = GREYS + (((2 * r + 5 * g + b) / 8).saturating_sub(8) / 10).min(22) as u8;
    let [c0, c1, c2, c3, c4, c5, c6, c7] = [0, 1, 6, 7, 36, 37, 42, 43].map(|step| corner + step);
    [c0, c1, c2, c3, c4, c5, c6, c7, grey, grey + 1]
}
