//! Finds the program of a job that its shell has not named, in the PTY's foreground.

use std::time::{Duration, Instant};

use rustix::process::Pid;

use crate::engine::event::{Event, JobEvent};
use crate::proxy::os;

const FIRST_WAIT: Duration = Duration::from_millis(1);
const LONGEST_WAIT: Duration = Duration::from_millis(200);

pub(super) struct UnnamedJob {
    shell: i32,
    since: Instant,
}

impl UnnamedJob {
    pub fn started_by(event: &Event) -> Option<Self> {
        let &Event::Job(JobEvent::Start { shell, program: None }) = event else { return None };
        Some(Self { shell, since: Instant::now() })
    }

    /// At doubling intervals.
    pub fn next_check(&self) -> Instant {
        Instant::now() + self.since.elapsed().max(FIRST_WAIT)
    }

    /// Its start, once the program is known or, as with `is_last_check`, will not be.
    pub fn start(&self, foreground: Option<Pid>, is_last_check: bool) -> Option<Event> {
        let is_last_check = is_last_check || self.since.elapsed() > LONGEST_WAIT;
        let name_of = |pid| os::process(pid).map(|it| it.name);
        let shell = Pid::from_raw(self.shell.max(0));
        let name = foreground.filter(|&group| Some(group) != shell).and_then(name_of);
        // Between its fork and its exec, a job still has the shell's name.
        let is_known = name.is_some() && name != shell.and_then(name_of);
        let program = name.map(|name| String::from_utf8_lossy(&name).into_owned());
        (is_known || is_last_check)
            .then_some(Event::Job(JobEvent::Start { shell: self.shell, program }))
    }
}
