//! `[sgr] colours`: what a terminal with fewer colours shows.

use std::collections::HashSet;

use crate::rig::{COMPAT, filter, filter_reads, policy};

/// With `^` for `ESC [`.
fn reduced(depth: &str, input: &str) -> String {
    let policy = format!("{COMPAT}\n[sgr]\ncolours = '{depth}'");
    filter(&policy, input.replace('^', "\x1b[")).replace("\x1b[", "^")
}

const PAGE: &str = "^?1049h^2J^1;1H^48;2;40;44;52m ";

#[test]
fn comments_stay_readable_and_a_diff_keeps_its_hues() {
    for (depth, input, expected) in [
        ("16", "^38;2;92;99;112;48;2;40;44;52m", "^90;40m"),
        ("8", "^38;2;92;99;112;48;2;40;44;52m", "^37;40m"),
        ("256", "^48;2;34;58;42m+^48;2;72;34;32m-", "^48;5;22m+^48;5;52m-"),
        ("256", "^48;2;230;255;236m+^48;2;255;235;233m-", "^48;5;194m+^48;5;224m-"),
        ("16", "^37;48;2;34;58;42m+^37;48;2;72;34;32m-", "^30;42m+^37;41m-"),
    ] {
        assert_eq!(reduced(depth, input), expected, "{depth}");
    }
}

#[test]
fn a_colour_that_the_terminal_has_is_chosen_exactly() {
    for index in 16..=255 {
        let [r, g, b] = xterm_rgb(index);
        let sent = reduced("256", &format!("^38;2;{r};{g};{b}m"));
        assert_eq!(sent, format!("^38;5;{index}m"));
    }
    assert_eq!(reduced("16", "^38;5;9;48;5;4m^031m"), "^91;44m^031m");
    assert_eq!(reduced("8", "^91ma^38;5;10mb"), "^31ma^32mb");
}

#[test]
fn with_8_colours_a_selection_in_bright_black_still_shows() {
    for page in ["", "^40m^2J"] {
        let sent = reduced("8", &format!("{page}a^100mselected"));
        assert!(sent.split_once('a').unwrap().1.contains("47"), "{sent}");
    }
}

#[test]
fn a_new_background_can_change_the_text_and_change_it_back() {
    let sent = reduced("8", "^38;2;92;99;112;40ma^47mb^40mc");
    assert_eq!(sent, "^37;40ma^47m^30mb^40m^37mc");
}

#[test]
fn grey_on_the_terminals_own_background_shows_whether_that_is_dark_or_light() {
    assert_eq!(reduced("8", "^90ma^38;5;244mb"), "^39ma^39mb");
}

#[test]
fn a_saved_pen_comes_back_with_its_own_colours() {
    for (save, restore) in
        [("\x1b7", "\x1b8"), ("^s", "^u"), ("^?1049h", "^?1049l"), ("^#{", "^#}")]
    {
        let sent = reduced("8", &format!("^38;2;92;99;112;40m{save}^m{restore}^47m"));
        assert_eq!(sent, format!("^37;40m{save}^m{restore}^47m^30m"));
    }
    for reset in ["\x1bc", "^!p"] {
        let sent = reduced("8", &format!("^38;2;92;99;112;40m{reset}^47m"));
        assert_eq!(sent, format!("^37;40m{reset}^47m"));
    }
}

#[test]
fn a_selection_stands_out_from_the_page() {
    for (depth, expected) in
        [("256", "^48;5;238m"), ("16", "^100m"), ("8", "^47m"), ("none", "^7m")]
    {
        let sent = reduced(depth, &format!("{PAGE}^48;2;62;68;81m"));
        assert!(sent.split_once(' ').unwrap().1.starts_with(expected), "{depth}: {sent}");
    }
}

#[test]
fn with_no_colours_a_bar_is_reverse_and_the_page_is_not() {
    for (input, expected) in [
        ("^1;31ma^39mb^58;5;1m", "^1mab"),
        ("^30;42mbar^49mtext", "^7mbar^27mtext"),
        ("^7;44ma^27mb^0mc", "^7ma^27m^7mb^0mc"),
        ("^44m^2Jpage^46mbar^44mpage", "^7m^27m^2Jpage^7mbar^27mpage"),
        (&format!("{PAGE}a^48;5;4mb"), "^?1049h^2J^1;1H a^7mb"),
        ("^2J^24;1H^48;5;236mbar", "^2J^24;1H^7mbar"),
        (
            "^2J^48;5;238mcursor^48;5;234msome text^48;5;234mpage^48;5;238m",
            "^2Jcursor^7msome text^27mpage^7m",
        ),
        ("^2J^H^44mtitle", "^2J^H^7mtitle"),
        ("^2J^48;5;31m~^m$ ^48;5;31m~", "^2J~^m$ ^7m~"),
    ] {
        assert_eq!(reduced("none", input), expected);
    }
}

#[test]
fn what_is_in_a_wrapper_is_reduced_once() {
    let sent = reduced("256", "\x1bPtmux;\x1b^38:2::255:0:0m\x1b\\");
    assert_eq!(sent, "\x1bPtmux;\x1b^38;5;196m\x1b\\");
}

#[test]
fn rules_on_underlines_apply_wherever_the_sequence_lies() {
    for offset in 0..140 {
        let text = " ".repeat(offset);
        let input = format!("{text}^1;21m^4:3;38;5;58m^058;5;1;3m^59m^21;59H^38;5m^1:2;3m{text}");
        assert_eq!(reduced("256", &input), format!("{text}^1;4m^4;38;5;58m^3m^21;59H^3m{text}"));
    }
}

fn xterm_rgb(index: u8) -> [u8; 3] {
    const BASIC: [u32; 16] = [
        0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5, 0x7f7f7f,
        0xff0000, 0x00ff00, 0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
    ];
    match index {
        ..16 => [16, 8, 0].map(|shift| (BASIC[usize::from(index)] >> shift) as u8),
        16..232 => {
            [36, 6, 1].map(|step| [0, 95, 135, 175, 215, 255][usize::from((index - 16) / step % 6)])
        }
        _ => [8 + 10 * (index - 232); 3],
    }
}

fn contrast(pair: [[u8; 3]; 2]) -> f64 {
    let [one, other] = pair.map(|rgb| {
        let [r, g, b] = rgb.map(|channel| match f64::from(channel) / 255.0 {
            dim @ ..=0.04045 => dim / 12.92,
            bright => ((bright + 0.055) / 1.055).powf(2.4),
        });
        0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05
    });
    one.max(other) / one.min(other)
}

#[test]
fn whatever_could_be_read_still_can() {
    let mut random = fastrand::Rng::with_seed(26);
    for (depth, count) in [("256", 256), ("16", 16), ("8", 8)] {
        let (policy, mut seen) = (policy(&format!("[sgr]\ncolours = {depth}")), HashSet::new());
        for _ in 0..20 {
            let pairs: Vec<[[u8; 3]; 2]> =
                (0..100).map(|_| [(); 2].map(|_| [(); 3].map(|_| random.u8(..)))).collect();
            let input: String = pairs
                .iter()
                .map(|[[r, g, b], [x, y, z]]| {
                    format!("\x1b[38;2;{r};{g};{b}m\x1b[48;2;{x};{y};{z}mx")
                })
                .collect();
            let mut screen = avt::Terminal::new(120, 1).unwrap();
            screen.feed(str::from_utf8(&filter_reads(&policy, [input.as_bytes()])).unwrap());
            for (&asked, cell) in pairs.iter().zip(screen.screen().row(0).unwrap().cells()) {
                let shown = [cell.pen().foreground(), cell.pen().background()].map(|colour| {
                    let Some(avt::Color::Indexed(index)) = colour else { panic!("{colour:?}") };
                    assert!(u16::from(index) < count);
                    seen.insert(index);
                    xterm_rgb(index)
                });
                let least = (contrast(asked) * 0.7).min(2.5) - 0.01;
                assert!(contrast(shown) >= least, "{depth}: {asked:?} became {shown:?}");
            }
        }
        assert!(seen.len() >= usize::from(count) * 3 / 4, "{depth}");
    }
}
