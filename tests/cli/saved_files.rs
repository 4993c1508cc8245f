//! A policy, a log or a recording gives the same result however it was saved.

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

/// `text` as Windows tools save it.
fn saved_forms(text: &str) -> [Vec<u8>; 5] {
    let marked = format!("\u{feff}{text}");
    [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.into(),
    ]
}

#[test]
fn logs_casts_and_output_read_the_same_with_a_mark_or_in_utf_16() {
    let sandbox = Sandbox::new();
    let output = "\x1b[1mcafé 🌱\x1b[m\x1b]2;a\x07\r\n".repeat(5000);
    let cast = "{\"version\": 2, \"width\": 80}\r\n[0.1, \"o\", \"é\\u001b[5 q\"]\r\n";
    for (tool, text) in [
        ("log", include_str!("../audit/version-1.jsonl")),
        ("explain", cast),
        ("explain --summary", &output),
        ("filter", &output),
        ("filter -p plain", &output),
    ] {
        sandbox.write("file", text);
        let clean = sandbox.output_of(&format!("ptyshim {tool} file"));
        for saved in saved_forms(text) {
            sandbox.write("file", saved);
            assert!(sandbox.output_of(&format!("ptyshim {tool} file")) == clean, "{tool}");
            assert!(sandbox.output_of(&format!("cat file | ptyshim {tool} -")) == clean, "{tool}");
        }
    }
}

#[test]
fn transparent_keeps_marks_and_utf_16() {
    let sandbox = Sandbox::new();
    for saved in saved_forms("some text\n") {
        sandbox.write("file", saved);
        sandbox.output_of("ptyshim filter -p transparent --audit log file | cmp - file");
    }
}

#[test]
fn utf_32_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("file", b"\xff\xfe\0\0a\0\0\0");
    for tool in ["log", "explain", "filter"] {
        assert_holds(&sandbox.refusal_of(&format!("ptyshim {tool} file")), &["file: it is UTF-32"]);
    }
}

#[test]
fn a_legacy_code_page_is_named_as_the_cause_and_can_be_converted() {
    let sandbox = Sandbox::new();
    sandbox.write("file", b"caf\xe9 \x93\x80 5\x94 \x9b\n");
    let output = sandbox.run("ptyshim filter -p plain file");
    assert!(output.status.success());
    let note = String::from_utf8(output.stderr).unwrap();
    assert_holds(&note, &["file: byte 0xe9 at offset 3 is not UTF-8", "--encoding windows-1252"]);
    assert_eq!(note.lines().count(), 1);
    let converted = sandbox.output_of("ptyshim filter -p plain --encoding windows-1252 file");
    assert_eq!(converted, "café “€ 5” ›\n");
    assert_holds(&sandbox.refusal_of("ptyshim filter --encoding ansi file"), &["a name such as"]);
}

#[test]
fn no_byte_of_a_code_page_is_lost_without_a_word() {
    let sandbox = Sandbox::new();
    for byte in 0x80..=0xff {
        sandbox.write("file", [b'c', byte, b'u', b'r', b'\n']);
        let note = String::from_utf8(sandbox.run("ptyshim filter -p plain file").stderr).unwrap();
        assert_holds(&note, &[&format!("byte 0x{byte:02x} at offset 1 is not UTF-8")]);
    }
    sandbox.write("file", b"caf\xe9 c\x9cur\n");
    let note = sandbox.run("ptyshim filter --drop bell file").stderr;
    assert_holds(&String::from_utf8(note).unwrap(), &["byte 0x9c at offset 6"]);
    let screen = sandbox.terminal("ptyshim -p plain cat file").finish();
    assert_holds(&screen, &["ptyshim: byte 0xe9 at offset 3 is not UTF-8"]);
}

#[test]
fn a_character_with_the_byte_of_lf_in_it_does_not_make_cr_a_redraw() {
    let sandbox = Sandbox::new();
    for saved in saved_forms("go 上\rgo 下\r") {
        assert_eq!(sandbox.filter("-p plain", saved), "go 上\ngo 下\n");
    }
}

#[test]
fn converted_text_comes_out_in_the_locales_encoding() {
    let sandbox = Sandbox::new();
    sandbox.write("file", utf16("\u{feff}\x1b[1m€ é Ý ✓\n", u16::to_le_bytes));
    let output = sandbox.run("LC_ALL=de_DE.ISO-8859-15 ptyshim filter -p plain file").stdout;
    assert_eq!(output, b"\x1b[1m\xa4 \xe9 \xdd ?\n");
}
