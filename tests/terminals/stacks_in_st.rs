//! The main job, in a terminal that has neither stack.

use crate::harness::{Rgb, Swatches, Terminal, Window, hex};

const CHANGED: Swatches = Swatches { colour_1: Rgb(0x00c080), background: Rgb(0x302060) };

#[test]
fn a_pop_brings_back_the_title_colour_1_and_the_background() {
    let window = Window::open(Terminal::St);
    let original = window.swatches();
    let app = window.start_app("ptyshim");
    app.tty.send("\x1b]2;first\x07\x1b[22;0t\x1b[#P");
    app.tty.send(&format!("\x1b]2;second\x07{}", CHANGED.set()));
    window.assert_title("second");
    window.assert_colours(&app.tty, CHANGED);
    assert_eq!(app.tty.ask("\x1b[#R"), "\x1b[?1;1#Q");

    app.tty.send("\x1b[23;0t\x1b[#Q");
    window.assert_title("first");
    window.assert_colours(&app.tty, original);
    assert_eq!(app.tty.ask("\x1b[#R"), "\x1b[?0;1#Q");
    app.exit();
}

#[test]
fn a_hex_title_is_shown_decoded() {
    let window = Window::open(Terminal::St);
    let app = window.start_app("ptyshim");
    let title = "菜园 ✓ café";
    app.tty.send(&format!("\x1b[>0;2t\x1b]2;{}\x07", hex(title)));
    window.assert_title(title);
    app.exit();
}

#[test]
fn an_app_that_ends_inside_a_sequence_leaves_the_terminal_working() {
    let window = Window::open(Terminal::St);
    let original = window.swatches();
    let output = format!("{}\x1b_never finished", CHANGED.set());
    window.write("output", &output);
    window.start("ptyshim cat output");
    assert_eq!(window.exit_status(), 0);
    window.assert_colours(&window.shell, original);
}
