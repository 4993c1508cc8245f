//! The wrappers that are compared, and the table that compares them: a row for each wrapper, and a
//! column for each measurement.

use crate::relay::RelayKind;
use crate::support::report::{Table, Target};
use crate::support::turns::Rounds;
use crate::wrapper::Wrapper;

/// Each relay runs twice, so that it can be measured against itself.
const BASELINES: [Wrapper; 5] = [
    Wrapper::Relay(RelayKind::Polling),
    Wrapper::Relay(RelayKind::Threaded),
    Wrapper::Relay(RelayKind::Polling),
    Wrapper::Relay(RelayKind::Threaded),
    Wrapper::Bare,
];
const POLLING: usize = 0;
const THREADED: usize = 1;
/// How far each relay's twin stands behind it.
const TWIN: usize = 2;
const BARE: usize = 4;

/// What a larger figure means.
#[derive(Clone, Copy)]
pub enum Larger {
    Faster,
    Slower,
}

impl Larger {
    fn faster_of(self, [one, other]: [usize; 2], rounds: &Rounds) -> usize {
        match (self, rounds.ratio(one, other) > 1.0) {
            (Self::Faster, true) | (Self::Slower, false) => one,
            (Self::Faster, false) | (Self::Slower, true) => other,
        }
    }
}

pub struct Field {
    /// The baselines, then the others.
    pub wrappers: Vec<Wrapper>,
    columns: Vec<(String, Vec<String>)>,
}

impl Field {
    pub fn new(others: &[Wrapper]) -> Self {
        let installed = others.iter().copied().filter(Wrapper::is_installed);
        Self { wrappers: BASELINES.into_iter().chain(installed).collect(), columns: Vec::new() }
    }

    /// `rounds` has a figure for each of [`Self::wrappers`].
    pub fn add_column(
        &mut self,
        name: &str,
        rounds: &Rounds,
        larger: Larger,
        target: impl Fn(Wrapper) -> Target,
    ) {
        eprintln!("measured {name}");
        let relay = larger.faster_of([POLLING, THREADED], rounds);
        let mut cells = vec![
            format!("{:.1}", rounds.median(relay)),
            Target::None.judge(rounds.ratio(relay + TWIN, relay)),
        ];
        let others = self.wrappers.iter().enumerate().skip(BARE);
        cells.extend(others.map(|(index, &it)| target(it).judge(rounds.ratio(index, relay))));
        self.columns.push((name.to_owned(), cells));
    }

    pub fn print(self, title: &str) {
        if self.columns.is_empty() {
            return;
        }
        let mut table = Table::new(title, self.columns.iter().map(|(name, _)| name));
        let others = self.wrappers[BARE..].iter().map(|it| it.name());
        let names = ["The faster relay", "Noise"].map(String::from).into_iter().chain(others);
        for (row, name) in names.enumerate() {
            table.row(&name, self.columns.iter().map(|(_, cells)| cells[row].clone()));
        }
    }
}
