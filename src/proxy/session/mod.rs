//! A session from start to end.
//!
//! `wiring` decides what the command's descriptors lead to, `start` builds that, `relay` moves the
//! bytes, and `event_loop` reacts to everything else. `late_output` takes over at the end, if need be.

mod audit;
mod event_loop;
mod job_control;
mod late_output;
mod relay;
mod start;
mod timers;
mod unnamed_job;
mod wiring;

use std::io::{self, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitCode;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use self::event_loop::SessionEnd;
use self::wiring::Wiring;
use super::error::{Error, OrFailTo};
use super::launch::Launch;
use super::process::{lookup, signals};
use super::sys::crash::catch_panic;
use super::sys::inherited::InheritedSignals;
use super::sys::spawn;

/// How long a write that is under way on another thread may hold up our exit.
const LAST_WRITE_WAIT: Duration = Duration::from_millis(100);

/// Runs the command to its end. The terminal is as it was found when this returns. If a signal
/// killed the command, the same signal kills us and this does not return.
///
/// Call it while the process has one thread.
pub(crate) fn run(mut launch: Launch) -> Result<ExitCode, Error> {
    lookup::check_runnable(launch.program())?;
    let wiring = Wiring::choose(&launch);
    tracing::debug!(stdout = ?wiring.stdout, stderr = ?wiring.stderr, "routes chosen");
    if wiring.needs_no_proxy() && launch.log.is_none() {
        let failure = spawn::exec(launch.to_command(), InheritedSignals::read([]));
        return Err(Error::starting(launch.program(), failure));
    }

    let late_audit_sink = late_output::audit_sink(&launch);
    let runtime = runtime().or_fail_to("start the event loop")?;
    let mut messages = Vec::new();
    let session = async { start::session(&mut launch, wiring)?.run(&mut messages).await };
    let outcome = catch_panic(|| runtime.block_on(session)).map_err(Error::Panicked).flatten();
    runtime.shutdown_timeout(LAST_WRITE_WAIT);
    tracing::debug!(status = ?outcome.as_ref().ok().map(|end| end.status), "the session is over");

    let outcome = match outcome {
        Err(error) if error.is_before_start() => return Err(error),
        Err(error) => Err(error),
        Ok(SessionEnd { status, recipient, late }) => {
            late_output::hand_over(late, wiring, launch, late_audit_sink);
            Ok((status, recipient))
        }
    };
    // stderr may block, and then a signal must be able to end us.
    signals::stop_catching();
    messages.iter().for_each(|message| _ = writeln!(io::stderr(), "ptyshim: {message}"));
    let (status, recipient) = outcome?;
    match status.signal() {
        Some(signal) => Ok(signals::die_of(signal, recipient)),
        None => Ok(ExitCode::from(status.code().unwrap_or_default() as u8)),
    }
}

/// It runs on the calling thread, and starts others only for writes that may block.
fn runtime() -> io::Result<Runtime> {
    const A_YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
    // With too few descriptors left, tokio would panic instead of returning an error.
    drop([io::pipe()?, io::pipe()?, io::pipe()?]);
    Builder::new_current_thread()
        .enable_all()
        // Retiring a thread would be a wake-up while idle.
        .thread_keep_alive(A_YEAR)
        .on_thread_start(signals::block_in_this_thread)
        .build()
}
