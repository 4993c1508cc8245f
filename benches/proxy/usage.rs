//! What a wrapper's processes cost, from Linux's /proc. They are those between us and the app.

use std::{fs, iter, process};

/// Over all their threads.
pub fn context_switches(app: u32) -> u64 {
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

/// In bytes: the peak of the outermost process, and of each one below it the pages that it alone
/// has. A fork shares the rest, which would otherwise be counted twice.
pub fn peak_memory(app: u32) -> u64 {
    let processes = wrapper_processes(app);
    let Some((outermost, forks)) = processes.split_last() else {
        return 0;
    };
    let private = forks.iter().map(|pid| {
        let maps = format!("/proc/{pid}/smaps_rollup");
        field(&maps, "Private_Clean:") + field(&maps, "Private_Dirty:")
    });
    (field(&format!("/proc/{outermost}/status"), "VmHWM:") + private.sum::<u64>()) * 1024
}

/// The innermost first.
fn wrapper_processes(app: u32) -> Vec<u32> {
    let parent = |pid: &u32| u32::try_from(field(&format!("/proc/{pid}/status"), "PPid:")).ok();
    iter::successors(parent(&app), parent).take_while(|&pid| pid != process::id()).collect()
}

fn field(path: &str, label: &str) -> u64 {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"));
    text.lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
        .unwrap_or_else(|| panic!("{path} has no {label}"))
}
