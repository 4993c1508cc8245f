//! Every workaround for a particular terminal, with its reason.
//!
//! Most cost nothing elsewhere, so they apply everywhere and need no detection:
//!
//! | Workaround | Because |
//! |---|---|
//! | One colour in each query, ended by BEL | Konsole 22.12 and st 0.9 answer only the first of several, pterm 0.78 none; urxvt 9.30 ends its answer to an ST query with a bare ESC |
//! | Colours that an app sets in one sequence are sent again singly | st takes only the first, and VTE 0.70 no `OSC 10;a;b` |
//! | Output waits until the colours are read | Alacritty 0.11 answers with a colour that is set after the question |
//! | A colour is put back by a set, then a reset | urxvt has no resets; st, mlterm 3.9, Konsole and screen 4.9 none for the background; tmux 3.3a answers no queries; Alacritty reports an inverse cursor as black |
//! | Dynamic colours are set as `#rrggbb` | Konsole takes no other spelling |
//! | The terminal's own push and pop always carry `;0` | tmux ignores them otherwise |
//! | The fallback title is set before that pop, and is never empty by default | st, urxvt, Konsole, pterm and screen have no stack; Alacritty, urxvt and pterm show an empty title as blank |
//! | An unfinished sequence is ended by CAN and then ST, and only then | kitty 0.26, mlterm, Konsole, pterm, tmux and screen stay in a string after CAN; Konsole draws a CAN that ends nothing |
//!
//! The rest depend on the environment, and are the fields of [`Quirks`].

mod known;

pub(crate) use known::{Ability, Identity, Signature};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Quirks {
    /// xterm may need title mode 2 itself to read a title as UTF-8.
    pub needs_utf8_title_mode: bool,
    /// xterm takes cursor shape 0 for a blinking block, not for the steady one that it starts with.
    pub needs_steady_block: bool,
    /// screen relays a question about the background but answers DA1 itself, so the fence has
    /// to be relayed too or it overtakes the answer.
    pub relays_questions: bool,
    /// screen cuts off a DCS of more than 768 bytes.
    pub longest_wrapper: Option<usize>,
    /// In tmux and screen, `ESC k` names a window and leaves the title alone. In st it is the title.
    pub has_window_names: bool,
    /// The Linux console and PuTTY 0.78 need no terminator after `OSC R` or `OSC P nrrggbb`, and
    /// their terminfo entries send none. st reads on, and takes `OSC R;text` for a title.
    pub has_console_palette: bool,
}

impl Quirks {
    pub const PLAIN_FENCE: &[u8] = b"\x1b[c";

    pub fn detect(variable: impl Fn(&str) -> Option<String>) -> Self {
        let term = variable("TERM").unwrap_or_default();
        let multiplexed = term.starts_with("screen") || term.starts_with("tmux");
        // Variables outlive their terminal when another is started from it. TERM does not.
        let screen =
            term.starts_with("screen") && variable("STY").is_some() && variable("TMUX").is_none();
        let xterm = matches!(term.as_str(), "xterm" | "xterm-256color" | "xterm-direct")
            && variable("XTERM_VERSION").is_some();
        Self {
            needs_utf8_title_mode: xterm,
            needs_steady_block: xterm,
            relays_questions: screen,
            longest_wrapper: screen.then_some(512),
            has_window_names: multiplexed,
            has_console_palette: term.starts_with("linux") || term.starts_with("putty"),
        }
    }

    /// DA1, addressed to whoever answers our other questions.
    pub fn fence(self) -> &'static [u8] {
        if self.relays_questions { b"\x1bP\x1b[c\x1b\\" } else { Self::PLAIN_FENCE }
    }
}
