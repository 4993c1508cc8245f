//! Builds a terminal's repertoire from its terminfo entry, and corrects it from our table.

use memchr::memmem;
use terminfo_lean::parse::Terminfo;

use super::repertoire::Capability::{self, *};
use super::repertoire::Repertoire;
use super::table::KnownTerminal;
use super::workarounds::Quirks;
use crate::policy::ColourDepth;

/// Terminals of every kind call themselves so.
const BORROWED_NAMES: [&str; 2] = ["xterm", "xterm-256color"];
/// xterm's entries list these, but some terminals that borrow its name print or ignore them.
const OFTEN_MISSING: [Capability; 2] = [Repeat, CursorShape];
const FULL_PARSER: [Capability; 4] = [AnyCsi, AnyOsc, AnyDcs, AnyApc];
/// The shortest limit among the terminals that we know, which is screen's.
pub(super) const SAFE_OSC_LENGTH: usize = 760;

/// All that there is to go by, before anything is asked of the terminal.
pub(crate) struct Clues<'a> {
    pub name: &'a str,
    pub entry: &'a Terminfo<'a>,
    /// The user gave the name, so it counts for more than the terminal that was found.
    pub is_named_by_user: bool,
    /// By its process or its variables.
    pub found: Option<&'static KnownTerminal>,
    /// `COLORTERM` says so.
    pub claims_truecolor: bool,
    pub is_utf8: bool,
}

impl Quirks {
    /// The description of a terminal that a session adapts to.
    pub fn adapting(clues: &Clues<'_>) -> Self {
        let Clues { name, found, .. } = *clues;
        let by_name = KnownTerminal::by_environment(|it| (it == "TERM").then(|| name.to_owned()));
        let is_borrowed = BORROWED_NAMES.contains(&name);
        // An xterm that calls itself vt100 is to be treated as one.
        let row = if is_borrowed && !clues.is_named_by_user { found } else { by_name };
        let has_full_parser = row.is_some_and(|row| row.quirks.has_full_parser)
            && found.is_none_or(|found| found.quirks.has_full_parser);

        let mut repertoire = listed_in(clues.entry, clues.is_utf8);
        // Any terminal may have inherited the variable, so it cannot outweigh a small entry.
        if clues.claims_truecolor && !clues.is_named_by_user && row.or(found).is_none() {
            let has_many = repertoire.indexed_colours == ColourDepth::Indexed;
            repertoire.set(Truecolor, has_many || repertoire.has(Truecolor));
        }
        let mut set_all = |capabilities: &[Capability], has_them: bool| {
            capabilities.iter().for_each(|&capability| repertoire.set(capability, has_them))
        };
        if is_borrowed && row.is_none() {
            set_all(&OFTEN_MISSING, false);
        }
        set_all(&FULL_PARSER, has_full_parser);
        set_all(row.map_or(&[], |row| row.adds), true);
        [row, found].into_iter().flatten().for_each(|row| set_all(row.lacks, false));

        let limits = [row, found].into_iter().flatten().filter_map(|row| row.longest_osc);
        repertoire.longest_osc =
            limits.chain((!repertoire.has(AnyOsc)).then_some(SAFE_OSC_LENGTH)).min();
        Self { has_full_parser, repertoire: Some(repertoire), ..Self::of(found.or(by_name)) }
    }
}

fn listed_in(entry: &Terminfo<'_>, is_utf8: bool) -> Repertoire {
    /// The bit of `ncv` that says that an underline cannot have a colour.
    const NO_COLOUR_UNDERLINE: i32 = 2;
    let number = |name: &str| entry.numbers.get(name).copied().unwrap_or(0);
    let holds = |name: &str, text: &str| {
        entry.strings.get(name).is_some_and(|it| memmem::find(it, text.as_bytes()).is_some())
    };
    let any_holds = |text: &str| entry.strings.keys().any(|name| holds(name, text));
    let has = |name: &str| entry.strings.contains_key(name) || entry.booleans.contains(name);
    // Either the form with a count, or the one without.
    let is_csi = |name: &str, last: &str| {
        holds(name, &format!("%d{last}")) || holds(&format!("{name}1"), &format!("\x1b[{last}"))
    };
    let has_csi = holds("cup", "\x1b[");
    let colours = if holds("setaf", "\x1b[") { number("colors") } else { 0 };
    let mut repertoire = Repertoire::new(match colours {
        256.. => ColourDepth::Indexed,
        16.. => ColourDepth::Basic,
        8.. => ColourDepth::Eight,
        _ => ColourDepth::None,
    });
    let has_line_drawing = holds("smacs", "\x0e") || holds("smacs", "\x1b(0");
    for (capability, has_it) in [
        (Csi, has_csi),
        (OwnEscapes, has("cup") && !has_csi),
        (PrivateModes, entry.strings.keys().any(|&name| name != "u8" && holds(name, "\x1b[?"))),
        (XtermBasics, has("XT") || holds("tsl", "\x1b]") || holds("initc", "\x1b]4")),
        (Repeat, is_csi("rep", "b")),
        (ColumnAddress, is_csi("hpa", "G")),
        (RowAddress, is_csi("vpa", "d")),
        (EraseCharacters, is_csi("ech", "X")),
        (InsertCharacters, is_csi("ich", "@")),
        (InsertMode, holds("smir", "\x1b[4h")),
        (DeleteCharacters, is_csi("dch", "P")),
        (InsertAndDeleteLines, is_csi("il", "L") && is_csi("dl", "M")),
        (Scroll, is_csi("indn", "S") && is_csi("rin", "T")),
        (ScrollRegion, is_csi("csr", "r")),
        (BackTab, holds("cbt", "\x1b[Z")),
        (AltScreen, holds("smcup", "?1049h")),
        (OldAltScreen, holds("smcup", "47h")),
        (CursorShape, holds("Ss", " q")),
        (SoftReset, any_holds("\x1b[!p")),
        (EraseScrollback, any_holds("\x1b[3J")),
        (ConsoleControls, holds("civis", "\x1b[?1c")),
        // `U8` says that the line-drawing set is ignored in UTF-8.
        (LineDrawing, has_line_drawing && !(is_utf8 && number("U8") > 0)),
        (Faint, has("dim")),
        (Italics, holds("sitm", "\x1b[3m")),
        (Conceal, has("invis")),
        (StrikeThrough, has("smxx")),
        (PcFont, any_holds("\x1b[11m")),
        (AttributeEnds, holds("rmul", "\x1b[24m")),
        (ColouredUnderlinedText, number("ncv") & NO_COLOUR_UNDERLINE == 0),
        (Padding, ["sgr0", "cup", "el", "smacs"].iter().any(|name| holds(name, "$<"))),
        (Colons, has("Smulx")),
        (Truecolor, has("Tc") || has("RGB") || has("setrgbf") || colours >= 1 << 24),
    ] {
        repertoire.set(capability, has_it);
    }
    repertoire
}
