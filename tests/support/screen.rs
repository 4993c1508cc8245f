//! What a real terminal emulator makes of some output.

use std::cell::RefCell;
use std::rc::Rc;

use alacritty_terminal::event::{Event, EventListener};
use alacritty_terminal::index::Point;
use alacritty_terminal::term::cell::Cell;
use alacritty_terminal::term::test::TermSize;
use alacritty_terminal::term::{Config, Term, color};
use alacritty_terminal::vte::ansi::Processor;

pub struct Screen {
    term: Term<Title>,
    title: Title,
}

#[derive(Clone, Default)]
struct Title(Rc<RefCell<Option<String>>>);

impl EventListener for Title {
    fn send_event(&self, event: Event) {
        match event {
            Event::Title(title) => *self.0.borrow_mut() = Some(title),
            Event::ResetTitle => *self.0.borrow_mut() = None,
            _ => {}
        }
    }
}

impl Screen {
    pub fn after(output: &[u8]) -> Self {
        let config = Config { kitty_keyboard: true, ..Config::default() };
        let title = Title::default();
        let mut term = Term::new(config, &TermSize::new(80, 24), title.clone());
        let mut parser: Processor = Processor::new();
        parser.advance(&mut term, output);
        Self { term, title }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for cell in self.term.grid().display_iter() {
            text.push(cell.c);
            if cell.point.column.0 == 79 {
                text.truncate(text.trim_end_matches(' ').len());
                text.push('\n');
            }
        }
        text
    }

    /// Each character with its colours and attributes, and where the cursor is.
    pub fn cells(&self) -> (Vec<Cell>, Point) {
        let cells = self.term.grid().display_iter().map(|cell| cell.cell.clone());
        (cells.collect(), self.term.grid().cursor.point)
    }

    /// What decides how keys and the mouse are sent, and how the cursor looks.
    pub fn modes(&self) -> String {
        format!("{:?} {:?}", self.term.mode(), self.term.cursor_style())
    }

    /// What would affect the next program: title, colours, modes, cursor shape and pen.
    pub fn state(&self) -> String {
        let colours: Vec<_> = (0..color::COUNT)
            .filter_map(|index| Some((index, self.term.colors()[index]?)))
            .collect();
        let pen = &self.term.grid().cursor.template;
        format!("{:?} {colours:?} {} {pen:?}", self.title.0.borrow(), self.modes())
    }
}
