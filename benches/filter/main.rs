//! `ptyshim filter -p plain` on a build log, against `sed` and `col`: `cargo bench --bench filter`.
//!
//! The log is the recordings of real tools, repeated: as they are, with a timestamp on each line, and
//! as a typescript. `LOG=FILE` measures that file instead.

#[path = "../support/report.rs"]
mod report;
#[path = "../support/turns.rs"]
mod turns;

use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::NamedTempFile;

use report::{Table, Target};
use turns::Rounds;

const LEN: usize = 100_000_000;
const ROUNDS: usize = 5;
const TOOLS: [&str; 6] = ["apt", "cargo", "curl", "git", "npm", "pip"];

const TIMESTAMP: &[u8] = b"2026-01-02T03:04:05.000003Z 01O ";
const HEADER: &[u8] = b"Script started on 2026-01-02 [COLUMNS=\"80\" LINES=\"24\"]\n";

const PTYSHIM: &[&str] = &[env!("CARGO_BIN_EXE_ptyshim"), "filter", "-p", "plain"];
const SED: &[&str] = &["sed", r"s/\x1b\[[0-9;]*[a-zA-Z]//g"];
const COL: &[&str] = &["col", "-b"];

fn main() -> io::Result<()> {
    // `cargo test --all-targets` starts us too.
    if !env::args().any(|it| it == "--bench") {
        return Ok(());
    }
    let log = log()?;
    let tenth = &log[..log.len() / 10];
    let (long, short) = (saved(&log)?, saved(tenth)?);
    let mut entrants = [(PTYSHIM, &long), (SED, &long), (COL, &long), (PTYSHIM, &short)];
    let times = Rounds::run(&mut entrants, ROUNDS, |(line, file)| seconds(line, file.path()));
    let mut cells = times.cells(2);
    cells.extend([1, 2].map(|rival| Target::AtLeast(1.0).judge(times.ratio(rival, 0))));
    cells.push(Target::AtMost(11.0).judge(times.ratio(0, 3)));
    let columns =
        ["ptyshim", "sed", "col", "a tenth", "sed ÷ ptyshim", "col ÷ ptyshim", "all ÷ a tenth"];
    Table::new("Seconds", columns).row(&format!("{} MB", log.len() / 1_000_000), cells);

    let mut table = Table::new(
        "Seconds for a tenth",
        ["ptyshim", "sed", "col", "sed ÷ ptyshim", "col ÷ ptyshim"],
    );
    let lines = tenth.split_inclusive(|&byte| byte == b'\n');
    let timestamped = lines.flat_map(|line| [TIMESTAMP, line]).collect::<Vec<_>>().concat();
    for (name, log) in [("timestamps", timestamped), ("typescript", [HEADER, tenth].concat())] {
        let file = saved(&log)?;
        let times =
            Rounds::run(&mut [PTYSHIM, SED, COL], ROUNDS, |line| seconds(line, file.path()));
        let ratios = [1, 2].map(|rival| Target::AtLeast(1.0).judge(times.ratio(rival, 0)));
        table.row(name, times.cells(2).into_iter().chain(ratios));
    }

    let (small, large) = (peak_memory(tenth)?, peak_memory(&log)?);
    let cells = [small, large].map(|it| Target::None.judge(it));
    Table::new("Peak resident memory, MB", ["a tenth", "all", "growth"])
        .row("ptyshim", cells.into_iter().chain([Target::AtMost(1.05).judge(large / small)]));
    Ok(())
}

fn log() -> io::Result<Vec<u8>> {
    if let Some(path) = env::var_os("LOG") {
        return fs::read(path);
    }
    let mut once = Vec::new();
    for tool in TOOLS {
        once.extend(fs::read(format!(
            "{}/tests/recordings/logs/{tool}.raw",
            env!("CARGO_MANIFEST_DIR")
        ))?);
    }
    Ok(once.repeat(LEN.div_ceil(once.len())))
}

fn saved(bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut file = NamedTempFile::new()?;
    file.write_all(bytes).map(|()| file)
}

fn command(line: &[&str]) -> Command {
    let mut command = Command::new(line[0]);
    command.args(&line[1..]).env("LC_ALL", "C.UTF-8").stdout(Stdio::null()).stderr(Stdio::null());
    command
}

fn seconds(line: &[&str], log: &Path) -> f64 {
    let start = Instant::now();
    let status = File::open(log).and_then(|file| command(line).stdin(file).status());
    assert!(status.as_ref().is_ok_and(|it| it.success()), "{}: {status:?}", line[0]);
    start.elapsed().as_secs_f64()
}

/// In MB, from Linux's /proc, while the input is still open.
fn peak_memory(log: &[u8]) -> io::Result<f64> {
    let mut child = command(PTYSHIM).stdin(Stdio::piped()).spawn()?;
    let mut input = child.stdin.take().expect("it is piped");
    input.write_all(log)?;
    let status = fs::read_to_string(format!("/proc/{}/status", child.id()))?;
    drop(input);
    child.wait()?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let kibibytes = peak.and_then(|it| it.trim().parse::<f64>().ok());
    Ok(kibibytes.ok_or(io::ErrorKind::InvalidData)? * 1024.0 / 1e6)
}
