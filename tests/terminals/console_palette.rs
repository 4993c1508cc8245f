//! The Linux console's palette sequences, which have no terminator, in terminals of both kinds.

use crate::harness::{Rgb, Terminal, Window};

#[test]
fn putty_takes_them_through_compat_and_shows_what_follows() {
    let window = Window::open(Terminal::Pterm);
    let original = window.swatches();
    let app = window.start_app("ptyshim -p compat");
    app.tty.send("\x1b]P100c080");
    assert_eq!(window.draw_card(&app.tty).colour_1, Rgb(0x00c080));
    app.tty.send("\x1b[H\x1b]Rprompt");
    assert_eq!(app.tty.cursor(), b"\x1b[1;7R");
    window.assert_colours(&app.tty, original);
    app.exit();
}

#[test]
fn they_carry_no_title_past_a_drop_in_st() {
    let window = Window::open(Terminal::St);
    window.shell.send("\x1b]R;bare\x07");
    window.assert_title("bare");
    let app = window.start_app("ptyshim --drop title.set");
    app.tty.send("\x1b[H\x1b]R;text\x07");
    assert_eq!(app.tty.cursor(), b"\x1b[1;6R");
    window.assert_title("bare");
    app.exit();
}
