//! What stands in for a character that the terminal lacks.

use unicode_width::UnicodeWidthChar;

/// For a character that nothing resembles.
const UNKNOWN: u8 = b'?';

/// Boxes by their letter in DEC's line-drawing set: light, heavy, double and rounded alike.
const BOXES: [(u8, &str); 11] = [
    (b'q', "─━┄┅┈┉╌╍═╴╶╸╺╼╾"),
    (b'x', "│┃┆┇┊┋╎╏║╵╷╹╻╽╿"),
    (b'l', "┌┍┎┏╒╓╔╭"),
    (b'k', "┐┑┒┓╕╖╗╮"),
    (b'm', "└┕┖┗╘╙╚╰"),
    (b'j', "┘┙┚┛╛╜╝╯"),
    (b't', "├┝┞┟┠┡┢┣╞╟╠"),
    (b'u', "┤┥┦┧┨┩┪┫╡╢╣"),
    (b'w', "┬┭┮┯┰┱┲┳╤╥╦"),
    (b'v', "┴┵┶┷┸┹┺┻╧╨╩"),
    (b'n', "┼┽┾┿╀╁╂╃╄╅╆╇╈╉╊╋╪╫╬"),
];
/// The rest of that set which every terminal that has it draws alike.
const OTHER_LINE_DRAWING: [(u8, &str); 6] =
    [(b'`', "◆"), (b'a', "▒"), (b'f', "°"), (b'g', "±"), (b'~', "·"), (b'}', "£")];

/// Symbols that are drawn and not read, for which `deunicode` has a name or nothing useful.
const SHAPES: [(u8, &str); 17] = [
    (b'<', "←⇐⇠⇦↩↤⟵⬅◀◁◂◃◄❮‹«⟨≤⌫\u{e0b2}\u{e0b3}"),
    (b'>', "→⇒⇢⇨↪↦↳⟶➔➜➡➤▶▷▸▹►⏵❯›»⟩≥⇥\u{e0b0}\u{e0b1}"),
    (b'^', "↑⇑⇡⇧⬆▲△▴▵⌃"),
    (b'v', "↓⇓⇣⇩⬇▼▽▾▿✓✔√"),
    (b'-', "↔⇔⇄⇆▔▬‐–—―−\u{ad}"),
    (b'|', "↕⇕⇅▏▎▍▕"),
    (b'/', "↗↙╱÷"),
    (b'\\', "↖↘╲"),
    (b'x', "╳×✕✖✗✘"),
    (b'<', "↵⏎↲"),
    (b'_', "▁▂␣"),
    (b'=', "▃▄▅≡"),
    (b'"', "▀"),
    (b'.', "░…⋯·⋅▖▗"),
    (b':', "▒⋮"),
    (b'*', "•●◉◆◇★☆∙"),
    (b'o', "○◌◦◯°"),
];

/// How many cells an app counts on `c` taking.
pub(super) fn width(c: char) -> usize {
    match c {
        // The C library gives it a cell, and Unicode does not.
        '\u{ad}' => 1,
        _ => c.width().unwrap_or(0),
    }
}

fn find(table: &[(u8, &str)], c: char) -> Option<u8> {
    table.iter().find(|(_, all)| all.contains(c)).map(|&(byte, _)| byte)
}

/// The letter that draws `c` in DEC's line-drawing set.
pub(super) fn in_line_drawing_set(c: char) -> Option<u8> {
    find(&BOXES, c).or_else(|| find(&OTHER_LINE_DRAWING, c))
}

/// Appends printable ASCII that is exactly as wide as `c`.
pub(super) fn write_ascii(c: char, out: &mut Vec<u8>) {
    let (width, start) = (width(c), out.len());
    match shape(c) {
        Some(byte) => out.push(byte),
        None => out.extend_from_slice(spelling(c, width).unwrap_or(&[UNKNOWN; 2])),
    }
    out.resize(start + width, b' ');
}

fn shape(c: char) -> Option<u8> {
    let of_box = |letter: u8| match letter {
        b'q' => b'-',
        b'x' => b'|',
        _ => b'+',
    };
    find(&BOXES, c).map(of_box).or_else(|| find(&SHAPES, c)).or(match c {
        '\u{2800}'..='\u{28ff}' => Some(braille(c as u8)),
        // Blocks, filled shapes, and the mosaics of old computers.
        '\u{2580}'..='\u{25a0}' | '\u{1fb00}'..='\u{1fbaf}' => Some(b'#'),
        // The icons of patched fonts.
        '\u{e000}'..='\u{f8ff}' | '\u{f0000}'.. => Some(b'*'),
        _ => None,
    })
}

/// Programs draw graphs with these, so what counts is how many dots there are, and how high.
fn braille(dots: u8) -> u8 {
    const UPPER_HALF: u8 = 0b0001_1011;
    match (dots & UPPER_HALF != 0, dots & !UPPER_HALF != 0) {
        (false, false) => b' ',
        (false, true) => b'.',
        (true, false) => b'\'',
        (true, true) if dots.count_ones() < 7 => b':',
        (true, true) => b'#',
    }
}

/// Its transliteration, if that fits. A narrow letter makes do with the start: `ß` becomes `s`.
fn spelling(c: char, width: usize) -> Option<&'static [u8]> {
    let whole = deunicode::deunicode_char(c)?;
    let text = if c.is_whitespace() { " " } else { whole.trim() }.as_bytes();
    let fits = text.len() <= width || (width == 1 && c.is_alphabetic());
    // A syllable or two of Chinese, and none of the rest, would only mislead.
    let is_ideograph = width > 1 && whole.ends_with(' ') && !c.is_whitespace() && c.is_alphabetic();
    let is_printable = text.iter().all(|byte| (b' '..=b'~').contains(byte));
    (fits && is_printable && !text.is_empty() && !is_ideograph).then_some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ascii(text: &str) -> String {
        let mut out = Vec::new();
        text.chars().for_each(|c| write_ascii(c, &mut out));
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn each_kind_of_character_gets_the_nearest_thing() {
        for (text, expected) in [
            ("╭─┬═╗│╋", "+-+-+|+"),
            ("█▓▒░▁▄", "##:._="),
            ("⠀⣀⠉⣆⣿", " .':#"),
            ("←↑→↓❯", "<^>v>"),
            ("éÅñßłж“”’\u{301}\u{a0}", "eAnslz\"\"' "),
            ("中文🌱Ａ。", "??????A . "),
        ] {
            assert_eq!(ascii(text), expected);
        }
    }

    #[test]
    fn every_character_becomes_printable_and_keeps_its_width() {
        for c in ('\u{a0}'..'\u{3400}').chain(('\u{3400}'..=char::MAX).step_by(37)) {
            let text = ascii(&c.to_string());
            assert!(text.len() == width(c) && !text.contains(char::is_control), "{c:?}: {text:?}");
        }
    }
}
