//! `--debug-log`: the crate's `tracing::debug!` events in a file, for a bug report.
//!
//! People attach this file to public reports. No event may hold keys, screen text, titles,
//! clipboard contents or the command's arguments.

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{env, process};

use clap::ValueHint;
use jiff::Timestamp;
use rustix::process::{Resource, getrlimit};
use tokio::runtime::Handle;
use tracing::{Level, debug};
use tracing_subscriber::filter::dynamic_filter_fn;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::layer::SubscriberExt;

use super::error::Error;
use crate::audit::open_for_appending;
use crate::engine::{Context, DRY_RUN};
use crate::policy::Policy;
use crate::stream::harmless::escaped;
use crate::wording::{plainly, printable};

/// The variables that identify the terminal and the locale.
const VARIABLES: [&str; 10] = [
    "TERM",
    "COLORTERM",
    "TERM_PROGRAM",
    "TERM_PROGRAM_VERSION",
    "XTERM_VERSION",
    "VTE_VERSION",
    "KONSOLE_VERSION",
    "LC_ALL",
    "LC_CTYPE",
    "LANG",
];

/// More lines than this are dropped while the file takes none.
const MOST_WAITING: usize = 4096;

#[derive(Debug, Default, clap::Args)]
pub(super) struct DebugArgs {
    /// Append what ptyshim does to this file, for a bug report; never keys or screen text
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, overrides_with = "debug_log")]
    debug_log: Option<PathBuf>,
}

impl DebugArgs {
    /// Without the flag no subscriber is set, and each `debug!` is one comparison.
    pub fn start(&self) -> Result<(), Error> {
        let Some(path) = &self.debug_log else { return Ok(()) };
        let file = open_for_appending(path).map_err(|error| {
            let (name, cause) = (printable(path), plainly(&error));
            Error::internal(format!("cannot open the debug log {name}: {cause}"))
        })?;
        let subscriber = tracing_subscriber::fmt()
            .with_max_level(Level::DEBUG)
            .with_level(false)
            .with_timer(time_and_pid as fn(&mut Writer<'_>) -> fmt::Result)
            // The subscriber would print its own errors onto the session's screen.
            .log_internal_errors(false)
            .with_writer({
                let file = DebugFile::new(file);
                move || file.clone()
            })
            .finish()
            .with(dynamic_filter_fn(|_, context| {
                context.lookup_current().is_none_or(|span| span.name() != DRY_RUN)
            }));
        tracing::subscriber::set_global_default(subscriber).map_err(Error::internal)?;
        log_environment();
        Ok(())
    }
}

pub(super) fn note_policy(policy: &Policy, context: &Context) {
    debug!(
        name = policy.name(),
        profile = context.profile.as_deref(),
        restrictive = policy.is_restrictive(),
        audited = context.audited,
        "policy"
    );
    debug!(charset = ?context.charset, quirks = ?context.quirks, "assumed of the terminal");
}

fn log_environment() {
    let system = rustix::system::uname();
    debug!(
        version = env!("CARGO_PKG_VERSION"),
        system = ?system.sysname(),
        release = ?system.release(),
        machine = ?system.machine(),
        "started"
    );
    let variables = VARIABLES.map(|name| Some(format!(" {name}={:?}", env::var_os(name)?)));
    debug!("environment{}", variables.into_iter().flatten().collect::<String>());
    let is_set = |name| env::var_os(name).is_some();
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok();
    debug!(
        stdin = io::stdin().is_terminal(),
        stdout = io::stdout().is_terminal(),
        stderr = io::stderr().is_terminal(),
        columns = size.map(|size| size.ws_col),
        rows = size.map(|size| size.ws_row),
        in_tmux = is_set("TMUX"),
        in_screen = is_set("STY"),
        in_ssh = is_set("SSH_TTY"),
        in_ptyshim = is_set("PTYSHIM"),
        "terminal"
    );
}

/// Several sessions may share the file.
fn time_and_pid(line: &mut Writer<'_>) -> fmt::Result {
    write!(line, "{:.6} [{}]", Timestamp::now(), process::id())
}

/// Takes each event in one write, and keeps it to one line that is safe to `cat`.
///
/// Even a regular file can block, on a network. So while a session's loop runs, lines are written
/// on one of tokio's blocking threads.
#[derive(Clone)]
struct DebugFile {
    file: Arc<Mutex<File>>,
    queue: Arc<Mutex<Queue>>,
}

#[derive(Default)]
struct Queue {
    lines: VecDeque<String>,
    /// A thread is going to write them.
    is_scheduled: bool,
}

impl DebugFile {
    fn new(file: File) -> Self {
        Self { file: Arc::new(Mutex::new(file)), queue: Arc::default() }
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Leaves them to another thread that is already writing, which may be stuck.
    fn write_waiting_lines(&self) {
        let next_line = || {
            let mut queue = self.queue();
            queue.is_scheduled &= !queue.lines.is_empty();
            queue.lines.pop_front()
        };
        let Ok(mut file) = self.file.try_lock() else {
            self.queue().is_scheduled = false;
            return;
        };
        while let Some(line) = next_line() {
            // A write past `ulimit -f` would kill us with SIGXFSZ.
            let fits =
                |limit| file.metadata().is_ok_and(|it| it.len() + line.len() as u64 <= limit);
            if getrlimit(Resource::Fsize).current.is_none_or(fits) {
                _ = file.write_all(line.as_bytes());
            }
        }
    }
}

impl Write for DebugFile {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let mut queue = self.queue();
        if queue.lines.len() < MOST_WAITING {
            queue.lines.push_back(format!("{}\n", escaped(event.trim_ascii_end())));
        }
        let was_scheduled = std::mem::replace(&mut queue.is_scheduled, true);
        drop(queue);
        match (Handle::try_current(), self.clone()) {
            (Ok(_), _) if was_scheduled => {}
            // By way of a task, so that no thread starts before the command has been forked.
            (Ok(runtime), file) => drop(runtime.spawn(async {
                tokio::task::spawn_blocking(move || file.write_waiting_lines());
            })),
            (Err(_), file) => file.write_waiting_lines(),
        }
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_stays_one_harmless_line() {
        let file = tempfile::NamedTempFile::new().unwrap();
        DebugFile::new(file.reopen().unwrap()).write_all(b"a\nb\x1b[2J\n").unwrap();
        assert_eq!(std::fs::read_to_string(file).unwrap(), "a\\nb\\e[2J\n");
    }
}
