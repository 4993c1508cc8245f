//! ptyshim and two relays through a real PTY: `cargo bench --bench proxy [-- FILTER...]`.
//!
//! A filter is part of a row's name: `throughput/LOAD`, `theme/sgr-256`, `compat/LOAD`,
//! `encoding/LOAD`, `tmux/LOAD`, `luit/LOAD`, `cast/LOAD`, `latency/echo`,
//! `latency/start-up`, `idle/wake-ups`, `memory/LOAD`, `shell/start`, `shell/prompt` or
//! `shell/jobs`. This program also plays the terminal, the app and the relays.

mod app;
mod compat;
mod field;
mod relay;
mod screen;
mod seating;
mod session;
mod shell;
#[path = "../support/mod.rs"]
mod support;
mod usage;
mod wrapper;

use std::{env, fs, io};

use field::{Field, Larger};
use relay::RelayKind;
use session::Session;
use support::loads::{self, Kind, Load};
use support::report::{Table, Target};
use support::turns::{Rounds, median};
use support::{Filter, POLICIES};
use wrapper::{CAST, Wrapper};

const THROUGHPUT_ROUNDS: usize = 151;
const ECHO_ROUNDS: usize = 201;
const KEYS_A_ROUND: usize = 200;
const START_UP_ROUNDS: usize = 301;

const PTYSHIMS: [(&str, Wrapper); 2] =
    [(POLICIES[0], Wrapper::Ptyshim(POLICIES[0])), (POLICIES[1], Wrapper::Ptyshim(POLICIES[1]))];
const THEMED: Wrapper =
    Wrapper::Ptyshim(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/proxy/themed.toml"));

fn main() -> io::Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    if let Some((role, rest)) = arguments.split_first() {
        if let Some(kind) = RelayKind::ALL.into_iter().find(|kind| kind.name() == role) {
            return relay::run(kind, rest);
        } else if role == app::ROLE {
            return app::run(&rest[0]);
        }
    }
    if let Some(filter) = Filter::from_arguments() {
        throughput(&filter);
        compat::measure(&filter)?;
        latency(&filter);
        if cfg!(target_os = "linux") {
            idle(&filter);
            memory(&filter);
            shell::measure(&filter)?;
        } else {
            println!("\nWake-ups, memory and the shell need Linux's /proc: not measured.");
        }
    }
    Ok(())
}

fn throughput(filter: &Filter) {
    let mut field = Field::new("Throughput, MB/s", &PTYSHIMS);
    for load in loads::ALL.iter().filter(|load| filter.wants("throughput", load.name)) {
        let target =
            if matches!(load.kind, Kind::Image) { Target::None } else { Target::AtLeast(0.9) };
        race(&mut field, load, target);
    }
    let mut field = Field::new("With a theme and respelt SGRs, MB/s", &[("themed", THEMED)]);
    for load in loads::ALL.iter().filter(|load| load.name == "sgr-256") {
        if filter.wants("theme", load.name) {
            race(&mut field, load, Target::AtLeast(0.8));
        }
    }
    let mut field = Field::new("With a cast, MB/s", &[("cast", Wrapper::Casting)]);
    for load in loads::ALL.iter().filter(|load| ["text", "sgr-256", "vim"].contains(&load.name)) {
        if filter.wants("cast", load.name) {
            _ = fs::remove_file(CAST);
            race(&mut field, load, Target::AtLeast(0.8));
            _ = fs::remove_file(CAST);
        }
    }
}

fn race(field: &mut Field, load: &Load, target: Target) {
    let megabytes = (load.bytes().len() * app::REPEATS) as f64 / 1e6;
    let mut sessions = Session::start_each(&field.wrappers, load.name);
    let speeds =
        Rounds::run(&mut sessions, THROUGHPUT_ROUNDS, |it| megabytes / it.play().as_secs_f64());
    field.row(load.name, &speeds, Larger::Faster, target);
}

fn latency(filter: &Filter) {
    let mut field = Field::new("Latency", &PTYSHIMS);
    if filter.wants("latency", "echo") {
        let mut sessions = Session::start_each(&field.wrappers, "text");
        let times = Rounds::run(&mut sessions, ECHO_ROUNDS, |session| {
            median(session.echo(KEYS_A_ROUND).iter().map(|it| it.as_secs_f64() * 1e6).collect())
        });
        field.row("key echo, µs", &times, Larger::Slower, Target::AtMost(1.2));
    }
    if filter.wants("latency", "start-up") {
        let times = Rounds::run(&mut field.wrappers, START_UP_ROUNDS, |&mut wrapper| {
            session::start_up(wrapper).as_secs_f64() * 1e3
        });
        field.row("start-up and exit, ms", &times, Larger::Slower, Target::AtMost(2.0));
    }
}

fn start_ours(load: &str) -> Vec<Session> {
    Session::start_each(&PTYSHIMS.map(|(_, wrapper)| wrapper), load)
}

fn idle(filter: &Filter) {
    if filter.wants("idle", "wake-ups") {
        let sessions = start_ours("vim");
        let apps: Vec<_> = sessions.iter().map(|it| it.app).collect();
        let cells =
            usage::wake_ups(&apps).into_iter().map(|it| Target::AtMost(0.0).judge(it as f64));
        Table::new("Idle", POLICIES).row(&format!("wake-ups in {:?}", usage::IDLE), cells);
    }
}

fn memory(filter: &Filter) {
    let mut table = Table::new("Peak resident memory, MB", POLICIES);
    for load in ["tui", "titles", "image"].into_iter().filter(|load| filter.wants("memory", load)) {
        let mut sessions = start_ours(load);
        // Starting has played the load once.
        for (more_plays, plays) in [(3, 4), (36, 40)] {
            let peaks = sessions.iter_mut().map(|session| {
                (0..more_plays).for_each(|_| _ = session.play());
                Target::AtMost(8.0).judge(usage::peak_memory(session.app))
            });
            table.row(&format!("{load}, {} MB", plays * app::REPEATS), peaks);
        }
    }
}
