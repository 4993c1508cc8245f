//! `filter --adapt`, with the terminfo entries that every system has.

use crate::support::{Sandbox, Screen};

/// With `^` for ESC.
#[track_caller]
fn adapted(term: &str, output: &str) -> String {
    let options = format!("--adapt {term}");
    Sandbox::new().filter(&options, output.replace('^', "\x1b")).replace('\x1b', "^")
}

#[test]
fn a_terminal_gets_what_its_entry_lists_and_no_more() {
    let unasked = "a^[?u^[>1u^[<u^[>4;2m^[>q^[?2026$p^P$qm^\\^P+q5463^\\^_Gi=1,a=q;AAAA^\\^[5 q\
                   ^]133;A\x07^]8;;x^\\^[22;0t^]2;title\x07^kname^\\^[58;5;1m^[?996nb";
    for (term, output, expected) in [
        ("vt100", unasked, "ab"),
        ("linux", unasked, "ab"),
        ("screen", unasked, "a^]2;title\x07^kname^\\b"),
        ("xterm-256color", unasked, "a^]2;title\x07^]2;name\x07b"),
        ("vt100", "^[1m$<2>a$<2>^[m\x0f$<2*/>$<b>", "^[1ma$<2>^[m\x0f$<b>"),
        ("tmux", "^[1m$<2>", "^[1m$<2>"),
        ("linux", "╭─⣿⡀\u{2800}é", "┌─█░ é"),
        ("dumb", "^[1ma^[2;3H^7^[?25l^]2;t\x07b^[m", "ab"),
        ("vt100", "a^$(B^(%5b", "ab"),
        ("screen", "a^[1;2;3;4;5Tb", "ab"),
        ("vt52", "^Ha^[1mb", "^Hab"),
        ("linux", "^[?1c^]P1ff0000a", "^[?1c^]P1ff0000^\\a"),
        ("screen", "^Ptmux;^^]2;t\x07^\\^P^]2;t\x07^\\", "^P^]2;t\x07^\\"),
    ] {
        assert_eq!(adapted(term, output), expected, "{term}");
    }
}

#[test]
fn attributes_and_colours_follow_the_entry() {
    for (term, output, expected) in [
        ("screen", "^[3ma^[4;23mb^[3;24mc^[23md", "^[4ma^[4mb^[24;4mc^[24md"),
        ("linux", "^[1;3;9ma^[23mb", "^[1mab"),
        ("vt100", "^[1;4;7ma^[27mb^[22;24mc", "^[1;4;7ma^[0;1;4mb^[0mc"),
        ("ansi", "^[4;31ma^[24mb", "^[4;31ma^[0;31mb"),
        ("vt220", "^[4:3;38;2;255;0;0ma", "^[4ma"),
        ("linux", "^[38;2;205;0;0ma", "^[31ma"),
        ("xterm-256color", "^[38:2::255:0:0;3ma", "^[38;5;196;3ma"),
        ("tmux-256color", "^[38:2::1:2:3;4:3ma", "^[38:2::1:2:3;4:3ma"),
    ] {
        assert_eq!(adapted(term, output), expected, "{term}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", "extends = 'compat'\nsgr.colours = 8");
    assert_eq!(sandbox.filter("-p own.toml --adapt tmux", "\x1b[38;2;205;0;0m"), "\x1b[31m");
}

#[test]
fn what_is_respelt_draws_the_same_screen() {
    let page: String = (1..=24).map(|row| format!("^[{row}Hline {row} of the page")).collect();
    let edits = [
        "^[3;4Hé^[5bx",
        "^[3;4H^[9Ga^[Gb^[12`c^[2ad^[2ee^[2Ef^[Fg",
        "^[3;4H^[9da^[db",
        "^[5;9r^[2;4H^[7da^[20db^[2dc^[9d\n",
        "^[3;4H^[5Xa^[4;78Habc^[4;79H^[9Xd",
        "^[9;9H^7^[3;4H^[5Xa^8b",
        "^[3;4H^[2Sa^[3Tb",
        "^[5;9r^[12;4H^[2Sa^[Tb",
        "^[3H^[2La^[8H^[3Mb",
        "^[5;9r^[6H^[2La^[7H^[Mb^[9H^[Lc\n",
        "^[3;4H^[s^[9;9Ha^[ub",
        "^[3;4H^(0lqk^(Bq",
        "^(B^)0q\x0elqk^[2Hx\x0fq\x0e^)Bq\x0f^(0q",
    ];
    let screen = |output: &str| {
        let screen = Screen::after(output.replace('^', "\x1b").as_bytes());
        (screen.text(), screen.cells().1)
    };
    // alacritty_terminal moves the cursor across margins, so here the model is avt.
    let in_avt = |output: &str| {
        let mut terminal = avt::Terminal::new(80, 24).unwrap();
        terminal.feed(output.replace('^', "\x1b").as_str());
        let lines: Vec<_> = (0..24).map(|row| terminal.screen().row(row).unwrap().text()).collect();
        (lines, terminal.cursor().row, terminal.cursor().col)
    };
    for term in ["vt100", "vt220", "linux", "screen"] {
        for edit in edits {
            let output = format!("{page}{edit}");
            assert_eq!(in_avt(&adapted(term, &output)), in_avt(&output), "{term} {edit}");
        }
    }
    let output = format!("{page}^[3;4H^[3@a");
    assert_eq!(screen(&adapted("vt102", &output)), screen(&output));
    assert!(!adapted("vt100", &edits.concat()).contains(['G', 'X', 'S', 'T', 'L', '`']));
}

#[test]
fn line_drawing_from_either_set_is_spelt_out_for_a_terminal_that_ignores_it() {
    assert_eq!(adapted("linux", "^(0lqk^(Bq"), "┌─┐^(Bq");
    assert_eq!(adapted("linux", "^)0q\x0elq^[mk\x0fq"), "q┌─^[m┐\x0fq");
    assert_eq!(adapted("linux", "^)0╭⣿\x0eq\x0f╮"), "┌█─\x0f┐");
    assert_eq!(adapted("vt100", "^)0\x0elqk\x0f"), "^)0\x0elqk\x0f");
}

#[test]
fn boxes_in_ascii_use_the_line_drawing_set_of_a_terminal_that_has_one() {
    let sandbox = Sandbox::new();
    sandbox.write("own.toml", "text.terminal-encoding = 'ascii'");
    assert_eq!(sandbox.filter("-p own.toml --adapt vt100", "┌─a"), "\x1b(0lq\x1b(Ba");
    assert_eq!(sandbox.filter("-p own.toml --adapt dumb", "┌─a"), "+-a");
}

#[test]
fn the_alternate_screen_takes_an_older_form_or_is_cleared() {
    let output = "^[?1049l^[?25;1049ha^[?1049l";
    assert_eq!(adapted("rxvt", output), "^[?25h^7^[?47h^[2Ja^[?47l^8");
    assert_eq!(adapted("vt100", output), "^[?25h^[H^[Ja^[m^[H^[J");
    assert_eq!(adapted("screen", output), output);
}

#[test]
fn an_osc_that_is_too_long_is_dropped_and_a_title_is_cut() {
    let long = "é".repeat(200_000);
    let copy = format!("a^]52;c;{}^\\b", "A".repeat(400_000));
    assert_eq!(adapted("screen", &copy), "ab");
    assert_eq!(adapted("tmux", &copy), copy);
    assert_eq!(adapted("vt100", &format!("a^Pq{}^\\b", "~".repeat(400_000))), "ab");
    assert_eq!(
        adapted("screen", &format!("^]2;{long}\x07b")),
        format!("^]2;{}\x07b", &long[..756])
    );
}

#[test]
fn a_missing_or_broken_entry_gives_one_message_and_compat_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "\x1b[38;2;255;0;0ma\x1b[3b");
    sandbox.output_of("mkdir -p .terminfo/b && printf '\\032\\001short' >.terminfo/b/broken");
    let unadapted = sandbox.output_of("TERM=vt100 ptyshim filter -p compat input");
    assert_eq!(unadapted, "\x1b[38;5;196ma\x1b[3b");
    for name in ["missing", "broken"] {
        let output = sandbox.run(&format!("ptyshim filter -p compat --adapt {name} input"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.lines().count() == 1 && message.contains(name), "{message}");
        assert!(output.status.success() && output.stdout == unadapted.as_bytes());
    }
    assert!(sandbox.refusal_of("ptyshim filter --adapt ../x input").contains("terminfo name"));
}
