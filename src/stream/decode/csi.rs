//! Control sequences (`ESC [`).

use super::header::Header;
use super::modes::{self, ModeVerb};
use super::sequence::{Part, Sequence, fields};
use super::sgr;
use crate::stream::Class::{self, *};
use crate::stream::{
    ContextChange, CursorSaver, Form, Level, Mode, ModeChange, Op, PaletteOp, ReplyKind, Reset,
    Setting, Target, TitleOp,
};

/// xterm has fewer than this many resources that say how keys are sent.
const KEY_RESOURCES: u16 = 8;

/// Mnemonic, class and meaning.
type Description = (&'static str, Class, &'static str);

pub(super) fn decode(header: &Header, body: &[u8], sequence: &mut Sequence) {
    let Some(key) = header.key() else {
        return sequence.malformed(body, "ill-formed, or more than 32 parameters");
    };
    sequence.form = Some(Form::Csi(key));
    let key = key.as_bytes();
    if let Some((name, class, about)) = inert(key) {
        return sequence.single(name, Part::new(class, header.span.clone(), about));
    }
    if key == b"m" {
        return sgr::decode(header, body, sequence);
    }
    if !list(key, header, body, sequence) {
        let Some(((name, class, about), op)) = selected(key, header) else {
            return sequence.unknown("CSI", header.span.clone());
        };
        let part = Part::new(class, header.span.clone(), about).doing(op);
        sequence.single(name, part.with_excess(has_excess(key, header, op)));
    }
    // Here the numbers say what it does, and terminals disagree on huge ones and on colons.
    sequence.sound &= header.is_simple();
}

/// The class of `CSI digits last`, if the digits cannot change it and it leaves nothing to undo.
pub(crate) fn plain_csi_class(last: u8) -> Option<Class> {
    inert(&[last]).map(|(_, class, _)| class)
}

#[rustfmt::skip]
fn inert(key: &[u8]) -> Option<Description> {
    Some(match key {
        b"@" => ("ICH", EditInsert, "insert blanks"),
        b"A" => ("CUU", CursorMove, "cursor up"),
        b"B" => ("CUD", CursorMove, "cursor down"),
        b"C" => ("CUF", CursorMove, "cursor right"),
        b"D" => ("CUB", CursorMove, "cursor left"),
        b"E" => ("CNL", CursorMove, "cursor to a later line"),
        b"F" => ("CPL", CursorMove, "cursor to an earlier line"),
        b"G" => ("CHA", CursorMove, "cursor to a column"),
        b"H" => ("CUP", CursorMove, "cursor to a row and column"),
        b"I" => ("CHT", Tabs, "forward by tab stops"),
        b"K" => ("EL", EraseLine, "erase in the line"),
        b"L" => ("IL", EditInsert, "insert lines"),
        b"M" => ("DL", EditDelete, "delete lines"),
        b"P" => ("DCH", EditDelete, "delete characters"),
        b"S" => ("SU", ScrollMove, "scroll up"),
        b"X" => ("ECH", EraseLine, "erase characters"),
        b"Z" => ("CBT", Tabs, "back by tab stops"),
        b"^" => ("SD", ScrollMove, "scroll down"),
        b"`" => ("HPA", CursorMove, "cursor to a column"),
        b"a" => ("HPR", CursorMove, "cursor right"),
        b"b" => ("REP", EditRepeat, "repeat the last character"),
        b"d" => ("VPA", CursorMove, "cursor to a row"),
        b"e" => ("VPR", CursorMove, "cursor down"),
        b"f" => ("HVP", CursorMove, "cursor to a row and column"),
        b"i" | b"?i" => ("MC", Print, "print"),
        b"j" => ("HPB", CursorMove, "cursor left"),
        b"k" => ("VPB", CursorMove, "cursor up"),
        b"q" => ("DECLL", DeviceOther, "keyboard LEDs"),
        b"y" => ("DECTST", DeviceOther, "self-test"),
        b"?K" => ("DECSEL", EraseLine, "erase what is unprotected in the line"),
        b" @" => ("SL", ScrollMove, "scroll left"),
        b" A" => ("SR", ScrollMove, "scroll right"),
        b" t" => ("DECSWBV", Bell, "bell volume"),
        b" u" => ("DECSMBV", Bell, "margin bell volume"),
        b",~" => ("DECPS", Bell, "play a note"),
        b"$r" => ("DECCARA", EditRectangle, "restyle a rectangle"),
        b"$t" => ("DECRARA", EditRectangle, "invert styles in a rectangle"),
        b"$v" => ("DECCRA", EditRectangle, "copy a rectangle"),
        b"$x" => ("DECFRA", EditRectangle, "fill a rectangle"),
        b"$z" => ("DECERA", EditRectangle, "erase a rectangle"),
        b"${" => ("DECSERA", EditRectangle, "erase what is unprotected in a rectangle"),
        b"#y" => ("XTCHECKSUM", QueryScreen, "how checksums are taken"),
        b"$|" => ("DECSCPP", WindowResize, "set the number of columns"),
        b"*|" => ("DECSNLS", WindowResize, "set the number of lines"),
        b"$}" => ("DECSASD", DeviceOther, "write to the status line"),
        b"$~" => ("DECSSDT", DeviceOther, "kind of status line"),
        b"*z" => ("DECINVM", DeviceOther, "run a macro"),
        b"'}" => ("DECIC", EditInsert, "insert columns"),
        b"'~" => ("DECDC", EditDelete, "delete columns"),
        b"'w" => ("DECEFR", ModeMouse, "locator filter rectangle"),
        b"'{" => ("DECSLE", ModeMouse, "locator events"),
        b",|" => ("DECAC", PaletteSetVendor, "assign colours"),
        b",}" => ("DECATC", PaletteSetVendor, "colours for attributes"),
        _ => return None,
    })
}

/// Decodes a sequence whose parameters each act on their own, if this is one.
fn list(key: &[u8], header: &Header, body: &[u8], sequence: &mut Sequence) -> bool {
    let stack = |about: &'static str, op: PaletteOp| {
        Part::new(PaletteStack, 0..0, about).doing(Op::Palette(op))
    };
    let title_mode = |number: u16, on: bool| -> Part {
        let number = (!header.span.is_empty()).then_some(number);
        Part::new(TitleModes, 0..0, "title mode").doing(Op::Title(TitleOp::Mode { number, on }))
    };
    for (n, span) in fields(body, header.span.clone()).enumerate() {
        let number = header.get(n);
        let (name, part) = match key {
            b"h" => ("SM", modes::part(Mode::Ansi(number), ModeVerb::Set)),
            b"l" => ("RM", modes::part(Mode::Ansi(number), ModeVerb::Reset)),
            b"?h" => ("DECSET", modes::part(Mode::Dec(number), ModeVerb::Set)),
            b"?l" => ("DECRST", modes::part(Mode::Dec(number), ModeVerb::Reset)),
            b"?s" | b"?r" if header.span.is_empty() => return false,
            b"?s" => ("XTSAVE", modes::part(Mode::Dec(number), ModeVerb::Save)),
            b"?r" => ("XTRESTORE", modes::part(Mode::Dec(number), ModeVerb::Restore)),
            b">t" => ("XTSMTITLE", title_mode(number, true)),
            b">T" => ("XTRMTITLE", title_mode(number, false)),
            b"#P" => ("XTPUSHCOLORS", stack("push the palette", PaletteOp::Push(number))),
            b"#Q" => ("XTPOPCOLORS", stack("pop the palette", PaletteOp::Pop(number))),
            _ => return false,
        };
        sequence.single(name, Part { span, ..part });
    }
    true
}

/// Sequences that change state, ask something, or take their class from their parameters.
#[rustfmt::skip]
fn selected(key: &[u8], header: &Header) -> Option<(Description, Op)> {
    const SCROLLBACK: u16 = 3;
    let (first, second) = (header.get(0), header.get(1));
    let bare = header.span.is_empty();
    let asks = |last: u8| Op::Query(ReplyKind::Csi(last));
    Some(match key {
        b"J" | b"?J" if (0..header.len()).any(|n| header.get(n) == SCROLLBACK) => {
            (("ED", EraseScrollback, "erase the scrollback"), Op::None)
        }
        b"J" | b"?J" => (("ED", EraseScreen, "erase in the screen"), Op::None),
        b"T" if header.len() > 1 => (("XTHIMOUSE", ModeMouse, "start highlight tracking"), Op::None),
        b"T" => (("SD", ScrollMove, "scroll down"), Op::None),
        b"r" => (("DECSTBM", ScrollRegion, "top and bottom margins"), Op::Mode(ModeChange::Region { top: first, bottom: second })),
        b"s" if bare => (("SCOSC", CursorSave, "save the cursor"), Op::context(ContextChange::SaveCursor(CursorSaver::Other))),
        // Without mode 69, some terminals take this for the one above.
        b"s" => (("DECSLRM", ScrollRegion, "left and right margins"), Op::context(ContextChange::SaveCursor(CursorSaver::Other))),
        b"?s" => (("XTSAVE", ModeOther, "save all modes"), Op::context(ContextChange::SaveAllModes)),
        b"?r" => (("XTRESTORE", ModeOther, "restore all modes"), Op::context(ContextChange::RestoreAllModes)),
        b"u" => (("SCORC", CursorSave, "restore the cursor"), Op::context(ContextChange::RestoreCursor(CursorSaver::Other))),
        b"g" => (("TBC", Tabs, "clear tab stops"), Op::Mode(ModeChange::Tabs)),
        b"?W" => (("DECST8C", Tabs, "a tab stop every eight columns"), Op::Mode(ModeChange::Tabs)),
        b"\"q" => (("DECSCA", Attributes, "protect characters"), choice(Setting::Protection, first, 1)),
        b"#{" | b"#p" => (("XTPUSHSGR", Attributes, "push text attributes"), Op::context(ContextChange::PushPen)),
        b"#}" | b"#q" => (("XTPOPSGR", Attributes, "pop text attributes"), Op::context(ContextChange::PopPen)),
        b"*x" => (("DECSACE", EditRectangle, "how rectangles are measured"), choice(Setting::RectangleExtent, first, 2)),
        b"'z" => (("DECELR", ModeMouse, "locator reports"), Op::setting(Setting::Locator, first)),
        b">s" => (("XTSHIFTESCAPE", ModeMouse, "whether Shift overrides mouse reports"), Op::setting(Setting::ShiftOverridesMouse, first)),
        b">p" => (("XTSMPOINTER", Pointer, "when the pointer hides"), Op::setting(Setting::PointerHiding, if bare { 1 } else { first })),
        b">f" => (("XTFMTKEYS", KeyboardModify, "how modified keys are spelt"), keys(key, header)),
        b"t" => return window(header),
        b" q" => (("DECSCUSR", CursorShape, "cursor shape"), Op::setting(Setting::CursorShape, first)),
        b"?c" => (("", CursorShape, "console cursor shape"), Op::setting(Setting::ConsoleCursor, first)),
        b"!p" => (("DECSTR", ResetSoft, "soft reset"), Op::context(ContextChange::Reset(Reset::Soft))),
        b"\"p" => {
            let level = match first {
                61 => Some(Level::Vt100),
                62..=64 => Some(Level::Later { eight_bit_replies: second != 1 }),
                _ => None,
            };
            let op = level.map_or(Op::None, |level| Op::context(ContextChange::Reset(Reset::Level(level))));
            (("DECSCL", DeviceConformance, "conformance level"), op)
        }
        b">m" | b">n" => (("XTMODKEYS", KeyboardModify, "how modified keys are sent"), keys(key, header)),
        b"?m" => (("XTQMODKEYS", KeyboardModify, "ask how modified keys are sent"), asks(b'm')),
        b">u" => (("", KeyboardKitty, "push keyboard flags"), Op::Mode(ModeChange::PushKeyboard(first))),
        // kitty pops nothing for a count of 0, and others pop one.
        b"<u" if first == 0 && !bare => (("", KeyboardKitty, "pop keyboard flags"), Op::Mode(ModeChange::PopKeyboard(0))),
        b"<u" => (("", KeyboardKitty, "pop keyboard flags"), Op::Mode(ModeChange::PopKeyboard(first.max(1)))),
        b"=u" => {
            let (set, clear) = match second { 2 => (first, 0), 3 => (0, first), 0 | 1 => (first, u16::MAX), _ => (first, 0) };
            (("", KeyboardKitty, "set keyboard flags"), Op::Mode(ModeChange::SetKeyboard { set, clear }))
        }
        b"?u" => (("", KeyboardKitty, "ask for keyboard flags"), asks(b'u')),
        b"#R" => (("XTREPORTCOLORS", PaletteStack, "report the palette stack"), Op::Palette(PaletteOp::Report)),
        b"#S" => (("XTTITLEPOS", TitleStack, "report the title stack"), Op::Title(TitleOp::ReportStack)),
        b"c" if first == 0 => (("DA1", QueryAttributes, "ask for attributes"), Op::Query(ReplyKind::Attributes)),
        b">c" => (("DA2", QueryAttributes, "ask for model and firmware"), asks(b'c')),
        b"=c" => (("DA3", QueryAttributes, "ask for the unit's id"), Op::Query(ReplyKind::String)),
        b">q" => (("XTVERSION", QueryVersion, "ask for name and version"), Op::Query(ReplyKind::String)),
        b"n" if first == 5 => (("DSR", QueryStatus, "ask whether all is well"), asks(b'n')),
        b"n" if first == 6 => (("CPR", QueryCursor, "ask where the cursor is"), Op::Query(ReplyKind::Cursor)),
        b"?n" if first == 6 => (("DECXCPR", QueryCursor, "ask where the cursor is"), asks(b'R')),
        b"?n" if first == 996 => (("DSR", QueryStatus, "ask whether the theme is dark"), asks(b'n')),
        b"n" | b"?n" => (("DSR", QueryOther, "ask for a device's status"), asks(b'n')),
        b"$p" => (("DECRQM", QueryMode, "ask whether a mode is set"), Op::Query(ReplyKind::Mode(Mode::Ansi(first)))),
        b"?$p" => (("DECRQM", QueryMode, "ask whether a mode is set"), Op::Query(ReplyKind::Mode(Mode::Dec(first)))),
        b"x" => (("DECREQTPARM", QueryOther, "ask for line settings"), asks(b'x')),
        b"'|" => (("DECRQLP", QueryOther, "ask where the pointer is"), asks(b'w')),
        b"\"v" => (("DECRQDE", QuerySize, "ask for the displayed extent"), asks(b'w')),
        b"$w" => (("DECRQPSR", QueryOther, "ask for cursor or tab state"), Op::Query(ReplyKind::String)),
        b"$u" | b"&u" => (("DECRQTSR", QueryOther, "ask for terminal state"), Op::Query(ReplyKind::String)),
        b"*y" => (("DECRQCRA", QueryScreen, "ask for a rectangle's checksum"), Op::Query(ReplyKind::String)),
        b"#|" => (("XTREPORTSGR", QueryScreen, "ask for a rectangle's attributes"), asks(b'm')),
        b"?S" => (("XTSMGRAPHICS", GraphicsSettings, "set or ask for graphics limits"), asks(b'S')),
        _ => return None,
    })
}

/// For a setting that takes 0 to 2, of which one turns it on. Terminals ignore a larger number.
fn choice(setting: Setting, number: u16, on: u16) -> Op {
    match number {
        0..=2 => Op::setting(setting, if number == on { on } else { 0 }),
        _ => Op::None,
    }
}

/// Some terminals act on every parameter, where the grammar has one.
fn has_excess(key: &[u8], header: &Header, op: Op) -> bool {
    let most = match (key, op) {
        (b">m" | b">n" | b">f" | b"\"q" | b"*x", Op::None) => return true,
        (_, Op::Mode(ModeChange::PopKeyboard(0))) => return true,
        (b"=u", _) if header.get(1) > 3 => return true,
        (b">c" | b"=c" | b">q" | b"\"v", _) if header.get(0) != 0 => return true,
        (b"?m", _) if header.get(0) >= KEY_RESOURCES => return true,
        (b"t", Op::Query(_)) if !matches!(header.get(1), 0 | 2) => return true,
        (b"!p" | b"?u" | b"u" | b"#}" | b"#q", _) => 0,
        (
            b"J" | b"?J" | b"g" | b"?W" | b" q" | b"\"q" | b"*x" | b">u" | b"<u" | b">n" | b"?m",
            _,
        ) => 1,
        (b"c" | b">c" | b"=c" | b">q" | b"\"v" | b"n" | b"$p" | b"?$p", _) => 1,
        (b"?n", _) if matches!(header.get(0), 6 | 996) => 1,
        (b"r" | b"s" | b">m" | b">f" | b"=u", _) | (b"t", Op::Query(_)) => 2,
        (b"?c", _) => 3,
        _ => return false,
    };
    !header.span.is_empty() && header.len() > most
}

/// `CSI > resource ; value` with `m`, `n` or `f`.
fn keys(key: &[u8], header: &Header) -> Op {
    const FUNCTION_KEYS: u16 = 2;
    const OTHER_KEYS: u16 = 4;
    let (resource, value) = match (key, header.span.is_empty()) {
        (b">n", true) => (FUNCTION_KEYS, Setting::KEYS_DISABLED),
        (b">n", false) => (header.get(0), Setting::KEYS_DISABLED),
        (_, true) => return Op::Mode(ModeChange::ResetKeys(key == b">f")),
        _ if header.len() < 2 => (header.get(0), Setting::KEYS_AS_CONFIGURED),
        _ => (header.get(0), header.get(1).into()),
    };
    // Off is how this one starts everywhere.
    let is_off = resource == OTHER_KEYS && value == 0;
    let setting = if key == b">f" { Setting::FormatKeys } else { Setting::ModifyKeys };
    match resource {
        KEY_RESOURCES.. => Op::None,
        _ => Op::setting(
            setting(resource as u8),
            if is_off { Setting::KEYS_AS_CONFIGURED } else { value },
        ),
    }
}

#[rustfmt::skip]
fn window(header: &Header) -> Option<(Description, Op)> {
    let (target, slot) = (Target::from_code(header.get(1)), header.get(2));
    let report = Op::Query(ReplyKind::Csi(b't'));
    let (class, about, op) = match header.get(0) {
        0 => return None,
        1 | 2 | 5..=7 => (WindowState, "raise, lower, iconify or refresh", Op::None),
        3 => (WindowMove, "move the window", Op::None),
        11 | 13 | 15 | 19 => (QueryWindow, "ask about the window or the display", report),
        14 => (QuerySize, "ask for the size in pixels", report),
        16 => (QuerySize, "ask for a cell's size", report),
        18 => (QuerySize, "ask for the size in cells", report),
        20 => (TitleQuery, "ask for the icon label", Op::Title(TitleOp::Report(Target::Icon))),
        21 => (TitleQuery, "ask for the title", Op::Title(TitleOp::Report(Target::Window))),
        22 => (TitleStack, "push the title", Op::Title(TitleOp::Push { target: target.unwrap_or(Target::Both), slot })),
        23 => (TitleStack, "pop the title", Op::Title(TitleOp::Pop { target: target.unwrap_or(Target::Both), slot })),
        12 | 17 => return None,
        _ => (WindowResize, "resize the window", Op::None),
    };
    Some((("XTWINOPS", class, about), op))
}
