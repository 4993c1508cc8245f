//! Hands the engine's desktop requests to their commands, at a bounded rate, and says once what went wrong.

use std::mem;
use std::path::Path;
use std::time::{Duration, Instant};

use bytes::Bytes;

use super::queue::{CommandQueue, QueuedCommand};
use super::tool::{BridgeTool, FoundTool};
use crate::engine::{BridgeMode, BridgeModes, DesktopRequest};
use crate::proxy::launch::Launch;
use crate::proxy::sys::inherited::InheritedSignals;

/// For each selection. Of the copies in between, only the last counts.
const COPY_GAP: Duration = Duration::from_millis(100);
/// This many notifications may come at once, and then one in each interval. The rest are dropped.
const NOTE_BURST: u32 = 5;
const NOTE_INTERVAL: Duration = Duration::from_secs(2);
/// How long the end of the session waits to hear how the commands went.
const LAST_WAIT: Duration = Duration::from_secs(2);

struct OneBridge {
    name: &'static str,
    tool: FoundTool,
    queues: Vec<CommandQueue>,
    has_spoken: bool,
}

impl OneBridge {
    fn mode(bridge: Option<&Self>) -> BridgeMode {
        match bridge.map(|bridge| &bridge.tool) {
            None => BridgeMode::Off,
            Some(Ok(_)) => BridgeMode::Instead,
            Some(Err(_)) => BridgeMode::AsWell,
        }
    }

    fn say(&mut self, trouble: String, notices: &mut Vec<String>) {
        if !mem::replace(&mut self.has_spoken, true) {
            notices.push(format!("{} bridge: {trouble}", self.name));
        }
    }

    fn enqueue(
        &mut self,
        place: usize,
        command: impl FnOnce(&BridgeTool) -> QueuedCommand,
        notices: &mut Vec<String>,
    ) {
        match &self.tool {
            Ok(tool) => self.queues[place].push(command(tool)),
            Err(missing) => self.say(format!("{missing}; left to the terminal"), notices),
        }
    }

    fn each_queue(&mut self, step: impl Fn(&mut CommandQueue), notices: &mut Vec<String>) {
        self.queues.iter_mut().for_each(step);
        let trouble = self.queues.iter_mut().find_map(|queue| queue.trouble.take());
        if let (Some(trouble), Ok(tool)) = (trouble, &self.tool) {
            self.say(format!("{} {trouble}", tool.name()), notices);
        }
    }
}

#[derive(Default)]
pub(crate) struct BridgeRunner {
    clipboard: Option<OneBridge>,
    notifications: Option<OneBridge>,
    /// For a notification that has none.
    default_title: String,
    /// When the whole burst of notifications will be allowed again.
    rested_at: Option<Instant>,
}

impl BridgeRunner {
    /// Finds the commands that the policy asks for. It starts nothing.
    pub fn new(launch: &Launch, signals: &InheritedSignals) -> Self {
        let settings = &launch.policy.settings().bridge;
        let queue = |capacity, gap| CommandQueue::new(capacity, gap, signals.clone());
        let bridge = |name, tool, queues| OneBridge { name, tool, queues, has_spoken: false };
        let program = Path::new(launch.program()).file_name().unwrap_or_default();
        let source = launch.context.remote.as_ref().map_or(program, AsRef::as_ref);
        Self {
            clipboard: BridgeTool::for_clipboard(&settings.clipboard).map(|tool| {
                bridge("clipboard", tool, vec![queue(1, COPY_GAP), queue(1, COPY_GAP)])
            }),
            notifications: BridgeTool::for_notifications(&settings.notifications).map(|tool| {
                bridge("notification", tool, vec![queue(NOTE_BURST as usize, Duration::ZERO)])
            }),
            default_title: crate::wording::printable(source),
            rested_at: None,
        }
    }

    pub fn bridge_modes(&self) -> BridgeModes {
        BridgeModes {
            clipboard: OneBridge::mode(self.clipboard.as_ref()),
            notifications: OneBridge::mode(self.notifications.as_ref()),
        }
    }

    fn bridges(&mut self) -> impl Iterator<Item = &mut OneBridge> {
        self.clipboard.iter_mut().chain(&mut self.notifications)
    }

    fn queues(&self) -> impl Iterator<Item = &CommandQueue> {
        self.clipboard.iter().chain(&self.notifications).flat_map(|bridge| &bridge.queues)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.queues().filter_map(CommandQueue::deadline).min()
    }

    /// To be called with new desktop requests, at the deadline, and when a child has ended.
    pub fn serve(
        &mut self,
        desktop_requests: Vec<DesktopRequest>,
        now: Instant,
        notices: &mut Vec<String>,
    ) {
        desktop_requests.into_iter().for_each(|request| self.enqueue(request, now, notices));
        self.bridges().for_each(|bridge| bridge.each_queue(|queue| queue.serve(now), notices));
    }

    fn enqueue(&mut self, request: DesktopRequest, now: Instant, notices: &mut Vec<String>) {
        match (request, &mut self.clipboard, &mut self.notifications) {
            (DesktopRequest::Copy(board, input), Some(bridge), _) => {
                let command =
                    |tool: &BridgeTool| QueuedCommand { command: tool.copy(board), input };
                bridge.enqueue(board as usize, command, notices);
            }
            (DesktopRequest::ReportOversize(limit), Some(bridge), _) if bridge.tool.is_ok() => {
                bridge.say(format!("dropped a copy of more than {} MiB", limit >> 20), notices);
            }
            (DesktopRequest::Notify(mut note), _, Some(bridge)) => {
                let rested_at = self.rested_at.map_or(now, |time| time.max(now)) + NOTE_INTERVAL;
                if rested_at > now + NOTE_INTERVAL * NOTE_BURST {
                    return;
                }
                self.rested_at = Some(rested_at);
                if note.title.is_empty() {
                    note.title.clone_from(&self.default_title);
                }
                let input = Bytes::new();
                bridge.enqueue(
                    0,
                    |tool| QueuedCommand { command: tool.notify(&note), input },
                    notices,
                );
            }
            _ => {}
        }
    }

    /// Blocks for a short time at most. What has not finished by then goes on without us.
    pub fn finish(mut self, desktop_requests: Vec<DesktopRequest>, notices: &mut Vec<String>) {
        let start = Instant::now();
        self.serve(desktop_requests, start, notices);
        while start.elapsed() < LAST_WAIT
            && self.queues().any(|queue| queue.is_busy(LAST_WAIT, Instant::now()))
        {
            std::thread::sleep(Duration::from_millis(1));
            self.serve(Vec::new(), Instant::now(), notices);
        }
        let now = Instant::now();
        self.bridges().for_each(|bridge| bridge.each_queue(|queue| queue.let_go(now), notices));
    }
}
