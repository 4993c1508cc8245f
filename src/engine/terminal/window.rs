//! What only the terminal's X window can tell. The engine asks its caller to read the window, and
//! holds the app's output meanwhile.
#![cfg_attr(not(feature = "x11"), allow(dead_code))]

use std::time::{Duration, Instant};

use tracing::debug;

use crate::stream::{Colour, Slot};

/// The longest that the display may be silent while the app waits.
pub(crate) const WINDOW_DEADLINE: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WindowTopic {
    /// The titles now, and each later title until the request is withdrawn.
    Titles,
    Colours,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WindowRequest {
    pub topic: WindowTopic,
    /// Tells it from an earlier one about the same topic.
    serial: u32,
}

#[derive(Debug)]
pub(crate) enum WindowReply {
    /// Reading the window has got a step further, so the display is at worst slow.
    Progress,
    Titles {
        icon: String,
        title: String,
        /// The window belongs to the process at the other end of our tty.
        is_our_terminals: bool,
    },
    Retitled(String),
    /// Those that could be found, and only of a window that belongs to that process.
    Colours(Vec<(Slot, Colour)>),
    /// There is no such display or window, or it is known to be another terminal's.
    Gone,
}

#[derive(Debug, Default)]
pub(in crate::engine) struct WindowRequests {
    /// Somebody serves our requests, and the display has not failed.
    pub has_window: bool,
    /// By topic.
    pub requests: [Option<WindowRequest>; 2],
    serial: u32,
    pause: Option<Instant>,
    /// The pause is for this request's first reply.
    awaited: Option<WindowTopic>,
}

impl WindowRequests {
    pub fn is_paused(&self) -> bool {
        self.pause.is_some()
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.pause
    }

    pub fn pause_until(&mut self, end: Instant) {
        self.pause = Some(end);
    }

    pub fn end_pause(&mut self) {
        (self.pause, self.awaited) = (None, None);
    }

    /// Pauses until the reply, if there is a window to read.
    pub fn request(&mut self, topic: WindowTopic, now: Instant) {
        if self.has_window {
            debug!(?topic, "reading the X window");
            self.serial += 1;
            self.requests[topic as usize] = Some(WindowRequest { topic, serial: self.serial });
            (self.pause, self.awaited) = (Some(now + WINDOW_DEADLINE), Some(topic));
        }
    }

    pub fn note_progress(&mut self, now: Instant) {
        if self.awaited.is_some() {
            self.pause = Some(now + WINDOW_DEADLINE);
        }
    }

    pub fn withdraw(&mut self, topic: WindowTopic) {
        self.requests[topic as usize] = None;
    }

    /// The display is not tried again.
    pub fn give_up(&mut self) {
        debug!("the X window cannot be read");
        (self.has_window, self.requests) = (false, [None; 2]);
        if self.awaited.is_some() {
            self.end_pause();
        }
    }

    pub fn tick(&mut self, now: Instant) {
        if self.pause.take_if(|end| *end <= now).is_some() && self.awaited.is_some() {
            self.give_up();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_silent_display_is_waited_for_once() {
        let (mut window, now) =
            (WindowRequests { has_window: true, ..WindowRequests::default() }, Instant::now());
        window.request(WindowTopic::Titles, now);
        assert_eq!(window.deadline(), Some(now + WINDOW_DEADLINE));
        window.tick(now + WINDOW_DEADLINE);
        window.request(WindowTopic::Colours, now);
        assert_eq!((window.is_paused(), window.requests), (false, [None; 2]));
    }
}
