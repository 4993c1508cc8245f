//! Pairs the marks of a wrapped shell into events, so that each job that starts also ends.

use crate::engine::event::{Event, JobEvent};

/// Of shells within shells. Jobs that are deeper are not reported.
const DEPTH_LIMIT: usize = 32;

#[derive(Debug, Default)]
pub(super) struct JobEvents {
    /// The shells that are waiting for a job, outermost first.
    shells: Vec<i32>,
    /// What the shell has said that its next job runs.
    pub program: Option<String>,
}

impl JobEvents {
    pub fn start(&mut self, shell: i32, events: &mut Vec<Event>) {
        let program = self.program.take();
        if self.shells.len() < DEPTH_LIMIT {
            self.shells.push(shell);
            events.push(Event::Job(JobEvent::Start { shell, program }));
        }
    }

    /// The shells inside the job have gone with it, and their last jobs have no status.
    pub fn end(&mut self, shell: i32, status: i32, is_stopped: bool, events: &mut Vec<Event>) {
        let Some(place) = self.shells.iter().rposition(|&it| it == shell) else { return };
        for ended in self.shells.drain(place..).rev() {
            let status = (ended == shell).then_some(status);
            let is_stopped = is_stopped && ended == shell;
            events.push(Event::Job(JobEvent::End { status, is_stopped }));
        }
    }
}
