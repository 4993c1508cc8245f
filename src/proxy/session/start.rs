//! Builds what the wiring calls for, and starts the command.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::time::Instant;

use pty_process::blocking::{Pts, Pty};
use rustix::fs::{Mode, OFlags};
use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::{OptionalActions, OutputModes, isatty, tcgetattr, tcsetattr};

use super::audit_trail::AuditTrail;
use super::event_loop::Session;
use super::job_control::JobControl;
use super::relay::Relay;
use super::wiring::{OutputRoute, Wiring};
use crate::engine::{Engine, WindowSize};
use crate::proxy::bridge::BridgeRunner;
use crate::proxy::error::{Doing, ProxyError};
use crate::proxy::io::fd_reader::FdReader;
use crate::proxy::io::output_stream::OutputStream;
use crate::proxy::io::recording::Recorder;
use crate::proxy::launch::Launch;
use crate::proxy::process::job::WrappedJob;
use crate::proxy::process::mirror::ForegroundMirror;
use crate::proxy::process::monitor::MonitorLink;
use crate::proxy::process::signals::SignalInbox;
use crate::proxy::sys::command_line::CommandLine;
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::spawn::{self, StandardStreams};
use crate::proxy::tty::pty_bridge::PtyBridge;
use crate::proxy::tty::{device, variables};
use crate::proxy::window;

/// For a PTY with no real terminal to take its size from.
const DEFAULT_SIZE: WindowSize =
    WindowSize { rows: 24, columns: 80, pixel_width: 0, pixel_height: 0 };

/// On failure the terminal and our signals are as they were, so the caller may still `exec`.
pub(super) fn session(launch: &mut Launch, wiring: Wiring) -> Result<Session, ProxyError> {
    let secret = launch.context.job_secret.as_deref();
    let recorder =
        launch.record.as_deref().map(|path| Recorder::create(path, secret)).transpose()?;
    // Before sizes are read, or a resize could fall in between.
    let (signals, inherited) = SignalInbox::open().doing("catch signals")?;
    build(launch, wiring, recorder, signals, inherited.clone())
        .inspect_err(|_| inherited.reinstate())
}

fn build(
    launch: &mut Launch,
    wiring: Wiring,
    recorder: Option<Recorder>,
    signals: SignalInbox,
    inherited: InheritedSignals,
) -> Result<Session, ProxyError> {
    // Before anything can start a thread.
    let command_line = CommandLine::claim();
    let bridge = (wiring.stdout == OutputRoute::Screen)
        .then(|| PtyBridge::open(wiring.terminal, wiring.stdout_is_terminal))
        .transpose()
        .doing("open a PTY")?;
    let commands = BridgeRunner::new(launch, &inherited);
    launch.context.handovers = commands.handovers();
    let (mut streams, ends) =
        connect(launch, &wiring, bridge.as_ref()).doing("connect the command's output")?;
    if let Some(first) = streams.first_mut() {
        first.recorder = recorder;
    }
    let mut relay = Relay::new(bridge, streams);

    // With piped stdin another program may be reading the keys, so we wait for the command to be
    // stopped for wanting them, if it can be.
    let wants_terminal = wiring.stdout_is_terminal
        && (wiring.stdin_is_terminal || !inherited.stops_on_terminal_access());
    let mut command = launch.to_command();
    let job = match relay.screen() {
        Some((bridge, screen)) => {
            screen.engine.set_listening(false);
            if wants_terminal && bridge.is_foreground() {
                bridge.hold(&mut screen.engine).doing("put the terminal in raw mode")?;
            }
            name_the_pty(&mut command, launch, &wiring, bridge);
            spawn_on_pty(command, ends, bridge, inherited)
        }
        None => spawn::beside_us(command, ends, inherited).map(WrappedJob::beside_us),
    }
    .map_err(|cause| ProxyError::starting(launch.program(), cause))?;
    tracing::debug!(pid = job.command().as_raw_nonzero().get(), "the command has started");

    let audit = AuditTrail::start(launch, job.command());
    let_go_of_pipes();
    let name = launch.argv0.as_deref().unwrap_or(launch.program());
    let mirror = ForegroundMirror::new(command_line, name.as_bytes(), wiring.standing());
    Ok(Session::new(relay, JobControl::new(job, wants_terminal), signals, audit, mirror, commands))
}

fn connect(
    launch: &Launch,
    wiring: &Wiring,
    bridge: Option<&PtyBridge>,
) -> io::Result<(Vec<OutputStream>, StandardStreams)> {
    let mut streams = Vec::new();
    let mut ends = StandardStreams::default();
    if let Some(bridge) = bridge.filter(|_| wiring.stdin_is_terminal) {
        ends[0] = Some(duplicate(&bridge.slave)?);
    }
    for (index, route, ours) in [(1, wiring.stdout, stdout()), (2, wiring.stderr, stderr())] {
        let rules_only = || route.rules_only_engine(launch);
        let mut side_pty = None;
        let (from_app, end, engine) = match (route, bridge) {
            (OutputRoute::Direct, _) | (OutputRoute::Screen, None) => continue,
            (OutputRoute::WithStdout, _) => {
                ends[index] = ends[1].as_ref().map(duplicate).transpose()?;
                continue;
            }
            (OutputRoute::Screen, Some(bridge)) => {
                let mut engine =
                    Engine::new(launch.policy.clone(), launch.context.clone(), Instant::now());
                let size = bridge.size().unwrap_or(DEFAULT_SIZE);
                device::resize(&bridge.master, size);
                engine.resize(size);
                if wiring.stdout_is_terminal && wiring.stderr == OutputRoute::WithStdout {
                    engine.show_notices();
                }
                if wiring.stdout_is_terminal && window::is_named() {
                    engine.offer_window();
                }
                (duplicate(&bridge.master)?, duplicate(&bridge.slave)?, engine)
            }
            (OutputRoute::SidePty, _) => {
                let (master, slave) = open_side_pty(ours)?;
                (duplicate(side_pty.insert(master))?, duplicate(slave)?, rules_only())
            }
            (OutputRoute::Pipe | OutputRoute::Tap, _) => {
                let (reader, writer) = io::pipe()?;
                rustix::io::ioctl_fionbio(&reader, true)?;
                (reader.into(), writer.into(), rules_only())
            }
        };
        let (reader, writer) = (FdReader::owned(from_app)?, device::writer_for(ours)?);
        let mut stream = OutputStream::new(reader, engine, writer, isatty(ours));
        stream.side_pty = side_pty;
        streams.push(stream);
        ends[index] = Some(end);
    }
    Ok((streams, ends))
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

fn name_the_pty(command: &mut Command, launch: &Launch, wiring: &Wiring, bridge: &PtyBridge) {
    let Some(pty) = device::path_of(&bridge.slave) else {
        return;
    };
    // If the PTY leads to a file or a pipe, a prompt on it would never be seen.
    if let Some(terminal) = wiring.terminal.filter(|_| bridge.is_on_screen) {
        for name in variables::naming(terminal, launch.variables()) {
            command.env(name, &pty);
        }
    }
    command.env("PTYSHIM_TTY", pty);
}

fn spawn_on_pty(
    command: Command,
    ends: StandardStreams,
    bridge: &PtyBridge,
    inherited: InheritedSignals,
) -> io::Result<WrappedJob> {
    let (ours, theirs) = UnixStream::pair()?;
    let (slave, ground) = (&bridge.slave, bridge.ground());
    let monitor = spawn::under_monitor(command, ends, inherited, slave, ground, theirs.into())?;
    WrappedJob::under(MonitorLink::new(monitor, ours.into())?)
}

fn duplicate(fd: impl AsFd) -> io::Result<OwnedFd> {
    fd.as_fd().try_clone_to_owned()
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
