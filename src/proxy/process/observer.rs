//! Shows the processes of a wrapped shell's foreground job to a caller who may have something to
//! tell the user about them.

use std::ffi::OsString;

use rustix::process::Pid;

use super::tree;
use crate::proxy::os;

const EARLY_OBSERVATIONS: u8 = 8;

pub(crate) struct JobProcess {
    pub pid: Pid,
    /// As `ps -o comm` shows it.
    pub name: Vec<u8>,
    /// From `argv[0]` on.
    pub arguments: Vec<OsString>,
    /// Whether its standard output is the shell's. False for another user's process.
    pub writes_to_terminal: bool,
}

/// Returns the notice that a process calls for, if any.
type Examine = dyn FnMut(&JobProcess) -> Option<String>;

pub(crate) struct JobObserver {
    examine: Box<Examine>,
    /// The last job that was observed, and how often.
    last_seen: Option<(Pid, u8)>,
    /// A job gets one notice at most.
    last_reported: Option<Pid>,
}

impl JobObserver {
    pub fn new(examine: impl FnMut(&JobProcess) -> Option<String> + 'static) -> Self {
        Self { examine: Box::new(examine), last_seen: None, last_reported: None }
    }

    /// A job is worth observing at each of its first outputs, as it is still starting its programs.
    pub fn is_new(&self, job: Pid) -> bool {
        self.times_seen(job) < EARLY_OBSERVATIONS
    }

    fn times_seen(&self, job: Pid) -> u8 {
        self.last_seen.filter(|(seen, _)| *seen == job).map_or(0, |(_, times)| times)
    }

    pub fn observe(&mut self, job: Pid, shell: Pid) -> Option<String> {
        self.last_seen = Some((job, self.times_seen(job).saturating_add(1)));
        if job == shell || self.last_reported == Some(job) {
            return None;
        }
        let terminal = os::output_of(shell);
        let notice = tree::members_of(job, shell).into_iter().find_map(|process| {
            (self.examine)(&JobProcess {
                arguments: os::arguments_of(process.pid)?,
                writes_to_terminal: terminal.is_some() && os::output_of(process.pid) == terminal,
                pid: process.pid,
                name: process.name,
            })
        })?;
        self.last_reported = Some(job);
        Some(notice)
    }
}
