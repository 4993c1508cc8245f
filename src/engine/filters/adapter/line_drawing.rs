//! Spells DEC's line-drawing set as UTF-8, for a terminal that would show its letters instead.

use crate::engine::filters::line_drawing::{CharacterSets, translate};
use crate::stream::Charset;
use crate::stream::ascii::{SI, SO};

pub(super) struct LineDrawing {
    is_needed: bool,
    /// A set counts as line drawing only where we stand in for the terminal.
    sets: CharacterSets,
    /// With the cursor.
    saved: CharacterSets,
}

impl LineDrawing {
    pub fn new(is_needed: bool) -> Self {
        Self { is_needed, sets: CharacterSets::default(), saved: CharacterSets::default() }
    }

    /// Whether `text` has to go through [`Self::write`].
    #[inline]
    pub fn affects(&self, text: &[u8]) -> bool {
        let CharacterSets { draws_lines: [g0, g1], in_use } = self.sets;
        g0 || in_use == 1 || g1 && text.contains(&SO)
    }

    /// Follows `ESC ( name` and `ESC ) name`. True if we stand in for the terminal, which is then
    /// not to be told.
    pub fn designate(&mut self, bracket: u8, name: u8) -> bool {
        let draws_lines = self.is_needed && name == b'0';
        self.sets.draws_lines[usize::from(bracket == b')')] = draws_lines;
        draws_lines
    }

    pub fn save(&mut self) {
        self.saved = self.sets;
    }

    pub fn restore(&mut self) {
        self.sets = self.saved;
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.is_needed);
    }

    pub fn write(&mut self, text: &[u8], out: &mut Vec<u8>) {
        for run in text.split_inclusive(|byte| matches!(*byte, SI | SO)) {
            let is_drawing = self.sets.is_drawing_lines();
            let run = match run {
                [shown @ .., SO] if self.sets.draws_lines[1] => {
                    self.sets.in_use = 1;
                    shown
                }
                [.., SI] => {
                    self.sets.in_use = 0;
                    run
                }
                _ => run,
            };
            match is_drawing {
                true => out.extend(translate(run, Charset::Utf8)),
                false => out.extend_from_slice(run),
            }
        }
    }
}
