//! The benchmark's app, running behind a wrapper.

use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::app;
use crate::screen::Screen;
use crate::seating::Seating;
use crate::usage::Processes;
use crate::wrapper::{THIS_PROGRAM, Wrapper};

/// No sequence that a wrapper sends of its own holds this.
const KEY: u8 = b'_';

/// It has played its load once: what happens only the first time is over.
pub struct Session {
    app: u32,
    play_key: u8,
    plays: usize,
    screen: Screen,
    seating: Seating,
    _home: TempDir,
}

impl Session {
    pub fn start_each(wrappers: &[Wrapper], load: &str) -> Vec<Self> {
        let start = |wrapper: &Wrapper| {
            let home = empty_home();
            let line = wrapper.command_line(&[&THIS_PROGRAM, app::ROLE, load]);
            let mut screen = Screen::open(&line, &home);
            let app = screen.read_pid();
            let seating = Seating::new(screen.pid(), app);
            let play_key = match wrapper {
                Wrapper::Ptyshim("plain") => app::PLAY_AND_SCROLL,
                _ => app::PLAY,
            };
            let mut session = Self { app, play_key, plays: 0, screen, seating, _home: home };
            session.play();
            session
        };
        wrappers.iter().map(start).collect()
    }

    pub fn processes(&self) -> Processes {
        Processes::around(self.app, self.screen.pid())
    }

    /// From asking for the load until its last byte has arrived.
    pub fn play(&mut self) -> Duration {
        self.plays += 1;
        let end = app::end_of_play(self.plays);
        let time = self.seating.next(|| {
            let start = Instant::now();
            self.screen.press(&[self.play_key]);
            self.screen.read_to(&end);
            start.elapsed()
        });
        self.processes().wait_until_asleep();
        time
    }

    /// For each of `count` keys, the time until the app's copy of it has arrived.
    pub fn echo(&mut self, count: usize) -> Vec<Duration> {
        let echo = |_| {
            let start = Instant::now();
            self.screen.press(&[KEY]);
            while !self.screen.read().contains(&KEY) {}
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
    let (line, home) = (wrapper.command_line(&["/bin/true"]), empty_home());
    let start = Instant::now();
    Screen::open(&line, &home).wait_for_end();
    start.elapsed()
}

/// It has no policies of the user's in it, and takes the logs and casts away with it.
pub fn empty_home() -> TempDir {
    TempDir::new().expect("a temporary folder can be made")
}
