//! Seeded random programs of title and palette operations and queries.
//!
//! They leave out the differences from xterm 379 that `docs/reference/emulation.md` lists. A list of colours
//! to reset ends in `;`, because xterm otherwise reads on into what an earlier OSC left behind.

use crate::harness::hex;

pub const INDICES: [u8; 6] = [1, 2, 9, 17, 100, 255];
const TITLES: [&str; 7] = ["a", "two words", "x;y", "café", "菜园", "✓ done", "4142"];
const NAMED_COLOURS: [&str; 4] = ["red", "SteelBlue", "dark orange", "gray40"];
const DEEPEST_TITLE_STACK: usize = 10;

/// Which steps a program may hold, beyond sets, pushes, pops and queries of colours.
#[derive(Clone, Copy)]
pub struct Repertoire {
    pub titles: bool,
    /// Several colours in one sequence, and resets of the dynamic colours.
    pub every_colour_form: bool,
    /// S8C1T, conformance levels, RIS and DECSTR, and questions that show their effect.
    pub terminal_state: bool,
}

pub struct Generator {
    random: u64,
    repertoire: Repertoire,
    title_depth: usize,
    titles_are_hex: bool,
    /// The dynamic colours that were set since the last pop. xterm fails to reset the others.
    resettable: Vec<usize>,
}

impl Generator {
    pub fn program(seed: u64, repertoire: Repertoire, length: usize) -> Vec<String> {
        let mut generator = Self {
            random: seed,
            repertoire,
            title_depth: 0,
            titles_are_hex: false,
            resettable: Vec::new(),
        };
        // The title from before the session cannot be reported, so it is replaced first.
        let mut steps = vec!["\x1b]0;start\x07".to_owned()];
        steps.extend((0..length).map(|_| generator.step()));
        steps
    }

    fn step(&mut self) -> String {
        let step = match self.below(5) {
            0 | 1 if self.repertoire.titles => self.title_step(),
            0 if self.repertoire.terminal_state => self.state_step(),
            2 if self.repertoire.every_colour_form => self.rare_colour_step(),
            _ => self.colour_step(),
        };
        if step.ends_with("#Q") {
            self.resettable.clear();
        }
        step
    }

    fn title_step(&mut self) -> String {
        match self.below(10) {
            0..=2 => {
                let (target, title) = (self.below(3), self.pick(&TITLES));
                let end = self.pick(&["\x07", "\x1b\\"]);
                let text = match (self.titles_are_hex, self.below(8)) {
                    (true, 0) => self.pick(&["414", "4g"]).to_owned(),
                    (true, _) => hex(title),
                    (false, _) => title.to_owned(),
                };
                format!("\x1b]{target};{text}{end}")
            }
            3 | 4 if self.title_depth < DEEPEST_TITLE_STACK => {
                self.title_depth += 1;
                // The lowest entry holds both, so that every pop finds what it asks for.
                let parts = if self.title_depth == 1 { 2 } else { 4 };
                format!("\x1b[22{}t", self.pick(&["", ";0", ";1", ";2"][..parts]))
            }
            5 | 6 if !self.titles_are_hex => {
                self.title_depth = self.title_depth.saturating_sub(1);
                format!("\x1b[23{}t", self.pick(&["", ";0", ";1", ";2"]))
            }
            7 => {
                let (mode, switch) = (self.below(4), self.pick(&['t', 'T']));
                if mode == 0 {
                    self.titles_are_hex = switch == 't';
                }
                format!("\x1b[>{mode}{switch}")
            }
            _ => self.pick(&["\x1b[20t", "\x1b[21t"]).to_owned(),
        }
    }

    fn colour_step(&mut self) -> String {
        let (index, dynamic) = (self.pick(&INDICES), self.pick(&[10, 11]));
        match self.below(16) {
            0..=2 => format!("\x1b]4;{index};{}\x07", self.colour()),
            3 => {
                self.resettable.push(dynamic);
                format!("\x1b]{dynamic};{}\x1b\\", self.colour())
            }
            4 => self.pick(&["\x1b]104;1;\x07", "\x1b]104\x07"]).to_owned(),
            5 | 6 => "\x1b[#P".to_owned(),
            7 | 8 => "\x1b[#Q".to_owned(),
            9 => format!("\x1b[{}#{}", 1 + self.below(11), self.pick(&['P', 'Q'])),
            10 | 11 => "\x1b[#R".to_owned(),
            12 => format!("\x1b]{dynamic};?\x07"),
            _ => format!("\x1b]4;{index};?\x07"),
        }
    }

    fn rare_colour_step(&mut self) -> String {
        let (first, second) = (self.pick(&INDICES), self.pick(&INDICES));
        let (one, other) = (self.colour(), self.colour());
        match self.below(5) {
            0 => format!("\x1b]4;{first};{one};{second};{other}\x07"),
            1 => format!("\x1b]4;{first};{one};{second};?\x07"),
            2 => format!("\x1b]104;{first};{second};\x07"),
            3 if let Some(dynamic) = self.resettable.pop() => format!("\x1b]1{dynamic}\x07"),
            _ => {
                self.resettable.extend([10, 11]);
                format!("\x1b]10;{one};{other}\x07")
            }
        }
    }

    fn state_step(&mut self) -> String {
        let step = match self.below(6) {
            0 => self.pick(&["\x1b F", "\x1b G", "\x1b G"]),
            1 => {
                let (level, controls) = (61 + self.below(5), self.pick(&["", ";0", ";1", ";2"]));
                return format!("\x1b[{level}{controls}\"p");
            }
            2 => self.pick(&["\x1bc", "\x1b[!p"]),
            _ => self.pick(&["\x1b[c", "\x1b[>c", "\x1b[5n", "\x1bP$q\"p\x1b\\", "\x1b[?7$p"]),
        };
        step.to_owned()
    }

    fn colour(&mut self) -> String {
        let [red, green, blue] = [(); 3].map(|()| self.below(256));
        match self.below(4) {
            0 => format!("#{red:02x}{green:02x}{blue:02x}"),
            1 => format!("rgb:{red:02x}/{green:02x}/{blue:02x}"),
            2 => format!("rgb:{red:02x}{red:02x}/{green:02x}{green:02x}/{blue:02x}{blue:02x}"),
            _ => self.pick(&NAMED_COLOURS).to_owned(),
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A linear congruential generator: a seed must give the same program for ever.
    fn below(&mut self, limit: usize) -> usize {
        self.random =
            self.random.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.random >> 33) as usize % limit
    }
}
