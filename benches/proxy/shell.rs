//! A real bash with Debian's start-up files, wrapped by `--init` or not.

use std::time::{Duration, Instant};
use std::{fs, io};

use tempfile::TempDir;

use crate::field::{Field, Larger};
use crate::relay::RelayKind;
use crate::screen::{MARK, Screen};
use crate::seating::Seating;
use crate::support::Filter;
use crate::support::report::{Table, Target};
use crate::support::turns::Rounds;
use crate::wrapper::{PTYSHIM, THIS_PROGRAM, Wrapper};
use crate::{session, usage};

const START_ROUNDS: usize = 301;
const EMPTY_LINE_ROUNDS: usize = 101;
const COMMAND_ROUNDS: usize = 21;
const COMMANDS_A_ROUND: usize = 1000;

/// Here it stands for the line in `.bashrc`.
const WRAPPED: Wrapper = Wrapper::Ptyshim("default");

/// Homes that differ in the first line of `.bashrc`.
struct Homes {
    plain: TempDir,
    wrapped: TempDir,
    /// The least that any such line can do: it runs an empty program, and restarts bash behind a relay.
    floor: TempDir,
}

impl Homes {
    fn new() -> io::Result<Self> {
        let debians = fs::read_to_string("/etc/skel/.bashrc")?;
        let home = |first_line: &str| {
            let folder = TempDir::new()?;
            let text = format!("{first_line}\n{debians}\nunset HISTFILE\nPS1+=\" $${MARK}\"\n");
            fs::write(folder.path().join(".bashrc"), text).map(|()| folder)
        };
        let init = format!("eval \"$('{}' --init bash)\"", *PTYSHIM);
        let relay = format!("'{}' '{}'", *THIS_PROGRAM, RelayKind::Polling.name());
        let least = format!("eval \"$(/bin/true)\"; [[ $INSIDE ]] || INSIDE=1 exec {relay} bash");
        Ok(Self { plain: home("")?, wrapped: home(&init)?, floor: home(&least)? })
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
                self.screen.read_to_mark();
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
    enum Start<'a> {
        BashIn(&'a TempDir),
        Relay(RelayKind),
    }
    const BARE: usize = 0;
    const FLOOR: usize = 1;
    const WITH_INIT: usize = 2;
    const RELAYS: [usize; 2] = [3, 4];
    let shells = [&homes.plain, &homes.floor, &homes.wrapped].map(Start::BashIn);
    let mut entrants: Vec<_> = shells.into_iter().chain(RelayKind::ALL.map(Start::Relay)).collect();
    let times = Rounds::run(&mut entrants, START_ROUNDS, |entrant| match *entrant {
        Start::Relay(kind) => session::start_up(Wrapper::Relay(kind)).as_secs_f64() * 1e3,
        Start::BashIn(home) => {
            let start = Instant::now();
            let _bash = Bash::start(Wrapper::Bare, home);
            start.elapsed().as_secs_f64() * 1e3
        }
    });
    let faster_relay = Larger::Slower.faster_of(RELAYS, &times);
    let (bare, relay) = (times.median(BARE), times.median(faster_relay));
    let allowed = Target::AtMost((bare / 10.0 / relay).max(3.0));
    let columns = ["ms", "bare", "a relay's start", "added ÷ a relay's start"];
    let mut table = Table::new("Start of bash, to the first prompt", columns);
    for (name, index, target) in
        [("the floor", FLOOR, Target::None), ("wrapped", WITH_INIT, allowed)]
    {
        let added = times.median_of(|round| (round[index] - round[BARE]) / round[faster_relay]);
        let figures = [times.median(index), bare, relay].map(|it| format!("{it:.1}"));
        table.row(name, figures.into_iter().chain([target.judge(added)]));
    }
}

fn prompt(homes: &Homes) {
    let mut field = Field::new("From Enter to the next prompt, µs", &[("wrapped", WRAPPED)]);
    let mut shells: Vec<_> = field.wrappers.iter().map(|&wrapper| homes.start(wrapper)).collect();
    let rows = [
        ("empty line", &b"\r"[..], EMPTY_LINE_ROUNDS, Target::AtMost(1.05)),
        ("`:`", b":\r", COMMAND_ROUNDS, Target::None),
    ];
    for (name, line, rounds, target) in rows {
        let times = Rounds::run(&mut shells, rounds, |bash| {
            bash.enter(line, COMMANDS_A_ROUND).as_secs_f64() * 1e6 / COMMANDS_A_ROUND as f64
        });
        field.row(name, &times, Larger::Slower, target);
    }
}

fn jobs(homes: &Homes) {
    // It fails, and leaves a title and a mode to undo.
    const JOB: &[u8] = b"printf '\\e]2;%s\\a\\e[?1003h' $((n++)); false\r";
    let mut bash = homes.start(WRAPPED);
    // The first pause is a person's before their first command. ptyshim starts its stand-in then.
    let [_, (_, few), (wake_ups, many)] = [0, 100, 99_900].map(|count| {
        bash.enter(JOB, count);
        // This also waits for what ptyshim does a moment after output.
        (usage::wake_ups(&[bash.pid])[0], usage::peak_memory(bash.pid))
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
