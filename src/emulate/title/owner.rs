//! The one owner of titles. It reads what the app sets, and decides who carries out the rest.

use super::modes::TitleModes;
use super::original::OriginalTitle;
use super::stack::{SIDES, Title, TitleStack};
use super::window::WindowTitles;
use crate::emulate::features::{Features, Role};
use crate::emulate::quirks::Quirks;
use crate::emulate::terminal::{Admission, Forwarding, Gate, Terminal};
use crate::policy::{Dialect, Provider, Reports};
use crate::stream::{Charset, Command, DecodedFrame, Ending, Kind, Target, TextWire, TitleOp, csi};

/// The titles, their stack and their modes at one moment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TitleCheckpoint {
    current: [Option<Title>; 2],
    stack: TitleStack,
    modes: TitleModes,
    changes: u64,
}

impl TitleCheckpoint {
    /// The stack and the modes stay as they are here.
    pub fn take_titles_from(&mut self, other: Self) {
        self.current = other.current;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Titles {
    window: WindowTitles,
    modes: TitleModes,
    features: Features,
    quirks: Quirks,
}

impl Titles {
    /// `fallback` stands in for a title that the terminal cannot bring back.
    pub fn new(features: Features, charset: Charset, quirks: Quirks, fallback: String) -> Self {
        let tagged = features.emulate.dialect == Dialect::Tagged;
        let stack = TitleStack::new(tagged, features.emulate.title_stack_depth);
        let mut window =
            WindowTitles::new(stack, fallback, features.is_live(), features.restores_title);
        window.joins_sides = features.is_live() && !quirks.reorders_titles;
        Self { window, modes: TitleModes::new(tagged, charset), features, quirks }
    }

    /// For `Both`, the window's. `None` is the title from before the session.
    pub fn get(&self, target: Target) -> Option<&Title> {
        self.window.get(target)
    }

    /// Whether the title from before is still on screen, and may be wanted again.
    pub fn can_keep_original(&self) -> bool {
        self.window.needs_original() && self.window.is_untouched()
    }

    /// Whether the app has set either side.
    pub fn has_any(&self) -> bool {
        self.window.current.iter().any(Option::is_some)
    }

    /// Whether the terminal could apply our last title after the shell's next one.
    pub fn need_settling(&self) -> bool {
        self.must_split(Target::Both) && self.window.changes > 0
    }

    pub fn original(&mut self) -> &mut OriginalTitle {
        &mut self.window.original
    }

    /// Replaces the fallback, if the title from before has become known. True if it did.
    pub fn correct(&mut self, terminal: &mut impl Terminal) -> bool {
        self.window.correct(self.wire(), terminal)
    }

    pub fn depth(&self) -> usize {
        self.window.stack.depth()
    }

    pub fn are_set_in_utf8(&self) -> bool {
        self.modes.sets_are_utf8(Target::Both)
    }

    pub fn are_set_in_hex(&self) -> bool {
        self.modes.sets_are_hex()
    }

    /// How the terminal takes a title at present.
    pub fn wire(&self) -> TextWire {
        let native = self.features.emulate.title_modes == Provider::Native;
        TextWire {
            utf8: (native || self.quirks.needs_utf8_title_mode) && self.are_set_in_utf8(),
            hex: native && self.are_set_in_hex(),
        }
    }

    /// Puts the title that `frame` asks for into `text`. False if it is bad hex, which `text`
    /// then holds.
    pub fn read(&self, frame: DecodedFrame<'_>, op: TitleOp, text: &mut String) -> bool {
        let mut payload = frame.spelling(frame.first());
        if matches!(op, TitleOp::Set(_)) {
            if frame.frame.ending == Ending::Open && self.are_set_in_hex() {
                payload = &payload[..payload.len() & !1];
            }
            if self.modes.decode(payload, op.target(), text) {
                return true;
            }
        }
        self.modes.all_off().decode(payload, op.target(), text);
        op == TitleOp::SetElsewhere
    }

    /// The title in a frame that a rule made, to which the app's modes do not apply.
    pub fn read_own(&self, frame: DecodedFrame<'_>, op: TitleOp) -> String {
        let mut text = String::new();
        self.modes.all_off().decode(frame.spelling(frame.first()), op.target(), &mut text);
        text
    }

    /// Has the terminal show `shown`, by the app's own bytes if they say just that.
    pub fn show(
        &mut self,
        frame: DecodedFrame<'_>,
        op: TitleOp,
        (asked, shown): (&str, &str),
        terminal: &mut impl Terminal,
    ) {
        self.before_change(frame, op, terminal);
        if let TitleOp::Set(target) = op {
            self.window.set(target, asked, shown);
            self.window.note_sent(target);
        }
        if shown == asked && self.is_plain(frame, op) {
            return terminal.forward(frame);
        }
        terminal.swallow(frame);
        let TitleOp::Set(target) = op else { return terminal.respell(frame, shown) };
        let whole = [target];
        for side in if self.must_split(target) { &SIDES[..] } else { &whole } {
            terminal.send(Command::TextOsc {
                head: format_args!("{};", side.code()),
                text: shown,
                wire: self.wire(),
                ending: frame.frame.ending,
            });
        }
    }

    /// Whether the terminal must get the two sides one by one.
    pub fn must_split(&self, target: Target) -> bool {
        let Features { restores_title, emulate, .. } = self.features;
        let is_kept = self.features.is_live() && emulate.title_stack == Provider::Emulate;
        target == Target::Both && self.quirks.reorders_titles && (restores_title || is_kept)
    }

    /// Takes a title as set, and leaves the terminal alone until [`Self::send_unsent`].
    pub fn defer(&mut self, target: Target, (asked, shown): (&str, &str)) {
        self.window.set(target, asked, shown);
    }

    /// Whether setting this title would change nothing. In a wrapper we cannot know.
    pub fn is_showing(&self, target: Target, asked: &str) -> bool {
        !matches!(self.features.role, Role::Wrapped { .. }) && self.window.is_showing(target, asked)
    }

    pub fn send_unsent(&mut self, terminal: &mut impl Terminal) {
        self.window.find_unsent(false);
        self.window.send(Target::Both, self.wire(), terminal);
    }

    /// Follows a title whose start went out before we knew what it was, and corrects it if need be.
    pub fn catch_up(
        &mut self,
        frame: DecodedFrame<'_>,
        target: Target,
        (asked, shown): (&str, &str),
        terminal: &mut impl Terminal,
    ) {
        self.window.set(target, asked, shown);
        if shown != asked || !self.is_plain(frame, TitleOp::Set(target)) {
            self.window.send(target, self.wire(), terminal);
        }
        self.window.note_sent(target);
    }

    /// Whether the terminal, given the app's own bytes, shows what we take them to say.
    fn is_plain(&self, frame: DecodedFrame<'_>, op: TitleOp) -> bool {
        let payload = frame.spelling(frame.first());
        if matches!(op, TitleOp::Set(target) if self.must_split(target)) {
            return false;
        } else if self.features.restrictive {
            // The rules saw only the start of a long title, and read a missing selector as 0.
            // A terminal might read either otherwise.
            if payload.len() > TitleModes::LONGEST_TITLE || frame.body.starts_with(b";") {
                return false;
            }
        } else if self.features.emulate.title_modes != Provider::Emulate {
            return true;
        }
        match op {
            TitleOp::Set(_) => {
                !matches!(frame.body, [b'l' | b'L', ..]) && self.modes.is_plain(payload)
            }
            _ => !(self.features.restrictive && frame.frame.invalid_text),
        }
    }

    pub fn is_changed_by(&self, frame: DecodedFrame<'_>) -> bool {
        let names_a_window = frame.frame.kind == Kind::WindowName && self.quirks.has_window_names;
        frame.title_set().is_some() && !names_a_window
    }

    /// Keeps the title from before, if this is the first change and there is still time.
    pub fn before_change(
        &mut self,
        frame: DecodedFrame<'_>,
        op: TitleOp,
        terminal: &mut impl Terminal,
    ) {
        if !self.is_changed_by(frame) {
            return;
        }
        if terminal.can_send_before(frame) {
            self.window.save_original(terminal);
        }
        self.window.note_changed(op.target());
    }

    pub fn push(&mut self, target: Target, slot: u16, terminal: &mut impl Terminal) {
        if self.features.emulate.title_stack == Provider::Native && slot == 0 {
            self.window.before_native_push(terminal);
        }
        self.window.push(target, slot);
    }

    /// Says what the rules made of the titles that came back.
    pub fn pop(
        &mut self,
        target: Target,
        slot: u16,
        terminal: &mut impl Terminal,
        gate: &mut impl Gate,
    ) -> Admission {
        self.window.pop(target, slot);
        if self.features.emulate.title_stack == Provider::Native {
            self.window.after_native_pop(slot == 0);
        }
        let mut strictest = Admission::Now;
        for side in SIDES {
            if target.covers(side) && self.window.is_unsent(side) {
                let admission = gate.admit_title(side, self.get(side).map(|title| &*title.asked));
                match admission {
                    Admission::Now => self.window.send(side, self.wire(), terminal),
                    Admission::Never => self.window.withhold(side),
                    Admission::Later => {}
                }
                strictest = strictest.max(admission);
            }
        }
        strictest
    }

    pub fn report_stack(&self, terminal: &mut impl Terminal) -> Forwarding {
        match self.features.emulate.title_stack {
            Provider::Native => return Forwarding::Ask,
            Provider::Off => {}
            Provider::Emulate => {
                terminal.answer(csi!("{};{}#S", self.depth(), self.window.stack.capacity()))
            }
        }
        Forwarding::Swallow
    }

    pub fn report(&self, side: Target, terminal: &mut impl Terminal) -> Forwarding {
        let text = match self.features.reports {
            Reports::Native => return Forwarding::Ask,
            Reports::Off => return Forwarding::Swallow,
            Reports::Empty => "",
            Reports::Session => self.get(side).map_or("", |title| &title.asked),
        };
        terminal.answer(Command::TextOsc {
            head: format_args!("{}", if side == Target::Icon { 'L' } else { 'l' }),
            text,
            wire: self.modes.reply_wire(),
            ending: Ending::St,
        });
        Forwarding::Swallow
    }

    pub fn set_mode(
        &mut self,
        number: Option<u16>,
        on: bool,
        terminal: &mut impl Terminal,
    ) -> Forwarding {
        let provider = self.features.emulate.title_modes;
        let was_utf8 = self.are_set_in_utf8();
        if provider != Provider::Off {
            self.modes.set(number, on);
        }
        let is_utf8 = self.are_set_in_utf8();
        if provider == Provider::Emulate && self.quirks.needs_utf8_title_mode && is_utf8 != was_utf8
        {
            TitleModes::send_utf8(is_utf8, terminal);
        }
        Forwarding::under(provider)
    }

    /// RIS empties the title stack of VTE and Alacritty, so the title from before must not be on
    /// it. Once RIS has gone out, [`Self::send_unsent`] saves it again.
    pub fn before_hard_reset(&mut self, terminal: &mut impl Terminal) {
        self.window.take_original_back(self.wire(), terminal);
    }

    pub fn after_hard_reset(&mut self) {
        self.window.doubt_what_is_shown();
        self.modes.set(None, false);
    }

    pub fn checkpoint(&self) -> TitleCheckpoint {
        let WindowTitles { current, stack, changes, .. } = &self.window;
        TitleCheckpoint {
            current: current.clone(),
            stack: stack.clone(),
            modes: self.modes,
            changes: *changes,
        }
    }

    /// Says which titles had to be sent, if any.
    pub fn return_to(
        &mut self,
        checkpoint: &TitleCheckpoint,
        terminal: &mut impl Terminal,
    ) -> Option<Target> {
        if self.checkpoint() == *checkpoint {
            return None;
        }
        if self.modes != checkpoint.modes {
            self.send_modes(false, terminal);
            self.modes = checkpoint.modes;
            self.send_modes(true, terminal);
        }
        if self.features.emulate.title_stack == Provider::Native {
            for _ in checkpoint.stack.depth()..self.depth() {
                terminal.send(csi!("23;0t"));
                self.window.after_native_pop(true);
            }
        }
        self.window.stack.clone_from(&checkpoint.stack);
        if !self.features.restores_title {
            return None;
        }
        self.window.current.clone_from(&checkpoint.current);
        self.window.find_unsent(true);
        let sent = match SIDES.map(|side| self.window.is_unsent(side)) {
            [true, true] => Some(Target::Both),
            [icon, window] => icon.then_some(Target::Icon).or(window.then_some(Target::Window)),
        };
        self.window.send(Target::Both, self.wire(), terminal);
        sent
    }

    /// Leaves the terminal's titles as they were found. Says which were put back.
    pub fn leave(&mut self, terminal: &mut impl Terminal) -> Option<Target> {
        let wire = if self.send_modes(false, terminal) { TextWire::default() } else { self.wire() };
        self.window.leave(wire, terminal)
    }

    /// The app's titles follow with [`Self::send_unsent`].
    pub fn resume(&mut self, terminal: &mut impl Terminal) {
        self.send_modes(true, terminal);
        self.window.resume();
    }

    /// Turns on or off the title modes that the terminal itself was given, if they are restored.
    fn send_modes(&self, on: bool, terminal: &mut impl Terminal) -> bool {
        let restored = self.features.restores_title || self.features.restores_modes;
        if restored && self.features.emulate.title_modes == Provider::Native {
            self.modes.send(on, terminal);
        } else if restored && self.wire().utf8 {
            TitleModes::send_utf8(on, terminal);
        }
        restored
    }
}
