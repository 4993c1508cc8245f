//! Output from processes that the command left behind, such as `ssh -f`.
//!
//! We must return at once, and their output must still be shown, through the same policy. So a fork
//! of us stays behind, in a session of its own, until the last writer or the terminal has gone. It
//! has new engines, which ask the terminal nothing and restore nothing: the terminal is the shell's.

use std::io;
use std::os::fd::AsFd;

use rustix::process::getpid;
use rustix::termios::{LocalModes, OptionalActions, SpecialCodeIndex, tcgetattr, tcsetattr};

use super::audit::{Audit, AuditEvent};
use super::relay::{Relay, RelayEvent};
use super::wiring::{OutputRoute, Wiring};
use crate::audit::Log;
use crate::engine::Engine;
use crate::policy::{AuditSink, OnFailure};
use crate::proxy::io::fail_safe::FailSafeEngine;
use crate::proxy::io::output_stream::{LateStream, OutputStream};
use crate::proxy::io::reader::Reader;
use crate::proxy::io::writer::Writer;
use crate::proxy::launch::Launch;
use crate::proxy::process::signals;
use crate::proxy::sys::fork;

/// Where late records go. Ask before the session, which changes our working directory.
pub(super) fn audit_sink(launch: &Launch) -> Option<AuditSink> {
    match launch.policy.settings().audit.to.clone().filter(|_| launch.log.is_some())? {
        AuditSink::File(path) => std::path::absolute(path).ok().map(AuditSink::File),
        other => Some(other),
    }
}

/// Returns at once. `late` has an entry for each relayed route.
pub(super) fn hand_over(
    late: Vec<Option<LateStream>>,
    wiring: Wiring,
    mut launch: Launch,
    audit_sink: Option<AuditSink>,
) {
    if late.iter().all(Option::is_none) {
        return;
    }
    let forked = fork::detach(|| {
        signals::stop_catching();
        // A directory that we stayed in could not be unmounted.
        _ = std::env::set_current_dir("/");
        let Ok(runtime) = super::runtime() else { return };
        runtime.block_on(async {
            let routes = late.into_iter().zip(wiring.relayed_routes());
            let streams = routes.filter_map(|(late, route)| open(late?, route, &launch).ok());
            relay(Relay::new(None, streams.collect()), &mut launch, audit_sink).await;
        });
        runtime.shutdown_background();
        tracing::debug!("late output has ended");
    });
    match forked {
        Ok(pid) => tracing::debug!(pid = pid.as_raw(), "a process stays behind for late output"),
        Err(cause) => tracing::debug!(%cause, "late output will be lost"),
    }
}

fn open(late: LateStream, route: OutputRoute, launch: &Launch) -> io::Result<OutputStream> {
    tracing::debug!(?route, "relaying late output");
    end_input(&late.from_app);
    let mut engine = match route {
        OutputRoute::Screen => FailSafeEngine::new(Engine::filter, &launch.policy, &launch.context),
        other => other.rules_only_engine(launch),
    };
    // The shell itself is left behind if its monitor is killed.
    engine.strip_marks();
    let writer = Writer::shared(late.destination.as_fd())?;
    let mut stream = OutputStream::new(Reader::owned(late.from_app)?, engine, writer);
    stream.recorder = late.recorder;
    stream.close_with_destination();
    Ok(stream)
}

/// Makes reads from the PTY, if it is one, find the end of input. No key will ever come.
fn end_input(master: impl AsFd) {
    const CTRL_D: u8 = 0x04;
    const ENOUGH_READS: usize = 256;
    if let Ok(mut modes) = tcgetattr(&master) {
        modes.local_modes = LocalModes::ICANON;
        modes.special_codes[SpecialCodeIndex::VEOF] = CTRL_D;
        _ = tcsetattr(&master, OptionalActions::Now, &modes);
        _ = rustix::io::write(&master, &[CTRL_D; ENOUGH_READS]);
    }
}

async fn relay(mut relay: Relay, launch: &mut Launch, mut audit_sink: Option<AuditSink>) {
    let on_failure = launch.policy.settings().audit.on_failure;
    let mut audit = Audit::default();
    relay.run_to_the_end();
    loop {
        relay.is_paused = audit.is_behind();
        tokio::select! {
            biased;
            event = audit.next_event() => if let AuditEvent::Failed = event { break },
            event = relay.next_event() => {
                let RelayEvent::Records(events) = event else { break };
                // The session's log is closed, so these form a session of their own. It starts
                // with the first of them, since there usually are none.
                if let Some(sink) = audit_sink.take() {
                    launch.log = Log::open(&sink, launch.policy.settings()).ok();
                    if launch.log.is_none() && on_failure == OnFailure::Stop {
                        break;
                    }
                    audit = Audit::start(launch, getpid(), None);
                }
                audit.record(events, None);
            }
        }
    }
    for recorder in relay.streams.iter_mut().filter_map(|it| it.recorder.as_mut()) {
        recorder.flush().await;
    }
    _ = audit.finish(None, relay.counts());
}
