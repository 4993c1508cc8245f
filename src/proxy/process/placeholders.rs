//! Idle children that show the PTY's programs on the real terminal.
//!
//! `ps -t TTY` is how tmux bindings find out whether vim runs in a pane. We cannot take the name
//! ourselves, because `pkill vim` would then end the whole session. So each name gets a
//! placeholder, which may be killed freely.
//!
//! One more, the foreground placeholder, leads a process group of its own, to which the real
//! terminal's foreground can be lent.

use std::ffi::CString;
use std::io;

use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, setpgid, waitpid};
use tokio::signal::unix::{Signal as SignalStream, SignalKind, signal};
use tokio::task::{AbortHandle, JoinSet};

use super::tree;
use crate::proxy::os::{self, Process};
use crate::proxy::sys::command_line::CommandLine;

const MOST_NAMES: usize = 8;

struct Named {
    pid: Pid,
    name: Vec<u8>,
    /// Ends with the original. A script that waits for that with `pgrep` must not find us instead.
    watcher: AbortHandle,
}

pub(super) struct Placeholders {
    named: Vec<Named>,
    watchers: JoinSet<()>,
    foreground: Option<Pid>,
    /// Killed, but not yet reaped.
    killed: Vec<Pid>,
    child_signals: SignalStream,
}

impl Placeholders {
    pub fn new() -> io::Result<Self> {
        let (named, watchers, foreground, killed) = Default::default();
        let child_signals = signal(SignalKind::child())?;
        Ok(Self { named, watchers, foreground, killed, child_signals })
    }

    /// Leaves one for each name among `programs`, and no others.
    pub fn show_names(&mut self, programs: &[Process], mut line: Option<&mut CommandLine>) {
        self.kill_named(|it| programs.iter().all(|program| program.name != it.name));
        for Process { pid, name, .. } in programs {
            if self.named.len() < MOST_NAMES
                && self.named.iter().all(|it| it.name != *name)
                && let Some(mut original) = tree::watch_exit(*pid)
                && let Some(pid) = spawn_named(name, line.as_deref_mut())
            {
                let watcher = self.watchers.spawn(async move { original.wait().await });
                self.named.push(Named { pid, name: name.clone(), watcher });
            }
        }
    }

    pub fn foreground(&self) -> Option<Pid> {
        self.foreground
    }

    /// It has the command line that we have now.
    pub fn start_foreground(&mut self) {
        self.kill_foreground();
        self.foreground = os::spawn_placeholder(None, None).ok();
        if self.foreground.is_some() && setpgid(self.foreground, self.foreground).is_err() {
            self.kill_foreground();
        }
    }

    pub fn kill_foreground(&mut self) {
        if let Some(pid) = self.foreground.take() {
            _ = kill_process(pid, Signal::KILL);
            self.killed.push(pid);
        }
    }

    /// Completes when an original has ended, or someone else has killed a placeholder. Cancel-safe.
    pub async fn ended(&mut self) {
        loop {
            tokio::select! {
                biased;
                Some(Ok((watcher, ()))) = self.watchers.join_next_with_id() => {
                    return self.kill_named(|it| it.watcher.id() == watcher);
                }
                _ = self.child_signals.recv() => if self.reap() { return },
            }
        }
    }

    /// True if someone else has ended one.
    fn reap(&mut self) -> bool {
        let is_alive = |pid| matches!(waitpid(Some(pid), WaitOptions::NOHANG), Ok(None));
        self.killed.retain(|pid| is_alive(*pid));
        let lost = self.named.extract_if(.., |it| !is_alive(it.pid)).map(|it| it.watcher.abort());
        (lost.count() > 0) | self.foreground.take_if(|pid| !is_alive(*pid)).is_some()
    }

    /// Returns when all are gone.
    pub fn kill_all(&mut self) {
        self.kill_named(|_| true);
        self.kill_foreground();
        for pid in self.killed.drain(..) {
            _ = retry_on_intr(|| waitpid(Some(pid), WaitOptions::empty()));
        }
    }

    fn kill_named(&mut self, mut is_stale: impl FnMut(&Named) -> bool) {
        for stale in self.named.extract_if(.., |it| is_stale(it)) {
            stale.watcher.abort();
            _ = kill_process(stale.pid, Signal::KILL);
            self.killed.push(stale.pid);
        }
    }
}

impl Drop for Placeholders {
    fn drop(&mut self) {
        self.kill_all();
    }
}

fn spawn_named(name: &[u8], line: Option<&mut CommandLine>) -> Option<Pid> {
    // With a space or a slash in it, `pidof` would take the placeholder for the program.
    let word = name.iter().copied().filter(|byte| byte.is_ascii_graphic() && *byte != b'/');
    let text: Vec<_> = word.chain(*b"(ptyshim)").collect();
    os::spawn_placeholder(Some(&CString::new(name).ok()?), line.map(|it| (it, &text[..]))).ok()
}
