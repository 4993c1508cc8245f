//! The workarounds that only some terminals get.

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
    pub const NONE: Self = Self {
        needs_utf8_title_mode: false,
        needs_steady_block: false,
        relays_questions: false,
        longest_wrapper: None,
        has_window_names: false,
        has_console_palette: false,
    };
    pub const PLAIN_FENCE: &[u8] = b"\x1b[c";

    /// DA1, addressed to whoever answers our other questions.
    pub fn fence(self) -> &'static [u8] {
        if self.relays_questions { b"\x1bP\x1b[c\x1b\\" } else { Self::PLAIN_FENCE }
    }
}
