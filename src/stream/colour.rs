//! Colours as X11 spells them.

use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

/// A colour in any spelling that xterm's colour sequences take: `rgb:h/h/h`, `#rgb` to
/// `#rrrrggggbbbb`, `rgbi:`, `rgba:` or an X11 name. It displays as such a spelling.
///
/// ```
/// let colour: ptyshim::Colour = "dark red".parse()?;
/// assert_eq!(colour.to_string(), "rgb:8b/00/00");
/// # Ok::<(), ptyshim::ColourError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour {
    channels: [u16; 3],
    space: Space,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Space {
    Rgb,
    Alpha(u16),
    /// Linear intensities. The X server applies its own gamma, so we do not know the RGB value.
    Intensity,
}

/// Text that is no colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not a colour: write #rrggbb, rgb:rr/gg/bb or an X11 name such as \"dark red\"")]
#[non_exhaustive]
pub struct ColourError;

/// No spelling needs more.
const LONGEST_SPELLING: usize = 96;
/// Intensities are kept to four decimals.
const FULL_INTENSITY: f32 = 10_000.0;
/// Repeats one byte into two.
const WIDEN: u16 = 0x101;

static NAMES: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
    let rows = include_str!("x11_colours.txt").lines().skip(1);
    rows.filter_map(|row| row.split_once(' ')).collect()
});

impl Colour {
    pub(crate) fn parse(spelling: &[u8]) -> Option<Self> {
        let mut buffer: [u8; LONGEST_SPELLING] = [0; LONGEST_SPELLING];
        let lower = buffer.get_mut(..spelling.len())?;
        lower.copy_from_slice(spelling);
        lower.make_ascii_lowercase();
        let text = str::from_utf8(lower).ok().filter(|text| text.is_ascii())?;
        let (channels, space) = match text.split_once(':') {
            Some(("rgb", rest)) => (fields(rest, scaled)?, Space::Rgb),
            Some(("rgbi", rest)) => (fields(rest, intensity)?, Space::Intensity),
            Some(("rgba", rest)) => {
                let [r, g, b, alpha] = fields(rest, scaled)?;
                ([r, g, b], Space::Alpha(alpha))
            }
            Some(_) => return None,
            None => match text.strip_prefix('#') {
                Some(digits) => (left_aligned(digits)?, Space::Rgb),
                None => (named(text)?, Space::Rgb),
            },
        };
        // `#ff0000` and `red` differ only in bits that no screen shows.
        let bytes = Self { channels, space }.to_bytes();
        let channels = bytes.map_or(channels, |bytes| bytes.map(|byte| u16::from(byte) * WIDEN));
        Some(Self { channels, space })
    }

    pub(crate) fn from_rgb(bytes: [u8; 3]) -> Self {
        Self { channels: bytes.map(|byte| u16::from(byte) * WIDEN), space: Space::Rgb }
    }

    /// The nearest 8-bit channels, whatever its spelling.
    pub(crate) fn to_rgb(self) -> [u8; 3] {
        const GAMMA: f32 = 2.2;
        self.channels.map(|channel| match self.space {
            Space::Intensity => {
                ((f32::from(channel) / FULL_INTENSITY).powf(GAMMA.recip()) * 255.0).round() as u8
            }
            Space::Rgb | Space::Alpha(_) => (channel >> 8) as u8,
        })
    }

    /// As `rrggbb`.
    pub(crate) fn to_hex(self) -> String {
        let [r, g, b] = self.to_rgb();
        format!("{r:02x}{g:02x}{b:02x}")
    }

    pub(crate) fn opaque(self) -> Self {
        if matches!(self.space, Space::Alpha(_)) { Self::from_rgb(self.to_rgb()) } else { self }
    }

    /// Its 8-bit channels, if it is plain RGB and they lose nothing that a screen can show.
    pub(crate) fn to_bytes(self) -> Option<[u8; 3]> {
        let is_byte = |channel: &u16| channel.is_multiple_of(WIDEN) || channel & 0xff == 0;
        let exact = self.space == Space::Rgb && self.channels.iter().all(is_byte);
        exact.then(|| self.channels.map(|channel| (channel >> 8) as u8))
    }
}

fn fields<const N: usize>(text: &str, read: fn(&str) -> Option<u16>) -> Option<[u16; N]> {
    let mut values: [u16; N] = [0; N];
    let mut pieces = text.split('/');
    for value in &mut values {
        *value = read(pieces.next()?)?;
    }
    pieces.next().is_none().then_some(values)
}

fn hex(digits: &str) -> Option<u16> {
    let plain = digits.len() <= 4 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u16::from_str_radix(digits, 16).ok().filter(|_| plain)
}

/// In `rgb:`, `f`, `ff` and `ffff` are all full scale.
fn scaled(digits: &str) -> Option<u16> {
    let value: u32 = hex(digits)?.into();
    Some((value * 0xffff / ((1 << (4 * digits.len())) - 1)) as u16)
}

fn intensity(text: &str) -> Option<u16> {
    let value: f32 = text.parse().ok()?;
    (0.0..=1.0).contains(&value).then(|| (value * FULL_INTENSITY).round() as u16)
}

/// After `#`, digits are the high ones: `#f00` is f000/0000/0000.
fn left_aligned(digits: &str) -> Option<[u16; 3]> {
    let width = digits.len() / 3;
    if width * 3 != digits.len() {
        return None;
    }
    let channel = |n: usize| Some(hex(&digits[n * width..][..width])? << (16 - 4 * width));
    Some([channel(0)?, channel(1)?, channel(2)?])
}

fn named(name: &str) -> Option<[u16; 3]> {
    let letters = || name.bytes().filter(|&byte| byte != b' ');
    let row = NAMES.binary_search_by(|(known, _)| known.bytes().cmp(letters())).ok()?;
    left_aligned(NAMES[row].1)
}

impl FromStr for Colour {
    type Err = ColourError;

    fn from_str(spelling: &str) -> Result<Self, ColourError> {
        Self::parse(spelling.as_bytes()).ok_or(ColourError)
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [r, g, b] = self.channels;
        match (self.space, self.to_bytes()) {
            (_, Some([r, g, b])) => write!(f, "rgb:{r:02x}/{g:02x}/{b:02x}"),
            (Space::Rgb, _) => write!(f, "rgb:{r:04x}/{g:04x}/{b:04x}"),
            (Space::Alpha(alpha), _) => write!(f, "rgba:{r:04x}/{g:04x}/{b:04x}/{alpha:04x}"),
            (Space::Intensity, _) => {
                let [r, g, b] = self.channels.map(|value| f32::from(value) / FULL_INTENSITY);
                write!(f, "rgbi:{r}/{g}/{b}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_read() {
        for (spelling, plain) in [
            ("rgb:f/8/0", "rgb:ff/88/00"),
            ("RGB:FF/80/0a", "rgb:ff/80/0a"),
            ("rgb:fff/000/fff", "rgb:ff/00/ff"),
            ("rgb:1234/5678/9abc", "rgb:1234/5678/9abc"),
            ("#f00", "rgb:f0/00/00"),
            ("#102030", "rgb:10/20/30"),
            ("#123456789", "rgb:1230/4560/7890"),
            ("#ffff00008080", "rgb:ff/00/80"),
            ("rgbi:1/0.5/.25", "rgbi:1/0.5/0.25"),
            ("rgba:ff/00/00/80", "rgba:ffff/0000/0000/8080"),
            ("Navy Blue", "rgb:00/00/80"),
            ("gray50", "rgb:7f/7f/7f"),
            ("green", "rgb:00/ff/00"),
        ] {
            assert_eq!(spelling.parse::<Colour>().unwrap().to_string(), plain);
        }
    }

    #[test]
    fn malformed_colours_are_refused() {
        let long = "#".repeat(500);
        for spelling in [
            "",
            "#",
            "#12",
            "#1234",
            "#ééé",
            "#+1+2+3",
            "#123456789abcdef",
            "rgb:",
            "rgb:1/2",
            "rgb:1/2/3/4",
            "rgb:12345/0/0",
            "rgb://",
            "rgbi:2/0/0",
            "rgbi:nan/0/0",
            "reddish",
            &long,
        ] {
            assert_eq!(spelling.parse::<Colour>(), Err(ColourError), "{spelling}");
        }
    }

    #[test]
    fn names_are_sorted_for_binary_search() {
        assert!(NAMES.len() > 600 && NAMES.is_sorted());
    }
}
