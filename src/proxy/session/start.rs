//! Builds what the wiring calls for, and starts the command.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::process::Command;

use rustix::fs::{Mode, OFlags};
use rustix::process::Pid;
use rustix::stdio::{stdin, stdout};
use rustix::termios::isatty;

use super::audit_trail::AuditTrail;
use super::event_loop::Session;
use super::job_control::JobControl;
use super::outlets;
use super::relay::Relay;
use super::wiring::{OutputRoute, Wiring};
use crate::proxy::bridge::BridgeRunner;
use crate::proxy::error::{Doing, ProxyError};
use crate::proxy::io::alarm::Alarm;
use crate::proxy::io::recording::Recorder;
use crate::proxy::launch::Launch;
use crate::proxy::process::job::WrappedJob;
use crate::proxy::process::mirror::ForegroundMirror;
use crate::proxy::process::monitor::MonitorLink;
use crate::proxy::process::signals::SignalInbox;
use crate::proxy::sys::command_line::CommandLine;
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::spawn::{self, StandardStreams};
use crate::proxy::tty::pty_bridge::{NewHold, PtyBridge};
use crate::proxy::tty::{device, variables};

/// The command, before we know that it could be loaded.
enum Starting {
    Under(MonitorLink),
    BesideUs(Pid),
}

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
    let mut bridge = (wiring.stdout == OutputRoute::Screen)
        .then(|| PtyBridge::open(wiring.terminal, wiring.stdout_is_terminal))
        .transpose()
        .doing("open a PTY")?;
    let alarm = Alarm::new().doing("make a timer")?;
    let commands = BridgeRunner::new(launch, &inherited);
    launch.context.bridge_modes = commands.bridge_modes();
    let (outlets, ends) =
        outlets::connect(&wiring, bridge.as_ref()).doing("connect the command's output")?;

    // With piped stdin another program may be reading the keys, so we wait for the command to be
    // stopped for wanting them, if it can be.
    let wants_terminal = wiring.stdout_is_terminal
        && (wiring.stdin_is_terminal || !inherited.stops_on_terminal_access());
    let hold = match bridge.as_mut().filter(|it| wants_terminal && it.is_foreground()) {
        Some(bridge) => bridge.take_hold().doing("put the terminal in raw mode")?,
        None => NewHold::default(),
    };
    let mut command = launch.to_command();
    let cannot_start = |cause| ProxyError::starting(launch.program(), cause);
    let starting = match &bridge {
        Some(bridge) => {
            name_the_pty(&mut command, launch, &wiring, bridge);
            spawn_on_pty(command, ends, bridge, inherited).map(Starting::Under)
        }
        None => spawn::beside_us(command, ends, inherited).map(Starting::BesideUs),
    }
    .map_err(cannot_start)?;

    // Only now, so that the fork has less to copy and the command is loaded meanwhile.
    let mut streams: Vec<_> =
        outlets.into_iter().map(|it| it.into_stream(launch, &wiring)).collect();
    if let Some(first) = streams.first_mut() {
        first.recorder = recorder;
    }
    let mut relay = Relay::new(bridge, streams, alarm);
    if let Some((_, screen)) = relay.screen() {
        hold.tell(&mut screen.engine);
    }

    let job = match starting {
        Starting::Under(monitor) => WrappedJob::under(monitor).map_err(cannot_start)?,
        Starting::BesideUs(command) => WrappedJob::beside_us(command),
    };
    tracing::debug!(pid = job.command().as_raw_nonzero().get(), "the command has started");

    let audit = AuditTrail::start(launch, job.command());
    let_go_of_pipes();
    let name = launch.argv0.as_deref().unwrap_or(launch.program());
    let mirror = ForegroundMirror::new(command_line, name.as_bytes(), wiring.standing());
    Ok(Session::new(relay, JobControl::new(job, wants_terminal), signals, audit, mirror, commands))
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
) -> io::Result<MonitorLink> {
    let (ours, theirs) = UnixStream::pair()?;
    let (slave, ground) = (&bridge.slave, bridge.ground());
    let monitor = spawn::under_monitor(command, ends, inherited, slave, ground, theirs.into())?;
    MonitorLink::new(monitor, ours.into())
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
