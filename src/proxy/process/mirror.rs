//! Shows the PTY's foreground program to those who look at the real terminal's processes.
//!
//! They should find what they would without us: a process with the command's arguments and, while
//! a job runs, one child with the job's, which has the foreground. We are the first, and a
//! [`Placeholder`] is the second.
//!
//! The foreground is ours to lend only if no shell above us hands it out. Where it is not, and for
//! a job's first moment, our own command line has the job's name. It never has a job's arguments,
//! or `pkill -f` would end the session along with the job.
//!
//! There is at most one placeholder, and none at a shell's prompt. It is named for the program that
//! reads the keys, such as the editor of `git commit`.
//!
//! No timer runs while the session is idle. Our own name is updated before new output is passed on.
//! The rest follows a tenth of a second after output, Enter or a program's end, so that a quick
//! `pgrep -f` finds no copy of itself.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use rustix::process::{Pid, getpid};

use super::directory::WorkingDirectory;
use super::placeholder::{Appearance, Placeholder};
use super::tree;
use crate::proxy::io::if_some;
use crate::proxy::io::reader::Reader;
use crate::proxy::os;
use crate::proxy::sys::command_line::CommandLine;

/// A program's arguments are shown only once it has run for this long, so that `pgrep -f` does not
/// find a copy of itself. A key counts as acted on after the same time.
const SETTLING_TIME: Duration = Duration::from_millis(80);
/// Another ptyshim catches up with its own foreground only at its own full checks.
const CHECKS_AFTER_NESTED: u8 = 3;
/// At its prompt a shell gets no placeholder, which a session saver would take for a job.
const SHELLS: [&str; 13] = [
    "ash", "bash", "csh", "dash", "elvish", "fish", "ksh", "mksh", "nu", "sh", "tcsh", "xonsh",
    "zsh",
];

/// What a check has found on the PTY.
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

/// The program that we show.
struct Shown {
    group: Pid,
    /// The group's leader, unless that has ended.
    process: Pid,
    name: String,
    since: Instant,
    is_nested: bool,
    exit: Option<Reader>,
}

pub(crate) struct ForegroundMirror {
    pub directory: WorkingDirectory,
    role: Role,
    command_line: Option<CommandLine>,
    shown: Option<Shown>,
    placeholder: Option<Placeholder>,
    /// The command's, once it has settled.
    command_arguments: Option<Vec<OsString>>,
    control_key_at: Instant,
    extra_checks: u8,
}

impl ForegroundMirror {
    /// Call it while there is one thread.
    pub fn new(role: Role) -> Self {
        Self {
            directory: WorkingDirectory::new(),
            role,
            // Only a group's leader is asked for its command line.
            command_line: (super::group::our_group() == Some(getpid()))
                .then(CommandLine::claim)
                .flatten(),
            shown: None,
            placeholder: None,
            command_arguments: None,
            control_key_at: Instant::now(),
            extra_checks: 0,
        }
    }

    /// Costs no system call while the same program stays in the foreground.
    pub fn quick_check(&mut self, foreground: PtyForeground) {
        let is_known = |it: &Shown| {
            it.group == foreground.group && !it.is_nested && it.since.elapsed() > SETTLING_TIME * 2
        };
        if !self.shown.as_ref().is_some_and(is_known) {
            self.identify(foreground);
        }
        let is_nested = self.shown.as_ref().is_some_and(|it| it.is_nested);
        self.extra_checks = if is_nested { CHECKS_AFTER_NESTED } else { 0 };
    }

    /// `is_interactive` says that the PTY is out of line mode, and `has_input` that keys lie unread
    /// in it. True if things are still changing, so that another check is worth while.
    pub fn full_check(
        &mut self,
        foreground: PtyForeground,
        is_interactive: bool,
        has_input: bool,
    ) -> bool {
        self.identify(foreground);
        let Some(&Shown { process, since, .. }) = self.shown.as_ref() else { return false };
        let is_new = since.elapsed() < SETTLING_TIME;
        let had_key = self.control_key_at.elapsed() < SETTLING_TIME;
        let shell = Some(foreground.command).filter(|command| *command != process);
        self.directory.follow(process, shell, is_interactive && !has_input && !had_key);
        if !is_new {
            self.command_arguments = os::arguments_of(foreground.command);
            self.update_placeholder(foreground, process, is_interactive);
            self.update_command_line(foreground.command);
        }
        let has_extra_check = self.extra_checks > 0;
        self.extra_checks = self.extra_checks.saturating_sub(1);
        is_new || had_key || has_extra_check
    }

    /// Call before such a key is passed on. Enter is one, and may run `cd .. && umount`.
    pub fn on_control_key(&mut self) {
        self.control_key_at = Instant::now();
        self.directory.on_control_key();
    }

    /// The group that should have the real terminal's foreground in our place.
    pub fn foreground_placeholder(&self) -> Option<Pid> {
        self.placeholder.as_ref().filter(|it| it.appearance.leads_group).map(|it| it.pid)
    }

    /// Completes when the job that we show has ended, or the placeholder has. Cancel-safe.
    pub async fn process_ended(&mut self) {
        tokio::select! {
            biased;
            () = if_some(self.shown.as_mut().and_then(|it| it.exit.as_mut()).map(Reader::wait)) => {}
            () = if_some(self.placeholder.as_mut().map(Placeholder::outlived)) => {}
        }
        self.withdraw();
    }

    /// Shows nothing until the next check. Call before we stop, too: a stopped vim must not seem
    /// to be running.
    pub fn withdraw(&mut self) {
        self.directory.leave();
        (self.shown, self.placeholder) = (None, None);
    }

    /// Our command line becomes `argv0`'s name alone.
    pub fn show_name(&mut self, argv0: &[u8]) {
        if let Some(line) = &mut self.command_line {
            // Because of the space, `pidof` does not take us for the program.
            line.set(format!("{} ", short_name(argv0)).as_bytes());
        }
    }

    /// Finds the process that speaks for the foreground, and shows its name if that is new.
    fn identify(&mut self, PtyForeground { command, group }: PtyForeground) {
        let named = |process| Some((process, short_name(&os::argv0_of(process)?)));
        // A pipeline's leader may be the first to end.
        let members = || tree::members_of(group, command).into_iter().map(|it| it.pid);
        let Some((process, name)) =
            named(group).or_else(|| members().chain([command]).find_map(named))
        else {
            return;
        };
        let is_same = |it: &Shown| (it.group, it.process, &it.name) == (group, process, &name);
        if self.shown.as_ref().is_some_and(is_same) {
            return;
        }
        let shell = Some(command).filter(|command| *command != process);
        self.directory.follow(process, shell, false);
        self.placeholder = None;
        self.shown = Some(Shown {
            group,
            process,
            name,
            since: Instant::now(),
            is_nested: os::process(process).is_some_and(|it| tree::is_ptyshim(&it)),
            exit: shell.and_then(|_| tree::watch_exit(process)),
        });
        self.update_command_line(command);
    }

    fn update_placeholder(
        &mut self,
        foreground: PtyForeground,
        process: Pid,
        is_interactive: bool,
    ) {
        let PtyForeground { command, group } = foreground;
        // Key bindings ask `ps` whether vim runs, even where git has started it.
        let reader = is_interactive.then(|| tree::key_reader(group, command)).flatten();
        let wanted = reader.or_else(|| os::process(process)).and_then(|original| {
            let is_prompt = original.pid == command
                && SHELLS.iter().any(|shell| shell.as_bytes() == original.name);
            let is_needed = self.role != Role::Bystander && original.is_active && !is_prompt;
            Some(Appearance {
                original: original.pid,
                name: Some(original.name).filter(|_| is_needed)?,
                arguments: os::arguments_of(process).filter(|it| !it.is_empty())?,
                leads_group: self.role == Role::SessionLeader && process != command,
            })
        });
        if wanted.as_ref() != self.placeholder.as_ref().map(|it| &it.appearance) {
            self.placeholder = None;
            // The child keeps this command line if the system will not give it its own.
            self.update_command_line(command);
            self.placeholder = wanted.and_then(Placeholder::spawn);
        }
    }

    fn update_command_line(&mut self, command: Pid) {
        let Some(shown) = &self.shown else { return };
        let shows_command = shown.process == command || self.foreground_placeholder().is_some();
        // After an `exec`, the command's arguments are stale until the next full check.
        let is_current = |words: &&Vec<OsString>| {
            let name = words.first().map(|argv0| short_name(argv0.as_encoded_bytes()));
            shown.process != command || name.as_ref() == Some(&shown.name)
        };
        let arguments =
            self.command_arguments.as_ref().filter(|_| shows_command).filter(is_current);
        if !arguments.zip(self.command_line.as_mut()).is_some_and(|(it, line)| line.set_words(it)) {
            self.show_name(shown.name.clone().as_bytes());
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
            (b"ssh ", "ssh"),
            (b"sshd: /usr/sbin/sshd -D", "sshd:"),
            (b"a\x1b]2;b\x07\xc2\x9b\xff", "a?]2;b??\u{fffd}"),
            (b"/", ""),
        ] {
            assert_eq!(short_name(argv0), name);
        }
    }
}
