//! A policy gives the same result however an editor saved it.

use crate::{Sandbox, assert_holds};

const CLEAN: &str = "extends = 'compat'\n[title]\ntemplate = 'é {title}'\n[sgr]\ncolours = 16\n\
    [[rule]]\nmatch = 'mode.alt-screen'\naction = 'drop'\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn marks_line_ends_encodings_and_letter_case_change_nothing() {
    let sandbox = Sandbox::new();
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let shouted = "Extends = 'COMPAT'\n[TITLE]\nMax_Length = '99'\nTemplate = 'é {Title}'\n[Sgr]\ncolors = '16'\n\
        [[Rule]]\nMATCH = 'Mode.Alt_Screen'\nAction = 'Drop'";
    for saved in [
        CLEAN.into(),
        windows.clone().into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        shouted.into(),
    ] {
        sandbox.write("p.toml", saved);
        let output = sandbox.filter("-p p.toml", "\x1b]2;a\x07\x1b[?1049h\x1b[38;5;1m");
        assert_eq!(output, "\x1b]2;é a\x07\x1b[31m");
    }
}

#[test]
fn what_cannot_be_guessed_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    let latin_1: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    let utf32: Vec<u8> = "\u{feff}#".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for (saved, words) in [
        (latin_1, &["p.toml:3:13", "legacy code page"][..]),
        (utf32, &["UTF-32"]),
        (CLEAN.replacen(' ', "\u{a0}", 1).into_bytes(), &["U+00A0"]),
    ] {
        sandbox.write("p.toml", saved);
        assert_holds(&sandbox.refusal_of("ptyshim check p.toml"), words);
    }
}
