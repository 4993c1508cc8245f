//! A connection to the X server, and the terminal's window on it.

use std::error::Error;
use std::os::fd::{AsFd, BorrowedFd};

use x11rb::protocol::xproto::{Atom, AtomEnum, ConnectionExt, GetPropertyReply, Window};
use x11rb::reexports::x11rb_protocol::parse_display::parse_display;
use x11rb::reexports::x11rb_protocol::xauth::get_auth;
use x11rb::rust_connection::{DefaultStream, RustConnection};

use super::host::terminal_process;
use crate::emulate::KnownTerminal;
use crate::proxy::process::group;

/// Every error has the same effect: the engine does without the window.
pub(super) type XResult<T> = Result<T, Box<dyn Error>>;

x11rb::atom_manager! {
    pub(super) Atoms: AtomsCookie {
        _NET_WM_NAME,
        _NET_WM_ICON_NAME,
        _NET_WM_PID,
        UTF8_STRING,
    }
}

/// pterm's `WINDOWID` names a child of the window that has the title.
const MOST_ANCESTORS: usize = 4;
/// In units of four bytes.
const LONGEST_PROPERTY: u32 = 256 * 1024;

pub(super) struct TerminalWindow {
    pub connection: RustConnection,
    pub atoms: Atoms,
    pub id: Window,
}

impl TerminalWindow {
    /// `connected` gets the socket before anything is awaited on it, and cancels by returning false.
    pub fn open(
        named: Window,
        connected: impl Fn(BorrowedFd<'_>) -> bool,
        progress: impl Fn(),
    ) -> XResult<Self> {
        let display = parse_display(None)?;
        let (stream, (family, address)) = display
            .connect_instruction()
            .find_map(|address| DefaultStream::connect(&address).ok())
            .filter(|(stream, _)| connected(stream.as_fd()))
            .ok_or("no connection")?;
        let (scheme, cookie) =
            get_auth(family, &address, display.display).ok().flatten().unwrap_or_default();
        let screen = display.screen.into();
        let connection =
            RustConnection::connect_to_stream_with_auth_info(stream, screen, scheme, cookie)?;
        progress();
        let atoms = Atoms::new(&connection)?.reply()?;
        let mut window = Self { connection, atoms, id: named };
        for _ in 0..MOST_ANCESTORS {
            if window.property(AtomEnum::WM_CLASS)?.type_ != x11rb::NONE {
                progress();
                return Ok(window);
            }
            window.id = window.connection.query_tree(window.id)?.reply()?.parent;
        }
        Err("not an application's window".into())
    }

    pub fn property(&self, name: impl Into<Atom>) -> XResult<GetPropertyReply> {
        self.property_of(self.id, name.into())
    }

    pub fn property_of(&self, window: Window, name: Atom) -> XResult<GetPropertyReply> {
        let any = AtomEnum::ANY;
        Ok(self.connection.get_property(false, window, name, any, 0, LONGEST_PROPERTY)?.reply()?)
    }

    /// Whether it belongs to the process at the other end of our controlling terminal. It is an
    /// error if that process has windows of its own and this is somebody else's.
    pub fn is_our_terminals(&self) -> XResult<bool> {
        let stdout = rustix::stdio::stdout();
        let writes_elsewhere = rustix::termios::isatty(stdout) && !group::is_controlling(stdout);
        let Some(terminal) = terminal_process().filter(|_| !writes_elsewhere) else {
            return Ok(false);
        };
        let owner = self.property(self.atoms._NET_WM_PID)?.value32().and_then(|mut it| it.next());
        let machine = self.property(AtomEnum::WM_CLIENT_MACHINE)?.value;
        let pid = terminal.pid.as_raw_pid().cast_unsigned();
        let has_own_window = KnownTerminal::by_program(&terminal.name)
            .is_some_and(|it| it.quirks.title_is_on_window && !it.quirks.borrows_window);
        if has_own_window && owner.is_some_and(|owner| owner != pid) {
            return Err("the window is another terminal's".into());
        }
        Ok(owner == Some(pid) && machine == rustix::system::uname().nodename().to_bytes())
    }
}
