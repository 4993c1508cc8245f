//! ptyshim and other wrappers through a real PTY: `cargo bench --bench proxy [-- FILTER...]`.
//!
//! A filter is part of a row's name: `throughput/LOAD`, `latency/echo`, `latency/start-up`,
//! `idle/wake-ups` or `memory/LOAD`. This program also plays the terminal, the app and the relay.

mod app;
mod relay;
mod session;
#[path = "../support/mod.rs"]
mod support;
mod usage;
mod wrapper;

use std::time::{Duration, Instant};
use std::{env, io, thread};

use session::Session;
use support::loads::{self, Kind};
use support::report::{Table, Target};
use support::{Filter, POLICIES, in_turns, median};
use wrapper::Wrapper;

/// Single rounds scatter widely, as the scheduler moves three busy processes about.
const THROUGHPUT_ROUNDS: usize = 51;
const ECHO_ROUNDS: usize = 21;
const KEYS_A_ROUND: usize = 200;
const START_UP_ROUNDS: usize = 101;
const IDLE: Duration = Duration::from_secs(3);

const PTYSHIMS: [Wrapper; 2] = [Wrapper::Ptyshim(POLICIES[0]), Wrapper::Ptyshim(POLICIES[1])];

fn main() -> io::Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    match arguments.split_first() {
        Some((role, command)) if role == relay::ROLE => return relay::run(command),
        Some((role, [load])) if role == app::ROLE => return app::run(load),
        _ => {}
    }
    if let Some(filter) = Filter::from_arguments() {
        let field = Field(Wrapper::installed());
        field.throughput(&filter);
        field.latency(&filter);
        if cfg!(target_os = "linux") {
            field.idle(&filter);
            field.memory(&filter);
        } else {
            println!("\nWake-ups and memory are read from Linux's /proc: not measured.");
        }
    }
    Ok(())
}

/// The wrappers to compare. Each list of figures is in their order.
struct Field(Vec<Wrapper>);

impl Field {
    fn throughput(&self, filter: &Filter) {
        let rivals: Vec<Wrapper> = [Wrapper::Relay, Wrapper::Tfil]
            .into_iter()
            .filter(|rival| self.0.contains(rival))
            .collect();
        let mut table = self.table("Throughput, MB/s", &rivals);
        for load in &loads::ALL {
            if !filter.wants("throughput", load.name) {
                continue;
            }
            let megabytes = (load.bytes().len() * app::REPEATS) as f64 / 1e6;
            let speeds = in_turns(&mut self.start(load.name), THROUGHPUT_ROUNDS, |it| {
                megabytes / it.play().as_secs_f64()
            });
            let mut cells = rounded(&speeds, 0);
            for &rival in &rivals {
                let target = match (rival, load.kind) {
                    (Wrapper::Relay, Kind::Text | Kind::EscapeHeavy) => Target::AtLeast(0.9),
                    (Wrapper::Tfil, Kind::EscapeHeavy) => Target::AtLeast(1.0),
                    _ => Target::None,
                };
                cells.extend(self.ratios(&speeds, rival, target));
            }
            table.row(load.name, cells);
        }
    }

    fn latency(&self, filter: &Filter) {
        let mut table = self.table("Latency", &[Wrapper::Relay]);
        if filter.wants("latency", "echo") {
            let times = in_turns(&mut self.start("text"), ECHO_ROUNDS, |session| {
                let keys = (0..KEYS_A_ROUND).map(|_| session.echo().as_secs_f64() * 1e6);
                median(keys.collect())
            });
            let mut cells = rounded(&times, 1);
            cells.extend(self.ratios(&times, Wrapper::Relay, Target::AtMost(1.2)));
            table.row("key echo, µs", cells);
        }
        if filter.wants("latency", "start-up") {
            let times = in_turns(&mut self.0.clone(), START_UP_ROUNDS, |&mut wrapper| {
                let start = Instant::now();
                session::run_to_end(wrapper, &["true"]);
                start.elapsed().as_secs_f64() * 1e3
            });
            let mut cells = rounded(&times, 2);
            cells.extend(self.ratios(&times, Wrapper::Relay, Target::AtMost(2.5)));
            table.row("start-up and exit, ms", cells);
        }
    }

    fn idle(&self, filter: &Filter) {
        if !filter.wants("idle", "wake-ups") {
            return;
        }
        let sessions = self.start("vim");
        let switches = || sessions.iter().map(|it| usage::context_switches(it.app));
        // Timers that the output set may still run out.
        thread::sleep(IDLE);
        let before: Vec<u64> = switches().collect();
        thread::sleep(IDLE);
        let wake_ups = switches().zip(before).map(|(now, then)| (now - then) as f64);
        let cells = self.judged(wake_ups, Target::AtMost(0.0));
        self.table("Idle", &[])
            .row(&format!("wake-ups in {IDLE:?}"), cells.map(|cell| cell.replace(".00", "")));
    }

    fn memory(&self, filter: &Filter) {
        let mut table = self.table("Peak resident memory, MB", &[]);
        for load in ["tui", "titles", "image"] {
            if !filter.wants("memory", load) {
                continue;
            }
            let mut sessions = self.start(load);
            // Starting has played the load once.
            let [once, tenfold]: [Vec<f64>; 2] = [0, 9].map(|plays| {
                let peaks = sessions.iter_mut().map(|session| {
                    (0..plays).for_each(|_| _ = session.play());
                    usage::peak_memory(session.app) as f64 / 1e6
                });
                peaks.collect()
            });
            for (peaks, plays) in [(&once, 1), (&tenfold, 10)] {
                table.row(
                    &format!("{load}, {} MB", plays * app::REPEATS),
                    self.judged(peaks.iter().copied(), Target::AtMost(8.0)),
                );
            }
            let growth = tenfold.iter().zip(&once).map(|(ten, one)| ten / one);
            table.row(&format!("{load}, growth"), self.judged(growth, Target::AtMost(1.05)));
        }
    }

    fn start(&self, load: &str) -> Vec<Session> {
        let sessions = self.0.iter().map(|&wrapper| Session::start(wrapper, load));
        sessions.collect()
    }

    /// A column for each wrapper, then one for each of our policies against each rival.
    fn table(&self, title: &str, rivals: &[Wrapper]) -> Table {
        let ratios = rivals
            .iter()
            .flat_map(|rival| PTYSHIMS.map(|ours| format!("{} ÷ {}", ours.name(), rival.name())));
        let names = self.0.iter().map(|wrapper| wrapper.name().to_owned());
        Table::new(title, names.chain(ratios))
    }

    fn ratios(&self, figures: &[f64], rival: Wrapper, target: Target) -> [String; 2] {
        let figure = |wrapper: Wrapper| {
            let index = self.0.iter().position(|&it| it == wrapper);
            figures[index.expect("the wrapper was measured")]
        };
        PTYSHIMS.map(|ours| target.judge(figure(ours) / figure(rival)))
    }

    /// For figures of the wrapper's own processes, of which `Bare` has none.
    fn judged(
        &self,
        figures: impl Iterator<Item = f64>,
        target: Target,
    ) -> impl Iterator<Item = String> {
        figures.zip(&self.0).map(move |(figure, wrapper)| match wrapper {
            Wrapper::Bare => "-".to_owned(),
            Wrapper::Ptyshim(_) => target.judge(figure),
            _ => Target::None.judge(figure),
        })
    }
}

fn rounded(figures: &[f64], decimals: usize) -> Vec<String> {
    let cells = figures.iter().map(|it| format!("{it:.decimals$}"));
    cells.collect()
}
