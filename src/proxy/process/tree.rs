//! Questions about other processes. Where the system does not tell, nothing is known.

use std::collections::VecDeque;

use rustix::process::{Pid, getpid};

use crate::proxy::io::reader::Reader;
use crate::proxy::os::{self, Process};
pub(crate) use crate::proxy::os::{arguments_of, first_environment_of, program_of};

/// How much of a process tree is looked through.
const MOST_PROCESSES: usize = 64;

/// The active members of `group` among `root` and its descendants, the nearest first.
pub(super) fn members_of(group: Pid, root: Pid) -> Vec<Process> {
    let mut members = Vec::new();
    let mut session = None;
    let mut queue = VecDeque::from([root]);
    for _ in 0..MOST_PROCESSES {
        let Some(pid) = queue.pop_front() else { break };
        // Nothing below another session can be in the group.
        if let Some(process) =
            os::process(pid).filter(|it| *session.get_or_insert(it.session) == it.session)
        {
            queue.extend(os::children_of(pid));
            if process.is_active && process.group == Some(group) {
                members.push(process);
            }
        }
    }
    members
}

/// The member of `group` that most likely reads the keys: the last that has its terminal open for
/// that. Another ptyshim is represented by its placeholder.
pub(super) fn key_reader(group: Pid, root: Pid) -> Option<Process> {
    let members = members_of(group, root);
    let proxies: Vec<_> = members.iter().filter(|it| is_ptyshim(it)).map(|it| it.pid).collect();
    members.into_iter().rev().filter(|it| !is_ptyshim(it)).find(|it| {
        it.parent.is_some_and(|parent| proxies.contains(&parent)) || os::has_terminal_input(it.pid)
    })
}

pub(super) fn is_ptyshim(process: &Process) -> bool {
    process.name == b"ptyshim"
}

pub(crate) fn parent_of(process: Pid) -> Option<Pid> {
    os::process(process)?.parent
}

/// Whether we belong to a job of `shell`, with no other shell's job control in between.
pub(crate) fn is_our_shell(shell: Pid) -> Option<bool> {
    let mut process = os::process(getpid())?;
    let group = process.group;
    while process.pid != shell && process.group == group {
        process = os::process(process.parent?)?;
    }
    Some(process.pid == shell)
}

/// For a process that need not be our child: [`Reader::wait`] completes when it ends.
pub(super) fn watch_exit(process: Pid) -> Option<Reader> {
    Reader::shared(os::exit_descriptor(process)?).ok()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    use super::*;

    #[test]
    fn a_group_is_found_below_the_root() {
        let mut child = Command::new("cat").stdin(Stdio::piped()).process_group(0).spawn().unwrap();
        let leader = Pid::from_child(&child);
        let members: Vec<_> = members_of(leader, getpid()).iter().map(|it| it.pid).collect();
        assert_eq!(members, [leader]);
        child.wait().unwrap();
    }
}
