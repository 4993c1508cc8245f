//! The ways round a terminal that cannot set, report or reset a colour.

use crate::harness::Terminal::*;
use crate::harness::{Rgb, Swatches, Window, wait};

const CHANGED: Swatches = Swatches { colour_1: Rgb(0x00c080), background: Rgb(0x302060) };
const EARLIER: Swatches = Swatches { colour_1: Rgb(0x804020), background: Rgb(0x204030) };

fn assert_is_undone(window: &Window, change: &str, expected: Swatches) {
    let app = window.start_app("ptyshim");
    app.tty.send(change);
    window.assert_colours(&app.tty, CHANGED);
    app.exit();
    window.assert_colours(&window.shell, expected);
}

#[test]
fn in_screen_an_indexed_colour_shows_with_no_further_output() {
    let window = Window::open(Screen);
    let app = window.start_app("ptyshim");
    window.draw_card(&app.tty);
    app.tty.send("\x1b]4;1;#00c080\x07");
    wait::assert_settles("colour 1", Rgb(0x00c080), || window.swatches().colour_1);
    app.exit();
}

#[test]
fn urxvt_gets_back_the_colours_that_it_was_started_with() {
    for (options, resources) in [
        (&[][..], "URxvt*background: #123456\nURxvt*foreground: #c0a080\n"),
        (&["-fg", "#123456", "-bg", "#c0a080", "-rv"], "*background: red\n"),
        (&["-fg", "3"], "*color3: #c0a080\n*background: #123456\n"),
    ] {
        let window = Window::open_with(Urxvt, options, resources);
        let original = window.swatches();
        assert_eq!(original.background, Rgb(0x123456));
        assert_is_undone(&window, &format!("\x1b]10;blue\x07{}", CHANGED.set()), original);
        // Inverse spaces show the foreground.
        window.shell.send(&format!("\x1b[H\x1b[7m{}\x1b[m", " ".repeat(80 * 23)));
        window.assert_background(Rgb(0xc0a080));
    }
}

#[test]
fn urxvt_gets_back_a_translucent_background() {
    let window = Window::open_with(Urxvt, &["-depth", "32"], "*background: [80]#123456\n");
    let original = window.swatches();
    assert_is_undone(&window, &CHANGED.set(), original);
}

#[test]
fn urxvt_keeps_no_cursor_or_selection_colour_of_a_theme() {
    const THEMES: Rgb = Rgb(0x10e020);
    for (resources, cursor) in
        [("*foreground: #405060", 0x405060), ("*cursorColor: #a01020", 0xa01020)]
    {
        let window = Window::open_with_resources(Urxvt, resources);
        let is_shown = |colour| window.desktop().screenshot().has(colour);
        window.write(
            "theme",
            "cursor #10e020\nselection_background #10e020\nselection_foreground #10e020",
        );
        let app = window.start_app("ptyshim --theme theme");
        app.tty.send("\x1b[2J\x1b[Hword");
        wait::assert_settles("the theme's cursor", true, || is_shown(THEMES));
        app.exit();
        wait::assert_settles("the cursor from before", true, || is_shown(Rgb(cursor)));
        window.shell.send("\x1b[?25l\x1b[Hselected words");
        let select = "mousemove 30 8 click --repeat 3 1".split(' ').collect::<Vec<_>>();
        window.desktop().xdotool(&select);
        let selection = || window.desktop().run("xclip", "xclip", &["-o"]);
        wait::until("the selection", selection);
        window.shell.send("");
        assert!(!is_shown(THEMES));
    }
}

#[test]
fn a_background_shows_in_konsole_in_every_spelling() {
    let window = Window::open(Konsole);
    let app = window.start_app("ptyshim");
    for (spelling, shown) in
        [("rgb:20/40/60", 0x204060), ("rgb:1234/5678/9abc", 0x12569a), ("red3", 0xcd0000)]
    {
        app.tty.send(&format!("\x1b]11;{spelling}\x1b\\"));
        window.assert_background(Rgb(shown));
    }
    app.exit();
}

#[test]
fn what_an_earlier_program_set_comes_back() {
    let for_putty = "\x1b]P1804020\x1b]Pi204030";
    let for_screen = format!("\x1bP{}\x1b\\", EARLIER.set());
    for (terminal, earlier) in [(Urxvt, &*EARLIER.set()), (Pterm, for_putty), (Screen, &for_screen)]
    {
        let window = Window::open(terminal);
        window.shell.send(earlier);
        window.assert_colours(&window.shell, EARLIER);
        assert_is_undone(&window, &CHANGED.set(), EARLIER);
    }
}

#[test]
fn two_ptyshims_in_a_row_do_as_one() {
    for terminal in [Konsole, Urxvt, Pterm, Screen] {
        let window = Window::open(terminal);
        window.set_title("before");
        let original = window.swatches();
        let app = window.start_app("ptyshim ptyshim");
        app.tty.send(&format!("\x1b]0;inner\x07\x1b[#P{}", CHANGED.set()));
        window.assert_colours(&app.tty, CHANGED);
        app.tty.send("\x1b[#Q");
        window.assert_colours(&app.tty, original);
        app.exit();
        window.assert_title("before");
    }
}

#[test]
fn a_soft_reset_does_not_make_a_change_forgotten() {
    for terminal in [Konsole, Urxvt, Pterm, Screen] {
        let window = Window::open(terminal);
        let original = window.swatches();
        let app = window.start_app("ptyshim");
        app.tty.send(&format!("{}\x1b[!p", CHANGED.set()));
        app.exit();
        window.assert_colours(&window.shell, original);
    }
}

#[test]
fn with_no_display_a_policy_can_name_urxvts_background() {
    let window = Window::open(Urxvt);
    window.configure("[palette]\nfallback-background = '#abcdef'\n");
    window.start(r"DISPLAY= ptyshim printf '\033]11;red\007'");
    assert_eq!(window.exit_status(), 0);
    window.assert_background(Rgb(0xabcdef));
}

#[test]
fn an_app_is_told_the_colours_that_it_set_and_can_reset_them() {
    for terminal in [Konsole, Urxvt, Pterm, Screen] {
        let window = Window::open(terminal);
        let original = window.swatches();
        let app = window.start_app("ptyshim");
        app.tty.send(&format!("{}\x1b]4;200;#405060\x07", CHANGED.set()));
        // urxvt answers for this one itself, to the bit.
        app.tty.send("\x1b]4;1;rgb:00/c0/80\x07");
        assert_eq!(
            app.tty.ask("\x1b]4;1;?\x07\x1b]11;?\x07"),
            "\x1b]4;1;rgb:0000/c0c0/8080\x07\x1b]11;rgb:3030/2020/6060\x07"
        );
        app.tty.send(&format!("\x1b[H\x1b[48;5;200m{}\x1b[m", " ".repeat(80 * 23)));
        window.assert_background(Rgb(0x405060));
        app.tty.send("\x1b]104\x07\x1b]111\x07\x1b[2J");
        window.assert_colours(&app.tty, original);
        app.exit();
    }
}

#[test]
fn a_theme_shows_where_osc_4_does_not() {
    for terminal in [Konsole, Pterm, Screen] {
        let window = Window::open(terminal);
        let original = window.swatches();
        window.write("theme.conf", "color1 #00c080\nbackground #302060\n");
        let app = window.start_app("ptyshim --theme theme.conf");
        window.assert_colours(&app.tty, CHANGED);
        app.exit();
        window.assert_colours(&window.shell, original);
    }
}

#[test]
fn what_went_through_a_wrapper_is_undone_outside() {
    let changes = format!("\x1b]2;far\x07{}", CHANGED.set());
    for (terminal, wrapped) in [
        (Tmux, format!("\x1bPtmux;{}\x1b\\", changes.replace('\x1b', "\x1b\x1b"))),
        (Screen, format!("\x1bP{changes}\x1b\\")),
    ] {
        let window = Window::open(terminal);
        window.set_title("before");
        let original = window.swatches();
        let app = window.start_app("ptyshim");
        app.tty.send(&wrapped);
        window.assert_title("far");
        window.assert_colours(&app.tty, CHANGED);
        app.exit();
        window.assert_title("before");
        window.assert_colours(&window.shell, original);
    }
}
