//! Gets colours to a terminal that does not take xterm's sequences for them.

use super::console_palette::ConsolePalette;
use super::writer::Writer;
use crate::emulate::{ColourSyntax, Features, Pen, Quirks, changed_by};
use crate::engine::filters::Hint;
use crate::policy::IndexedColours;
use crate::stream::{Colour, Command, Ending, PaletteOp, Reply, ReplyKind, Slot, csi};

/// One of PuTTY's own colours: its index in a question, and its letter in `OSC P`.
#[derive(Clone, Copy)]
struct PuttyColour(u16, char);

/// Bold text has a colour of its own, which has to follow the foreground.
const PUTTY_BOLD: PuttyColour = PuttyColour(257, 'h');
const PUTTY_DYNAMIC: [(Slot, PuttyColour); 3] = [
    (Slot::FOREGROUND, PuttyColour(256, 'g')),
    (Slot::BACKGROUND, PuttyColour(258, 'i')),
    (Slot::CURSOR, PuttyColour(261, 'l')),
];

fn putty_dynamic(slot: Slot) -> Option<PuttyColour> {
    PUTTY_DYNAMIC.into_iter().find_map(|(known, colour)| (known == slot).then_some(colour))
}

fn putty_letter(slot: Slot) -> Option<char> {
    match slot.address() {
        (_, Some(index)) => char::from_digit(index.into(), 16),
        _ => putty_dynamic(slot).map(|PuttyColour(_, letter)| letter),
    }
}

/// PuTTY needs no terminator and ignores one, but anything in between may be waiting for it.
fn send_to_putty(letter: char, colour: Colour, writer: &mut Writer) {
    writer.send(Command::Osc(format_args!("P{letter}{}", colour.to_hex()), Ending::St));
}

#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct ColourRoute {
    syntax: ColourSyntax,
    /// Indexed colours from this one on are respelt in SGRs.
    respelt_from: Option<u8>,
    reports_configured_colours: bool,
    reports_only_indexed: bool,
    needs_hex_colours: bool,
    /// By slot, what the terminal first reported. Empty until it has reported any.
    own: Vec<Option<Colour>>,
    own_bold: Option<Colour>,
    console: ConsolePalette,
    /// By index, what is respelt at present. Empty until anything is.
    respelt: Vec<Option<[u8; 3]>>,
    /// Those that have changed since the pen was last sent.
    recoloured: Vec<u8>,
    /// An indexed colour has changed in the terminal outside screen.
    needs_repaint: bool,
}

impl ColourRoute {
    pub fn new(quirks: Quirks, features: Features) -> Self {
        let quirks = if features.is_live() { quirks } else { Quirks::NONE };
        let respelt_from = match features.emulate.indexed_colours {
            IndexedColours::Auto => quirks.fixed_colours_from,
            IndexedColours::Native => None,
            IndexedColours::Sgr => Some(0),
        };
        Self {
            syntax: quirks.colour_syntax,
            respelt_from,
            reports_configured_colours: quirks.reports_configured_colours,
            reports_only_indexed: quirks.colours_are_on_window,
            needs_hex_colours: quirks.needs_hex_colours,
            ..Self::default()
        }
    }

    /// Whether every colour sequence can go to the terminal as it is.
    pub fn is_direct(&self) -> bool {
        !(self.translates()
            || self.respells()
            || self.misreports_dynamic()
            || self.needs_hex_colours)
    }

    fn misreports_dynamic(&self) -> bool {
        self.reports_configured_colours || self.reports_only_indexed
    }

    /// Whether the terminal takes a colour for `slot` only as `#rrggbb`.
    pub fn needs_hex(&self, slot: Slot) -> bool {
        self.needs_hex_colours && !slot.is_indexed()
    }

    pub fn translates(&self) -> bool {
        self.syntax != ColourSyntax::Xterm
    }

    pub fn respells(&self) -> bool {
        self.respelt_from.is_some()
    }

    pub fn is_respelling(&self) -> bool {
        self.respelt.iter().any(Option::is_some)
    }

    /// Whether the terminal, asked for `slot`, may give another colour than it shows, or none.
    pub fn is_misreported(&self, slot: Slot) -> bool {
        let is_respelt = self.respelt.get(slot.position()).is_some_and(Option::is_some);
        is_respelt || (self.misreports_dynamic() && !slot.is_indexed())
    }

    pub fn own(&self, slot: Slot) -> Option<Colour> {
        *self.own.get(slot.position())?
    }

    /// Carries out a set or a reset. `plain` is how xterm would be told.
    pub fn send(&mut self, op: PaletteOp, plain: Command<'_>, writer: &mut Writer) {
        self.follow(op, writer);
        match (self.syntax, op) {
            (ColourSyntax::ThroughScreen, _) => {
                self.needs_repaint |= changed_by(op).any(Slot::is_indexed);
                writer.send(Command::ThroughScreen(&plain))
            }
            (ColourSyntax::Console, _) => self.console.send(op, writer),
            (ColourSyntax::Putty, PaletteOp::Set(slot, Some(colour)))
                if let Some(letter) = putty_letter(slot) =>
            {
                send_to_putty(letter, colour, writer);
                if slot == Slot::FOREGROUND {
                    let own_bold = self.own_bold.filter(|_| self.own(slot) == Some(colour));
                    send_to_putty(PUTTY_BOLD.1, own_bold.unwrap_or(colour), writer);
                }
            }
            // PuTTY's only reset is of everything. Where the colour was reported, it has been set back.
            (ColourSyntax::Putty, PaletteOp::Reset(_) | PaletteOp::ResetIndexed) => {
                if self.own.is_empty() {
                    writer.send(Command::Osc(format_args!("R"), Ending::St));
                }
            }
            (_, PaletteOp::Set(slot, Some(colour))) if self.needs_hex(slot) => {
                let ((selector, _), hex) = (slot.address(), colour.to_hex());
                writer.send(Command::Osc(format_args!("{selector};#{hex}"), Ending::Bell));
            }
            _ => writer.send(plain),
        }
    }

    /// Has SGRs respelt from here on as `op` calls for.
    pub fn follow(&mut self, op: PaletteOp, writer: &mut Writer) {
        match op {
            PaletteOp::Set(slot, Some(colour)) => {
                let differs = |rgb: &[u8; 3]| self.own(slot).map(Colour::to_rgb) != Some(*rgb);
                self.recolour(slot, Some(colour.to_rgb()).filter(differs), writer)
            }
            PaletteOp::Reset(slot) => self.recolour(slot, None, writer),
            PaletteOp::ResetIndexed => {
                Slot::all().for_each(|slot| self.recolour(slot, None, writer))
            }
            _ => {}
        }
    }

    fn recolour(&mut self, slot: Slot, rgb: Option<[u8; 3]>, writer: &mut Writer) {
        let Ok(index) = u8::try_from(slot.position()) else { return };
        let is_new = self.respelt.get(slot.position()).copied().flatten() != rgb;
        if is_new && self.respelt_from.is_some_and(|first| index >= first) {
            self.respelt.resize(usize::from(u8::MAX) + 1, None);
            self.respelt[slot.position()] = rgb;
            writer.hint(Hint::Recolour { index, rgb });
            if !self.recoloured.contains(&index) {
                self.recoloured.push(index);
            }
        }
    }

    pub fn has_due(&self) -> bool {
        !self.recoloured.is_empty() || self.needs_repaint
    }

    /// Text that follows a change gets the new colour, although the app sends no new SGR.
    pub fn send_due(&mut self, pen: &Pen, writer: &mut Writer) {
        for (_, value) in pen.indexed_colours().filter(|(index, _)| self.recoloured.contains(index))
        {
            writer.send(csi!("{value}m"));
        }
        self.recoloured.clear();
        // xterm repaints only at the next sequence that is no OSC, and screen sends none while its
        // window is unchanged. This one is a status report, which terminals ignore.
        if std::mem::take(&mut self.needs_repaint) {
            writer.send(Command::ThroughScreen(&csi!("0n")));
        }
    }

    /// Gives `ask` the questions that tell of `slot`.
    pub fn questions(&self, slot: Slot, mut ask: impl FnMut(Command<'_>, ReplyKind)) {
        let mut ask_for = |selector: u16, index: Option<u16>, kind: ReplyKind| {
            let index = index.map(|index| format!("{index};")).unwrap_or_default();
            let plain = Command::Osc(format_args!("{selector};{index}?"), Ending::Bell);
            let is_wrapped = self.syntax == ColourSyntax::ThroughScreen;
            ask(if is_wrapped { Command::ThroughScreen(&plain) } else { plain }, kind);
        };
        match putty_dynamic(slot).filter(|_| self.syntax == ColourSyntax::Putty) {
            Some(PuttyColour(index, _)) => {
                let bold = (slot == Slot::FOREGROUND).then_some(PUTTY_BOLD.0);
                for index in bold.into_iter().chain([index]) {
                    ask_for(Slot::INDEXED_OSC, Some(index), ReplyKind::String);
                }
            }
            None if self.syntax == ColourSyntax::Console => {}
            None => ask_for(slot.address().0, slot.address().1, ReplyKind::Colour(slot)),
        }
    }

    /// Takes a reply to a question of ours, and returns it as xterm would have given it.
    pub fn learn(&mut self, mut reply: Reply) -> Reply {
        if let (Reply::ExtraColour(index, colour), ColourSyntax::Putty) = (reply, self.syntax) {
            match PUTTY_DYNAMIC.into_iter().find(|(_, known)| known.0 == index) {
                Some((slot, _)) => reply = Reply::Colour(slot, Some(colour)),
                None if index == PUTTY_BOLD.0 => _ = self.own_bold.get_or_insert(colour),
                None => {}
            }
        }
        match reply {
            // What it reports has changed, so the user has switched to another profile.
            Reply::Colour(slot, Some(colour))
                if self.reports_configured_colours
                    && !slot.is_indexed()
                    && self.own(slot).is_some_and(|own| own != colour) =>
            {
                self.own[slot.position()] = Some(colour)
            }
            Reply::Colour(slot, _) if self.is_misreported(slot) && self.own(slot).is_some() => {
                return Reply::Colour(slot, None);
            }
            Reply::Colour(slot, Some(colour))
                if self.translates() || self.respells() || self.reports_configured_colours =>
            {
                self.own.resize(Slot::COUNT, None);
                self.own[slot.position()].get_or_insert(colour);
            }
            _ => {}
        }
        reply
    }
}
