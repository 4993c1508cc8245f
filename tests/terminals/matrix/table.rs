//! The matrix as a Markdown table.

use std::fmt::Write;

use crate::harness::Terminal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    /// Exactly the right title, colour or reply.
    Pass,
    /// The fallback title, in place of the one from before the session.
    Fallback,
    Fail,
    /// The terminal cannot change this colour, so there is nothing to bring back.
    CannotShow,
}

pub const CHECKS: usize = 10;
pub type Row = [Cell; CHECKS];

const SPELLINGS: [(Cell, &str); 4] = [
    (Cell::Pass, "yes"),
    (Cell::Fallback, "fallback"),
    (Cell::Fail, "no"),
    (Cell::CannotShow, "-"),
];

/// The row of `terminal` in the first table after `heading`.
pub fn parse_row(page: &str, heading: &str, terminal: Terminal) -> Row {
    let (_, section) = page.split_once(heading).expect(heading);
    let start = format!("| {} ", terminal.name());
    let line = section.lines().find(|line| line.starts_with(&start));
    let words = line.expect(&start).split('|').skip(2).take(CHECKS);
    let cell = |word: &str| {
        let known = SPELLINGS.iter().find(|(_, text)| *text == word.trim());
        known.expect(word).0
    };
    words.map(cell).collect::<Vec<_>>().try_into().unwrap()
}

/// The table, and under it the totals.
pub fn render(rows: &[(Terminal, Row)]) -> String {
    let line = |first: &str, cells: Vec<String>| {
        let mut line = format!("| {first:9} |");
        for (index, cell) in cells.iter().enumerate() {
            // Only the checks of the title from before can hold the long word.
            let width = if matches!(index + 1, 1 | 9) { 8 } else { 3 };
            write!(line, " {cell:width$} |").unwrap();
        }
        line + "\n"
    };
    let spell = |cell: &Cell| {
        let known = SPELLINGS.iter().find(|(known, _)| known == cell);
        known.unwrap().1.to_owned()
    };
    let mut table = line("Terminal", (1..=CHECKS).map(|n| n.to_string()).collect());
    table += &line("---", vec!["---".to_owned(); CHECKS]);
    for (terminal, row) in rows {
        table += &line(terminal.name(), row.iter().map(spell).collect());
    }
    let count = |wanted: Cell| {
        let cells = rows.iter().flat_map(|(_, row)| row);
        cells.filter(|&&cell| cell == wanted).count()
    };
    let [pass, fallback, fail] = [Cell::Pass, Cell::Fallback, Cell::Fail].map(count);
    let (total, missed) = (rows.len() * CHECKS, fail + count(Cell::CannotShow));
    format!("{table}\nOf {total} cells: {pass} yes, {fallback} fallback, {missed} no.\n")
}
