//! Commands that run one after the other, and that nobody waits for.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use bytes::Bytes;
use rustix::process::{Pid, Signal, kill_process_group};

use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::spawn;
use crate::stream::harmless::escaped;
use crate::wording::plainly;

/// After this a command counts as slow, and is killed if another is waiting.
const PATIENCE: Duration = Duration::from_secs(5);
/// Of a command's stderr, for the message about it.
const LONGEST_COMPLAINT: usize = 200;

pub(super) struct QueuedCommand {
    pub command: Command,
    pub input: Bytes,
}

struct RunningCommand {
    child: Child,
    errors: File,
    since: Instant,
    is_overdue: bool,
}

pub(super) struct CommandQueue {
    waiting: VecDeque<QueuedCommand>,
    capacity: usize,
    /// From one start to the next.
    gap: Duration,
    next_start: Option<Instant>,
    running: Option<RunningCommand>,
    /// Not yet reaped.
    killed: Vec<Child>,
    signals: InheritedSignals,
    /// What went wrong, as words to follow the command's name.
    pub trouble: Option<String>,
}

impl CommandQueue {
    pub fn new(capacity: usize, gap: Duration, signals: InheritedSignals) -> Self {
        let (waiting, next_start, running, killed, trouble) = Default::default();
        Self { waiting, capacity, gap, next_start, running, killed, signals, trouble }
    }

    /// If too many wait, the oldest is dropped.
    pub fn push(&mut self, command: QueuedCommand) {
        if self.waiting.len() == self.capacity {
            self.waiting.pop_front();
        }
        self.waiting.push_back(command);
    }

    /// Call [`Self::serve`] then, and whenever a child has ended.
    pub fn deadline(&self) -> Option<Instant> {
        match &self.running {
            Some(running) => (!running.is_overdue).then(|| running.since + PATIENCE),
            None => self.next_start.filter(|_| !self.waiting.is_empty()),
        }
    }

    pub fn serve(&mut self, now: Instant) {
        self.reap();
        if let Some(running) = self.running.as_mut().filter(|it| it.since + PATIENCE <= now) {
            running.is_overdue = true;
            self.trouble.get_or_insert_with(|| format!("takes more than {PATIENCE:?}"));
            if !self.waiting.is_empty() {
                self.kill();
            }
        }
        if self.running.is_none() && self.next_start.is_none_or(|start| start <= now) {
            self.start_next(now);
        }
    }

    /// Whether a command is waiting, or has run for less than `grace`.
    pub fn is_busy(&self, grace: Duration, now: Instant) -> bool {
        !self.waiting.is_empty() || self.running.as_ref().is_some_and(|it| now < it.since + grace)
    }

    /// Starts all that waits, and leaves it to run without us.
    pub fn let_go(&mut self, now: Instant) {
        self.reap();
        if self.running.is_some() {
            self.trouble
                .get_or_insert_with(|| "is slow, and had not finished at the end".to_owned());
        }
        // Where only the latest counts, an older one must not finish after it.
        if self.capacity == 1 && !self.waiting.is_empty() {
            self.kill();
        }
        (0..self.waiting.len()).for_each(|_| self.start_next(now));
    }

    fn reap(&mut self) {
        self.killed.retain_mut(|child| matches!(child.try_wait(), Ok(None)));
        let Some(running) = &mut self.running else { return };
        match running.child.try_wait() {
            Ok(None) => return,
            Ok(Some(status)) if !status.success() => {
                self.trouble.get_or_insert_with(|| failure(status, &running.errors));
            }
            Ok(Some(_)) | Err(_) => {}
        }
        self.running = None;
    }

    fn kill(&mut self) {
        if let Some(RunningCommand { child, .. }) = self.running.take() {
            _ = kill_process_group(Pid::from_child(&child), Signal::KILL);
            self.killed.push(child);
        }
    }

    fn start_next(&mut self, now: Instant) {
        let Some(queued) = self.waiting.pop_front() else { return };
        self.next_start = Some(now + self.gap);
        match start(queued, self.signals.clone(), now) {
            Ok(running) => self.running = Some(running),
            Err(cause) => {
                self.trouble.get_or_insert_with(|| format!("cannot be run: {}", plainly(&cause)));
            }
        }
    }
}

/// Its input and its errors are files, not pipes, so neither side can hold the other up, and it
/// can outlive us.
fn start(
    queued: QueuedCommand,
    signals: InheritedSignals,
    since: Instant,
) -> io::Result<RunningCommand> {
    let (mut input, errors) = (nameless_file()?, nameless_file()?);
    input.write_all(&queued.input)?;
    input.rewind()?;
    let child = spawn::apart(queued.command, input, errors.try_clone()?, signals)?;
    tracing::debug!(pid = child.id(), length = queued.input.len(), "started a bridge's command");
    Ok(RunningCommand { child, errors, since, is_overdue: false })
}

fn failure(status: ExitStatus, errors: &File) -> String {
    let mut start = [0; LONGEST_COMPLAINT];
    let length = errors.read_at(&mut start, 0).unwrap_or(0);
    match start[..length].trim_ascii().split(|&byte| byte == b'\n').next().unwrap_or_default() {
        [] => format!("failed ({status})"),
        line => format!("failed ({status}): {}", escaped(line)),
    }
}

#[cfg(target_os = "linux")]
fn nameless_file() -> io::Result<File> {
    Ok(rustix::fs::memfd_create("ptyshim-bridge", rustix::fs::MemfdFlags::CLOEXEC)?.into())
}

#[cfg(not(target_os = "linux"))]
fn nameless_file() -> io::Result<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let path = std::env::temp_dir().join(format!("ptyshim-bridge-{}", std::process::id()));
    let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(&path)?;
    std::fs::remove_file(path).map(|()| file)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sleeper() -> QueuedCommand {
        let mut command = Command::new("sleep");
        command.arg("600");
        QueuedCommand { command, input: Bytes::new() }
    }

    #[test]
    fn a_slow_command_is_killed_only_to_make_way() {
        let (mut queue, start) =
            (CommandQueue::new(1, Duration::ZERO, InheritedSignals::read([])), Instant::now());
        let pid = |queue: &CommandQueue| queue.running.as_ref().unwrap().child.id();
        queue.push(sleeper());
        queue.serve(start);
        let first = pid(&queue);
        assert_eq!(queue.deadline(), Some(start + PATIENCE));
        queue.serve(start + PATIENCE);
        assert_eq!((pid(&queue), queue.deadline()), (first, None));
        assert_eq!(queue.trouble.as_deref(), Some("takes more than 5s"));
        queue.push(sleeper());
        queue.serve(start + PATIENCE);
        assert_ne!(pid(&queue), first);
        queue.kill();
        assert!(queue.killed.iter_mut().all(|child| !child.wait().unwrap().success()));
    }
}
