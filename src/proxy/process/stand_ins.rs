//! Idle children that carry the names of the PTY's programs on the real terminal.
//!
//! `ps -t TTY` is how tmux bindings find out whether vim runs in a pane. We cannot take the name
//! ourselves, because `pkill vim` would then end the whole session. A stand-in may be killed freely.
//!
//! One more, the *figurehead*, leads a process group of its own, to which the real terminal's
//! foreground can be lent.

use std::ffi::CString;
use std::task::Context;

use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, setpgid, waitpid};

use super::exit_watch::ExitWatch;
use super::procfs::ProcessFacts;
use crate::proxy::sys::command_line::CommandLine;
use crate::proxy::sys::stand_in::{self, Guise};

const MOST_STAND_INS: usize = 8;

struct StandIn {
    pid: Pid,
    name: Vec<u8>,
    /// It must not outlast its original, or a script that waits for that with `pgrep` would hang.
    original: ExitWatch,
}

#[derive(Default)]
pub(super) struct StandIns {
    present: Vec<StandIn>,
    figurehead: Option<Pid>,
    /// Killed, but not yet reaped.
    dismissed: Vec<Pid>,
}

impl StandIns {
    /// Leaves one for each name among `programs`, and no others.
    pub fn represent(&mut self, programs: &[ProcessFacts], mut line: Option<&mut CommandLine>) {
        self.dismiss(|it| programs.iter().all(|program| program.name != it.name));
        for ProcessFacts { pid, name, .. } in programs {
            if self.present.len() < MOST_STAND_INS
                && self.present.iter().all(|it| it.name != *name)
                && let Some(original) = ExitWatch::new(*pid)
                && let Some(pid) = spawn_named(name, line.as_deref_mut())
            {
                self.present.push(StandIn { pid, name: name.clone(), original });
            }
        }
    }

    pub fn figurehead(&self) -> Option<Pid> {
        self.figurehead
    }

    /// It has the command line that we have now.
    pub fn raise_figurehead(&mut self) {
        self.dismiss_figurehead();
        self.figurehead = stand_in::spawn(Guise::default()).ok();
        if self.figurehead.is_some() && setpgid(self.figurehead, self.figurehead).is_err() {
            self.dismiss_figurehead();
        }
    }

    pub fn dismiss_figurehead(&mut self) {
        if let Some(pid) = self.figurehead.take() {
            _ = kill_process(pid, Signal::KILL);
            self.dismissed.push(pid);
        }
    }

    /// Dismisses those whose originals have ended. True if there were any.
    pub fn follow_exits(&mut self, cx: &mut Context<'_>) -> bool {
        self.dismiss(|it| it.original.poll(cx).is_ready())
    }

    /// Call on SIGCHLD. True if someone else has ended one.
    pub fn reap(&mut self) -> bool {
        let is_alive = |pid| matches!(waitpid(Some(pid), WaitOptions::NOHANG), Ok(None));
        let count = self.present.len();
        self.dismissed.retain(|pid| is_alive(*pid));
        self.present.retain(|it| is_alive(it.pid));
        self.figurehead.take_if(|pid| !is_alive(*pid)).is_some() || self.present.len() < count
    }

    /// Returns when all are gone.
    pub fn dismiss_all(&mut self) {
        self.dismiss(|_| true);
        self.dismiss_figurehead();
        for pid in self.dismissed.drain(..) {
            _ = retry_on_intr(|| waitpid(Some(pid), WaitOptions::empty()));
        }
    }

    fn dismiss(&mut self, mut is_stale: impl FnMut(&StandIn) -> bool) -> bool {
        let count = self.dismissed.len();
        for stale in self.present.extract_if(.., |it| is_stale(it)) {
            _ = kill_process(stale.pid, Signal::KILL);
            self.dismissed.push(stale.pid);
        }
        self.dismissed.len() > count
    }
}

impl Drop for StandIns {
    fn drop(&mut self) {
        self.dismiss_all();
    }
}

fn spawn_named(name: &[u8], line: Option<&mut CommandLine>) -> Option<Pid> {
    // With a space or a slash in it, `pidof` would take the stand-in for the program.
    let word = name.iter().copied().filter(|byte| byte.is_ascii_graphic() && *byte != b'/');
    let text: Vec<_> = word.chain(*b"(ptyshim)").collect();
    let name = CString::new(name).ok()?;
    let command_line = line.map(|line| (line, &text[..]));
    stand_in::spawn(Guise { name: Some(&name), command_line }).ok()
}
