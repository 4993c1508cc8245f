//! Nothing of our own shows: after an app, the screen is as it is with no wrapper.

use crate::harness::{Terminal, Window, wait};

/// It changes every kind of thing that ptyshim asks about or keeps, and undoes it.
const TIDY: &str = "one\x1b[?25l\x1b[?2004h\x1b[?1002h\x1b[?1h\x1b=\x1b[4h\x1b[4l\x1b[5 q two\
    \x1b]2;app\x07\x1b]4;5;#123456\x07\x1b]12;#00aaaa\x07\x1b]104;5\x07\x1b]112\x07\
    \x1b[?1049h\x1b[Hdrawn\x1b[?1049l\x1b[0 q\x1b>\x1b[?1l\x1b[?1002l\x1b[?2004l\x1b[?25h three\r\n";
/// Undoing this must print nothing either.
const UNTIDY: &str = "four\x1b7\x1b8\x1b[?2004h\x1b[?1002h\x1b]0;app\x07\x1b]12;#00aaaa\x07\x1b[!p\x1b[?1049l\x1b[9;1Hfive\r\n";

/// Where the cursor is, what lands at the prompt, and a digest of the screen.
fn screen_after(window: &Window, command: &str) -> (Vec<u8>, u64) {
    window.shell.send("\x1b[H\x1b[2J\x1b[4;1H");
    window.start(command);
    assert_eq!(window.exit_status(), 0);
    let input = window.shell.cursor();
    window.shell.send("\x1b[0 q");
    window.draw_card(&window.shell);
    (input, window.picture())
}

fn shows_nothing_of_ours(terminal: Terminal) {
    let window = Window::open(terminal);
    window.start("stty -icanon -echo");
    window.exit_status();
    for output in [TIDY, UNTIDY] {
        window.write("output", output);
        let bare = screen_after(&window, "cat output; echo six");
        // A terminal may have inherited the variables of another.
        for wrapper in ["ptyshim", "XTERM_VERSION=1 VTE_VERSION=7006 ptyshim"] {
            let (input, _) = screen_after(&window, &format!("{wrapper} cat output; echo six"));
            assert_eq!(input.escape_ascii().to_string(), bare.0.escape_ascii().to_string());
            wait::assert_settles(&format!("the screen after {wrapper}"), bare.1, || {
                window.picture()
            });
        }
    }
    let before = screen_after(&window, "true");
    assert_eq!(screen_after(&window, "ptyshim doctor >report"), before);
    assert!(
        window.read("report").contains(
            terminal.name().split(' ').next().unwrap().replace("pterm", "PuTTY").as_str()
        )
    );
}

macro_rules! in_each {
    ($($name:ident $terminal:ident)*) => {$(
        #[test]
        fn $name() {
            shows_nothing_of_ours(Terminal::$terminal);
        }
    )*};
}

in_each! {
    xterm Xterm kitty Kitty alacritty Alacritty vte Vte mlterm Mlterm tmux Tmux konsole Konsole
    urxvt Urxvt st St pterm Pterm screen Screen qterminal Qterm foot Foot new_tmux NewTmux
}
