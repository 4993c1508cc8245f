//! The titles that the app wants, and what the terminal must be sent to show them.
//!
//! The title from before the session is kept on the terminal's own stack. Where there is none it
//! is read from the window, and failing that a fallback stands in.

use super::original::OriginalTitle;
use super::stack::{SIDES, Title, TitleStack};
use crate::emulate::terminal::Terminal;
use crate::stream::{Command, Ending, Target, TextWire, csi};

fn send_title(side: Target, text: &str, wire: TextWire, terminal: &mut impl Terminal) {
    let head = format_args!("{};", side.code());
    terminal.send(Command::TextOsc { head, text, wire, ending: Ending::Bell });
}

/// What the terminal was last sent for one side.
#[derive(Clone, Debug, Default)]
struct OnScreen {
    text: String,
    /// Nothing else can have changed it since.
    is_certain: bool,
}

#[derive(Clone, Debug)]
pub(super) struct WindowTitles {
    pub stack: TitleStack,
    pub original: OriginalTitle,
    /// Sides that have the same text are sent as one `OSC 0`. WezTerm shows an icon label in place
    /// of the title, and only that sequence clears it.
    pub joins_sides: bool,
    fallback: String,
    /// The terminal shows the fallback, because `original` is not known.
    shows_fallback: [bool; 2],
    /// The terminal's own stack may be used.
    has_terminal: bool,
    /// The title from before is to come back at the exit.
    restores: bool,
    /// By side. `None` is the title from before.
    pub current: [Option<Title>; 2],
    on_screen: [OnScreen; 2],
    /// How often the terminal has been given a title, in any spelling.
    pub changes: u64,
    /// The terminal no longer shows the title from before.
    changed: [bool; 2],
    /// The terminal has yet to be sent `current`.
    unsent: [bool; 2],
    /// The title from before is on the terminal's stack, under this many of the app's own pushes.
    saved_under: Option<usize>,
}

fn sides(target: Target) -> impl Iterator<Item = usize> {
    (0..SIDES.len()).filter(move |&side| target.covers(SIDES[side]))
}

impl WindowTitles {
    pub fn new(stack: TitleStack, fallback: String, has_terminal: bool, restores: bool) -> Self {
        let (changed, unsent): ([bool; 2], [bool; 2]) = Default::default();
        Self {
            stack,
            original: OriginalTitle::Unknown,
            joins_sides: false,
            fallback,
            shows_fallback: [false; 2],
            has_terminal,
            restores,
            current: [None, None],
            on_screen: Default::default(),
            changes: 0,
            changed,
            unsent,
            saved_under: None,
        }
    }

    /// For `Both`, the window's.
    pub fn get(&self, target: Target) -> Option<&Title> {
        self.current[usize::from(target != Target::Icon)].as_ref()
    }

    pub fn set(&mut self, target: Target, asked: &str, shown: &str) {
        for side in sides(target) {
            let title = self.current[side].get_or_insert_default();
            asked.clone_into(&mut title.asked);
            shown.clone_into(&mut title.shown);
            self.unsent[side] = true;
        }
    }

    pub fn push(&mut self, target: Target, slot: u16) {
        self.stack.push(target, slot, &self.current);
    }

    pub fn pop(&mut self, target: Target, slot: u16) {
        for (side, title) in self.stack.pop(target, slot).into_iter().enumerate() {
            if let Some(title) = title {
                self.unsent[side] = title.is_some() || self.changed[side];
                self.current[side] = title;
            }
        }
    }

    pub fn is_unsent(&self, side: Target) -> bool {
        sides(side).any(|side| self.unsent[side])
    }

    /// The terminal is to be left as it is.
    pub fn withhold(&mut self, target: Target) {
        sides(target).for_each(|side| self.unsent[side] = false);
    }

    /// Whether a pop or the exit may want the title from before.
    pub fn needs_original(&self) -> bool {
        self.has_terminal && (self.restores || !self.stack.is_unused())
    }

    /// Whether the terminal still shows the title from before, and not a stand-in for it.
    pub fn is_untouched(&self) -> bool {
        self.changed == [false; 2] && self.shows_fallback == [false; 2]
    }

    pub fn correct(&mut self, wire: TextWire, terminal: &mut impl Terminal) -> bool {
        let known =
            [0, 1].map(|side| self.shows_fallback[side] && self.original.get(side).is_some());
        self.send_originals(known, wire, terminal);
        known != [false; 2]
    }

    fn send_originals(&mut self, due: [bool; 2], wire: TextWire, terminal: &mut impl Terminal) {
        let texts = [0, 1].map(|side| self.original.get(side).unwrap_or(&self.fallback));
        if self.joins_sides && due == [true; 2] && texts[0] == texts[1] {
            send_title(Target::Both, texts[0], wire, terminal);
        } else {
            // A made-up icon label would hide every later title in WezTerm.
            let is_made_up = self.joins_sides && self.original.get(0).is_none();
            for side in (0..2).filter(|&side| due[side]) {
                let text = if side == 0 && is_made_up { "" } else { texts[side] };
                send_title(SIDES[side], text, wire, terminal);
            }
        }
        for side in (0..2).filter(|&side| due[side]) {
            self.shows_fallback[side] = self.original.get(side).is_none();
        }
        if due[1] {
            self.original.note_sent(&self.fallback);
        }
    }

    /// To be called before the terminal is sent anything that changes the title.
    pub fn save_original(&mut self, terminal: &mut impl Terminal) {
        if self.saved_under.is_none() && self.needs_original() {
            terminal.send(csi!("22;0t"));
            self.saved_under = Some(0);
        }
    }

    pub fn note_changed(&mut self, target: Target) {
        self.changes += 1;
        for side in sides(target) {
            (self.changed[side], self.shows_fallback[side]) = (true, false);
            self.on_screen[side].is_certain = false;
        }
    }

    /// The terminal has been given what is current for `target`.
    pub fn note_sent(&mut self, target: Target) {
        for side in sides(target) {
            self.unsent[side] = false;
            if let Some(title) = &self.current[side] {
                title.shown.clone_into(&mut self.on_screen[side].text);
                self.on_screen[side].is_certain = true;
                if SIDES[side] == Target::Window {
                    self.original.note_sent(&title.shown);
                }
            }
        }
    }

    pub fn doubt_what_is_shown(&mut self) {
        self.on_screen.iter_mut().for_each(|shown| shown.is_certain = false);
    }

    fn is_on_screen(&self, side: usize) -> bool {
        let OnScreen { text, is_certain } = &self.on_screen[side];
        self.current[side]
            .as_ref()
            .map_or(!self.changed[side], |title| *is_certain && title.shown == *text)
    }

    /// Whether setting this title would change nothing.
    pub fn is_showing(&self, target: Target, asked: &str) -> bool {
        sides(target).all(|side| {
            self.current[side].as_ref().is_some_and(|title| title.asked == asked)
                && self.is_on_screen(side)
        })
    }

    /// Marks as unsent only the sides that the terminal does not show already. Without `all`, a
    /// side that counts as sent stays so.
    pub fn find_unsent(&mut self, all: bool) {
        self.unsent = [0, 1].map(|side| (all || self.unsent[side]) && !self.is_on_screen(side));
    }

    /// Takes the title from before off the terminal's stack, unless the app's own lie above it.
    pub fn take_original_back(&mut self, wire: TextWire, terminal: &mut impl Terminal) {
        if self.saved_under == Some(0) {
            self.go_back([true; 2], wire, terminal);
            self.unsent = self.current.each_ref().map(Option::is_some);
        }
    }

    /// The app pushes on the terminal's own stack, where the title from before must lie lowest.
    pub fn before_native_push(&mut self, terminal: &mut impl Terminal) {
        if self.restores {
            self.save_original(terminal);
            self.saved_under = self.saved_under.map(|depth| (depth + 1).min(self.stack.capacity()));
        }
    }

    pub fn after_native_pop(&mut self, from_top: bool) {
        self.saved_under = self.saved_under.and_then(|depth| depth.checked_sub(from_top.into()));
        self.unsent = [false; 2];
        self.doubt_what_is_shown();
    }

    /// Sends what is unsent of `target`.
    pub fn send(&mut self, target: Target, wire: TextWire, terminal: &mut impl Terminal) {
        let mut due = [0, 1].map(|side| self.unsent[side] && target.covers(SIDES[side]));
        if (0..2).any(|side| due[side] && self.current[side].is_none() && self.changed[side]) {
            if self.saved_under.is_some() {
                // The pop brings back both sides, so one that the app has set is sent again.
                due = [true; 2];
            }
            self.go_back(due, wire, terminal);
        }
        let is_alike =
            matches!(&self.current, [Some(icon), Some(title)] if icon.shown == title.shown);
        let is_joined = self.joins_sides
            && is_alike
            && due != [false; 2]
            && (0..2).all(|side| due[side] || self.is_on_screen(side));
        let targets = if is_joined {
            vec![Target::Both]
        } else {
            (0..2).filter(|&side| due[side]).map(|side| SIDES[side]).collect()
        };
        for target in targets {
            sides(target).for_each(|side| self.unsent[side] = false);
            let Some(shown) = self.get(target).map(|title| title.shown.clone()) else { continue };
            self.save_original(terminal);
            send_title(target, &shown, wire, terminal);
            self.note_changed(target);
            self.note_sent(target);
        }
    }

    fn go_back(&mut self, wanted: [bool; 2], wire: TextWire, terminal: &mut impl Terminal) {
        self.changes += 1;
        self.doubt_what_is_shown();
        let due = [0, 1].map(|side| wanted[side] && std::mem::take(&mut self.changed[side]));
        self.send_originals(due, wire, terminal);
        if let Some(above) = self.saved_under.take() {
            (0..=above).for_each(|_| terminal.send(csi!("23;0t")));
        }
    }

    /// Leaves the terminal's stack as it was, and its title too if so set. Says what was put back.
    pub fn leave(&mut self, wire: TextWire, terminal: &mut impl Terminal) -> Option<Target> {
        if !self.restores {
            if self.saved_under.is_some() {
                self.go_back([false; 2], wire, terminal);
                let kept = SIDES.map(|side| Some((side, &*self.get(side)?.shown)));
                match kept {
                    [Some((_, icon)), Some((_, title))] if self.joins_sides && icon == title => {
                        send_title(Target::Both, title, wire, terminal)
                    }
                    _ => kept
                        .into_iter()
                        .flatten()
                        .for_each(|(side, text)| send_title(side, text, wire, terminal)),
                }
            }
            return None;
        }
        let restored = match self.changed {
            [true, true] => Some(Target::Both),
            changed => {
                SIDES.into_iter().zip(changed).find_map(|(side, changed)| changed.then_some(side))
            }
        };
        self.go_back([true; 2], wire, terminal);
        restored
    }

    /// What is on screen now is the title from before, and the app's are unsent.
    pub fn resume(&mut self) {
        if self.restores {
            (self.unsent, self.shows_fallback) = ([true; 2], [false; 2]);
        }
    }
}
