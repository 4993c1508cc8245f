//! Mixes a hue into a background, and leaves its brightness nearly as it is.

use crate::stream::Colour;

/// The most of the hue that goes into the mixture, in percent.
const LARGEST_SHARE: u8 = 25;
/// The contrast ratio between a background and its tinted form, and so the most that text can lose.
const LARGEST_CONTRAST: f32 = 1.25;

pub(super) fn tinted(background: Colour, tint: Colour) -> Colour {
    let base = background.to_rgb();
    let hue = pure_hue(tint.to_rgb());
    let mix = |percent: u8| {
        let share = f32::from(percent) / 100.0;
        let channel = |n: usize| f32::from(base[n]) * (1.0 - share) + f32::from(hue[n]) * share;
        [0, 1, 2].map(|n| channel(n).round() as u8)
    };
    let mut mixtures = (0..=LARGEST_SHARE).rev().map(mix);
    Colour::from_rgb(mixtures.find(|&it| contrast(base, it) <= LARGEST_CONTRAST).unwrap_or(base))
}

/// At full strength, so that `dark red` and `red` tint alike. Every grey gives the middle one.
fn pure_hue([r, g, b]: [u8; 3]) -> [u8; 3] {
    let (low, high) = (r.min(g).min(b), r.max(g).max(b));
    let stretch = |channel: u8| (u16::from(channel - low) * 255).checked_div((high - low).into());
    [r, g, b].map(|channel| stretch(channel).map_or(0x80, |it| it as u8))
}

/// As the Web Content Accessibility Guidelines define it: from 1 to 21.
fn contrast(one: [u8; 3], other: [u8; 3]) -> f32 {
    let [one, other] = [one, other].map(|colour| luminance(colour) + 0.05);
    one.max(other) / one.min(other)
}

fn luminance(colour: [u8; 3]) -> f32 {
    let [r, g, b] = colour.map(|channel| match f32::from(channel) / 255.0 {
        dim @ ..=0.04045 => dim / 12.92,
        bright => ((bright + 0.055) / 1.055).powf(2.4),
    });
    0.2126 * r + 0.7152 * g + 0.0722 * b
}

/// Black or white, by the last field of `COLORFGBG`, which is the background's index.
pub(crate) fn guess_background(colorfgbg: &str) -> Option<Colour> {
    match colorfgbg.rsplit_once(';')?.1.trim().parse().ok()? {
        0..=6 | 8u8 => Some(Colour::from_rgb([0; 3])),
        7 | 9..=15 => Some(Colour::from_rgb([0xff; 3])),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tint_shows_on_dark_and_light_and_keeps_the_contrast() {
        for background in ["black", "white", "#002b36", "#fdf6e3", "#282828", "gray50"] {
            for tint in ["red", "#400000", "green", "blue", "yellow", "orange", "pink"] {
                let base: Colour = background.parse().unwrap();
                let [base, mixed] = [base, tinted(base, tint.parse().unwrap())].map(Colour::to_rgb);
                assert!(contrast(base, mixed) <= LARGEST_CONTRAST);
                let change = (0..3).map(|n| base[n].abs_diff(mixed[n])).max().unwrap();
                assert!(change >= 12, "{tint} on {background}: {mixed:?}");
            }
        }
    }

    #[test]
    fn colorfgbg_tells_dark_from_light() {
        let guess = |value| guess_background(value).map(|colour| colour.to_rgb()[0]);
        let values = ["15;0", "0;default;15", "0;7", "default;default", "0", ""];
        assert_eq!(values.map(guess), [Some(0), Some(0xff), Some(0xff), None, None, None]);
    }
}
