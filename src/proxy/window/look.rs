//! One look at the window, on a thread of its own, so that a silent display holds up nothing else.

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
struct Leash {
    socket: Option<OwnedFd>,
    is_called_off: bool,
}

/// Dropping it shuts the connection, which ends the thread.
pub(super) struct WindowLook(Arc<Mutex<Leash>>);

impl WindowLook {
    pub fn start(
        id: Window,
        topic: WindowTopic,
        tell: impl Fn(WindowReply) + Send + 'static,
    ) -> Self {
        let look = Self(Arc::default());
        let leash = look.0.clone();
        // If no thread starts, the request runs into its deadline.
        _ = thread::Builder::new().spawn(move || {
            _ = SigSet::all().thread_block();
            if let Err(cause) = run(id, topic, &leash, &tell) {
                tracing::debug!(%cause, "the look at the X window has ended");
                tell(WindowReply::Gone);
            }
        });
        look
    }
}

fn run(
    id: Window,
    topic: WindowTopic,
    leash: &Mutex<Leash>,
    tell: impl Fn(WindowReply),
) -> XResult<()> {
    let progress = || tell(WindowReply::Progress);
    progress();
    let hold = |socket: BorrowedFd<'_>| {
        let mut leash = leash.lock().unwrap_or_else(PoisonError::into_inner);
        leash.socket = socket.try_clone_to_owned().ok();
        leash.socket.is_some() && !leash.is_called_off
    };
    let window = TerminalWindow::open(id, hold, progress)?;
    match topic {
        WindowTopic::Titles => titles::watch(&window, tell),
        WindowTopic::Colours => urxvt::colours(&window).map(tell),
    }
}

impl Drop for WindowLook {
    fn drop(&mut self) {
        let mut leash = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        leash.is_called_off = true;
        if let Some(socket) = leash.socket.take() {
            _ = shutdown(socket, Shutdown::Both);
        }
    }
}
