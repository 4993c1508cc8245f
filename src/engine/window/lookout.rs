//! The requests for a look at the window, and the pause in the app's output that goes with one.

use std::time::{Duration, Instant};

use tracing::debug;

use super::messages::{WindowRequest, WindowTopic};

/// The longest that the display may be silent while the app waits.
pub(crate) const WINDOW_DEADLINE: Duration = Duration::from_millis(300);

#[derive(Debug, Default)]
pub(in crate::engine) struct Lookout {
    /// Somebody serves our requests, and the display has not let us down.
    pub has_window: bool,
    /// By topic.
    pub requests: [Option<WindowRequest>; 2],
    serial: u32,
    pause: Option<Instant>,
    /// The pause is for this request's first news.
    awaited: Option<WindowTopic>,
}

impl Lookout {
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

    /// Pauses until there is news, if there is a window to look at.
    pub fn look(&mut self, topic: WindowTopic, now: Instant) {
        if self.has_window {
            debug!(?topic, "looking at the X window");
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

    pub fn keep_time(&mut self, now: Instant) {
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
        let (mut lookout, now) =
            (Lookout { has_window: true, ..Lookout::default() }, Instant::now());
        lookout.look(WindowTopic::Titles, now);
        assert_eq!(lookout.deadline(), Some(now + WINDOW_DEADLINE));
        lookout.keep_time(now + WINDOW_DEADLINE);
        lookout.look(WindowTopic::Colours, now);
        assert_eq!((lookout.is_paused(), lookout.requests), (false, [None; 2]));
    }
}
