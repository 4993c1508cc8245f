//! Builds what the wiring calls for, and starts the command.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::process::Command;
use std::rc::Rc;

use pty_process::blocking::{Pts, Pty};
use rustix::fs::{Mode, OFlags};
use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::{OptionalActions, OutputModes, isatty, tcgetattr, tcsetattr};
use tokio::signal::unix::{SignalKind, signal};

use super::audit::Audit;
use super::event_loop::Session;
use super::job_control::JobControl;
use super::relay::Relay;
use super::wiring::{OutputRoute, Wiring};
use crate::engine::{Engine, WindowSize};
use crate::proxy::bridge::Bridges;
use crate::proxy::error::{Error, OrFailTo};
use crate::proxy::io::fail_safe::FailSafeEngine;
use crate::proxy::io::output_stream::OutputStream;
use crate::proxy::io::reader::Reader;
use crate::proxy::io::recording::Recorder;
use crate::proxy::launch::Launch;
use crate::proxy::process::job::Job;
use crate::proxy::process::mirror::ForegroundMirror;
use crate::proxy::process::signals::{self, Signals};
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::signal::while_blocked;
use crate::proxy::sys::spawn::StandardStreams;
use crate::proxy::tty::pty_pair::PtyPair;
use crate::proxy::tty::{device, variables};
use crate::proxy::window;

/// For a PTY with no real terminal to take its size from.
const DEFAULT_SIZE: WindowSize =
    WindowSize { rows: 24, columns: 80, pixel_width: 0, pixel_height: 0 };

/// On failure the terminal and our signals are as they were, so the caller may still `exec`.
pub(super) fn session(launch: &mut Launch, wiring: Wiring) -> Result<Session, Error> {
    let secret = launch.context.job_secret.as_deref();
    // Before signals are caught, so that Ctrl-C can end an `open` that hangs.
    let recorder =
        launch.record.as_deref().map(|path| Recorder::create(path, secret)).transpose()?;
    let inherited = signals::inherited();
    build(launch, wiring, recorder, &inherited).inspect_err(|_| inherited.reinstate())
}

fn build(
    launch: &mut Launch,
    wiring: Wiring,
    recorder: Option<Recorder>,
    inherited: &InheritedSignals,
) -> Result<Session, Error> {
    let signals = Signals::catch().or_fail_to("catch signals")?;
    // Before sizes are read, or a resize could fall in between.
    let resizes = signal(SignalKind::window_change()).or_fail_to("catch signals")?;
    let mut mirror = ForegroundMirror::new(wiring.role());
    let pty = (wiring.stdout == OutputRoute::Screen)
        .then(|| PtyPair::open(wiring.terminal, wiring.stdout_is_terminal))
        .transpose()
        .or_fail_to("open a PTY")?;
    let bridges = Bridges::new(launch, inherited);
    launch.context.bridge_modes = bridges.modes();
    let (mut streams, ends) =
        connect(launch, &wiring, pty.as_ref()).or_fail_to("connect the command's output")?;
    if let Some(first) = streams.first_mut() {
        first.recorder = recorder;
    }
    let mut relay = Relay::new(pty, streams);

    // With piped or unused stdin, another program may be reading the keys. So we leave them alone until
    // the command is stopped for using the terminal, unless its signal settings rule that out.
    let reads_keys = wiring.stdin_is_terminal && !launch.ignores_input;
    let wants_terminal =
        wiring.stdout_is_terminal && (reads_keys || !inherited.stops_on_terminal_access());
    let mut command = launch.to_command();
    if let Some((pty, screen)) = relay.screen() {
        match wants_terminal && pty.is_foreground() {
            true => pty.hold(&mut screen.engine).or_fail_to("put the terminal in raw mode")?,
            false => pty.release(&mut screen.engine),
        }
        name_the_pty(&mut command, launch, &wiring, pty);
    }
    let left_directory = mirror.directory.leave_to(&mut command);
    let job = match &relay.pty {
        Some(pty) => Job::on_pty(command, ends, inherited.clone(), &pty.slave, pty.placement()),
        None => Job::in_our_group(command, ends, inherited.clone()),
    }
    .inspect_err(|_| _ = left_directory.map(std::env::set_current_dir))
    .map_err(|cause| Error::starting(launch.program(), cause))?;
    tracing::debug!(pid = job.command().as_raw_pid(), "the command has started");

    if let Some((mut cast, (pty, _))) = launch.cast.take().zip(relay.screen()) {
        let size = device::size_of(&pty.master).filter(|it| it.rows > 0 && it.columns > 0);
        // This starts the cast's thread, which must leave signals to ours.
        while_blocked(|| cast.start(size.unwrap_or(DEFAULT_SIZE)));
        relay.cast = Some(Rc::new(cast));
    }
    let audit = Audit::start(launch, job.command(), relay.cast.clone());
    close_our_pipes();
    mirror.show_name(launch.argv0.as_deref().unwrap_or(launch.program()).as_bytes());
    Ok(Session {
        relay,
        control: JobControl::new(job, wants_terminal),
        signals,
        resizes,
        audit,
        mirror,
        observer: launch.observer.take(),
        bridges,
        checks: Default::default(),
        shutdown: Default::default(),
        is_told_to_end: false,
        is_over: false,
    })
}

/// Opens the pipes and PTYs that the command's outputs lead through. Also returns its ends of them.
fn connect(
    launch: &Launch,
    wiring: &Wiring,
    pty: Option<&PtyPair>,
) -> io::Result<(Vec<OutputStream>, StandardStreams)> {
    let mut streams = Vec::new();
    let mut ends = StandardStreams::default();
    if let Some(pty) = pty.filter(|_| wiring.stdin_is_terminal) {
        ends[0] = Some(duplicate(&pty.slave)?);
    }
    for (index, route, ours) in [(1, wiring.stdout, stdout()), (2, wiring.stderr, stderr())] {
        let mut side_pty = None;
        let (from_app, end, engine) = match (route, pty) {
            (OutputRoute::Direct, _) | (OutputRoute::Screen, None) => continue,
            (OutputRoute::WithStdout, _) => {
                ends[index] = ends[1].as_ref().map(duplicate).transpose()?;
                continue;
            }
            (OutputRoute::Screen, Some(pty)) => {
                let size = pty.size().unwrap_or(DEFAULT_SIZE);
                device::resize(&pty.master, size);
                let engine = screen_engine(launch, wiring, size);
                (duplicate(&pty.master)?, duplicate(&pty.slave)?, engine)
            }
            (OutputRoute::SidePty, _) => {
                let (master, slave) = open_side_pty(ours)?;
                let master = duplicate(side_pty.insert(master))?;
                (master, duplicate(slave)?, route.rules_only_engine(launch))
            }
            (OutputRoute::Pipe | OutputRoute::RecordOnly, _) => {
                let (reader, writer) = io::pipe()?;
                rustix::io::ioctl_fionbio(&reader, true)?;
                (reader.into(), writer.into(), route.rules_only_engine(launch))
            }
        };
        let (reader, writer) = (Reader::owned(from_app)?, device::writer_for(ours)?);
        streams.push_mut(OutputStream::new(reader, engine, writer)).side_pty = side_pty;
        ends[index] = Some(end);
    }
    Ok((streams, ends))
}

fn screen_engine(launch: &Launch, wiring: &Wiring, size: WindowSize) -> FailSafeEngine {
    let mut engine = FailSafeEngine::new(Engine::new, &launch.policy, &launch.context);
    engine.call(|engine| engine.resize(size));
    if launch.cast.is_some() {
        engine.call(Engine::keep_shown);
    }
    if wiring.stdout_is_terminal && wiring.stderr == OutputRoute::WithStdout {
        engine.show_notices();
    }
    if wiring.stdout_is_terminal {
        engine.undo_on_crash(device::reopen(stdout()).or_else(|| duplicate(stdout()).ok()));
    }
    if wiring.stdout_is_terminal && window::is_named() {
        engine.call(Engine::offer_window);
    }
    engine
}

fn open_side_pty(ours: BorrowedFd<'_>) -> io::Result<(Pty, Pts)> {
    let (master, slave) = device::open_pty()?;
    let mut modes = tcgetattr(ours).or_else(|_| tcgetattr(&slave))?;
    // A real terminal adds its own CRs, and a file should get none.
    modes.output_modes -= OutputModes::OPOST;
    tcsetattr(&slave, OptionalActions::Now, &modes)?;
    device::resize(&master, device::size_of(ours).unwrap_or(DEFAULT_SIZE));
    Ok((master, slave))
}

fn duplicate(fd: impl AsFd) -> io::Result<OwnedFd> {
    fd.as_fd().try_clone_to_owned()
}

fn name_the_pty(command: &mut Command, launch: &Launch, wiring: &Wiring, pty: &PtyPair) {
    let Some(path) = device::path_of(&pty.slave) else { return };
    // If the PTY leads to a file or a pipe, a prompt on it would never be seen.
    if let Some(terminal) = wiring.terminal.filter(|_| pty.is_on_screen) {
        for name in variables::naming(terminal, launch.variables()) {
            command.env(name, &path);
        }
    }
    command.env("PTYSHIM_TTY", path);
}

/// When the command closes its stdin or stdout, our copies must not keep a pipeline waiting.
fn close_our_pipes() {
    if let Ok(null) = rustix::fs::open("/dev/null", OFlags::RDWR | OFlags::CLOEXEC, Mode::empty()) {
        if !isatty(stdin()) {
            _ = rustix::stdio::dup2_stdin(&null);
        }
        if !isatty(stdout()) {
            _ = rustix::stdio::dup2_stdout(&null);
        }
    }
}
