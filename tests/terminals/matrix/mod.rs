//! Eleven terminals, ten checks. The tables in `docs/reference/terminals.md` are what is expected.

mod checks;
mod table;

use std::thread;

use crate::harness::Terminal;
pub use checks::BURST;
use checks::Trial;
pub use table::Cell;
use table::Row;

const PAGE: &str = include_str!("../../../docs/reference/terminals.md");
pub const BARE: &str = "### Bare";
pub const WRAPPED: &str = "### Through ptyshim";
/// Most of a trial is spent waiting for a window.
const TRIALS_AT_ONCE: usize = 3;

#[test]
fn bare() {
    measure_and_compare(BARE, "");
}

#[test]
fn through_ptyshim() {
    measure_and_compare(WRAPPED, "ptyshim");
}

pub fn documented_row(heading: &str, terminal: Terminal) -> Row {
    table::parse_row(PAGE, heading, terminal)
}

fn measure_and_compare(heading: &str, wrapper: &str) {
    if let Ok(name) = std::env::var("ONLY_TERMINAL") {
        let terminal = Terminal::ALL.into_iter().find(|it| it.name() == name).expect(&name);
        let expected = documented_row(heading, terminal);
        return assert_eq!(Trial { terminal, wrapper, expected }.run(), expected);
    }
    let trials = Terminal::ALL.map(|terminal| Trial {
        terminal,
        wrapper,
        expected: documented_row(heading, terminal),
    });
    let section = format!("{heading}\n\n{}", table::render(&run_all(&trials)));
    println!("\n{section}");
    assert!(
        PAGE.contains(&section),
        "docs/reference/terminals.md differs from what was measured, which is printed above"
    );
}

fn run_all(trials: &[Trial]) -> Vec<(Terminal, Row)> {
    let run_share = |share: &[Trial]| -> Vec<_> {
        let rows = share.iter().map(|trial| (trial.terminal, trial.run()));
        rows.collect()
    };
    thread::scope(|scope| {
        let workers: Vec<_> = trials
            .chunks(trials.len().div_ceil(TRIALS_AT_ONCE))
            .map(|share| scope.spawn(move || run_share(share)))
            .collect();
        let shares = workers.into_iter().map(|worker| worker.join().unwrap());
        shares.flatten().collect()
    })
}
