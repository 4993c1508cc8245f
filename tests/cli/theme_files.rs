//! One scheme in each format, as people save it.

use crate::{Sandbox, assert_holds};

const FILES: [&str; 4] = [
    include_str!("themes/kitty.conf"),
    include_str!("themes/alacritty.toml"),
    include_str!("themes/ghostty"),
    include_str!("themes/Xresources"),
];
const SENT: &str = "\x1b]4;1;rgb:d0/40/40\x07\x1b]4;9;rgb:ff/70/60\x07\x1b]4;16;rgb:80/60/20\x07\
                    \x1b]10;#d0d8e0\x07\x1b]11;#102030\x07\x1b]12;#f0a040\x07\x1b]17;#304860\x07";

#[test]
fn each_format_gives_the_same_colours_however_it_is_saved() {
    let sandbox = Sandbox::new();
    for text in FILES {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let forms: [Vec<u8>; 6] = [
            text.into(),
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
            text.replace('\n', "\r").into(),
            text.to_uppercase().replace("0X10\n", "0x10\n").into(),
            text.chars().map(|c| c as u8).collect(),
            utf16,
        ];
        for saved in forms {
            sandbox.write("theme", &saved);
            let output = sandbox.output_of("ptyshim --tty --theme theme printf app");
            assert_eq!(output.split_once("app").unwrap().0, SENT, "{}", saved.escape_ascii());
        }
    }
}

#[test]
fn a_bad_theme_is_refused_with_its_line_before_the_command_runs() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("folder")).unwrap();
    sandbox.write("folder/policy.toml", "[palette]\ntheme = 'theme'");
    assert_holds(&sandbox.refusal_of("ptyshim check folder/policy.toml"), &["folder/theme", ":2:"]);
    for text in FILES {
        let line = text.lines().position(|line| line.contains("#ff7060")).unwrap() + 1;
        sandbox.write("folder/theme", text.replace("#ff7060", "#ff70\u{7f}g"));
        for script in ["ptyshim --theme folder/theme echo", "ptyshim -p folder/policy.toml echo"] {
            assert_holds(&sandbox.refusal_of(script), &[&format!("folder/theme:{line}:")]);
        }
    }
    for colourless in ["", "font_size 11\ninclude other.conf", "[colors]\n", "\0\0\0"] {
        sandbox.write("theme", colourless);
        assert_holds(&sandbox.refusal_of("ptyshim --theme theme echo"), &["sets no colour"]);
    }
    assert_holds(&sandbox.refusal_of("ptyshim --theme /dev/zero echo"), &["larger than"]);
}

#[test]
fn a_flag_counts_for_more_than_the_policy() {
    let sandbox = Sandbox::new();
    sandbox.write("theme", "background white");
    sandbox.write("own.toml", "palette.background = 'blue'");
    for (flags, background) in [
        ("--theme theme", "#ffffff"),
        ("--theme theme --background black", "#000000"),
        ("--theme theme --tint red", "#ffe0e0"),
    ] {
        let output = sandbox.output_of(&format!("ptyshim --tty -p own.toml {flags} true"));
        assert!(output.starts_with(&format!("\x1b]11;{background}\x07")), "{output:?}");
    }
}
