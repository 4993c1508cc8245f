//! The terminals, and how to start each without a window manager or the user's settings.

use super::process::require;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terminal {
    Xterm,
    Kitty,
    Alacritty,
    Vte,
    Mlterm,
    Tmux,
    Konsole,
    Urxvt,
    St,
    Pterm,
    Screen,
    Qterm,
    /// Inside weston, a Wayland compositor that runs in an X window.
    Foot,
    /// conda-forge's.
    NewTmux,
}

use Terminal::*;

/// Where `.ci/run` installs it.
const NEW_TMUX: &str = "/opt/ptyshim-tmux/bin/tmux";

/// Starts the compositor, which is `$0`, and then the other arguments inside it.
const IN_WESTON: &str = r#"
"$0" --backend=x11-backend.so --use-pixman --shell=kiosk-shell.so --socket=wayland-test &
until [ -S "$XDG_RUNTIME_DIR/wayland-test" ]; do sleep 0.05; done
WAYLAND_DISPLAY=wayland-test exec "$@"
"#;

/// Files for the scratch home. Most only make the title that an app sets reach the window.
pub const SETTINGS: [(&str, &str); 3] = [
    (".config/konsolerc", "[KonsoleWindow]\nShowWindowTitleOnTitleBar=true\n"),
    (
        "tmux.conf",
        "set -g set-titles on\nset -g set-titles-string '#T'\nset -g exit-unattached on\n\
         set -g allow-passthrough on\n",
    ),
    ("screenrc", "startup_message off\nautodetach off\n"),
];

impl Terminal {
    /// Those of the matrix in docs/reference/terminals.md.
    pub const ALL: [Self; 11] =
        [Xterm, Kitty, Alacritty, Vte, Mlterm, Tmux, Konsole, Urxvt, St, Pterm, Screen];

    pub fn name(self) -> &'static str {
        match self {
            Xterm => "xterm",
            Kitty => "kitty",
            Alacritty => "Alacritty",
            Vte => "VTE",
            Mlterm => "mlterm",
            Tmux => "tmux",
            Konsole => "Konsole",
            Urxvt => "urxvt",
            St => "st",
            Pterm => "pterm",
            Screen => "screen",
            Qterm => "QTerminal",
            Foot => "foot",
            NewTmux => "tmux 3.6",
        }
    }

    /// The words that come before the command to run in it.
    pub(super) fn launcher(self) -> Vec<String> {
        let dbus = || words("dbus-run-session", "dbus", "--");
        let xterm = || words("xterm", "xterm", "-ut -tn xterm-256color -e");
        let parts = match self {
            Xterm => vec![xterm()],
            Kitty => vec![words("kitty", "kitty", "")],
            Alacritty => vec![words("alacritty", "alacritty", "-e")],
            Vte => vec![dbus(), words("xfce4-terminal", "xfce4-terminal", "--disable-server -x")],
            Mlterm => vec![words("mlterm", "mlterm", "-e")],
            Tmux => vec![xterm(), words("tmux", "tmux", "-f tmux.conf new-session")],
            Konsole => vec![dbus(), words("konsole", "konsole", "-e")],
            Urxvt => vec![words("urxvt", "rxvt-unicode", "-ut -e")],
            St => vec![words("st", "stterm", "-e")],
            Pterm => vec![words("pterm", "pterm", "-ut- -e")],
            Qterm => vec![dbus(), words("qterminal", "qterminal", "-e")],
            Foot => vec![
                ["/bin/sh", "-c", IN_WESTON].map(String::from).to_vec(),
                words("weston", "weston", ""),
                words("foot", "foot", ""),
            ],
            NewTmux => vec![xterm(), words(NEW_TMUX, "tmux", "-f tmux.conf new-session")],
            Screen => vec![xterm(), words("screen", "screen", "-ln -c screenrc")],
        };
        parts.concat()
    }

    /// A window's title without what the terminal adds to every title.
    pub(super) fn undecorated(self, title: &str) -> &str {
        let stripped = match self {
            Vte => title.strip_prefix("Terminal - "),
            Konsole => title.strip_suffix(" — Konsole"),
            _ => None,
        };
        stripped.unwrap_or(title)
    }
}

fn words(program: &str, package: &str, options: &str) -> Vec<String> {
    let mut words = vec![require(program, package).display().to_string()];
    words.extend(options.split_whitespace().map(String::from));
    words
}
