//! `compat`, with fewer colours and with encodings: against the relays, and beside tmux and luit.

use std::time::Instant;
use std::{fs, io, process};

use crate::field::Field;
use crate::race;
use crate::screen::{EMPTY_HOME, MARK, Screen};
use crate::support::Filter;
use crate::support::loads::{self, Load};
use crate::support::report::{Table, Target};
use crate::support::turns::Rounds;
use crate::wrapper::Wrapper;

macro_rules! policy {
    ($file:literal) => {
        Wrapper::Ptyshim(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/proxy/", $file))
    };
}

const COLOURS: [(&str, Wrapper); 2] =
    [("256 colours", Wrapper::Ptyshim("compat")), ("16 colours", policy!("compat-16.toml"))];
const ASCII: (&str, Wrapper) = ("to ASCII", policy!("compat-ascii.toml"));
const GBK: (&str, Wrapper) = ("from GBK", policy!("compat-gbk.toml"));
const TARGET: Target = Target::AtLeast(0.8);

const RIVAL_ROUNDS: usize = 9;
/// How many times `cat` prints the load, so that starting the wrapper counts for little.
const COPIES: usize = 8;

pub fn measure(filter: &Filter) -> io::Result<()> {
    let chosen = |section| loads::ALL.iter().filter(move |load| filter.wants(section, load.name));
    let mut field = Field::new("compat, MB/s", &[COLOURS[0], COLOURS[1], ASCII]);
    chosen("compat").for_each(|load| race(&mut field, load, TARGET));

    let mut field = Field::new("compat with an encoding, MB/s", &[GBK]);
    for load in in_gbk().filter(|load| filter.wants("encoding", load.name)) {
        race(&mut field, load, TARGET);
    }

    let colours = COLOURS.map(|(name, wrapper)| (name, wrapper.command_line(&[])));
    let tmux = ["tmux", "-f", "/dev/null", "-S", "SOCKET", "new-session"].map(String::from);
    let entrants = [&colours[..], &[("tmux", tmux.to_vec())]].concat();
    beside("Beside tmux, MB/s", &entrants, chosen("tmux"))?;

    let luit = ["luit", "-encoding", "GBK", "--"].map(String::from);
    let entrants = [(GBK.0, GBK.1.command_line(&[])), ("luit", luit.to_vec())];
    beside("Beside luit, MB/s", &entrants, in_gbk().filter(|load| filter.wants("luit", load.name)))
}

/// The load that is in GBK, and some that are all ASCII.
fn in_gbk() -> impl Iterator<Item = &'static Load> {
    let is_ascii = |load: &&Load| ["text", "sgr-256", "sgr-rgb"].contains(&load.name);
    loads::ALL.iter().filter(is_ascii).chain([&loads::GBK])
}

/// tmux redraws, and so cannot carry the mark that ends a turn. So each turn is a whole session.
fn beside(
    title: &str,
    entrants: &[(&str, Vec<String>)],
    loads: impl Iterator<Item = &'static Load>,
) -> io::Result<()> {
    let mut table = Table::new(title, entrants.iter().map(|(name, _)| *name));
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("load").display().to_string();
    let mut sockets = (0..).map(|n| folder.path().join(format!("tmux-{n}")).display().to_string());
    for load in loads {
        let missing = entrants.iter().map(|(_, line)| &line[0]).find(|it| !is_installed(it));
        if let Some(program) = missing {
            println!("\n{program} is not installed: not measured.");
            return Ok(());
        }
        let bytes = load.bytes().repeat(COPIES);
        fs::write(&file, &bytes)?;
        let speeds = Rounds::run(&mut entrants.to_vec(), RIVAL_ROUNDS, |(_, wrapper)| {
            let socket = sockets.next().expect("the names do not end");
            let script = format!("\"$@\" && echo '{MARK}'");
            let mut line = ["sh", "-c", &script, "sh"].map(String::from).to_vec();
            line.extend(wrapper.iter().map(|word| word.replace("SOCKET", &socket)));
            line.extend(["cat".to_owned(), file.clone()]);
            let start = Instant::now();
            let mut screen = Screen::open(&line, EMPTY_HOME);
            screen.read_to_mark();
            let seconds = start.elapsed().as_secs_f64();
            screen.wait_for_end();
            bytes.len() as f64 / 1e6 / seconds
        });
        table.row(load.name, speeds.cells(0));
    }
    Ok(())
}

fn is_installed(program: &str) -> bool {
    let lookup = process::Command::new("sh").args(["-c", "command -v \"$0\"", program]).output();
    lookup.is_ok_and(|output| output.status.success())
}
