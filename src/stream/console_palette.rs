//! `OSC R` and `OSC P nrrggbb`: the Linux console's palette sequences, which have no terminator.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Whole(usize),
    TooShortToTell,
    Other,
}

/// How much of `body`, which follows `ESC ]`, is one of the two.
pub(super) fn extent(body: &[u8]) -> Extent {
    const DIGITS: usize = 7;
    match body {
        [] => Extent::TooShortToTell,
        [b'R', ..] => Extent::Whole(1),
        [b'P', digits @ ..] if digits.iter().take(DIGITS).all(u8::is_ascii_hexdigit) => {
            if digits.len() < DIGITS { Extent::TooShortToTell } else { Extent::Whole(1 + DIGITS) }
        }
        _ => Extent::Other,
    }
}
