//! Opens the pipes and PTYs that the command's outputs lead through.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::time::Instant;

use pty_process::blocking::{Pts, Pty};
use rustix::stdio::{stderr, stdout};
use rustix::termios::{OptionalActions, OutputModes, isatty, tcgetattr, tcsetattr};

use super::wiring::{OutputRoute, Wiring};
use crate::engine::{Engine, WindowSize};
use crate::proxy::io::fd_reader::FdReader;
use crate::proxy::io::fd_writer::FdWriter;
use crate::proxy::io::output_stream::OutputStream;
use crate::proxy::launch::Launch;
use crate::proxy::sys::spawn::StandardStreams;
use crate::proxy::tty::device;
use crate::proxy::tty::pty_bridge::PtyBridge;
use crate::proxy::window;

/// For a PTY with no real terminal to take its size from.
const DEFAULT_SIZE: WindowSize =
    WindowSize { rows: 24, columns: 80, pixel_width: 0, pixel_height: 0 };

/// An [`OutputStream`] that lacks only its engine, and so can no longer fail to be made.
pub(super) struct Outlet {
    route: OutputRoute,
    reader: FdReader,
    writer: FdWriter,
    side_pty: Option<Pty>,
    /// Only for [`OutputRoute::Screen`].
    screen_size: Option<WindowSize>,
}

impl Outlet {
    pub fn into_stream(self, launch: &Launch, wiring: &Wiring) -> OutputStream {
        let engine = match self.screen_size {
            Some(size) => screen_engine(launch, wiring, size),
            None => self.route.rules_only_engine(launch),
        };
        let leads_to_terminal = isatty(&self.writer);
        let mut stream = OutputStream::new(self.reader, engine, self.writer, leads_to_terminal);
        stream.side_pty = self.side_pty;
        stream
    }
}

/// Also returns the command's ends.
pub(super) fn connect(
    wiring: &Wiring,
    bridge: Option<&PtyBridge>,
) -> io::Result<(Vec<Outlet>, StandardStreams)> {
    let mut outlets = Vec::new();
    let mut ends = StandardStreams::default();
    if let Some(bridge) = bridge.filter(|_| wiring.stdin_is_terminal) {
        ends[0] = Some(duplicate(&bridge.slave)?);
    }
    for (index, route, ours) in [(1, wiring.stdout, stdout()), (2, wiring.stderr, stderr())] {
        let (mut side_pty, mut screen_size) = (None, None);
        let (from_app, end) = match (route, bridge) {
            (OutputRoute::Direct, _) | (OutputRoute::Screen, None) => continue,
            (OutputRoute::WithStdout, _) => {
                ends[index] = ends[1].as_ref().map(duplicate).transpose()?;
                continue;
            }
            (OutputRoute::Screen, Some(bridge)) => {
                let size = *screen_size.insert(bridge.size().unwrap_or(DEFAULT_SIZE));
                device::resize(&bridge.master, size);
                (duplicate(&bridge.master)?, duplicate(&bridge.slave)?)
            }
            (OutputRoute::SidePty, _) => {
                let (master, slave) = open_side_pty(ours)?;
                (duplicate(side_pty.insert(master))?, duplicate(slave)?)
            }
            (OutputRoute::Pipe | OutputRoute::Tap, _) => {
                let (reader, writer) = io::pipe()?;
                rustix::io::ioctl_fionbio(&reader, true)?;
                (reader.into(), writer.into())
            }
        };
        let (reader, writer) = (FdReader::owned(from_app)?, device::writer_for(ours)?);
        outlets.push(Outlet { route, reader, writer, side_pty, screen_size });
        ends[index] = Some(end);
    }
    Ok((outlets, ends))
}

fn screen_engine(launch: &Launch, wiring: &Wiring, size: WindowSize) -> Engine {
    let mut engine = Engine::new(launch.policy.clone(), launch.context.clone(), Instant::now());
    engine.resize(size);
    if wiring.stdout_is_terminal && wiring.stderr == OutputRoute::WithStdout {
        engine.show_notices();
    }
    if wiring.stdout_is_terminal && window::is_named() {
        engine.offer_window();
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
