//! Finding programs, and ending those that a test started.

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

/// Where programs are looked for, whatever the user's `PATH` holds.
pub const SYSTEM_PATH: &str = "/usr/bin:/bin:/usr/sbin:/usr/local/bin";

/// The full path of `program`. Its absence fails the test.
pub fn require(program: &str, package: &str) -> PathBuf {
    std::env::split_paths(SYSTEM_PATH)
        .map(|directory| directory.join(program))
        .find(|path| path.is_file())
        .unwrap_or_else(|| panic!("{program} is missing: install the Debian package {package}"))
}

/// A process that ends when this is dropped.
pub struct Running {
    pub child: Child,
    leads_group: bool,
}

impl Running {
    /// Is asked to end, so that it can remove its sockets.
    pub fn server(command: &mut Command) -> Self {
        Self::spawn(command, false)
    }

    /// Is killed together with whatever it started, such as a D-Bus daemon.
    pub fn group(command: &mut Command) -> Self {
        Self::spawn(command.process_group(0), true)
    }

    fn spawn(command: &mut Command, leads_group: bool) -> Self {
        let child = command
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {:?}: {error}", command.get_program()));
        Self { child, leads_group }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // The child has not been waited for, so its id cannot have gone to another process.
        let pid = Pid::from_child(&self.child);
        if self.leads_group {
            let _ = kill_process_group(pid, Signal::KILL);
            let _ = self.child.wait();
            return;
        }
        // Xvfb sleeps on for ten minutes if the signal comes just before it waits.
        super::wait::within_deadline(|| {
            let _ = kill_process(pid, Signal::TERM);
            self.child.try_wait().transpose()
        });
    }
}
