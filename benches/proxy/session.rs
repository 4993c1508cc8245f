//! The benchmark's app, running behind a wrapper.

use std::time::{Duration, Instant};

use crate::app;
use crate::screen::{EMPTY_HOME, Screen};
use crate::seating::Seating;
use crate::wrapper::{THIS_PROGRAM, Wrapper};

/// It has played its load once: what happens only the first time is over.
pub struct Session {
    /// The app's process id.
    pub app: u32,
    screen: Screen,
    seating: Seating,
}

impl Session {
    pub fn start_each(wrappers: &[Wrapper], load: &str) -> Vec<Self> {
        let start = |wrapper: &Wrapper| {
            let line = wrapper.command_line(&[&THIS_PROGRAM, app::ROLE, load]);
            let mut screen = Screen::open(&line, EMPTY_HOME);
            let app = screen.read_pid();
            let mut session = Self { app, seating: Seating::new(screen.pid(), app), screen };
            session.play();
            session
        };
        wrappers.iter().map(start).collect()
    }

    /// From asking for the load until its last byte has arrived.
    pub fn play(&mut self) -> Duration {
        self.seating.next(|| {
            let start = Instant::now();
            self.screen.press(&[app::PLAY]);
            self.screen.read_to_mark();
            start.elapsed()
        })
    }

    /// For each of `count` keys, the time until the app's copy of it has arrived.
    pub fn echo(&mut self, count: usize) -> Vec<Duration> {
        let echo = |_| {
            let start = Instant::now();
            self.screen.press(b"k");
            assert_eq!(self.screen.read(), b"k");
            start.elapsed()
        };
        self.seating.next(|| (0..count).map(echo).collect())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.screen.press(&[app::QUIT]);
        self.screen.wait_for_end();
    }
}

/// From starting `true` behind the wrapper until that has exited.
pub fn start_up(wrapper: Wrapper) -> Duration {
    let line = wrapper.command_line(&["true"]);
    let start = Instant::now();
    Screen::open(&line, EMPTY_HOME).wait_for_end();
    start.elapsed()
}
