//! Builds what the wiring calls for, and starts the command.

use std::io::{self};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Instant;

use pty_process::blocking::{Pts, Pty};
use rustix::fs::{Mode, OFlags};
use rustix::process::Pid;
use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::{OptionalActions, OutputModes, isatty, tcgetattr, tcsetattr};

use super::Launch;
use super::channel::Channel;
use super::console::{self, Console};
use super::error::{Doing, Error, from_pty_process};
use super::job::Job;
use super::leader::{self, Plan};
use super::recording::Recording;
use super::relay::Relay;
use super::session::Session;
use super::signals::{self, Inherited, Signals};
use super::source::Source;
use super::terminal;
use super::wiring::{Route, Wiring};
use crate::audit::SessionStart;
use crate::engine::{Engine, WindowSize};
use crate::policy::Policy;

/// For a PTY with no real terminal to take its size from.
const DEFAULT_SIZE: WindowSize =
    WindowSize { rows: 24, columns: 80, pixel_width: 0, pixel_height: 0 };

/// Replaces us with the command, for when there is nothing for us to do. Returns only on failure.
pub(super) fn become_command(launch: &Launch) -> Error {
    let mut command = command_for(launch);
    inherit_signals(&mut command, Inherited::read());
    Error::starting(launch.program(), command.exec())
}

pub(super) fn session(mut launch: Launch, wiring: Wiring) -> Result<Session, Error> {
    let recording = launch.record.as_deref().map(Recording::create).transpose()?;
    // Before sizes are read, or a resize could fall in between.
    let signals = Signals::catch().doing("catch signals")?;
    let mut console = (wiring.stdout == Route::Screen)
        .then(|| Console::open(&wiring))
        .transpose()
        .doing("open a PTY")?;
    let (mut channels, ends) =
        connect(&launch, &wiring, console.as_ref()).doing("connect the command's output")?;
    if let Some(first) = channels.first_mut() {
        first.recording = recording;
    }

    // With piped stdin another program may be reading the keys, so we wait for the command to be
    // stopped for wanting them, if it can be.
    let wants_terminal = wiring.stdout_is_terminal
        && (wiring.stdin_is_terminal || !signals.inherited.stops_on_terminal_access());
    let in_foreground = console.as_ref().is_some_and(Console::is_foreground);
    let mut command = command_for(&launch);
    if let Some(name) =
        console.as_ref().and_then(|it| rustix::termios::ttyname(&it.slave, Vec::new()).ok())
    {
        command.env("PTYSHIM_TTY", &*name.to_string_lossy());
    }
    let job = match console.as_mut().zip(channels.first_mut()) {
        Some((console, screen)) => {
            screen.engine.set_listening(false);
            if wants_terminal && in_foreground {
                let held = console.hold(&mut screen.engine, false);
                held.doing("put the terminal in raw mode")?;
            }
            spawn_on_pty(command, ends, console, signals.inherited)
        }
        None => spawn_beside_us(command, ends, signals.inherited),
    }
    .map_err(|cause| Error::starting(launch.program(), cause))?;

    if let Some(log) = &mut launch.log {
        let tty = terminal_name();
        let start = SessionStart {
            command: &launch.command,
            pid: job.command.as_raw_nonzero().get().unsigned_abs(),
            user: &launch.context.user,
            tty: tty.as_deref(),
            policy: launch.policy.name(),
            profile: launch.context.profile.as_deref(),
            remote: launch.context.remote.as_deref(),
        };
        signals::while_blocked(|| log.start(&start));
    }
    let_go_of_pipes();
    let relay = Relay::new(signals, job, console, channels);
    Ok(Session::new(relay, launch, wants_terminal, !in_foreground))
}

/// The command's stdin, stdout and stderr, where they are not simply ours.
type Ends = [Option<OwnedFd>; 3];

fn connect(
    launch: &Launch,
    wiring: &Wiring,
    console: Option<&Console>,
) -> io::Result<(Vec<Channel>, Ends)> {
    let mut channels = Vec::new();
    let mut ends = Ends::default();
    if let Some(console) = console.filter(|_| wiring.stdin_is_terminal) {
        ends[0] = Some(duplicate(&console.slave)?);
    }
    for (index, route, ours) in [(1, wiring.stdout, stdout()), (2, wiring.stderr, stderr())] {
        let policy = || launch.policy.clone();
        let rules_only =
            |policy: Policy| Engine::rules_only(policy, launch.context.clone(), Instant::now());
        let mut side_pty = None;
        let (source, end, engine) = match (route, console) {
            (Route::Direct, _) | (Route::Screen, None) => continue,
            (Route::WithStdout, _) => {
                ends[index] = ends[1].as_ref().map(duplicate).transpose()?;
                continue;
            }
            (Route::Screen, Some(console)) => {
                let mut engine = Engine::new(policy(), launch.context.clone(), Instant::now());
                let size = console.size().unwrap_or(DEFAULT_SIZE);
                terminal::resize(&console.master, size);
                engine.resize(size);
                (duplicate(&console.master)?, duplicate(&console.slave)?, engine)
            }
            (Route::SidePty, _) => {
                let (master, slave) = open_side_pty(ours)?;
                let source = duplicate(side_pty.insert(master))?;
                (source, duplicate(slave)?, rules_only(policy()))
            }
            (Route::Pipe | Route::Tap, _) => {
                let (reader, writer) = io::pipe()?;
                rustix::io::ioctl_fionbio(&reader, true)?;
                let policy = match route {
                    Route::Tap => Policy::default(),
                    _ => policy(),
                };
                (reader.into(), writer.into(), rules_only(policy))
            }
        };
        let source = Source::owned(source)?;
        let mut channel = Channel::new(source, engine, terminal::outlet_for(ours)?, isatty(ours));
        channel.side_pty = side_pty;
        channels.push(channel);
        ends[index] = Some(end);
    }
    Ok((channels, ends))
}

fn open_side_pty(ours: BorrowedFd<'_>) -> io::Result<(Pty, Pts)> {
    let (master, slave) = console::open_pty()?;
    let mut modes = tcgetattr(ours).or_else(|_| tcgetattr(&slave))?;
    // A real terminal adds its own CRs, and a file should get none.
    modes.output_modes -= OutputModes::OPOST;
    tcsetattr(&slave, OptionalActions::Now, &modes)?;
    terminal::resize(&master, terminal::size_of(ours).unwrap_or(DEFAULT_SIZE));
    Ok((master, slave))
}

fn command_for(launch: &Launch) -> Command {
    let mut command = Command::new(launch.program());
    command.args(launch.command.iter().skip(1));
    command.env("PTYSHIM", launch.policy.name());
    for (name, value) in &launch.environment {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    command
}

fn inherit_signals(command: &mut Command, inherited: Inherited) {
    let reinstate = move || {
        inherited.reinstate();
        Ok(())
    };
    // SAFETY: `reinstate` is async-signal-safe.
    unsafe { command.pre_exec(reinstate) };
}

fn spawn_beside_us(mut command: Command, ends: Ends, inherited: Inherited) -> io::Result<Job> {
    let [input, output, errors] = ends.map(stdio);
    command.stdin(input).stdout(output).stderr(errors);
    inherit_signals(&mut command, inherited);
    // Blocked, so that our handlers never run in the fork.
    let child = signals::while_blocked(|| command.spawn())?;
    Ok(Job::beside_us(Pid::from_child(&child)))
}

fn spawn_on_pty(
    command: Command,
    ends: Ends,
    console: &Console,
    inherited: Inherited,
) -> io::Result<Job> {
    let (link, leaders_link) = UnixStream::pair()?;
    let slave = duplicate(&console.slave)?;
    let plan = Plan {
        link: leaders_link.as_raw_fd(),
        pty: slave.as_raw_fd(),
        ground: console.ground(),
        proxy_group: rustix::process::getpgrp(),
    };
    let before_exec = move || {
        // SAFETY: pty-process has made this fork the PTY's session leader, signals are blocked
        // around the spawn, and both descriptors outlive it. Rust keeps 0 to 2 occupied.
        unsafe { leader::split_off(plan) }?;
        inherited.reinstate();
        Ok(())
    };
    let [input, output, errors] = ends.map(stdio);
    let command =
        pty_process::blocking::Command::from(command).stdin(input).stdout(output).stderr(errors);
    // SAFETY: `before_exec` is async-signal-safe, and `slave` is an open PTY slave.
    let (command, slave) = unsafe { (command.pre_exec(before_exec), Pts::from_fd(slave)) };
    let leader = signals::while_blocked(|| command.spawn(slave)).map_err(from_pty_process)?;
    drop(leaders_link);
    Job::under_leader(Pid::from_child(&leader), link.into())
}

fn stdio(end: Option<OwnedFd>) -> Stdio {
    end.map_or_else(Stdio::inherit, Stdio::from)
}

fn duplicate(fd: impl AsFd) -> io::Result<OwnedFd> {
    fd.as_fd().try_clone_to_owned()
}

fn terminal_name() -> Option<String> {
    [stdout(), stdin(), stderr()]
        .into_iter()
        .find_map(|fd| rustix::termios::ttyname(fd, Vec::new()).ok())
        .map(|name| name.to_string_lossy().into_owned())
}

/// When the command closes its stdin or stdout, our copies must not keep its neighbours waiting.
fn let_go_of_pipes() {
    if isatty(stdin()) && isatty(stdout()) {
        return;
    }
    if let Ok(null) = rustix::fs::open("/dev/null", OFlags::RDWR | OFlags::CLOEXEC, Mode::empty()) {
        if !isatty(stdin()) {
            _ = rustix::stdio::dup2_stdin(&null);
        }
        if !isatty(stdout()) {
            _ = rustix::stdio::dup2_stdout(&null);
        }
    }
}
