//! The live session: PTY, real tty, signals and job control.
//!
//! ```text
//! shell ── ptyshim ┄┄ PTY ┄┄ leader ── command
//! ```
//!
//! [`wiring`] decides what the command's descriptors lead to, [`start`] builds that, [`relay`]
//! moves the bytes, and [`session`] reacts to everything else.
#![allow(unsafe_code)]

mod channel;
mod console;
mod error;
mod job;
mod leader;
mod lookup;
mod newlines;
mod outlet;
mod procfs;
mod recording;
mod relay;
mod rescue;
mod session;
mod signals;
mod source;
mod start;
mod terminal;
mod typeahead;
mod user;
mod wiring;

use std::ffi::{OsStr, OsString};
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use crate::audit;
use crate::engine::Context;
use crate::policy::Policy;
use error::Doing;
pub(crate) use error::Error;
use session::Ending;
pub(crate) use user::user_name;
use wiring::Wiring;

/// A command to wrap, and how.
pub(crate) struct Launch {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// Variables to set for the command, or with `None` to remove.
    pub environment: Vec<(&'static str, Option<OsString>)>,
    pub policy: Policy,
    pub context: Context,
    pub log: Option<audit::Log>,
    pub record: Option<PathBuf>,
}

/// Runs the command to its end. The terminal is as it was found when this returns. If a signal
/// killed the command, the same signal kills us and this does not return.
///
/// Call it while the process has one thread.
pub(crate) fn run(launch: Launch) -> Result<ExitCode, Error> {
    lookup::check_runnable(launch.program())?;
    let wiring = Wiring::choose(&launch);
    if wiring.needs_no_proxy() && launch.log.is_none() {
        return Err(start::become_command(&launch));
    }

    rescue::install();
    let runtime = build_runtime()?;
    let session = async { start::session(launch, wiring)?.run().await };
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| runtime.block_on(session)));
    // A writer may be stuck on a reader that we gave up on.
    runtime.shutdown_background();

    let Ending { status, reach } = outcome.map_err(|_| Error::Panicked)??;
    match status.signal() {
        Some(signal) => Ok(signals::die_of(signal, reach)),
        None => Ok(ExitCode::from(status.code().unwrap_or_default() as u8)),
    }
}

impl Launch {
    fn program(&self) -> &OsStr {
        self.command.first().map_or("".as_ref(), OsString::as_ref)
    }
}

fn build_runtime() -> Result<Runtime, Error> {
    const A_YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
    Builder::new_current_thread()
        .enable_io()
        .enable_time()
        .max_io_events_per_tick(16)
        .thread_stack_size(128 * 1024)
        // Retiring a writer thread would be a wake-up while idle.
        .thread_keep_alive(A_YEAR)
        .on_thread_start(signals::block_in_this_thread)
        .build()
        .doing("start the event loop")
}
