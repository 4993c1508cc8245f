//! The terminals that we know: how to recognise each, what it can do that no question reveals
//! without changing the window, and the workarounds that it needs.

use super::identify::Environment;
use super::repertoire::Capability::{self, *};
use super::terminfo::SAFE_OSC_LENGTH;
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

/// How we know a terminal's abilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// By running this version.
    Measured(&'static str),
    /// From its source or its documentation.
    Read,
    /// We do not.
    None,
}

#[derive(Debug)]
pub(crate) struct KnownTerminal {
    pub name: &'static str,
    pub evidence: Evidence,
    pub(super) abilities: &'static [Ability],
    pub(super) fingerprints: &'static [Fingerprint],
    pub(super) is_in_environment: fn(&Environment<'_>) -> bool,
    /// The names of its process, which count for more than the environment.
    pub(super) programs: &'static [&'static str],
    pub quirks: Quirks,
    /// What it takes although its terminfo entry, or xterm's, does not say so.
    pub(super) adds: &'static [Capability],
    /// What it does not take, whatever an entry says.
    pub(super) lacks: &'static [Capability],
    pub(super) longest_osc: Option<usize>,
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
}

use Ability::*;
use Evidence::{Measured, Read};
use Fingerprint::*;

const COLOURS: &[Ability] = &[SetIndexed, SetBackground, ResetBackground];
const COLOURS_AND_TITLE_STACK: &[Ability] =
    &[TitleStack, SetIndexed, SetBackground, ResetBackground];
const COLOURS_AND_BOTH_STACKS: &[Ability] =
    &[TitleStack, PaletteStack, SetIndexed, SetBackground, ResetBackground];

const MODERN: &[Capability] = &[XtermBasics, Truecolor, Colons];

/// The first row that fits the environment is taken. Multiplexers come first, since they hand on
/// the variables of the terminal outside.
pub(super) const KNOWN: &[KnownTerminal] = &[
    KnownTerminal {
        is_in_environment: |env| env.term("screen") && env.has("STY") && !env.has("TMUX"),
        programs: &["screen", "SCREEN"],
        quirks: Quirks {
            title_is_on_window: true,
            shares_window: true,
            borrows_window: true,
            delays_titles: true,
            relays_questions: true,
            colour_syntax: ColourSyntax::ThroughScreen,
            longest_wrapper: Some(512),
            has_window_names: true,
            ..Quirks::NONE
        },
        adds: &[XtermBasics],
        lacks: &[Italics, Repeat, Truecolor],
        longest_osc: Some(SAFE_OSC_LENGTH),
        ..row("screen", Measured("4.9"), &[ModelAndVersion(83)], &[SetBackground])
    },
    KnownTerminal {
        is_in_environment: |env| {
            env.term("tmux") || (env.has("TMUX") && (env.term("screen") || env.is_program("tmux")))
        },
        programs: &["tmux: server"],
        quirks: Quirks { has_window_names: true, relays_each_colour: true, ..Quirks::FULL_PARSER },
        adds: MODERN,
        ..row("tmux", Measured("3.3a"), &[Name("tmux")], COLOURS_AND_TITLE_STACK)
    },
    // Over ssh nothing tells these two apart.
    KnownTerminal {
        is_in_environment: |env| env.term("screen"),
        quirks: Quirks { has_window_names: true, relays_each_colour: true, ..Quirks::NONE },
        adds: &[XtermBasics],
        ..row("screen or tmux", Evidence::None, &[], &[])
    },
    KnownTerminal {
        is_in_environment: |env| env.has("ZELLIJ"),
        programs: &["zellij"],
        quirks: Quirks { relays_each_colour: true, ..Quirks::NONE },
        adds: &[Truecolor],
        ..row("zellij", Evidence::None, &[Name("Zellij")], &[])
    },
    KnownTerminal {
        is_in_environment: |env| env.term("xterm-kitty"),
        programs: &["kitty"],
        quirks: Quirks {
            swaps_reported_shapes: true,
            saves_cursor_shape: true,
            ..Quirks::FULL_PARSER
        },
        adds: MODERN,
        ..row("kitty", Measured("0.26"), &[Name("kitty")], COLOURS_AND_BOTH_STACKS)
    },
    KnownTerminal {
        is_in_environment: |env| env.term("xterm-ghostty") || env.is_xterm_of("ghostty"),
        programs: &["ghostty"],
        quirks: Quirks { own_title: Some(""), ..Quirks::FULL_PARSER },
        adds: MODERN,
        ..row("Ghostty", Read, &[Name("ghostty")], COLOURS)
    },
    KnownTerminal {
        is_in_environment: |env| env.term("wezterm") || env.is_xterm_of("WezTerm"),
        programs: &["wezterm-gui", "wezterm-mux-ser"],
        quirks: Quirks { own_title: Some("wezterm"), ..Quirks::FULL_PARSER },
        adds: MODERN,
        ..row("WezTerm", Read, &[Name("WezTerm")], COLOURS)
    },
    KnownTerminal {
        is_in_environment: |env| env.term("foot"),
        programs: &["foot"],
        quirks: Quirks::FULL_PARSER,
        adds: MODERN,
        ..row("foot", Measured("1.13"), &[Name("foot")], COLOURS_AND_BOTH_STACKS)
    },
    KnownTerminal {
        is_in_environment: |env| env.is_xterm_of("iTerm.app"),
        quirks: Quirks::FULL_PARSER,
        adds: MODERN,
        ..row("iTerm2", Read, &[Name("iTerm2")], COLOURS_AND_TITLE_STACK)
    },
    KnownTerminal {
        is_in_environment: |env| env.is_xterm_of("vscode"),
        quirks: Quirks::FULL_PARSER,
        adds: MODERN,
        ..row("VS Code", Read, &[Name("xterm.js")], COLOURS)
    },
    KnownTerminal {
        is_in_environment: |env| env.is_xterm_of("WarpTerminal"),
        adds: &[Truecolor],
        ..row("Warp", Read, &[Name("Warp")], COLOURS_AND_TITLE_STACK)
    },
    KnownTerminal {
        is_in_environment: |env| env.is_xterm_of("Apple_Terminal"),
        lacks: &[Repeat],
        ..row("Terminal.app", Evidence::None, &[ModelAndFirmware(1, 95)], &[])
    },
    KnownTerminal {
        is_in_environment: |env| {
            env.term("konsole") || (env.term("xterm") && env.has("KONSOLE_VERSION"))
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
            misreads_keyboard_flags: true,
            ..Quirks::NONE
        },
        adds: &[Truecolor, AnyOsc, AnyDcs, AnyApc],
        ..row("Konsole", Measured("22.12"), &[Name("Konsole")], &[SetBackground])
    },
    KnownTerminal {
        programs: &["qterminal"],
        quirks: Quirks {
            reorders_titles: true,
            delays_titles: true,
            misreads_keyboard_flags: true,
            ..Quirks::NONE
        },
        adds: &[Truecolor],
        ..row("QTerminal", Measured("1.2"), &[ModelAndFirmware(0, 115)], &[])
    },
    KnownTerminal {
        is_in_environment: |env| env.term("xterm") && env.has("XTERM_VERSION"),
        programs: &["xterm"],
        quirks: Quirks {
            needs_utf8_title_mode: true,
            needs_steady_block: true,
            takes_cursor_shape_for_font: true,
            ..Quirks::FULL_PARSER
        },
        adds: &[Truecolor],
        ..row(
            "xterm",
            Measured("379"),
            &[Name("XTerm")],
            &[TitleStack, HexTitles, PaletteStack, SetIndexed, SetBackground, ResetBackground],
        )
    },
    KnownTerminal {
        is_in_environment: |env| env.term("vte") || (env.term("xterm") && env.has("VTE_VERSION")),
        programs: &["xfce4-terminal", "gnome-terminal-"],
        quirks: Quirks::FULL_PARSER,
        adds: MODERN,
        longest_osc: Some(4096),
        ..row(
            "VTE",
            Measured("0.70"),
            &[Name("VTE"), ModelAndVersion(65), ModelAndVersion(61)],
            COLOURS_AND_TITLE_STACK,
        )
    },
    KnownTerminal {
        is_in_environment: |env| env.term("rxvt"),
        programs: &["urxvt", "urxvtd", "rxvt-unicode"],
        quirks: Quirks {
            takes_cursor_shape_for_font: true,
            keeps_cursor_colours: true,
            ignores_intermediates: true,
            title_is_on_window: true,
            colours_are_on_window: true,
            ..Quirks::FULL_PARSER
        },
        adds: &[XtermBasics],
        lacks: &[AnyCsi, AnyApc],
        ..row("urxvt", Measured("9.30"), &[Model(85)], &[SetIndexed, SetBackground])
    },
    KnownTerminal {
        is_in_environment: |env| env.term("mlterm") || (env.term("xterm") && env.has("MLTERM")),
        programs: &["mlterm"],
        quirks: Quirks {
            reads_past_bell: true,
            takes_mode_34_for_shape: true,
            ..Quirks::FULL_PARSER
        },
        adds: &[Truecolor],
        ..row(
            "mlterm",
            Measured("3.9"),
            &[ModelAndFirmware(24, 279)],
            &[TitleStack, HexTitles, SetIndexed, SetBackground],
        )
    },
    KnownTerminal {
        is_in_environment: |env| env.term("putty"),
        programs: &["pterm"],
        quirks: Quirks {
            has_console_palette: true,
            title_is_on_window: true,
            colour_syntax: ColourSyntax::Putty,
            fixed_colours_from: Some(16),
            ..Quirks::NONE
        },
        adds: &[Truecolor],
        lacks: &[Italics, LineDrawing],
        ..row("PuTTY", Measured("0.78"), &[ModelAndFirmware(0, 136)], &[])
    },
    KnownTerminal {
        is_in_environment: |env| {
            env.term("alacritty") || (env.term("xterm") && env.has("ALACRITTY_LOG"))
        },
        programs: &["alacritty"],
        quirks: Quirks { wheel_sends_keys: true, reset_forgets_title: true, ..Quirks::FULL_PARSER },
        adds: MODERN,
        ..row("Alacritty", Measured("0.11"), &[], COLOURS_AND_TITLE_STACK)
    },
    KnownTerminal {
        is_in_environment: |env| env.term("st"),
        programs: &["st", "stterm"],
        quirks: Quirks {
            title_is_on_window: true,
            ignores_question_mark: true,
            reset_forgets_title: true,
            ..Quirks::NONE
        },
        adds: &[Truecolor, AnyOsc],
        ..row("st", Measured("0.9"), &[], &[SetIndexed, SetBackground])
    },
    KnownTerminal {
        is_in_environment: |env| env.term("xterm") && env.has("WT_SESSION"),
        quirks: Quirks { own_title: Some(""), ..Quirks::NONE },
        adds: &[Truecolor, AnyOsc, AnyDcs],
        ..row("Windows Terminal", Read, &[], COLOURS)
    },
    KnownTerminal {
        is_in_environment: |env| env.term("linux"),
        quirks: Quirks {
            has_console_palette: true,
            has_graphics_in_g1: true,
            colour_syntax: ColourSyntax::Console,
            ..Quirks::NONE
        },
        adds: &[ConsoleFont],
        ..row("the Linux console", Measured("6.1"), &[], &[])
    },
];

const fn row(
    name: &'static str,
    evidence: Evidence,
    fingerprints: &'static [Fingerprint],
    abilities: &'static [Ability],
) -> KnownTerminal {
    KnownTerminal {
        name,
        evidence,
        abilities,
        fingerprints,
        is_in_environment: |_| false,
        programs: &[],
        quirks: Quirks::NONE,
        adds: &[],
        lacks: &[],
        longest_osc: None,
    }
}
