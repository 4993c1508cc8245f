//! An idle child that looks like the PTY's foreground program, on the real terminal.
//!
//! We cannot take the program's name ourselves, because `pkill vim` would then end the whole
//! session. The placeholder may be killed freely.

use std::ffi::{CString, OsString};
use std::os::unix::ffi::OsStrExt;

use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, setpgid, waitpid};

use super::tree::watch_exit;
use crate::proxy::io::reader::Reader;
use crate::proxy::os;

#[derive(PartialEq, Eq)]
pub(super) struct Appearance {
    /// The process that it takes its name from.
    pub original: Pid,
    /// For `ps -o comm`.
    pub name: Vec<u8>,
    pub arguments: Vec<OsString>,
    /// Whether it leads a process group, to which the real terminal's foreground can be lent.
    pub leads_group: bool,
}

/// Dropping it kills and reaps the child.
pub(super) struct Placeholder {
    pub pid: Pid,
    pub appearance: Appearance,
    own_exit: Reader,
    original_exit: Reader,
}

impl Placeholder {
    pub fn spawn(appearance: Appearance) -> Option<Self> {
        let original_exit = watch_exit(appearance.original)?;
        let words = appearance.arguments.iter().map(|word| word.as_bytes().iter().chain(b"\0"));
        let command_line: Vec<_> = words.flatten().copied().collect();
        let name = CString::new(&appearance.name[..]).ok()?;
        let pid = os::spawn_placeholder(&name, &command_line).ok()?;
        match watch_exit(pid) {
            Some(own_exit) if !appearance.leads_group || setpgid(Some(pid), Some(pid)).is_ok() => {
                Some(Self { pid, appearance, own_exit, original_exit })
            }
            _ => {
                kill_and_reap(pid);
                None
            }
        }
    }

    /// Completes when it has been killed, or must go because its original has ended: a script that
    /// waits for that with `pgrep` would find the placeholder instead. Cancel-safe.
    pub async fn outlived(&mut self) {
        tokio::select! {
            biased;
            () = self.own_exit.wait() => {}
            () = self.original_exit.wait() => {}
        }
    }
}

impl Drop for Placeholder {
    fn drop(&mut self) {
        kill_and_reap(self.pid);
    }
}

fn kill_and_reap(child: Pid) {
    _ = kill_process(child, Signal::KILL);
    _ = retry_on_intr(|| waitpid(Some(child), WaitOptions::empty()));
}
