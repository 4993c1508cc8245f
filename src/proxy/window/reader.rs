//! Serves an engine's requests for a look at the window.

use std::env;
use std::task::{Context, Poll};
use std::time::Instant;

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use x11rb::protocol::xproto::Window;

use super::look::WindowLook;
use crate::engine::{Engine, WINDOW_DEADLINE, WindowReply, WindowRequest, WindowTopic};

fn named_window() -> Option<Window> {
    env::var_os("DISPLAY").filter(|display| !display.is_empty())?;
    let id = env::var("WINDOWID").ok()?;
    let id =
        id.strip_prefix("0x").map_or_else(|| id.parse(), |hex| Window::from_str_radix(hex, 16));
    id.ok().filter(|&id| id != x11rb::NONE)
}

/// Whether the environment names a window at all.
pub(crate) fn is_named() -> bool {
    named_window().is_some()
}

/// Waits for the first news, as long as a session would.
pub(crate) fn look_once(topic: WindowTopic) -> WindowReply {
    let (sender, news) = std::sync::mpsc::channel();
    let _look =
        named_window().map(|id| WindowLook::start(id, topic, move |it| _ = sender.send(it)));
    let mut all = std::iter::from_fn(|| news.recv_timeout(WINDOW_DEADLINE).ok());
    all.find(|it| !matches!(it, WindowReply::Progress)).unwrap_or(WindowReply::Gone)
}

struct ServedRequest {
    request: WindowRequest,
    news: UnboundedReceiver<WindowReply>,
    _look: Option<WindowLook>,
}

impl ServedRequest {
    fn start(request: WindowRequest) -> Self {
        let (sender, news) = unbounded_channel();
        let tell = move |it| _ = sender.send(it);
        let _look = named_window().map(|id| WindowLook::start(id, request.topic, tell));
        Self { request, news, _look }
    }
}

#[derive(Default)]
pub(crate) struct WindowReader([Option<ServedRequest>; 2]);

impl WindowReader {
    /// True if the engine was given news.
    pub fn serve(&mut self, cx: &mut Context<'_>, engine: &mut Engine) -> bool {
        for (served, request) in self.0.iter_mut().zip(engine.window_requests()) {
            if served.as_ref().map(|it| it.request) != request {
                *served = request.map(ServedRequest::start);
            }
            if let Some(Poll::Ready(Some(news))) = served.as_mut().map(|it| it.news.poll_recv(cx)) {
                engine.window_reply(news, Instant::now());
                return true;
            }
        }
        false
    }
}
