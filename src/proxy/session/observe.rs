//! What we learn from the foreground program: its name for the audit log, and its directory.

use rustix::process::Pid;

use super::Session;
use crate::proxy::console::Console;
use crate::proxy::procfs;

impl Session {
    pub(super) fn log_events(&mut self) {
        if self.relay.events.is_empty() {
            return;
        }
        let name = self.foreground_process().and_then(procfs::name_of);
        let name = name.as_deref().unwrap_or(&self.program);
        for event in self.relay.events.drain(..) {
            if let Some(log) = &mut self.log {
                log.record(&event, Some(name));
            }
        }
    }

    pub(super) fn follow_directory(&self) {
        if let Some(process) = self.foreground_process() {
            procfs::enter_directory_of(process);
        }
    }

    fn foreground_process(&self) -> Option<Pid> {
        let group = self.console().and_then(Console::foreground_group);
        let process = group
            .filter(|group| !self.relay.job.is_leader(*group))
            .unwrap_or(self.relay.job.command);
        // The id of a command that has ended may be someone else's by now.
        (!self.has_ended()).then_some(process)
    }
}
