//! Turns the letters of DEC's line-drawing character set into the characters that they stand for.

use crate::stream::Charset;

/// What the bytes from `_` to `~` stand for, and the nearest in ASCII.
const GLYPHS: &str = " ◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";
const IN_ASCII: &[u8; 32] = br" +:bcde'#hi+++++~--__++++|<>*!fo";

/// Which of the sets G0 and G1 hold line drawing, and which is in use.
#[derive(Clone, Copy, Default)]
pub(super) struct CharacterSets {
    pub draws_lines: [bool; 2],
    pub in_use: usize,
}

impl CharacterSets {
    #[inline]
    pub fn is_drawing_lines(self) -> bool {
        self.draws_lines[self.in_use]
    }
}

pub(super) fn translate(mut text: &[u8], charset: Charset) -> Vec<u8> {
    let mut translated = Vec::with_capacity(3 * text.len());
    while let Some(&first) = text.first() {
        let len = if charset.is_utf8() { 1 } else { charset.character_len(text) };
        let index = usize::from(first.wrapping_sub(b'_'));
        match GLYPHS.chars().nth(index).map(|glyph| charset.spelling(glyph)) {
            Some(Some(spelling)) => translated.extend(spelling),
            Some(None) => translated.push(IN_ASCII[index]),
            None => translated.extend_from_slice(&text[..len]),
        }
        text = &text[len..];
    }
    translated
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_locale_that_lacks_a_character_gets_ascii() {
        assert_eq!(translate("lqk É 1~".as_bytes(), Charset::Utf8), "┌─┐ É 1·".as_bytes());
        assert_eq!(translate(b"lqkxf", Charset::of_locale("de_DE.ISO-8859-1")), b"+-+|\xb0");
    }
}
