//! The time to `cat` a large file in a real terminal, on an X server of our own.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Instant;
use std::{env, fs};

use rustix::process::{Pid, Signal, kill_process};
use rustix::termios::{self, OptionalActions};

use crate::session::empty_home;
use crate::support::report::Table;
use crate::support::turns::Rounds;
use crate::support::{Filter, loads};
use crate::wrapper::{THIS_PROGRAM, Wrapper, find_program};

pub const ROLE: &str = "time-cat";

const TERMINALS: [&str; 2] = ["xterm", "alacritty"];
const LOADS: [&str; 2] = ["text", "sgr-256"];
const MEGABYTES: usize = 10;
const ROUNDS: usize = 11;
const WRAPPERS: [Wrapper; 4] = [
    Wrapper::Bare,
    Wrapper::Ptyshim("default"),
    Wrapper::Ptyshim("ssh"),
    Wrapper::Ptyshim("compat"),
];
/// In the terminal's working directory.
const FIGURES: &str = "figures";

pub fn measure(filter: &Filter) -> io::Result<()> {
    let wanted = TERMINALS.into_iter().filter(|name| filter.wants("cat", name));
    let terminals: Vec<_> = wanted.filter(|name| find_program(name).is_some()).collect();
    if terminals.is_empty() || find_program("Xvfb").is_none() {
        return Ok(());
    }
    let mut server = Command::new("Xvfb")
        .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x1024x24"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let mut number = String::new();
    BufReader::new(server.stdout.as_mut().expect("it is piped")).read_line(&mut number)?;
    let result = print_table(&terminals, &format!(":{}", number.trim()));
    kill_process(Pid::from_child(&server), Signal::TERM)?;
    server.wait().and(result)
}

fn print_table(terminals: &[&str], display: &str) -> io::Result<()> {
    let title = format!("`cat` of {MEGABYTES} MB: seconds, and in brackets ÷ bare");
    let mut table = Table::new(&title, WRAPPERS.map(Wrapper::name));
    for terminal in terminals {
        for load in loads::ALL.iter().filter(|load| LOADS.contains(&load.name)) {
            let home = empty_home();
            fs::write(home.path().join(load.name), load.bytes().repeat(MEGABYTES))?;
            Command::new(terminal)
                .args(["-e", &THIS_PROGRAM, ROLE, load.name])
                .current_dir(&home)
                .env_clear()
                .envs(env::vars().filter(|(name, _)| ["PATH", "ROUNDS"].contains(&&**name)))
                .envs([("DISPLAY", display), ("LC_ALL", "C.UTF-8")])
                .env("HOME", home.path())
                .stderr(Stdio::null())
                .status()?;
            let figures = fs::read_to_string(home.path().join(FIGURES))?;
            table.row(&format!("{terminal}, {}", load.name), figures.lines().map(String::from));
        }
    }
    Ok(())
}

/// Runs in the terminal, and leaves a cell for each wrapper in [`FIGURES`].
pub fn run_inside(file: &str) -> io::Result<()> {
    let mut lines = WRAPPERS.map(|wrapper| wrapper.command_line(&["cat", file]));
    let times = Rounds::run(&mut lines, ROUNDS, |line| {
        let start = Instant::now();
        let status = Command::new(&line[0]).args(&line[1..]).status().expect("it can be started");
        assert!(status.success(), "{status}");
        wait_for_terminal().expect("the terminal answers");
        start.elapsed().as_secs_f64()
    });
    let cell = |index| format!("{:.2} ({:.2})\n", times.median(index), times.ratio(index, 0));
    fs::write(FIGURES, (0..WRAPPERS.len()).map(cell).collect::<String>())
}

/// A terminal answers DA1 once it has read all that came before.
fn wait_for_terminal() -> io::Result<()> {
    let cooked = termios::tcgetattr(io::stdin())?;
    let mut raw = cooked.clone();
    raw.make_raw();
    termios::tcsetattr(io::stdin(), OptionalActions::Now, &raw)?;
    io::stdout().write_all(b"\x1b[c").and_then(|()| io::stdout().flush())?;
    io::stdin().lock().skip_until(b'c')?;
    Ok(termios::tcsetattr(io::stdin(), OptionalActions::Now, &cooked)?)
}
