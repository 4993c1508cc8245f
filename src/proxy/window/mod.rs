//! The terminal's X window, for what the terminal does not report.

#[cfg(feature = "x11")]
mod display;
mod host;
#[cfg(feature = "x11")]
mod thread;
#[cfg(feature = "x11")]
mod titles;
#[cfg(feature = "x11")]
mod urxvt;
#[cfg(feature = "x11")]
mod urxvt_settings;

use std::env;

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

pub(crate) use self::host::find_terminal;
#[cfg(feature = "x11")]
use self::thread::WindowThread;
use super::io::if_some;
use crate::engine::{WINDOW_DEADLINE, WindowReply, WindowRequest, WindowTopic};

/// Without the feature no window is ever named, so none of these is started.
#[cfg(not(feature = "x11"))]
struct WindowThread;

#[cfg(not(feature = "x11"))]
impl WindowThread {
    fn start(_: u32, _: WindowTopic, _: impl Fn(WindowReply)) -> Self {
        Self
    }
}

fn named_window() -> Option<u32> {
    env::var_os("DISPLAY").filter(|display| cfg!(feature = "x11") && !display.is_empty())?;
    let id = env::var("WINDOWID").ok()?;
    let id = id.strip_prefix("0x").map_or_else(|| id.parse(), |hex| u32::from_str_radix(hex, 16));
    id.ok().filter(|&id| id != 0)
}

/// Whether the environment names a window at all.
pub(crate) fn is_named() -> bool {
    named_window().is_some()
}

/// Waits for the first answer, as long as a session would.
pub(crate) fn look_once(topic: WindowTopic) -> WindowReply {
    let (sender, replies) = std::sync::mpsc::channel();
    let _thread =
        named_window().map(|id| WindowThread::start(id, topic, move |it| _ = sender.send(it)));
    let mut all = std::iter::from_fn(|| replies.recv_timeout(WINDOW_DEADLINE).ok());
    all.find(|it| !matches!(it, WindowReply::Progress)).unwrap_or(WindowReply::Gone)
}

struct ServedRequest {
    request: WindowRequest,
    replies: UnboundedReceiver<WindowReply>,
    _thread: Option<WindowThread>,
}

impl ServedRequest {
    fn start(request: WindowRequest) -> Self {
        let (sender, replies) = unbounded_channel();
        let tell = move |it| _ = sender.send(it);
        let _thread = named_window().map(|id| WindowThread::start(id, request.topic, tell));
        Self { request, replies, _thread }
    }
}

/// Serves an engine's requests about the window.
#[derive(Default)]
pub(crate) struct WindowReader([Option<ServedRequest>; 2]);

impl WindowReader {
    /// Starts on those that are new, and cancels those that have been withdrawn.
    pub fn serve(&mut self, requests: [Option<WindowRequest>; 2]) {
        for (served, request) in self.0.iter_mut().zip(requests) {
            if served.as_ref().map(|it| it.request) != request {
                *served = request.map(ServedRequest::start);
            }
        }
    }

    /// Cancel-safe.
    pub async fn next_reply(&mut self) -> WindowReply {
        let [first, second] = self.0.each_mut().map(|it| it.as_mut().map(|it| it.replies.recv()));
        tokio::select! {
            biased;
            Some(reply) = if_some(first) => reply,
            Some(reply) = if_some(second) => reply,
            else => std::future::pending().await,
        }
    }
}
