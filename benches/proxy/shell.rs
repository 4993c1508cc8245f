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
use crate::wrapper::{PTYSHIM, Wrapper};
use crate::{session, usage};

const START_ROUNDS: usize = 101;
const PROMPT_ROUNDS: usize = 31;
const COMMANDS_A_ROUND: usize = 1000;

/// Here it stands for the line in `.bashrc`.
const WRAPPED: Wrapper = Wrapper::Ptyshim("default");

/// Two homes, which differ in the first line of `.bashrc`.
struct Homes {
    plain: TempDir,
    wrapped: TempDir,
}

impl Homes {
    fn new() -> io::Result<Self> {
        let debians = fs::read_to_string("/etc/skel/.bashrc")?;
        let home = |first_line: &str| {
            let folder = TempDir::new()?;
            let text = format!("{first_line}\n{debians}\nunset HISTFILE\nPS1+=\" $${MARK}\"\n");
            fs::write(folder.path().join(".bashrc"), text).map(|()| folder)
        };
        let init = format!("eval \"$('{PTYSHIM}' --init bash)\"");
        Ok(Self { plain: home("")?, wrapped: home(&init)? })
    }

    fn start(&self, wrapper: Wrapper) -> Bash {
        let mut screen = match wrapper {
            WRAPPED => Screen::open(&["bash".to_owned()], &self.wrapped),
            other => Screen::open(&other.command_line(&["bash"]), &self.plain),
        };
        let pid = screen.read_pid();
        Bash { pid, seating: Seating::new(screen.pid(), pid), screen }
    }
}

/// At its prompt.
struct Bash {
    pid: u32,
    screen: Screen,
    seating: Seating,
}

impl Bash {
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
    let [polling, threaded] = RelayKind::ALL.map(Wrapper::Relay);
    let mut entrants = [Wrapper::Bare, WRAPPED, polling, threaded];
    let times = Rounds::run(&mut entrants, START_ROUNDS, |&mut wrapper| {
        if let Wrapper::Relay(_) = wrapper {
            return session::start_up(wrapper).as_secs_f64() * 1e3;
        }
        let start = Instant::now();
        let _bash = homes.start(wrapper);
        start.elapsed().as_secs_f64() * 1e3
    });
    let (bare, relay) = (times.median(0), times.median(2).min(times.median(3)));
    let added = bare * (times.ratio(1, 0) - 1.0);
    let allowed = (bare / 10.0).max(3.0 * relay);
    let figures = [bare, times.median(1), relay, added].map(|it| format!("{it:.1}"));
    let columns = ["bare", "wrapped", "a relay's start", "added", "added ÷ allowed"];
    let cells = figures.into_iter().chain([Target::AtMost(1.0).judge(added / allowed)]);
    Table::new("Start of bash", columns).row("to the first prompt, ms", cells);
}

fn prompt(homes: &Homes) {
    let mut field = Field::new("From Enter to the next prompt, µs", &[("wrapped", WRAPPED)]);
    let mut shells: Vec<_> = field.wrappers.iter().map(|&wrapper| homes.start(wrapper)).collect();
    let rows = [("empty line", &b"\r"[..], Target::AtMost(1.05)), ("`:`", b":\r", Target::None)];
    for (name, line, target) in rows {
        let times = Rounds::run(&mut shells, PROMPT_ROUNDS, |bash| {
            bash.enter(line, COMMANDS_A_ROUND).as_secs_f64() * 1e6 / COMMANDS_A_ROUND as f64
        });
        field.row(name, &times, Larger::Slower, target);
    }
}

fn jobs(homes: &Homes) {
    // It fails, and leaves a title and a mode to undo.
    const JOB: &[u8] = b"printf '\\e]2;%s\\a\\e[?1003h' $((n++)); false\r";
    let mut bash = homes.start(WRAPPED);
    let [(_, few), (wake_ups, many)] = [100, 99_900].map(|count| {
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
