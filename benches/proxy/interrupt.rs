//! From Ctrl-C to the prompt, while a command floods a terminal that reads slowly.

use std::io;
use std::time::{Duration, Instant};

use crate::screen::{MARK, Screen};
use crate::shell::Homes;
use crate::support::Filter;
use crate::support::report::Table;
use crate::support::turns::Rounds;
use crate::wrapper::Wrapper;

const ROUNDS: usize = 9;
/// In bytes a second.
const SPEEDS: [(&str, u32); 3] =
    [("115,200 baud", 11_520), ("1 Mbit/s", 125_000), ("10 Mbit/s", 1_250_000)];
/// Long enough for every buffer on the way to fill.
const FLOOD: Duration = Duration::from_millis(500);

pub fn measure(filter: &Filter) -> io::Result<()> {
    if !filter.wants("interrupt", "slow-terminal") {
        return Ok(());
    }
    let homes = Homes::new()?;
    let mut entrants = [
        ("bare", &homes.plain, Wrapper::Bare),
        ("wrapped bash", &homes.wrapped, Wrapper::Bare),
        ("`ptyshim yes`", &homes.plain, Wrapper::Ptyshim("default")),
        ("`script -c yes`", &homes.plain, Wrapper::Script),
    ];
    let mut table = Table::new("From Ctrl-C to the prompt, ms", entrants.map(|(name, ..)| name));
    for (name, speed) in SPEEDS {
        let times = Rounds::run(&mut entrants, ROUNDS, |&mut (_, home, wrapper)| {
            // A benchmark that was started in the background ignores SIGINT, and would hand that down.
            let bash = ["env", "--default-signal", "bash"].map(String::from);
            let mut screen = Screen::open(&bash, home);
            let time = interrupt(&mut screen, wrapper, speed);
            screen.press(b"exit 0\r");
            screen.wait_for_end();
            time.as_secs_f64() * 1e3
        });
        table.row(name, times.cells(0));
    }
    Ok(())
}

fn interrupt(screen: &mut Screen, wrapper: Wrapper, speed: u32) -> Duration {
    screen.read_to(MARK);
    screen.limit_speed(speed);
    let words = wrapper.command_line(&["yes", "a line of ordinary length, as a log might have"]);
    let line = shlex::try_join(words.iter().map(String::as_str)).expect("no word holds a NUL");
    screen.press(format!("{line}\r").as_bytes());
    let start = Instant::now();
    while start.elapsed() < FLOOD {
        screen.read();
    }
    let start = Instant::now();
    screen.press(b"\x03");
    screen.read_to(MARK);
    start.elapsed()
}
