//! The workarounds that only some terminals get.

use super::repertoire::Repertoire;

/// How a terminal has to be told of a colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ColourSyntax {
    #[default]
    Xterm,
    /// screen 4.9 drops all but the background, unless they are wrapped for the terminal outside.
    ThroughScreen,
    /// PuTTY 0.78 takes only `OSC P`, for the first 16 colours and a few of its own.
    Putty,
    /// The Linux console takes only `OSC P`, for its 16 colours, and reports none.
    Console,
}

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
    /// The Linux console starts with line drawing in G1.
    pub has_graphics_in_g1: bool,
    /// It swallows any well-formed CSI or DCS that it does not know, so it may be sent DECRQM and
    /// DECRQSS. QTerminal, Terminal.app, pterm and screen print parts of those, and so may others.
    pub has_full_parser: bool,
    /// tmux 3.6 and zellij ask the terminal outside about each colour in turn, so reading the whole
    /// palette would take seconds.
    pub relays_each_colour: bool,
    /// Konsole 22.12 and QTerminal take `CSI < u` for a restore of the cursor.
    pub misreads_keyboard_flags: bool,
    /// It has no title stack, but after this title it goes back to choosing its own.
    pub own_title: Option<&'static str>,
    /// kitty 0.26 reports its configured cursor shape as 1, and a blinking block as 0.
    pub swaps_reported_shapes: bool,
    /// kitty saves the cursor's shape along with its place.
    pub saves_cursor_shape: bool,
    /// Mode 1007 starts on, and the terminal cannot be asked.
    pub wheel_sends_keys: bool,
    /// st 0.9 takes `CSI ? 0 c` for DA1, `CSI ? 4 m` for an underline, and `CSI ? u` for a restore.
    pub ignores_question_mark: bool,
    /// RIS makes Alacritty 0.11 and st 0.9 forget the title from before, so RIS is spelt out.
    pub reset_forgets_title: bool,
    /// xterm and urxvt take `OSC 50;CursorShape=` for the name of a font.
    pub takes_cursor_shape_for_font: bool,
    /// urxvt can neither report nor reset the colours of its cursor, pointer and selection.
    pub keeps_cursor_colours: bool,
    /// urxvt 9.30 reads `CSI $ x` as `CSI x`, and so on, but for the cursor's shape.
    pub ignores_intermediates: bool,
    /// mlterm 3.9 ignores an OSC that is only a number, such as `OSC 111`, and swallows the text after
    /// it. With a `;` after the number it works.
    pub reads_past_bell: bool,
    /// In mlterm 3.9, `CSI 34 h` makes the cursor an underline.
    pub takes_mode_34_for_shape: bool,
    /// It has no title stack, so the title from before is read from its X window.
    pub title_is_on_window: bool,
    /// Konsole's tabs and screen's windows take turns in one X window, so the process that owns
    /// the window does not show whose title it has.
    pub shares_window: bool,
    /// screen's X window is that of the terminal outside, so it belongs to another process.
    pub borrows_window: bool,
    /// A title reaches the window only a moment after the terminal has answered what followed it:
    /// Konsole 22.12 gathers titles for 20 ms, and screen hands them to another terminal.
    pub delays_titles: bool,
    /// Konsole applies an `OSC 0` and an `OSC 2` that it gathered in either order, so the first
    /// is sent as `OSC 1` and `OSC 2`.
    pub reorders_titles: bool,
    /// urxvt 9.30 neither reports nor resets the colours of its background, text, cursor and
    /// selection, so they are read from its X window and its resources.
    pub colours_are_on_window: bool,
    /// Konsole 22.12 reports its profile's background and foreground, whatever has been set since.
    pub reports_configured_colours: bool,
    /// Konsole 22.12 ignores a background or a foreground in X's spellings, such as `rgb:20/40/60`.
    pub needs_hex_colours: bool,
    pub colour_syntax: ColourSyntax,
    /// It shows RGB, but no change to an indexed colour from this one on. SGRs that use a changed
    /// one are respelt.
    pub fixed_colours_from: Option<u8>,
    /// What it takes, if the session adapts to it.
    pub repertoire: Option<Repertoire>,
}

impl Quirks {
    pub const NONE: Self = Self {
        needs_utf8_title_mode: false,
        needs_steady_block: false,
        relays_questions: false,
        longest_wrapper: None,
        has_window_names: false,
        has_console_palette: false,
        has_graphics_in_g1: false,
        has_full_parser: false,
        relays_each_colour: false,
        misreads_keyboard_flags: false,
        own_title: None,
        swaps_reported_shapes: false,
        saves_cursor_shape: false,
        wheel_sends_keys: false,
        ignores_question_mark: false,
        reset_forgets_title: false,
        takes_cursor_shape_for_font: false,
        keeps_cursor_colours: false,
        ignores_intermediates: false,
        reads_past_bell: false,
        takes_mode_34_for_shape: false,
        title_is_on_window: false,
        shares_window: false,
        borrows_window: false,
        delays_titles: false,
        reorders_titles: false,
        colours_are_on_window: false,
        reports_configured_colours: false,
        needs_hex_colours: false,
        colour_syntax: ColourSyntax::Xterm,
        fixed_colours_from: None,
        repertoire: None,
    };
    /// For a terminal that needs no workaround, and is known not to print our questions.
    pub(super) const FULL_PARSER: Self = Self { has_full_parser: true, ..Self::NONE };
    pub const PLAIN_FENCE: &[u8] = b"\x1b[c";

    /// DA1, addressed to whoever answers our other questions.
    pub fn fence(self) -> &'static [u8] {
        if self.relays_questions { b"\x1bP\x1b[c\x1b\\" } else { Self::PLAIN_FENCE }
    }
}
