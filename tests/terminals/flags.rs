//! `--background` and `--title-prefix`.

use crate::harness::{Rgb, Swatches, Terminal, Window};

#[test]
fn the_tint_survives_the_apps_resets_and_ends_with_the_session() {
    // One terminal that can reset its background, one that cannot, and one that cannot report it.
    for terminal in [Terminal::Xterm, Terminal::St, Terminal::Tmux] {
        let window = Window::open(terminal);
        let original = window.swatches();
        let with = |background| Swatches { background: Rgb(background), ..original };
        let app = window.start_app("ptyshim --background '#600000'");
        window.assert_colours(&app.tty, with(0x600000));

        app.tty.send("\x1b]11;#004060\x07");
        window.assert_colours(&app.tty, with(0x004060));
        for reset in ["\x1b]111\x07", "\x1bc", "\x1b[!p"] {
            app.tty.send(reset);
            window.assert_colours(&app.tty, with(0x600000));
        }
        app.exit();
        window.assert_colours(&window.shell, original);
    }
}

#[test]
fn the_prefix_is_on_every_title_once_and_ends_with_the_session() {
    let window = Window::open(Terminal::Alacritty);
    window.set_title("before");
    let app = window.start_app("ptyshim --title-prefix '[prod] '");
    app.tty.send("\x1b]2;one\x07");
    window.assert_title("[prod] one");
    app.tty.send("\x1b[22;0t\x1b]0;two\x1b\\");
    window.assert_title("[prod] two");
    app.tty.send("\x1b[23;0t");
    window.assert_title("[prod] one");
    app.exit();
    window.assert_title("before");
}
