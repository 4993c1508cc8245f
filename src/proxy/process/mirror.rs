//! Shows the PTY's foreground program to those who look at the real terminal's.
//!
//! | Who looks | At what | So we |
//! |---|---|---|
//! | tmux, for a pane's command | The first word of our command line | Make it `vim (ptyshim)` |
//! | tmux and terminals, for the directory | Our working directory | Follow the program's |
//! | `ps -t TTY` | The names of the terminal's processes | Keep [`StandIns`] |
//! | A terminal that is being closed | Whether its own child has the foreground | Lend that to a figurehead |
//!
//! The figurehead also takes a job's name off our hands, so that `pkill -f vim` spares a wrapped
//! shell. We can have one only if no shell above us hands out the foreground.

use std::mem;
use std::task::{Context, Poll};

use rustix::process::{Pid, getpgrp, getpid};

use super::exit_watch::ExitWatch;
use super::procfs::{self, ProcessFacts};
use super::stand_ins::StandIns;
use crate::proxy::sys::command_line::CommandLine;

const OUR_NAME: &str = "ptyshim";
const SUFFIX: &str = " (ptyshim)";
const LOOKS_AFTER_NESTED: u8 = 2;

/// The processes on the PTY that matter.
#[derive(Clone, Copy)]
pub(crate) struct PtyForeground {
    pub command: Pid,
    pub group: Pid,
}

/// How the command and we stand to the real terminal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    /// The command is on it directly, or there is none.
    NotBetween,
    Between,
    /// Between, and the leader of its session.
    Leader,
}

pub(crate) struct ForegroundMirror {
    standing: Standing,
    command_line: Option<CommandLine>,
    /// Only a group's leader is asked for its name.
    leads_group: bool,
    name: String,
    /// The group that was last seen in the foreground, and the process that speaks for it.
    shown: Option<(Pid, Pid)>,
    shown_exit: Option<ExitWatch>,
    /// Whether the name or the group has changed since the last look. Until a look confirms it, a
    /// name may be the one from before an `exec`.
    has_changed: bool,
    /// Whether the shown process is another ptyshim. That catches up with its own foreground only
    /// at its own look, so we have to look again afterwards.
    is_nested: bool,
    extra_looks: u8,
    stand_ins: StandIns,
}

impl ForegroundMirror {
    pub fn new(command_line: Option<CommandLine>, program: &[u8], standing: Standing) -> Self {
        let mut mirror = Self {
            standing,
            command_line,
            leads_group: getpgrp() == getpid(),
            name: String::new(),
            shown: None,
            shown_exit: None,
            has_changed: true,
            is_nested: false,
            extra_looks: 0,
            stand_ins: StandIns::default(),
        };
        mirror.take_name(program);
        mirror
    }

    /// Usually costs no system call while the same group stays in the foreground.
    pub fn glance(&mut self, foreground: PtyForeground) {
        let is_same_group = self.shown.is_some_and(|(group, _)| group == foreground.group);
        if self.has_changed || self.is_nested || !is_same_group {
            self.show(foreground);
        }
        self.extra_looks = if self.is_nested { LOOKS_AFTER_NESTED } else { 0 };
    }

    /// `is_interactive` says whether the PTY is out of line mode. True if things are still moving,
    /// so that another look is worth while.
    pub fn look(&mut self, foreground: PtyForeground, is_interactive: bool) -> bool {
        let shown = self.show(foreground);
        procfs::enter_directory_of(shown);
        if self.standing != Standing::NotBetween {
            let mut programs: Vec<_> =
                [foreground.command, shown].into_iter().filter_map(ProcessFacts::of).collect();
            // The editor that git runs leads no group. Nor do a build's compilers, which are not
            // worth a fork each.
            if is_interactive {
                programs.extend(procfs::members_of(foreground.group, foreground.command));
            }
            programs.retain(|it| it.is_active && it.name != OUR_NAME.as_bytes());
            self.stand_ins.represent(&programs, self.command_line.as_mut());
        }
        if self.standing == Standing::Leader
            && shown != foreground.command
            && self.stand_ins.figurehead().is_none()
        {
            self.wear(&self.name.clone());
            self.stand_ins.raise_figurehead();
            if let Some(shell) = self.figurehead().and(procfs::argv0_of(foreground.command)) {
                self.wear(&short_name(&shell));
            }
        }
        let has_extra_look = self.extra_looks > 0;
        self.extra_looks = self.extra_looks.saturating_sub(1);
        mem::take(&mut self.has_changed) || has_extra_look
    }

    /// The group that should have the real terminal's foreground in our place.
    pub fn figurehead(&self) -> Option<Pid> {
        self.stand_ins.figurehead()
    }

    /// Ready when a program that we show has ended.
    pub fn poll_exit(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let stand_in_left = self.stand_ins.follow_exits(cx);
        if self.shown_exit.take_if(|it| it.poll(cx).is_ready()).is_some() {
            self.shown = None;
        } else if !stand_in_left {
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    /// Call on SIGCHLD. True if a stand-in has to be replaced.
    pub fn reap(&mut self) -> bool {
        self.stand_ins.reap()
    }

    /// Before we stop: a stopped vim must not seem to be running.
    pub fn withdraw(&mut self) {
        self.stand_ins.dismiss_all();
    }

    /// Returns the process that speaks for the group.
    fn show(&mut self, PtyForeground { command, group }: PtyForeground) -> Pid {
        let named = |process| Some((process, procfs::argv0_of(process)?));
        // A pipeline's leader may be the first to end.
        let members = || procfs::members_of(group, command).into_iter().map(|it| it.pid);
        let Some((process, argv0)) =
            named(group).or_else(|| members().chain([command]).find_map(named))
        else {
            return command;
        };
        self.take_name(&argv0);
        self.is_nested = argv0.ends_with(SUFFIX.as_bytes());
        if self.shown.replace((group, process)) != Some((group, process)) {
            self.has_changed = true;
            if process == command {
                // The job may have had the shell's name.
                self.stand_ins.dismiss_figurehead();
            }
            self.shown_exit = (process != command).then(|| ExitWatch::new(process)).flatten();
            procfs::enter_directory_of(process);
        }
        process
    }

    fn take_name(&mut self, argv0: &[u8]) {
        let name = short_name(argv0);
        if name != self.name && !name.is_empty() {
            self.wear(&name);
            self.stand_ins.dismiss_figurehead();
            self.name = name;
            self.has_changed = true;
        }
    }

    fn wear(&mut self, name: &str) {
        if let Some(line) = self.command_line.as_mut().filter(|_| self.leads_group) {
            // Without the suffix, `pidof` would take us for the program.
            let cut = name.floor_char_boundary(line.room().saturating_sub(SUFFIX.len()));
            line.set(format!("{}{SUFFIX}", &name[..cut]).trim_start().as_bytes());
        }
    }
}

/// What tmux would make of `argv0`: its first word, with no folder and no login shell's dash.
fn short_name(argv0: &[u8]) -> String {
    let argv0 = String::from_utf8_lossy(argv0);
    let first_word = argv0.trim_start_matches([' ', '-']).split(' ').next().unwrap_or_default();
    first_word.rsplit('/').next().unwrap_or_default().replace(char::is_control, "?")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_harmless_word() {
        for (argv0, name) in [
            (&b"/usr/bin/vim"[..], "vim"),
            (b"-bash", "bash"),
            (b"ssh (ptyshim)", "ssh"),
            (b"sshd: /usr/sbin/sshd -D", "sshd:"),
            (b"a\x1b]2;b\x07\xc2\x9b\xff", "a?]2;b??\u{fffd}"),
            (b"/", ""),
        ] {
            assert_eq!(short_name(argv0), name);
        }
    }
}
