//! The wrappers that are compared, and the row that compares them.

use crate::relay::RelayKind;
use crate::support::report::{Table, Target};
use crate::support::turns::Rounds;
use crate::wrapper::Wrapper;

/// Each relay runs twice, so that it can be measured against itself.
const RIVALS: [Wrapper; 5] = [
    Wrapper::Bare,
    Wrapper::Relay(RelayKind::Polling),
    Wrapper::Relay(RelayKind::Threaded),
    Wrapper::Relay(RelayKind::Polling),
    Wrapper::Relay(RelayKind::Threaded),
];
const POLLING: usize = 1;
const THREADED: usize = 2;
/// How far each relay's twin stands behind it.
const TWIN: usize = 2;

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
    /// The rivals, then ours.
    pub wrappers: Vec<Wrapper>,
    table: Table,
}

impl Field {
    pub fn new(title: &str, ours: &[(&str, Wrapper)]) -> Self {
        let rivals = RIVALS[..=THREADED].iter().map(|it| it.name().to_owned());
        let names = ours.iter().map(|(name, _)| (*name).to_owned());
        let ratios = ours.iter().map(|(name, _)| format!("{name} ÷ faster relay"));
        let columns = rivals.chain(names).chain(["relay ÷ itself".to_owned()]).chain(ratios);
        Self {
            wrappers: RIVALS.into_iter().chain(ours.iter().map(|&(_, it)| it)).collect(),
            table: Table::new(title, columns),
        }
    }

    /// `rounds` has a figure for each of [`Self::wrappers`].
    pub fn row(&mut self, name: &str, rounds: &Rounds, larger: Larger, target: Target) {
        let relay = larger.faster_of([POLLING, THREADED], rounds);
        let decimals = match larger {
            Larger::Faster => 0,
            Larger::Slower => 1,
        };
        let mut cells = rounds.cells(decimals);
        cells.drain(THREADED + 1..RIVALS.len());
        cells.push(Target::None.judge(rounds.ratio(relay + TWIN, relay)));
        let ours = RIVALS.len()..self.wrappers.len();
        cells.extend(ours.map(|ours| target.judge(rounds.ratio(ours, relay))));
        self.table.row(name, cells);
    }
}
