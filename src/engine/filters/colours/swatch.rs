//! A colour as the eye sees it: its place in Oklab, and its contrast with another.

use fast_srgb8::srgb8_to_f32;
use oklab::{Oklab, Rgb};

/// How far along Oklab's red-green and yellow-blue axes a background is just seen as coloured.
/// Themes tint their greys blue or cream, while even a faint red or green means something.
const JUST_COLOURED: [f32; 2] = [0.018, 0.05];
/// What a wrong hue costs. Grey in the place of a hue costs as much as 0.45 of lightness,
/// since the first 16 have no dark green and no pale red.
const HUE_WEIGHT: f32 = 0.2;

/// Relative luminance plus 0.05, so that the ratio of two is their WCAG contrast.
///
/// We do not know the terminal's first 16 colours, nor whether it is dark or light. So there is
/// one value for each case: xterm's on dark, xterm's on light, VGA's on dark and VGA's on light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Brightness([f32; 4]);

impl Brightness {
    pub const DEFAULT_TEXT: Self = Self([0.85, 0.05, 0.85, 0.05]);
    pub const DEFAULT_BACKGROUND: Self = Self([0.05, 1.05, 0.05, 1.05]);

    pub fn contrast(self, other: Self) -> Contrast {
        Contrast(std::array::from_fn(|case| {
            let (one, other) = (self.0[case], other.0[case]);
            let (high, low) = if one > other { (one, other) } else { (other, one) };
            high / low
        }))
    }
}

/// A WCAG contrast ratio, from 1 to 21, for each case of [`Brightness`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Contrast([f32; 4]);

impl Contrast {
    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        Self(self.0.map(change))
    }

    /// By how much it is below `wanted`, over all cases.
    pub fn shortfall(self, wanted: Self) -> f32 {
        let gaps: [f32; 4] = std::array::from_fn(|case| wanted.0[case] - self.0[case]);
        gaps.map(|gap| if gap > 0.0 { gap } else { 0.0 }).iter().sum()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Swatch {
    pub lab: Oklab,
    /// Its direction from grey, of length 1; or zeros if it counts as grey.
    hue: [f32; 2],
    pub brightness: Brightness,
}

impl Swatch {
    #[inline]
    pub fn of(rgb: [u8; 3]) -> Self {
        let [r, g, b] = rgb.map(srgb8_to_f32);
        let luminance = 0.2126 * r + 0.7152 * g + 0.0722 * b;
        Self::new(Oklab::from_linear_rgb(Rgb { r, g, b }), Brightness([luminance + 0.05; 4]))
    }

    /// One of the first 16, as two terminals have it.
    pub fn of_either(xterm: [u8; 3], vga: [u8; 3]) -> Self {
        let [one, other] = [xterm, vga].map(Self::of);
        let mean = |axis: fn(Oklab) -> f32| axis(one.lab).midpoint(axis(other.lab));
        let lab = Oklab { l: mean(|lab| lab.l), a: mean(|lab| lab.a), b: mean(|lab| lab.b) };
        let [xterm, vga] = [one, other].map(|swatch| swatch.brightness.0[0]);
        Self::new(lab, Brightness([xterm, xterm, vga, vga]))
    }

    #[inline]
    fn new(lab: Oklab, brightness: Brightness) -> Self {
        const ROUNDING_ERROR: f32 = 0.001;
        let chroma = (lab.a * lab.a + lab.b * lab.b).sqrt();
        let scale = if chroma > ROUNDING_ERROR { chroma.recip() } else { 0.0 };
        Self { lab, hue: [lab.a * scale, lab.b * scale], brightness }
    }

    pub const GREY: Oklab = Oklab { l: 0.5, a: 0.0, b: 0.0 };

    /// Whether its tint differs from that of `other` by `steps` times what is just seen.
    #[inline]
    pub fn is_tinted_beside(&self, other: Oklab, steps: f32) -> bool {
        let a = (self.lab.a - other.a) / JUST_COLOURED[0];
        let b = (self.lab.b - other.b) / JUST_COLOURED[1];
        a * a + b * b > steps * steps
    }

    pub fn without_hue(self) -> Self {
        Self { hue: [0.0; 2], ..self }
    }

    pub fn has_hue(&self) -> bool {
        self.hue != [0.0; 2]
    }

    /// The square of the distance in Oklab.
    #[inline]
    pub fn difference(&self, other: &Self) -> f32 {
        let (one, other) = (self.lab, other.lab);
        (one.l - other.l).powi(2) + (one.a - other.a).powi(2) + (one.b - other.b).powi(2)
    }

    /// What to add to the difference so that the hue is kept, and a grey stays grey.
    #[inline]
    pub fn hue_cost(&self, other: &Self) -> f32 {
        HUE_WEIGHT * ((self.hue[0] - other.hue[0]).powi(2) + (self.hue[1] - other.hue[1]).powi(2))
    }
}
