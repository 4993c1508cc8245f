//! What `ps` lists of the shell that runs `--init`, for when its origin cannot be read.
//!
//! That is always so without `/proc`. A listing joins the arguments with spaces, so it is not enough
//! to start the shell again. It is enough to tell whether a plain shell would be as good.

use std::process::{Command, Stdio};

use rustix::process::getppid;

use super::kind::ShellKind;

/// These say only that a shell is interactive, or a login shell.
const PLAIN_ARGUMENTS: [&str; 6] = ["-i", "-l", "-il", "-li", "--interactive", "--login"];

pub(super) struct ListedShell {
    /// The shell is one of these: our parent, or its parent if that forked it to run us.
    pub pids: Vec<u32>,
    /// Whether it has only [`PLAIN_ARGUMENTS`].
    pub is_plain: bool,
}

impl ListedShell {
    /// `None` also if `ps` takes our parent for something else than such a shell.
    pub fn of_parent(kind: ShellKind) -> Option<Self> {
        let parent = getppid()?.as_raw_pid().unsigned_abs();
        let (grandparent, words) = list(parent)?;
        let (name, arguments) = words.split_first()?;
        (ShellKind::of(name.trim_start_matches('-').as_ref())? == kind).then_some(())?;
        let grandparent = list(grandparent).filter(|it| it.1 == words).map(|_| grandparent);
        Some(Self {
            pids: [parent].into_iter().chain(grandparent).collect(),
            is_plain: arguments.iter().all(|word| PLAIN_ARGUMENTS.contains(&word.as_str())),
        })
    }
}

/// A process's parent, and the words of its command line.
fn list(pid: u32) -> Option<(u32, Vec<String>)> {
    let output = Command::new("/bin/ps")
        .args(["-ww", "-o", "ppid=", "-o", "args=", "-p", &pid.to_string()])
        .stdin(Stdio::null())
        .output()
        .ok()?;
    let line = String::from_utf8_lossy(&output.stdout);
    let mut words = line.split_whitespace();
    Some((words.next()?.parse().ok()?, words.map(Into::into).collect()))
}
