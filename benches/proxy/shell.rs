//! A real bash with Debian's start-up files, wrapped by `--init` or not.

use std::time::{Duration, Instant};
use std::{fs, io};

use tempfile::TempDir;

use crate::screen::{MARK, Screen};
use crate::seating::Seating;
use crate::support::Filter;
use crate::support::report::{Table, Target};
use crate::support::turns::Rounds;
use crate::usage::{self, Processes};
use crate::wrapper::{PTYSHIM, Wrapper};

const START_ROUNDS: usize = 101;
const COMMAND_ROUNDS: usize = 21;
const COMMANDS_A_ROUND: usize = 1000;
const COLUMNS: [&str; 3] = ["bare", "wrapped", "added"];

/// Here it stands for the line in `.bashrc`.
const WRAPPED: Wrapper = Wrapper::Ptyshim("default");

/// Homes that differ in the first line of `.bashrc`.
pub struct Homes {
    pub plain: TempDir,
    pub wrapped: TempDir,
}

impl Homes {
    pub fn new() -> io::Result<Self> {
        let debians = fs::read_to_string("/etc/skel/.bashrc")?;
        let home = |first_line: &str| {
            let folder = TempDir::new()?;
            let text = format!("{first_line}\n{debians}\nunset HISTFILE\nPS1+=\" $${MARK}\"\n");
            fs::write(folder.path().join(".bashrc"), text).map(|()| folder)
        };
        let init = format!("eval \"$('{}' --init bash)\"", *PTYSHIM);
        Ok(Self { plain: home("")?, wrapped: home(&init)? })
    }

    fn start(&self, wrapper: Wrapper) -> Bash {
        match wrapper {
            WRAPPED => Bash::start(Wrapper::Bare, &self.wrapped),
            other => Bash::start(other, &self.plain),
        }
    }
}

/// At its prompt.
struct Bash {
    pid: u32,
    screen: Screen,
    seating: Seating,
}

impl Bash {
    fn start(wrapper: Wrapper, home: &TempDir) -> Self {
        let mut screen = Screen::open(&wrapper.command_line(&["bash"]), home);
        let pid = screen.read_pid();
        Self { pid, seating: Seating::new(screen.pid(), pid), screen }
    }

    fn enter(&mut self, line: &[u8], times: usize) -> Duration {
        self.seating.next(|| {
            let start = Instant::now();
            for _ in 0..times {
                self.screen.press(line);
                self.screen.read_to(MARK);
            }
            start.elapsed()
        })
    }
}

impl Drop for Bash {
    fn drop(&mut self) {
        self.screen.press(b"exit 0\r");
        self.screen.wait_for_end();
    }
}

pub fn measure(filter: &Filter) -> io::Result<()> {
    let rows = [("start", start as fn(&Homes)), ("prompt", prompt), ("jobs", jobs)];
    for (_, row) in rows.into_iter().filter(|(name, _)| filter.wants("shell", name)) {
        row(&Homes::new()?);
    }
    Ok(())
}

fn start(homes: &Homes) {
    let times = Rounds::run(&mut [Wrapper::Bare, WRAPPED], START_ROUNDS, |&mut wrapper| {
        let start = Instant::now();
        let _bash = homes.start(wrapper);
        start.elapsed().as_secs_f64() * 1e3
    });
    let added = Target::AtMost(20.0).judge(times.median_of(|round| round[1] - round[0]));
    Table::new("Start of bash, ms", COLUMNS)
        .row("first prompt", times.cells(1).into_iter().chain([added]));
}

fn prompt(homes: &Homes) {
    let mut table = Table::new("From Enter to the next prompt, µs", COLUMNS);
    let mut shells = [Wrapper::Bare, WRAPPED].map(|wrapper| homes.start(wrapper));
    for (name, line) in [("empty line", &b"\r"[..]), ("`:`", b":\r")] {
        let times = Rounds::run(&mut shells, COMMAND_ROUNDS, |bash| {
            bash.enter(line, COMMANDS_A_ROUND).as_secs_f64() * 1e6 / COMMANDS_A_ROUND as f64
        });
        let added = Target::AtMost(1000.0).judge(times.median_of(|round| round[1] - round[0]));
        table.row(name, times.cells(0).into_iter().chain([added]));
    }
}

fn jobs(homes: &Homes) {
    // It fails, and leaves a title and a mode to undo.
    const JOB: &[u8] = b"printf '\\e]2;%s\\a\\e[?1003h' $((n++)); false\r";
    let mut bash = homes.start(WRAPPED);
    // The first pause is a person's before their first command. ptyshim starts its placeholder then.
    let [_, (_, few), (wake_ups, many)] = [0, 100, 99_900].map(|count| {
        bash.enter(JOB, count);
        // This also waits for what ptyshim does a moment after output.
        let processes = || Processes::around(bash.pid, bash.screen.pid());
        (usage::wake_ups(&[processes()])[0], processes().peak_memory())
    });
    let columns = ["MB after 100 jobs", "after 100,000", "growth", "idle wake-ups"];
    let cells = [
        Target::AtMost(8.0).judge(few),
        Target::AtMost(8.0).judge(many),
        Target::AtMost(1.01).judge(many / few),
        Target::AtMost(0.0).judge(wake_ups as f64),
    ];
    Table::new("A wrapped shell", columns).row("bash", cells);
}
