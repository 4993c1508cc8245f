//! Runs a session, and ends as its command did.

use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use super::event_loop::SessionEnd;
use super::wiring::Wiring;
use super::{late_output, start};
use crate::proxy::error::{Doing, ProxyError};
use crate::proxy::io::alarm::Alarm;
use crate::proxy::launch::Launch;
use crate::proxy::process::{lookup, signals};
use crate::proxy::sys::inherited::InheritedSignals;
use crate::proxy::sys::spawn;

/// Runs the command to its end. The terminal is as it was found when this returns. If a signal
/// killed the command, the same signal kills us and this does not return.
///
/// Call it while the process has one thread.
pub(crate) fn run(mut launch: Launch) -> Result<ExitCode, ProxyError> {
    lookup::check_runnable(launch.program())?;
    let wiring = Wiring::choose(&launch);
    tracing::debug!(stdout = ?wiring.stdout, stderr = ?wiring.stderr, "routes chosen");
    if wiring.needs_no_proxy() && launch.log.is_none() {
        let failure = spawn::exec(launch.to_command(), InheritedSignals::read([]));
        return Err(ProxyError::starting(launch.program(), failure));
    }

    let late_audit_sink = late_output::audit_sink(&launch);
    let runtime = build_runtime(&launch)?;
    let session = async { start::session(&mut launch, wiring)?.run().await };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| runtime.block_on(session)));
    // A writer may be stuck on a reader that we gave up on.
    runtime.shutdown_background();

    let SessionEnd { status, reach, late } = outcome.map_err(|_| ProxyError::Panicked)??;
    late_output::hand_over(late, wiring, launch, late_audit_sink);
    tracing::debug!(%status, "exiting");
    match status.signal() {
        Some(signal) => Ok(signals::die_of(signal, reach)),
        None => Ok(ExitCode::from(status.code().unwrap_or_default() as u8)),
    }
}

fn build_runtime(launch: &Launch) -> Result<Runtime, ProxyError> {
    const A_YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
    let mut builder = Builder::new_current_thread();
    // The log has timeouts. Otherwise tokio need not read the clock at each wake-up.
    if Alarm::NEEDS_TOKIO_TIME || launch.log.is_some() {
        builder.enable_time();
    }
    builder
        .enable_io()
        .max_io_events_per_tick(16)
        .thread_stack_size(128 * 1024)
        // Retiring a writer thread would be a wake-up while idle.
        .thread_keep_alive(A_YEAR)
        .on_thread_start(signals::block_in_this_thread)
        .build()
        .doing("start the event loop")
}
