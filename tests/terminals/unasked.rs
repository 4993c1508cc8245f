//! Under `compat`, no terminal misreads what today's programs send unasked.

use crate::harness::{Terminal, Window, wait};

/// With `^` for ESC. None of these draws anything, moves the cursor or changes the pen.
#[rustfmt::skip]
const SILENT: [&str; 38] = [
    "^[?2026$p", "^[4$p", "^P$qm^\\", "^P$q q^\\", "^P+q5463;524742^\\", "^[>q", "^[>0q", "^[>c",
    "^[?u", "^[>1u", "^[=5;1u", "^[<u", "^[?4m", "^[>4;2m^[>4m", "^[?2;1;0S", "^[?996n", "^[16t",
    "^[?2026h^[?2026l", "^P=1s^\\^P=2s^\\", "^[?2031h^[?2031l", "^[?1004l^[?2004h^[?2004l",
    "^_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA^\\", "^[22;0t^[23;0t", "^[2 q^[0 q", "^kname^\\",
    "^]133;A;click_events=1\x07", "^]7;file://host/tmp^\\", "^]8;;https://example.org^\\^]8;;^\\",
    "^]9;4;0;0^\\", "^]1337;SetUserVar=a=Yg==\x07", "^]3008;start=1;type=shell^\\", "^]112\x07^]112^\\",
    "^]22;default^\\", "^]11;?^\\", "^[58;2;1;4;7m", "^[58:2::1:4:7m", "^[58;5;7m^[59m", "^[4:0m",
];
/// Each with the plain sequences that draw the same.
const DRAWING: [(&str, &str); 5] = [
    ("^[4:3m", "^[4m"),
    ("-^[2b", "---"),
    ("xyz^[3D^[2X^[3C", "  z"),
    ("^[1`^[2G^[1G^[11d", "^[11H"),
    ("^[21m^[24m^[7m", "^[7m"),
];

/// A page with a letter before and after each sequence.
pub fn page(is_plain: bool) -> String {
    let long = format!("^]52;c;{}\x07", "QUFB".repeat(2048));
    let silent = SILENT.into_iter().chain([&*long]).map(|sequence| (sequence, ""));
    // A sequence that is taken for a restore of the cursor leads to the first line.
    let mut page = String::from("^[H^[2J^[3;30H^7");
    for (n, (sequence, plain)) in silent.chain(DRAWING).enumerate() {
        let (row, column) = (4 + n / 7, 1 + n % 7 * 5);
        page += &format!("^[{row};{column}Ha{}b^[m", if is_plain { plain } else { sequence });
    }
    page.replace('^', "\x1b")
}

fn misreads_nothing(window: &Window, wrappers: &[&str]) {
    window.write("compat.toml", "extends = 'compat'\nterminal.timeout-ms = 30000");
    // screen relays some replies late, and they must not be echoed.
    window.start("stty -echo");
    window.exit_status();
    window.shell.send(&page(true));
    window.draw_card(&window.shell);
    let expected = window.picture();
    for wrapper in wrappers {
        let app = window.start_app(&format!("{wrapper} -p compat.toml"));
        app.tty.ask(&page(false));
        app.exit();
        window.shell.ask("");
        window.draw_card(&window.shell);
        wait::assert_settles(&format!("the screen after {wrapper}"), expected, || window.picture());
    }
}

#[test]
fn vt100() {
    let window = Window::open_with(Terminal::Xterm, &["-ti", "vt100"], "");
    misreads_nothing(&window, &["TERM=vt100 ptyshim"]);
}

macro_rules! in_each {
    ($($name:ident $terminal:ident)*) => {$(
        /// A name that the user gives hides what we know, so the second run is the careful one.
        #[test]
        fn $name() {
            let window = Window::open(Terminal::$terminal);
            misreads_nothing(&window, &["ptyshim", "ptyshim --adapt xterm-256color"]);
        }
    )*};
}

in_each! {
    xterm Xterm kitty Kitty alacritty Alacritty vte Vte mlterm Mlterm tmux Tmux konsole Konsole
    urxvt Urxvt st St pterm Pterm screen Screen qterminal Qterm foot Foot new_tmux NewTmux
}
