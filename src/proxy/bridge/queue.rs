//! A task that runs a bridge's command for one request after the other.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::process::ExitStatus;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};
use tokio::process::Child;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, mpsc, watch};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep, sleep_until};

use super::tool::Tool;
use crate::engine::DesktopRequest;
use crate::proxy::io::if_some;
use crate::proxy::os;
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::spawn;
use crate::stream::harmless::escaped;
use crate::wording::plainly;

/// After this a command counts as slow, and is killed if another is waiting.
const SLOW: Duration = Duration::from_secs(5);
/// How long the end of the session waits to hear how the commands went.
const LAST_WAIT: Duration = Duration::from_secs(2);
/// Of a command's stderr, for the message about it.
const LONGEST_COMPLAINT: usize = 200;

/// Tells the user of the first thing that goes wrong with a bridge.
#[derive(Clone)]
pub(super) struct Reporter {
    bridge: &'static str,
    has_reported: Arc<AtomicBool>,
    notices: mpsc::UnboundedSender<String>,
}

impl Reporter {
    pub fn new(bridge: &'static str, notices: mpsc::UnboundedSender<String>) -> Self {
        Self { bridge, has_reported: Arc::default(), notices }
    }

    pub fn report(&self, trouble: String) {
        if !self.has_reported.swap(true, Ordering::Relaxed) {
            _ = self.notices.send(format!("{} bridge: {trouble}", self.bridge));
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// A power of two. With more requests waiting, the oldest is dropped.
    pub waiting: usize,
    /// From one start to the next.
    pub gap: Duration,
}

#[derive(Clone, Copy)]
struct Closing {
    at: Instant,
    has_waiting: bool,
}

pub(super) struct Queue {
    /// A broadcast channel is the kind that drops its oldest message when it is full.
    requests: broadcast::Sender<DesktopRequest>,
    closing: watch::Sender<Option<Closing>>,
    task: JoinHandle<()>,
}

impl Queue {
    pub fn start(
        tool: Tool,
        limits: Limits,
        signals: InheritedSignals,
        reporter: Reporter,
    ) -> Self {
        let (requests, waiting) = broadcast::channel(limits.waiting);
        let (closing, closing_news) = watch::channel(None);
        let runner = Runner { tool, limits, signals, reporter, waiting };
        Self { requests, closing, task: tokio::spawn(runner.run(closing_news)) }
    }

    pub fn push(&self, request: DesktopRequest) {
        _ = self.requests.send(request);
    }

    /// The task ends within [`LAST_WAIT`]. Commands that have not finished go on without us.
    pub fn close(self) -> JoinHandle<()> {
        let has_waiting = !self.requests.is_empty();
        self.closing.send_replace(Some(Closing { at: Instant::now(), has_waiting }));
        self.task
    }
}

struct Runner {
    tool: Tool,
    limits: Limits,
    signals: InheritedSignals,
    reporter: Reporter,
    waiting: broadcast::Receiver<DesktopRequest>,
}

impl Runner {
    async fn run(mut self, mut closing: watch::Receiver<Option<Closing>>) {
        let mut next = self.next_request().await;
        while let Some(request) = next.take() {
            let started_at = Instant::now();
            if let Some((mut child, errors)) = self.start(&request) {
                tokio::select! {
                    biased;
                    status = child.wait() => self.check(status, &errors),
                    request = self.request_behind_slow_command() => {
                        kill(&child);
                        next = Some(request);
                    }
                    () = last_wait(&mut closing, started_at) => return self.abandon(&child).await,
                }
            }
            if next.is_none() {
                tokio::select! {
                    () = sleep_until(started_at + self.limits.gap) => {}
                    _ = closing.wait_for(Option::is_some) => {}
                }
                next = self.next_request().await;
            }
        }
    }

    /// `None` once the queue is closed and empty.
    async fn next_request(&mut self) -> Option<DesktopRequest> {
        loop {
            match self.waiting.recv().await {
                Err(RecvError::Lagged(_)) => {}
                outcome => return outcome.ok(),
            }
        }
    }

    async fn request_behind_slow_command(&mut self) -> DesktopRequest {
        sleep(SLOW).await;
        self.report(format!("takes more than {SLOW:?}"));
        if_some(self.next_request().await.map(std::future::ready)).await
    }

    /// Starts all that waits, and leaves it to run without us.
    async fn abandon(mut self, running: &Child) {
        self.report("is slow, and had not finished at the end".to_owned());
        while let Some(request) = self.next_request().await {
            // Where only the latest counts, an older one must not finish after it.
            if self.limits.waiting == 1 {
                kill(running);
            }
            self.start(&request);
        }
    }

    /// Also returns the command's stderr. That and its stdin are files, not pipes, so neither side
    /// can hold the other up, and it can outlive us.
    fn start(&self, request: &DesktopRequest) -> Option<(Child, File)> {
        let (command, input) = match request {
            DesktopRequest::Copy(selection, text) => (self.tool.copy(*selection), &text[..]),
            DesktopRequest::Notify(note) => (self.tool.notify(note), &[][..]),
            DesktopRequest::ReportOversize(_) => return None,
        };
        let start = || {
            let (mut stdin, stderr) = (os::nameless_file()?, os::nameless_file()?);
            stdin.write_all(input)?;
            stdin.rewind()?;
            let child = spawn::detached(command, stdin, stderr.try_clone()?, self.signals.clone())?;
            tracing::debug!(pid = child.id(), length = input.len(), "started a bridge's command");
            Ok((child, stderr))
        };
        start().inspect_err(|cause| self.report(format!("cannot be run: {}", plainly(cause)))).ok()
    }

    fn check(&self, status: io::Result<ExitStatus>, errors: &File) {
        let Some(status) = status.ok().filter(|status| !status.success()) else { return };
        let mut start = [0; LONGEST_COMPLAINT];
        let length = errors.read_at(&mut start, 0).unwrap_or(0);
        let mut lines = start[..length].trim_ascii().split(|&byte| byte == b'\n');
        self.report(match lines.next().unwrap_or_default() {
            [] => format!("failed ({status})"),
            line => format!("failed ({status}): {}", escaped(line)),
        });
    }

    fn report(&self, trouble: String) {
        self.reporter.report(format!("{} {trouble}", self.tool.name()));
    }
}

/// Completes when a closed queue has waited long enough. A command that has already been running
/// for [`LAST_WAIT`] is waited for only if others are behind it.
async fn last_wait(closing: &mut watch::Receiver<Option<Closing>>, started_at: Instant) {
    let closing = closing.wait_for(Option::is_some).await.ok().and_then(|it| *it);
    let since = closing.filter(|it| it.has_waiting).map_or(started_at, |it| it.at);
    sleep_until(since + LAST_WAIT).await;
}

fn kill(child: &Child) {
    if let Some(group) = child.id().and_then(|id| Pid::from_raw(id.cast_signed())) {
        _ = kill_process_group(group, Signal::KILL);
    }
}
