//! What a wrapper's processes cost, from Linux's /proc.

use std::time::Duration;
use std::{fs, thread};

const IDLE: Duration = Duration::from_secs(3);

/// The process that the terminal started, the app's parent (for tmux, its server), and their
/// children but for the app.
pub struct Processes(Vec<u32>);

impl Processes {
    pub fn around(app: u32, outermost: u32) -> Self {
        if app == outermost {
            return Self(Vec::new());
        }
        let parents = [outermost, field(&format!("/proc/{app}/status"), "PPid:") as u32];
        let mut all: Vec<_> = parents.into_iter().flat_map(children).chain(parents).collect();
        all.sort_unstable();
        all.dedup();
        all.retain(|&pid| pid != app);
        Self(all)
    }

    pub fn threads(&self) -> impl Iterator<Item = u32> {
        self.0.iter().copied().flat_map(threads_of)
    }

    /// So that work left over from one turn, such as writing a log, does not slow the next.
    pub fn wait_until_asleep(&self) {
        let is_running = |thread| {
            fs::read_to_string(format!("/proc/{thread}/stat")).is_ok_and(|it| it.contains(") R "))
        };
        while self.threads().any(is_running) {
            thread::sleep(Duration::from_millis(1));
        }
    }

    fn context_switches(&self) -> u64 {
        let of_thread = |thread| {
            let status = format!("/proc/{thread}/status");
            field(&status, "voluntary_ctxt_switches:")
                + field(&status, "nonvoluntary_ctxt_switches:")
        };
        self.threads().map(of_thread).sum()
    }

    /// In MB: the peak of the largest process, and of each other one the pages that it alone has.
    /// A fork shares the rest, which would otherwise be counted twice.
    pub fn peak_memory(&self) -> f64 {
        let peaks =
            self.0.iter().map(|&pid| (field(&format!("/proc/{pid}/status"), "VmHWM:"), pid));
        let (peak, largest) = peaks.max().unwrap_or_default();
        let private = self.0.iter().filter(|&&pid| pid != largest).map(|pid| {
            let maps = format!("/proc/{pid}/smaps_rollup");
            field(&maps, "Private_Clean:") + field(&maps, "Private_Dirty:")
        });
        (peak + private.sum::<u64>()) as f64 * 1024.0 / 1e6
    }
}

/// How often each wrapper runs while nothing happens for [`IDLE`].
pub fn wake_ups(wrappers: &[Processes]) -> Vec<u64> {
    // Timers that the output set may still run out.
    thread::sleep(IDLE);
    let before: Vec<_> = wrappers.iter().map(Processes::context_switches).collect();
    thread::sleep(IDLE);
    // A thread that ends takes its count with it.
    wrappers.iter().zip(before).map(|(it, then)| it.context_switches().abs_diff(then)).collect()
}

pub fn threads_of(process: u32) -> impl Iterator<Item = u32> {
    let entries = fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

fn children(process: u32) -> Vec<u32> {
    let path = format!("/proc/{process}/task/{process}/children");
    let list = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    list.split_whitespace().filter_map(|pid| pid.parse().ok()).collect()
}

fn field(path: &str, label: &str) -> u64 {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"));
    text.lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
        .unwrap_or_else(|| panic!("{path} has no {label}"))
}
