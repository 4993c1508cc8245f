//! What a wrapper's processes cost, from Linux's /proc.

use std::time::Duration;
use std::{fs, iter, process, thread};

pub const IDLE: Duration = Duration::from_secs(3);

/// How often each app's wrapper runs while nothing happens for [`IDLE`].
pub fn wake_ups(apps: &[u32]) -> Vec<u64> {
    // Timers that the output set may still run out.
    thread::sleep(IDLE);
    let before: Vec<_> = apps.iter().copied().map(context_switches).collect();
    thread::sleep(IDLE);
    apps.iter().zip(before).map(|(&app, then)| context_switches(app) - then).collect()
}

/// Over all their threads.
fn context_switches(app: u32) -> u64 {
    wrapper_processes(app)
        .into_iter()
        .flat_map(|pid| fs::read_dir(format!("/proc/{pid}/task")).expect("the wrapper runs"))
        .flatten()
        .map(|thread| {
            let status = format!("{}/status", thread.path().display());
            field(&status, "voluntary_ctxt_switches:")
                + field(&status, "nonvoluntary_ctxt_switches:")
        })
        .sum()
}

/// In MB: the peak of the outermost process, and of each one below it the pages that it alone
/// has. A fork shares the rest, which would otherwise be counted twice.
pub fn peak_memory(app: u32) -> f64 {
    let processes = wrapper_processes(app);
    let Some((outermost, forks)) = processes.split_last() else {
        return 0.0;
    };
    let private = forks.iter().map(|pid| {
        let maps = format!("/proc/{pid}/smaps_rollup");
        field(&maps, "Private_Clean:") + field(&maps, "Private_Dirty:")
    });
    let kibibytes = field(&format!("/proc/{outermost}/status"), "VmHWM:") + private.sum::<u64>();
    kibibytes as f64 * 1024.0 / 1e6
}

/// The outermost last. Its other children, which lend it the app's name, are among them.
fn wrapper_processes(app: u32) -> Vec<u32> {
    let parent = |pid: &u32| u32::try_from(field(&format!("/proc/{pid}/status"), "PPid:")).ok();
    let ancestors = iter::successors(parent(&app), parent).take_while(|&pid| pid != process::id());
    let Some(outermost) = ancestors.last() else {
        return Vec::new();
    };
    let path = format!("/proc/{outermost}/task/{outermost}/children");
    let children = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    let children = children.split_whitespace().filter_map(|pid| pid.parse().ok());
    children.filter(|&pid| pid != app).chain([outermost]).collect()
}

fn field(path: &str, label: &str) -> u64 {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"));
    text.lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
        .unwrap_or_else(|| panic!("{path} has no {label}"))
}
