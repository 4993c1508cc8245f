//! Output from processes that the command left behind, such as `ssh -f`.
//!
//! We must return at once, and they must still be heard, through the same policy. So a fork of us
//! stays behind, in a session of its own, until the last writer or the terminal has gone. It has
//! new engines, which ask the terminal nothing and restore nothing: the terminal is the shell's.

use std::io::ErrorKind;
use std::time::{Duration, Instant};
use std::{io, process, thread};

use nix::unistd::ForkResult;
use rustix::event::{Timespec, poll};
use rustix::process::getpid;

use super::audit_trail::AuditTrail;
use super::wiring::{OutputRoute, Wiring};
use crate::audit::Log;
use crate::engine::Engine;
use crate::engine::event::Counts;
use crate::policy::{AuditSink, OnFailure};
use crate::proxy::io::late_stream::LateStream;
use crate::proxy::launch::Launch;
use crate::proxy::process::signals;
use crate::proxy::sys::{signal, threads};

/// How long the session's threads may take to end.
const THREAD_WAIT: Duration = Duration::from_secs(2);

/// Where late records go. Ask before the session, in which our directory follows the command's.
pub(super) fn audit_sink(launch: &Launch) -> Option<AuditSink> {
    match launch.policy.settings().audit.to.clone().filter(|_| launch.log.is_some())? {
        AuditSink::File(path) => std::path::absolute(path).ok().map(AuditSink::File),
        other => Some(other),
    }
}

/// Returns at once, in the original process only. `late` has an entry for each relayed route.
pub(super) fn hand_over(
    late: Vec<Option<LateStream>>,
    wiring: Wiring,
    launch: Launch,
    audit_sink: Option<AuditSink>,
) {
    if late.iter().all(Option::is_none) {
        return;
    }
    // Until the fork has left our process group, it would share a signal that we die of.
    let forked = signal::while_blocked(|| {
        let forked = fork_when_alone();
        if let Ok(ForkResult::Child) = forked {
            _ = rustix::process::setsid();
            signals::forget_all();
        }
        forked
    });
    match forked {
        Ok(ForkResult::Child) => {
            _ = threads::let_go_of_inherited_descriptors();
            let routes = late.into_iter().zip(wiring.relayed_routes());
            let streams = routes.filter_map(|(it, route)| Some((it?, engine_for(route, &launch))));
            relay(streams.collect(), LateAudit { launch, sink: audit_sink, trail: None });
            process::exit(0)
        }
        Ok(ForkResult::Parent { child }) => {
            tracing::debug!(pid = child.as_raw(), "a process stays behind for late output");
        }
        Err(cause) => tracing::debug!(%cause, "late output will be lost"),
    }
}

fn engine_for(route: OutputRoute, launch: &Launch) -> Engine {
    match route {
        OutputRoute::Screen => {
            Engine::filter(launch.policy.clone(), launch.context.clone(), Instant::now())
        }
        other => other.rules_only_engine(launch),
    }
}

fn fork_when_alone() -> io::Result<ForkResult> {
    let start = Instant::now();
    loop {
        match threads::fork() {
            Err(cause)
                if cause.kind() == ErrorKind::WouldBlock && start.elapsed() < THREAD_WAIT =>
            {
                thread::sleep(Duration::from_millis(1));
            }
            outcome => return outcome,
        }
    }
}

fn relay(mut streams: Vec<(LateStream, Engine)>, mut audit: LateAudit) {
    streams.iter().for_each(|(stream, _)| stream.end_input());
    // A directory that we stayed in could not be unmounted.
    _ = std::env::set_current_dir("/");
    let mut counts = Counts::default();
    while !streams.is_empty() {
        let deadline = streams.iter().filter_map(|(_, engine)| engine.deadline()).min();
        let wait = deadline.map(|at| at.saturating_duration_since(Instant::now()));
        let mut asked: Vec<_> = streams.iter().flat_map(|(it, _)| it.interests()).collect();
        _ = poll(&mut asked, wait.and_then(|it| Timespec::try_from(it).ok()).as_ref());
        let has_hung_up: Vec<_> = asked.chunks(2).map(|it| !it[1].revents().is_empty()).collect();

        let mut has_hung_up = has_hung_up.into_iter();
        streams.retain_mut(|(stream, engine)| {
            let goes_on = has_hung_up.next() == Some(false) && pump(stream, engine, &mut audit);
            if !goes_on {
                counts += engine.counts();
            }
            goes_on
        });
    }
    if let Some(trail) = audit.trail {
        _ = trail.finish(None, counts);
    }
}

/// One read, and all that comes of it. False if the stream is over.
fn pump(stream: &mut LateStream, engine: &mut Engine, audit: &mut LateAudit) -> bool {
    let is_open = stream.take_in(engine);
    loop {
        if !audit.record(engine) || stream.put_out(engine.to_terminal()).is_err() {
            return false;
        }
        engine.to_app().clear();
        if !engine.has_backlog() {
            return is_open;
        }
        engine.advance(Instant::now());
    }
}

/// The session's log has been closed, so late records form a session of their own. It starts with
/// the first of them, since there usually are none.
struct LateAudit {
    launch: Launch,
    sink: Option<AuditSink>,
    trail: Option<AuditTrail>,
}

impl LateAudit {
    /// False if the policy allows no output without its records, and they are being lost.
    fn record(&mut self, engine: &mut Engine) -> bool {
        let mut events = engine.events().peekable();
        let on_failure = self.launch.policy.settings().audit.on_failure;
        if let Some(sink) = self.sink.take_if(|_| events.peek().is_some()) {
            match Log::open(&sink, on_failure) {
                Ok(log) => self.launch.log = Some(log),
                Err(_) if on_failure == OnFailure::Stop => process::exit(0),
                Err(_) => {}
            }
            self.trail = Some(AuditTrail::start(&mut self.launch, getpid()));
        }
        self.trail.as_mut().is_none_or(|trail| {
            trail.record(events, None);
            !trail.demands_the_end()
        })
    }
}
