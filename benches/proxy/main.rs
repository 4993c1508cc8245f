//! ptyshim, two relays and other tools through a real PTY: `cargo bench --bench proxy [-- FILTER...]`.
//!
//! A filter is part of a measurement's name: `throughput/LOAD`, `encoding/gbk`, `latency/echo`,
//! `latency/start-up`, `memory/LOAD`, `shell/start`, `shell/prompt`, `shell/jobs`,
//! `interrupt/slow-terminal`, `cat/xterm` or `cat/alacritty`. This program also plays the terminal,
//! the app and the relays. It needs Linux's `/proc`.

mod app;
mod field;
mod interrupt;
mod real_terminal;
mod relay;
mod screen;
mod seating;
mod session;
mod shell;
#[path = "../support/mod.rs"]
mod support;
mod usage;
mod wrapper;

use std::{env, io};

use field::{Field, Larger};
use relay::RelayKind;
use session::Session;
use support::Filter;
use support::loads::{self, Load};
use support::report::{Table, Target};
use support::turns::{Rounds, median};
use wrapper::Wrapper;

const THROUGHPUT_ROUNDS: usize = 31;
const ECHO_ROUNDS: usize = 101;
const KEYS_A_ROUND: usize = 50;
const START_UP_ROUNDS: usize = 101;

const WITH_SETTINGS: [Wrapper; 4] = [
    Wrapper::Casting,
    Wrapper::Configured("themed"),
    Wrapper::Configured("compat-16"),
    Wrapper::Configured("compat-ascii"),
];
const FROM_GBK: [Wrapper; 2] = [Wrapper::Configured("compat-gbk"), Wrapper::Luit("GBK")];

fn main() -> io::Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    if let Some((role, rest)) = arguments.split_first() {
        if let Some(kind) = RelayKind::ALL.into_iter().find(|kind| kind.name() == role) {
            return relay::run(kind, rest);
        } else if role == app::ROLE {
            return app::run(&rest[0]);
        } else if role == real_terminal::ROLE {
            return real_terminal::run_inside(&rest[0]);
        }
    }
    if let Some(filter) = Filter::from_arguments() {
        throughput(&filter);
        latency(&filter);
        memory(&filter);
        shell::measure(&filter)?;
        interrupt::measure(&filter)?;
        real_terminal::measure(&filter)?;
    }
    Ok(())
}

fn throughput(filter: &Filter) {
    let mut field =
        Field::new(&[&Wrapper::BUILT_IN[..], &WITH_SETTINGS, &Wrapper::OTHER_TOOLS].concat());
    for load in loads::ALL.iter().filter(|load| filter.wants("throughput", load.name)) {
        race(&mut field, load);
    }
    field.print("Throughput: the relay in MB/s, the rest ÷ relay");

    let mut field = Field::new(&FROM_GBK);
    if filter.wants("encoding", loads::GBK.name) {
        race(&mut field, &loads::GBK);
    }
    field.print("From GBK to UTF-8: the relay in MB/s, the rest ÷ relay");
}

fn race(field: &mut Field, load: &Load) {
    let megabytes = (load.bytes().len() * app::REPEATS) as f64 / 1e6;
    let mut sessions = Session::start_each(&field.wrappers, load.name);
    let speeds =
        Rounds::run(&mut sessions, THROUGHPUT_ROUNDS, |it| megabytes / it.play().as_secs_f64());
    field.add_column(load.name, &speeds, Larger::Faster, |wrapper| match wrapper {
        // These rewrite or store much of the stream.
        Wrapper::Ptyshim("compat" | "plain") | Wrapper::Configured(_) | Wrapper::Casting => {
            Target::AtLeast(0.8)
        }
        other => for_ptyshim(Target::AtLeast(0.9), other),
    });
}

fn for_ptyshim(target: Target, wrapper: Wrapper) -> Target {
    if matches!(wrapper, Wrapper::Ptyshim(_)) { target } else { Target::None }
}

fn policies_and_tools() -> Vec<Wrapper> {
    Wrapper::BUILT_IN.into_iter().chain(Wrapper::OTHER_TOOLS).collect()
}

fn latency(filter: &Filter) {
    let mut field = Field::new(&policies_and_tools());
    if filter.wants("latency", "echo") {
        let mut sessions = Session::start_each(&field.wrappers, "text");
        let times = Rounds::run(&mut sessions, ECHO_ROUNDS, |session| {
            median(session.echo(KEYS_A_ROUND).iter().map(|it| it.as_secs_f64() * 1e6).collect())
        });
        let target = |wrapper| for_ptyshim(Target::AtMost(1.2), wrapper);
        field.add_column("Key echo, µs", &times, Larger::Slower, target);
    }
    if filter.wants("latency", "start-up") {
        let times = Rounds::run(&mut field.wrappers, START_UP_ROUNDS, |&mut wrapper| {
            session::start_up(wrapper).as_secs_f64() * 1e3
        });
        let target = |wrapper| for_ptyshim(Target::AtMost(2.0), wrapper);
        field.add_column("Start-up and exit, ms", &times, Larger::Slower, target);
    }
    field.print("Latency: the relay's time, the rest ÷ relay");
}

fn memory(filter: &Filter) {
    let mut wrappers = policies_and_tools();
    for load in ["tui", "titles", "image"].into_iter().filter(|load| filter.wants("memory", load)) {
        wrappers.retain(Wrapper::is_installed);
        let mut sessions = Session::start_each(&wrappers, load);
        // Starting has played the load once.
        let [early, late] = [3, 36].map(|more_plays| {
            let peak = |session: &mut Session| {
                (0..more_plays).for_each(|_| _ = session.play());
                session.processes().peak_memory()
            };
            sessions.iter_mut().map(peak).collect::<Vec<_>>()
        });
        let wake_ups =
            usage::wake_ups(&sessions.iter().map(Session::processes).collect::<Vec<_>>());
        let columns = ["MB after 8 MB", "MB after 80 MB", "Wake-ups in the next idle seconds"];
        let mut table = Table::new(&format!("Peak resident memory: {load}"), columns);
        for (index, &wrapper) in wrappers.iter().enumerate() {
            let size = |figure| for_ptyshim(Target::AtMost(8.0), wrapper).judge(figure);
            let idle = for_ptyshim(Target::AtMost(0.0), wrapper).judge(wake_ups[index] as f64);
            table.row(&wrapper.name(), [size(early[index]), size(late[index]), idle]);
        }
    }
}
