//! kitty's `oklch(L C H)` and `lab(L a b)`, with the values that kitty shows for them.
//!
//! It differs from CSS: `lab` is for a D65 white, and a colour that no screen has is clipped.

use fast_srgb8::f32_to_srgb8;
use oklab::{Oklab, Rgb};

use crate::stream::Colour;

/// kitty takes a colour with less chroma than this for a grey.
const LEAST_CHROMA: f32 = 0.00001;
const D65: [f32; 3] = [0.95047, 1.0, 1.08883];
const XYZ_TO_LINEAR_RGB: [[f32; 3]; 3] = [
    [3.240_454_2, -1.537_138_5, -0.498_531_4],
    [-0.969_266, 1.876_010_8, 0.041_556],
    [0.055_643_4, -0.204_025_9, 1.057_225_2],
];

/// `None` if `value` is neither function, and `Some(None)` if its arguments are wrong.
pub(super) fn parse(value: &str) -> Option<Option<Colour>> {
    let (name, arguments) = value.split_once('(')?;
    let colour = match name.to_ascii_lowercase().as_str() {
        "oklch" => numbers(arguments, 100.0).map(from_oklch),
        "lab" => numbers(arguments, 1.0).map(from_lab),
        _ => return None,
    };
    Some(colour.map(shown))
}

/// A percentage is divided by `percent`.
fn numbers(arguments: &str, percent: f32) -> Option<[f32; 3]> {
    let (inside, after) = arguments.split_once(')')?;
    if !after.is_empty() && !after.starts_with('#') {
        return None;
    }
    let mut words = inside.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    let mut number = || {
        let word = words.next()?;
        let (digits, divisor) = word.strip_suffix('%').map_or((word, 1.0), |it| (it, percent));
        Some(digits.parse::<f32>().ok().filter(|it| it.is_finite())? / divisor)
    };
    Some([number()?, number()?, number()?])
}

fn from_oklch([l, chroma, hue]: [f32; 3]) -> Oklab {
    let (sin, cos) = hue.to_radians().sin_cos();
    Oklab { l, a: chroma.max(0.0) * cos, b: chroma.max(0.0) * sin }
}

fn from_lab([l, a, b]: [f32; 3]) -> Oklab {
    const KNEE: f32 = 6.0 / 29.0;
    let expand = |t: f32| if t > KNEE { t.powi(3) } else { 3.0 * KNEE * KNEE * (t - 4.0 / 29.0) };
    let y = (l.clamp(0.0, 100.0) + 16.0) / 116.0;
    let xyz = [y + a / 500.0, y, y - b / 200.0].map(expand);
    let channel = |row: [f32; 3]| (0..3).map(|n| row[n] * xyz[n] * D65[n]).sum::<f32>().max(0.0);
    let [red, green, blue] = XYZ_TO_LINEAR_RGB.map(channel);
    Oklab::from_linear_rgb(Rgb { r: red, g: green, b: blue })
}

fn shown(colour: Oklab) -> Colour {
    let is_grey = colour.l <= 0.0 || colour.l >= 1.0 || colour.a.hypot(colour.b) < LEAST_CHROMA;
    let Rgb { r, g, b } = colour.to_linear_rgb();
    // kitty takes a grey's lightness for its intensity, so its greys are lighter than those of CSS.
    let linear = if is_grey { [colour.l; 3] } else { [r, g, b] };
    Colour::from_rgb(linear.map(f32_to_srgb8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_the_colour_that_kitty_shows() {
        for (value, expected) in [
            ("oklch(0.7 0.15 140)", "68b457"),
            ("OKLCH(70%, 0.15, -220)# green", "68b457"),
            ("oklch(0.9 0.05 265)", "cedeff"),
            ("oklch(0.5,0.1,180)", "007565"),
            ("oklch(0.5 0 180)", "bcbcbc"),
            ("oklch(2 0.3 10)", "ffffff"),
            ("oklch(0 0.3 10)", "000000"),
            ("lab(70 50 -30)", "ea88e2"),
            ("lab(70% 50 -30)", "ea88e2"),
            ("lab(50 0 0)", "c7c7c7"),
            ("lab(100 0 0)", "ffffff"),
        ] {
            assert_eq!(parse(value).flatten().unwrap().to_hex(), expected, "{value}");
        }
    }

    #[test]
    fn wrong_arguments_are_refused() {
        for value in
            ["oklch()", "lab(50 0)", "lab(a b c)", "lab(1 2 3", "lab(1 2 3)4", "lab(nan 0 0)"]
        {
            assert_eq!(parse(value), Some(None), "{value}");
        }
        assert_eq!(parse("rgb(1 2 3)"), None);
    }
}
