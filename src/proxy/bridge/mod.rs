//! Hands copies and notifications to local commands, at a bounded rate.

mod queue;
mod tool;

use std::path::Path;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use self::queue::{Limits, Queue, Reporter};
use self::tool::Tool;
use super::io::if_some;
use super::launch::Launch;
use super::sys::inherited::InheritedSignals;
use crate::engine::{BridgeMode, BridgeModes, DesktopRequest};

/// For each selection. Of the copies that wait, only the last counts.
const COPIES: Limits = Limits { waiting: 1, gap: Duration::from_millis(100) };
const NOTIFICATIONS: Limits = Limits { waiting: 8, gap: Duration::ZERO };
/// This many notifications may come at once, and then one in each interval. The rest are dropped.
const NOTIFICATION_BURST: u32 = 5;
const NOTIFICATION_INTERVAL: Duration = Duration::from_secs(2);

struct Bridge {
    /// `Err` says which command is missing.
    queues: Result<Vec<Queue>, String>,
    reporter: Reporter,
}

impl Bridge {
    fn send(&self, queue: usize, request: DesktopRequest) {
        match &self.queues {
            Ok(queues) => queues[queue].push(request),
            Err(missing) => self.reporter.report(format!("{missing}; left to the terminal")),
        }
    }
}

pub(crate) struct Bridges {
    clipboard: Option<Bridge>,
    notifications: Option<Bridge>,
    notices: UnboundedReceiver<String>,
    /// For a notification that has none.
    default_title: String,
    /// When a whole burst of notifications will be allowed again.
    burst_allowed_at: Instant,
}

impl Bridges {
    /// Finds the commands that the policy asks for. It runs none of them.
    pub fn new(launch: &Launch, signals: &InheritedSignals) -> Self {
        let (sender, notices) = unbounded_channel();
        let bridge = |name, tool: Result<Tool, String>, limits: &[Limits]| {
            let reporter = Reporter::new(name, sender.clone());
            let start = |tool: &Tool, limits| {
                Queue::start(tool.clone(), limits, signals.clone(), reporter.clone())
            };
            let queues = tool.map(|tool| limits.iter().map(|it| start(&tool, *it)).collect());
            Bridge { queues, reporter }
        };
        let settings = &launch.policy.settings().bridge;
        let program = Path::new(launch.program()).file_name().unwrap_or_default();
        let source = launch.context.remote.as_ref().map_or(program, AsRef::as_ref);
        Self {
            clipboard: Tool::for_clipboard(&settings.clipboard)
                .map(|tool| bridge("clipboard", tool, &[COPIES, COPIES])),
            notifications: Tool::for_notifications(&settings.notifications)
                .map(|tool| bridge("notification", tool, &[NOTIFICATIONS])),
            notices,
            default_title: crate::wording::printable(source),
            burst_allowed_at: Instant::now(),
        }
    }

    pub fn modes(&self) -> BridgeModes {
        let mode = |bridge: &Option<Bridge>| match bridge.as_ref().map(|it| &it.queues) {
            None => BridgeMode::Off,
            Some(Ok(_)) => BridgeMode::Instead,
            Some(Err(_)) => BridgeMode::AsWell,
        };
        BridgeModes { clipboard: mode(&self.clipboard), notifications: mode(&self.notifications) }
    }

    /// Starts the commands that can start now, and waits for none.
    pub async fn send(&mut self, requests: Vec<DesktopRequest>) {
        requests.into_iter().for_each(|request| self.enqueue(request));
        // The queues' tasks get their turn at once, in case the session is about to stop.
        tokio::task::yield_now().await;
    }

    fn enqueue(&mut self, mut request: DesktopRequest) {
        match (&mut request, &self.clipboard, &self.notifications) {
            (DesktopRequest::Copy(selection, _), Some(bridge), _) => {
                bridge.send(*selection as usize, request);
            }
            (DesktopRequest::ReportOversize(limit), Some(bridge), _) if bridge.queues.is_ok() => {
                bridge.reporter.report(format!("dropped a copy of more than {} MiB", *limit >> 20));
            }
            (DesktopRequest::Notify(note), _, Some(bridge)) => {
                let now = Instant::now();
                let allowed_at = self.burst_allowed_at.max(now) + NOTIFICATION_INTERVAL;
                if allowed_at <= now + NOTIFICATION_INTERVAL * NOTIFICATION_BURST {
                    self.burst_allowed_at = allowed_at;
                    if note.title.is_empty() {
                        note.title.clone_from(&self.default_title);
                    }
                    bridge.send(0, request);
                }
            }
            _ => {}
        }
    }

    /// A message for the user. Each bridge has at most one. Cancel-safe.
    pub async fn next_notice(&mut self) -> String {
        if_some(self.notices.recv().await.map(std::future::ready)).await
    }

    /// Gives the commands a short time to finish, and returns the last notices.
    pub async fn finish(mut self) -> Vec<String> {
        let bridges = self.clipboard.into_iter().chain(self.notifications);
        let queues = bridges.flat_map(|bridge| bridge.queues.unwrap_or_default());
        for task in queues.map(Queue::close).collect::<Vec<_>>() {
            _ = task.await;
        }
        std::iter::from_fn(|| self.notices.try_recv().ok()).collect()
    }
}
