//! The ten checks, in one terminal.

use super::table::{Cell, Row};
use crate::harness::{App, Rgb, Swatches, Terminal, Tty, Window, hex, wait};

const TITLE_BEFORE: &str = "the title from before";
/// In one write. Konsole alone would end on either title, by chance.
pub const BURST: &str = "\x1b]2;aaa\x07\x1b[22;0t\x1b]0;ccc\x07\x1b[23;0t";

const FIRST: Swatches = Swatches { colour_1: Rgb(0x22aa66), background: Rgb(0x403010) };
const SECOND: Swatches = Swatches { colour_1: Rgb(0x8844cc), background: Rgb(0x103050) };
const THIRD: Swatches = Swatches { colour_1: Rgb(0xdd8811), background: Rgb(0x501030) };

pub struct Trial<'a> {
    pub terminal: Terminal,
    /// A ptyshim command line, or empty for the bare terminal.
    pub wrapper: &'a str,
    /// Only tells how long to keep looking: each cell is what was seen last.
    pub expected: Row,
}

impl Trial<'_> {
    pub fn run(&self) -> Row {
        let window = self.open();
        let original = window.swatches();
        let app = window.start_app(self.wrapper);
        let first_title = self.first_title(&window, &app.tty);
        let nested_titles = self.nested_titles(&window, &app.tty);
        let hex_title = self.hex_title(&window, &app.tty);
        let first_colours = self.push_change_pop(4, &window, &app.tty, original, FIRST);
        self.change_colours(6, &window, &app.tty, SECOND);
        let own_colours = self.push_change_pop(6, &window, &app.tty, SECOND, THIRD);
        let report = stack_report(&app.tty);
        app.exit();

        // What failed above has left its marks, so the last two checks get a new window.
        let window = self.open();
        let left_behind = self.untidy_exit(&window, window.start_app(self.wrapper));
        [
            first_title,
            nested_titles,
            hex_title,
            first_colours[0],
            first_colours[1],
            own_colours[0],
            own_colours[1],
            report,
            left_behind[0],
            left_behind[1],
        ]
    }

    fn open(&self) -> Window {
        let window = Window::open(self.terminal);
        window.set_title(TITLE_BEFORE);
        window
    }

    fn first_title(&self, window: &Window, tty: &Tty) -> Cell {
        tty.send("\x1b[22;0t");
        change_title(window, tty, "changed");
        tty.send("\x1b[23;0t");
        self.judge_title(1, window, tty, TITLE_BEFORE)
    }

    fn nested_titles(&self, window: &Window, tty: &Tty) -> Cell {
        change_title(window, tty, "one");
        for title in ["two", "three"] {
            tty.send("\x1b[22;0t");
            change_title(window, tty, title);
        }
        let pops = ["two", "one"].map(|title| {
            tty.send("\x1b[23;0t");
            self.judge_title(2, window, tty, title)
        });
        tty.send(BURST);
        let burst = self.judge_title(2, window, tty, "aaa");
        verdict(pops == [Cell::Pass; 2] && burst == Cell::Pass)
    }

    fn hex_title(&self, window: &Window, tty: &Tty) -> Cell {
        let title = "sent as hex";
        tty.send(&format!("\x1b[>0t\x1b]2;{}\x07\x1b[>0T", hex(title)));
        self.judge_title(3, window, tty, title)
    }

    /// Checks `check` (colour 1) and the one after it (the background).
    fn push_change_pop(
        &self,
        check: usize,
        window: &Window,
        tty: &Tty,
        before: Swatches,
        changed: Swatches,
    ) -> [Cell; 2] {
        tty.send("\x1b[#P");
        let has_changed = self.change_colours(check, window, tty, changed);
        tty.send("\x1b[#Q");
        window.draw_card(tty);
        let expected = [self.expected(check), self.expected(check + 1)];
        wait::settle(&expected, || {
            let is_back = matches(window.swatches(), before);
            [0, 1].map(|part| colour_verdict(has_changed[part], is_back[part]))
        })
    }

    /// Whether colour 1 and the background took the new values.
    fn change_colours(&self, check: usize, window: &Window, tty: &Tty, to: Swatches) -> [bool; 2] {
        tty.send(&to.set());
        window.draw_card(tty);
        let expected = [check, check + 1].map(|check| self.expected(check) != Cell::CannotShow);
        wait::settle(&expected, || matches(window.swatches(), to))
    }

    fn untidy_exit(&self, window: &Window, app: App) -> [Cell; 2] {
        let original = window.swatches();
        change_title(window, &app.tty, "left behind");
        let [_, has_changed] = self.change_colours(4, window, &app.tty, FIRST);
        app.tty.send("\x1b]2;last\x07\x1b]0;words\x07");
        app.exit();
        let title = self.judge_title(9, window, &window.shell, TITLE_BEFORE);
        let background = wait::settle(&self.expected(10), || {
            let [_, is_back] = matches(window.swatches(), original);
            colour_verdict(has_changed, is_back)
        });
        [title, background]
    }

    fn judge_title(&self, check: usize, window: &Window, tty: &Tty, right: &str) -> Cell {
        window.draw_card(tty);
        wait::settle(&self.expected(check), || match window.title() {
            title if title == right => Cell::Pass,
            title if window.is_default_fallback(&title) => Cell::Fallback,
            _ => Cell::Fail,
        })
    }

    fn expected(&self, check: usize) -> Cell {
        self.expected[check - 1]
    }
}

fn change_title(window: &Window, tty: &Tty, title: &str) {
    tty.send(&format!("\x1b]2;{title}\x07"));
    window.assert_title(title);
}

fn stack_report(tty: &Tty) -> Cell {
    verdict(tty.ask("\x1b[#P\x1b[#P\x1b[#R\x1b[#Q\x1b[#Q") == "\x1b[?2;2#Q")
}

fn matches(seen: Swatches, wanted: Swatches) -> [bool; 2] {
    [seen.colour_1 == wanted.colour_1, seen.background == wanted.background]
}

fn verdict(is_right: bool) -> Cell {
    if is_right { Cell::Pass } else { Cell::Fail }
}

fn colour_verdict(has_changed: bool, is_back: bool) -> Cell {
    if has_changed { verdict(is_back) } else { Cell::CannotShow }
}
