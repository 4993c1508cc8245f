//! Terminals that have been measured: how to recognise each, what it can do that no question
//! reveals without changing the window, and the workarounds that it needs.

use super::workarounds::{ColourSyntax, Quirks};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ability {
    TitleStack,
    HexTitles,
    PaletteStack,
    SetIndexed,
    SetBackground,
    ResetBackground,
}

/// Takes `TERM`, and a test of whether a variable is set. Variables outlive their terminal when
/// another is started from it, and `TERM` does not, so the two are read together.
type EnvironmentTest = fn(&str, &dyn Fn(&str) -> bool) -> bool;

#[derive(Debug)]
pub(crate) struct KnownTerminal {
    pub name: &'static str,
    /// The version that `abilities` was measured on.
    pub measured: &'static str,
    pub abilities: &'static [Ability],
    pub(super) sign: Fingerprint,
    pub(super) is_in_environment: EnvironmentTest,
    /// The names of its process, which settle it where `TERM` is borrowed from xterm.
    pub(super) programs: &'static [&'static str],
    pub quirks: Quirks,
}

/// How a terminal's answers give it away.
#[derive(Debug)]
pub(super) enum Fingerprint {
    /// The name in the answer to XTVERSION.
    Name(&'static str),
    /// A DA2 model, with a firmware number that is the version, two digits to a part.
    ModelAndVersion(u32),
    Model(u32),
    ModelAndFirmware(u32, u32),
    /// Only for those whose answers say nothing, since `TERM` is often inherited or borrowed.
    Term(&'static str),
    /// It has not been measured, so `doctor` does not claim to know it.
    None,
}

use Ability::*;

const COLOURS_AND_TITLE_STACK: &[Ability] =
    &[TitleStack, SetIndexed, SetBackground, ResetBackground];

/// The first row that fits is taken.
pub(super) const KNOWN: &[KnownTerminal] = &[
    KnownTerminal {
        is_in_environment: |term, is_set| {
            matches!(term, "xterm" | "xterm-256color" | "xterm-direct") && is_set("XTERM_VERSION")
        },
        programs: &["xterm"],
        quirks: Quirks {
            needs_utf8_title_mode: true,
            needs_steady_block: true,
            takes_cursor_shape_for_font: true,
            ..Quirks::NONE
        },
        ..row(
            "xterm",
            "379",
            Fingerprint::Name("XTerm"),
            &[TitleStack, HexTitles, PaletteStack, SetIndexed, SetBackground, ResetBackground],
        )
    },
    KnownTerminal {
        is_in_environment: |term, _| term == "xterm-kitty",
        programs: &["kitty"],
        quirks: Quirks { swaps_reported_shapes: true, saves_cursor_shape: true, ..Quirks::NONE },
        ..row(
            "kitty",
            "0.26",
            Fingerprint::Name("kitty"),
            &[TitleStack, PaletteStack, SetIndexed, SetBackground, ResetBackground],
        )
    },
    KnownTerminal {
        is_in_environment: |term, is_set| {
            term.starts_with("konsole") || (term.starts_with("xterm") && is_set("KONSOLE_VERSION"))
        },
        programs: &["konsole"],
        quirks: Quirks {
            wheel_sends_keys: true,
            title_is_on_window: true,
            shares_window: true,
            delays_titles: true,
            reorders_titles: true,
            reports_configured_colours: true,
            needs_hex_colours: true,
            fixed_colours_from: Some(0),
            ..Quirks::NONE
        },
        ..row("Konsole", "22.12", Fingerprint::Name("Konsole"), &[SetBackground])
    },
    KnownTerminal {
        is_in_environment: |term, is_set| term.starts_with("xterm") && is_set("VTE_VERSION"),
        programs: &["xfce4-terminal", "gnome-terminal-"],
        ..row("VTE", "0.70", Fingerprint::ModelAndVersion(65), COLOURS_AND_TITLE_STACK)
    },
    KnownTerminal {
        is_in_environment: |term, is_set| {
            term.starts_with("screen") && is_set("STY") && !is_set("TMUX")
        },
        programs: &["screen"],
        quirks: Quirks {
            title_is_on_window: true,
            shares_window: true,
            borrows_window: true,
            delays_titles: true,
            relays_questions: true,
            colour_syntax: ColourSyntax::ThroughScreen,
            ignores_mode_questions: true,
            longest_wrapper: Some(512),
            has_window_names: true,
            ..Quirks::NONE
        },
        ..row("screen", "4.9", Fingerprint::ModelAndVersion(83), &[SetBackground])
    },
    KnownTerminal {
        is_in_environment: |term, _| term.starts_with("screen") || term.starts_with("tmux"),
        programs: &["tmux: server"],
        quirks: Quirks { has_window_names: true, ..Quirks::NONE },
        ..row("tmux", "3.3a", Fingerprint::Name("tmux"), COLOURS_AND_TITLE_STACK)
    },
    KnownTerminal {
        is_in_environment: |term, _| term.starts_with("rxvt"),
        programs: &["urxvt", "urxvtd", "rxvt-unicode"],
        quirks: Quirks {
            takes_cursor_shape_for_font: true,
            keeps_cursor_colours: true,
            ignores_intermediates: true,
            title_is_on_window: true,
            colours_are_on_window: true,
            ..Quirks::NONE
        },
        ..row("urxvt", "9.30", Fingerprint::Model(85), &[SetIndexed, SetBackground])
    },
    KnownTerminal {
        is_in_environment: |term, is_set| {
            term.starts_with("mlterm") || (term.starts_with("xterm") && is_set("MLTERM"))
        },
        programs: &["mlterm"],
        quirks: Quirks { reads_past_bell: true, takes_mode_34_for_shape: true, ..Quirks::NONE },
        ..row(
            "mlterm",
            "3.9",
            Fingerprint::ModelAndFirmware(24, 279),
            &[TitleStack, HexTitles, SetIndexed, SetBackground],
        )
    },
    KnownTerminal {
        is_in_environment: |term, _| term.starts_with("putty"),
        programs: &["pterm"],
        quirks: Quirks {
            has_console_palette: true,
            title_is_on_window: true,
            colour_syntax: ColourSyntax::Putty,
            fixed_colours_from: Some(16),
            ..Quirks::NONE
        },
        ..row("PuTTY", "0.78", Fingerprint::ModelAndFirmware(0, 136), &[])
    },
    KnownTerminal {
        is_in_environment: |term, is_set| {
            term.starts_with("alacritty") || (term.starts_with("xterm") && is_set("ALACRITTY_LOG"))
        },
        programs: &["alacritty"],
        quirks: Quirks { wheel_sends_keys: true, reset_forgets_title: true, ..Quirks::NONE },
        ..row("Alacritty", "0.11", Fingerprint::Term("alacritty"), COLOURS_AND_TITLE_STACK)
    },
    KnownTerminal {
        is_in_environment: |term, _| term == "st" || term.starts_with("st-"),
        programs: &["st", "stterm"],
        quirks: Quirks {
            title_is_on_window: true,
            ignores_mode_questions: true,
            ignores_question_mark: true,
            reset_forgets_title: true,
            ..Quirks::NONE
        },
        ..row("st", "0.9", Fingerprint::Term("st"), &[SetIndexed, SetBackground])
    },
    KnownTerminal {
        is_in_environment: |term, _| term.starts_with("linux"),
        quirks: Quirks {
            has_console_palette: true,
            has_graphics_in_g1: true,
            ignores_mode_questions: true,
            ..Quirks::NONE
        },
        ..row("the Linux console", "", Fingerprint::None, &[])
    },
    KnownTerminal {
        is_in_environment: |term, is_set| {
            term.starts_with("xterm") && is_set("TERM_SESSION_ID") && !is_set("ITERM_SESSION_ID")
        },
        quirks: Quirks { ignores_mode_questions: true, ..Quirks::NONE },
        ..row("Terminal.app", "", Fingerprint::None, &[])
    },
];

/// A terminal that needs no workaround of its own.
const fn row(
    name: &'static str,
    measured: &'static str,
    sign: Fingerprint,
    abilities: &'static [Ability],
) -> KnownTerminal {
    KnownTerminal {
        name,
        measured,
        abilities,
        sign,
        is_in_environment: |_, _| false,
        programs: &[],
        quirks: Quirks::NONE,
    }
}
