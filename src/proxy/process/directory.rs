//! Our working directory, which tmux and terminals take for the foreground program's.
//!
//! A working directory keeps its mount busy, and nothing tells us when a program leaves one. So we
//! follow a program only onto a mount that is busy without us, or that it cannot leave before we do.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::process::{Pid, getppid};

use crate::audit::is_same_file;
use crate::proxy::os;

/// Why we may stay where we are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stay {
    /// The mount is the root's, the home folder's, or the one that our parent is on.
    Freely,
    /// The shell is on the same mount, and waits there until its job has ended.
    UntilJobEnds,
    /// The program waits for a key, and we pass it on only after we have left.
    UntilKey,
}

pub(crate) struct WorkingDirectory {
    /// Where we wait while we may not follow.
    refuge: PathBuf,
    lasting_mounts: [Option<u64>; 2],
    stay: Stay,
}

impl WorkingDirectory {
    pub fn new() -> Self {
        let home = env::var_os("HOME").map(PathBuf::from).filter(|home| home.is_absolute());
        let refuge = home.unwrap_or_else(|| "/".into());
        let lasting_mounts = [Path::new("/"), &refuge].map(os::mount_of);
        Self { refuge, lasting_mounts, stay: Stay::Freely }
    }

    /// Leaves the directory that we were started in, if we may not stay, and has `command` start
    /// there all the same. Returns that directory, for going back if the command does not start.
    pub fn leave_to(&mut self, command: &mut Command) -> Option<PathBuf> {
        os::mount_of(".".as_ref()).filter(|mount| !self.is_lasting(*mount))?;
        self.stay = Stay::UntilKey;
        // If no path leads here, the command has to inherit it, and we leave at the first check.
        let here = env::current_dir().ok()?;
        if !is_same_file(&here.metadata().ok()?, &Path::new(".").metadata().ok()?) {
            return None;
        }
        command.current_dir(&here);
        self.leave();
        Some(here)
    }

    /// `shell` is the process that waits for `program`, if that is a job.
    pub(super) fn follow(&mut self, program: Pid, shell: Option<Pid>, waits_for_key: bool) {
        let shells = shell.and_then(place_of);
        // Another user's program does not tell where it is.
        let Some((directory, mount)) = place_of(program).or_else(|| shells.clone()) else {
            return self.leave();
        };
        let stay = if self.is_lasting(mount) {
            Some(Stay::Freely)
        } else if shells.is_some_and(|(_, shells)| shells == mount) {
            Some(Stay::UntilJobEnds)
        } else {
            waits_for_key.then_some(Stay::UntilKey)
        };
        match stay {
            Some(stay) if env::set_current_dir(directory).is_ok() => self.stay = stay,
            _ => self.go_to_refuge(),
        }
    }

    pub(super) fn on_control_key(&mut self) {
        if self.stay == Stay::UntilKey {
            self.go_to_refuge();
        }
    }

    /// Leaves, unless we may stay freely.
    pub(super) fn leave(&mut self) {
        if self.stay != Stay::Freely {
            self.go_to_refuge();
        }
    }

    fn go_to_refuge(&mut self) {
        _ = env::set_current_dir(&self.refuge).or_else(|_| env::set_current_dir("/"));
        self.stay = Stay::Freely;
    }

    fn is_lasting(&self, mount: u64) -> bool {
        self.lasting_mounts.contains(&Some(mount))
            || getppid().and_then(place_of).is_some_and(|(_, parents)| parents == mount)
    }
}

/// Its working directory, and the mount that this is on.
fn place_of(process: Pid) -> Option<(PathBuf, u64)> {
    let directory = os::directory_of(process)?;
    os::mount_of(&directory).map(|mount| (directory, mount))
}
