//! Reads the window on a thread of its own, so that a silent display holds up nothing else.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use nix::sys::signal::SigSet;
use rustix::net::{Shutdown, shutdown};
use x11rb::protocol::xproto::Window;

use super::display::{TerminalWindow, XResult};
use super::{titles, urxvt};
use crate::engine::{WindowReply, WindowTopic};

#[derive(Default)]
struct Cancellation {
    socket: Option<OwnedFd>,
    is_cancelled: bool,
}

/// Dropping it shuts the connection, which ends the thread.
pub(super) struct WindowThread(Arc<Mutex<Cancellation>>);

impl WindowThread {
    pub fn start(
        id: Window,
        topic: WindowTopic,
        tell: impl Fn(WindowReply) + Send + 'static,
    ) -> Self {
        let reader = Self(Arc::default());
        let cancellation = reader.0.clone();
        // If no thread starts, the request runs into its deadline.
        _ = thread::Builder::new().spawn(move || {
            _ = SigSet::all().thread_block();
            if let Err(cause) = run(id, topic, &cancellation, &tell) {
                tracing::debug!(%cause, "the X window is no longer read");
                tell(WindowReply::Gone);
            }
        });
        reader
    }
}

fn run(
    id: Window,
    topic: WindowTopic,
    cancellation: &Mutex<Cancellation>,
    tell: impl Fn(WindowReply),
) -> XResult<()> {
    let progress = || tell(WindowReply::Progress);
    progress();
    let hold = |socket: BorrowedFd<'_>| {
        let mut cancellation = cancellation.lock().unwrap_or_else(PoisonError::into_inner);
        cancellation.socket = socket.try_clone_to_owned().ok();
        cancellation.socket.is_some() && !cancellation.is_cancelled
    };
    let window = TerminalWindow::open(id, hold, progress)?;
    match topic {
        WindowTopic::Titles => titles::watch(&window, tell),
        WindowTopic::Colours => urxvt::colours(&window).map(tell),
    }
}

impl Drop for WindowThread {
    fn drop(&mut self) {
        let mut cancellation = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        cancellation.is_cancelled = true;
        if let Some(socket) = cancellation.socket.take() {
            _ = shutdown(socket, Shutdown::Both);
        }
    }
}
