//! Keeps text from an app or a user as text, wherever it is shown.

use std::borrow::Cow;
use std::fmt::Write;

/// Whether `c` reorders the text around it, or breaks the line.
pub(crate) fn is_bidi(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Whether a terminal might act on `c` instead of just drawing it.
pub(crate) fn is_live(c: char) -> bool {
    c.is_control() || is_bidi(c)
}

/// Spells live characters and invalid bytes as `\e`, `\a`, `\x9b` or `\u{202e}`.
pub(crate) fn escaped(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && !text.contains(is_live)
    {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(bytes.len() + 8);
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\x1b' => shown.push_str("\\e"),
                '\x07' => shown.push_str("\\a"),
                '\n' | '\r' | '\t' => shown.extend(c.escape_default()),
                c if c.is_ascii_control() => _ = write!(shown, "\\x{:02x}", u32::from(c)),
                c if is_live(c) => shown.extend(c.escape_unicode()),
                c => shown.push(c),
            }
        }
        for byte in chunk.invalid() {
            _ = write!(shown, "\\x{byte:02x}");
        }
    }
    Cow::Owned(shown)
}
