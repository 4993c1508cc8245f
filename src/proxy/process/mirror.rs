//! Shows the PTY's foreground program to those who look at the real terminal's.
//!
//! | Who looks | At what | So we |
//! |---|---|---|
//! | tmux, for a pane's command | The first word of our command line | Make it `vim (ptyshim)` |
//! | tmux and terminals, for the directory | Our working directory | Follow the program's |
//! | `ps -t TTY` | The names of the terminal's processes | Keep [`Placeholders`] |
//! | A terminal that is being closed | Whether its own child has the foreground | Lend that to a placeholder |
//!
//! The foreground placeholder also carries a job's name in our place, so that `pkill -f vim` spares
//! a wrapped shell. We can have one only if no shell above us hands out the foreground.

use std::{io, mem};

use rustix::process::{Pid, getpgrp, getpid};

use super::placeholders::Placeholders;
use super::tree;
use crate::proxy::io::if_some;
use crate::proxy::io::reader::Reader;
use crate::proxy::os;
use crate::proxy::sys::command_line::CommandLine;

const OUR_NAME: &str = "ptyshim";
const SUFFIX: &str = " (ptyshim)";
const CHECKS_AFTER_NESTED: u8 = 2;

/// The processes on the PTY that matter.
#[derive(Clone, Copy)]
pub(crate) struct PtyForeground {
    pub command: Pid,
    pub group: Pid,
}

/// Our part on the real terminal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// The command is on it directly, or there is none.
    Bystander,
    Relay,
    /// A relay, and the leader of its session.
    SessionLeader,
}

pub(crate) struct ForegroundMirror {
    role: Role,
    command_line: Option<CommandLine>,
    /// Only a group's leader is asked for its name.
    leads_group: bool,
    name: String,
    /// The group that was last seen in the foreground, and the process that speaks for it.
    shown: Option<(Pid, Pid)>,
    shown_exit: Option<Reader>,
    /// Whether the name or the group has changed since the last full check. Until a full check confirms it, a
    /// name may be the one from before an `exec`.
    has_changed: bool,
    /// Whether the shown process is another ptyshim. That catches up with its own foreground only
    /// at its own full check, so we have to check again afterwards.
    is_nested: bool,
    extra_checks: u8,
    placeholders: Placeholders,
}

impl ForegroundMirror {
    pub fn new(command_line: Option<CommandLine>, role: Role) -> io::Result<Self> {
        Ok(Self {
            role,
            command_line,
            leads_group: getpgrp() == getpid(),
            name: String::new(),
            shown: None,
            shown_exit: None,
            has_changed: true,
            is_nested: false,
            extra_checks: 0,
            placeholders: Placeholders::new()?,
        })
    }

    /// Usually costs no system call while the same group stays in the foreground.
    pub fn quick_check(&mut self, foreground: PtyForeground) {
        let is_same_group = self.shown.is_some_and(|(group, _)| group == foreground.group);
        if self.has_changed || self.is_nested || !is_same_group {
            self.show(foreground);
        }
        self.extra_checks = if self.is_nested { CHECKS_AFTER_NESTED } else { 0 };
    }

    /// `is_interactive` says whether the PTY is out of line mode. True if things are still moving,
    /// so that another check is worth while.
    pub fn full_check(&mut self, foreground: PtyForeground, is_interactive: bool) -> bool {
        let shown = self.show(foreground);
        enter_directory_of(shown);
        if self.role != Role::Bystander {
            let mut programs: Vec<_> =
                [foreground.command, shown].into_iter().filter_map(os::process).collect();
            // The editor that git runs leads no group. Nor do a build's compilers, which are not
            // worth a fork each.
            if is_interactive {
                programs.extend(tree::members_of(foreground.group, foreground.command));
            }
            programs.retain(|it| it.is_active && it.name != OUR_NAME.as_bytes());
            self.placeholders.show_names(&programs, self.command_line.as_mut());
        }
        if self.role == Role::SessionLeader
            && shown != foreground.command
            && self.placeholders.foreground().is_none()
        {
            self.set_argv0(&self.name.clone());
            self.placeholders.start_foreground();
            if let Some(shell) = self.foreground_placeholder().and(os::argv0_of(foreground.command))
            {
                self.set_argv0(&short_name(&shell));
            }
        }
        let has_extra_check = self.extra_checks > 0;
        self.extra_checks = self.extra_checks.saturating_sub(1);
        mem::take(&mut self.has_changed) || has_extra_check
    }

    /// The group that should have the real terminal's foreground in our place.
    pub fn foreground_placeholder(&self) -> Option<Pid> {
        self.placeholders.foreground()
    }

    /// Completes when a program that we show has ended, or a placeholder has. Cancel-safe.
    pub async fn process_ended(&mut self) {
        tokio::select! {
            biased;
            () = self.placeholders.ended() => {}
            () = if_some(self.shown_exit.as_mut().map(Reader::wait)) => {
                (self.shown, self.shown_exit) = (None, None);
            }
        }
    }

    /// Before we stop: a stopped vim must not seem to be running.
    pub fn withdraw(&mut self) {
        self.placeholders.kill_all();
    }

    /// Returns the process that speaks for the group.
    fn show(&mut self, PtyForeground { command, group }: PtyForeground) -> Pid {
        let named = |process| Some((process, os::argv0_of(process)?));
        // A pipeline's leader may be the first to end.
        let members = || tree::members_of(group, command).into_iter().map(|it| it.pid);
        let Some((process, argv0)) =
            named(group).or_else(|| members().chain([command]).find_map(named))
        else {
            return command;
        };
        self.set_name(&argv0);
        self.is_nested = argv0.ends_with(SUFFIX.as_bytes());
        if self.shown.replace((group, process)) != Some((group, process)) {
            self.has_changed = true;
            if process == command {
                // The job may have had the shell's name.
                self.placeholders.kill_foreground();
            }
            self.shown_exit = (process != command).then(|| tree::watch_exit(process)).flatten();
            enter_directory_of(process);
        }
        process
    }

    pub fn set_name(&mut self, argv0: &[u8]) {
        let name = short_name(argv0);
        if name != self.name && !name.is_empty() {
            self.set_argv0(&name);
            self.placeholders.kill_foreground();
            self.name = name;
            self.has_changed = true;
        }
    }

    fn set_argv0(&mut self, name: &str) {
        if let Some(line) = self.command_line.as_mut().filter(|_| self.leads_group) {
            // Without the suffix, `pidof` would take us for the program.
            let cut = name.floor_char_boundary(line.room().saturating_sub(SUFFIX.len()));
            line.set(format!("{}{SUFFIX}", &name[..cut]).trim_start().as_bytes());
        }
    }
}

/// Terminals open a new tab in the directory of their foreground process, which is us.
fn enter_directory_of(process: Pid) {
    // Refused for another user's process, and then we stay where we are.
    _ = os::directory_of(process).map(std::env::set_current_dir);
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
