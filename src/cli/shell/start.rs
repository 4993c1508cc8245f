//! `ptyshim --start-shell`: has replaced the user's shell, and so must give them one whatever happens.

use std::ffi::OsString;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::process::{self, ExitCode};

use nix::sys::signal::{SIGTTOU, SigSet, SigmaskHow};
use rustix::io::Errno;
use rustix::process::{Pid, getpid, setpgid, test_kill_process_group};
use rustix::termios::{QueueSelector, tcflush, tcgetpgrp, tcsetpgrp};

use super::health::UNWRAPPED_VARIABLE;
use super::key::KEY_VARIABLE;
use super::origin::{ORIGIN_VARIABLE, ShellOrigin};
use crate::cli::error::Error;
use crate::cli::invocation::Invocation;
use crate::cli::nesting::Nesting;
use crate::proxy::group;

/// Holds the process id of a shell whose script must not try to wrap it again.
const SETTLED_VARIABLE: &str = "PTYSHIM_SETTLED";

/// `program` and `is_login` are all that is known of a shell whose origin could not be read.
pub(in crate::cli) fn start(
    program: OsString,
    is_login: bool,
    wrap: impl FnOnce(Invocation) -> Result<ExitCode, Error>,
) -> Result<ExitCode, Error> {
    let mut shell = match ShellOrigin::handed_over() {
        Some(ShellOrigin { program, arguments, environment, .. }) => Invocation {
            command: [program].into_iter().chain(arguments.iter().skip(1).cloned()).collect(),
            argv0: arguments.into_iter().next(),
            environment,
        },
        None => {
            Invocation::of([program].into_iter().chain(is_login.then(|| "-l".into())).collect())
        }
    };
    reclaim_foreground();
    shell.set(ORIGIN_VARIABLE, None);
    shell.set(SETTLED_VARIABLE, None);

    // The script could not tell that it is on our PTY already, as after `su`.
    if Nesting::on(io::stdin()).is_some() {
        let key = std::env::var_os(KEY_VARIABLE);
        let is_usable = |key: &OsString| {
            !key.as_encoded_bytes().starts_with(b"/") || std::fs::File::open(key).is_ok()
        };
        shell.set(KEY_VARIABLE, key.filter(is_usable));
    } else {
        let cause = match panic::catch_unwind(AssertUnwindSafe(|| wrap(shell.clone()))) {
            Ok(Ok(status)) => return Ok(status),
            Ok(Err(error)) if error.is_after_start => return Err(error),
            Ok(Err(error)) => {
                let summary = error.summary();
                error.report();
                summary
            }
            Err(_) => "it panicked".to_owned(),
        };
        let reason = format!("{} ptyshim failed: {cause}", process::id());
        shell.set(UNWRAPPED_VARIABLE, Some(reason.into()));
        _ = writeln!(io::stderr(), "This shell runs without ptyshim.");
        shell.set(KEY_VARIABLE, None);
    }
    shell.set(SETTLED_VARIABLE, Some(process::id().to_string().into()));
    Err(shell.exec())
}

/// For a shell that `on-failure = "stop"` has ended. Waits, since its window closes when we exit.
pub(in crate::cli) fn explain_stop(error: Error) -> Error {
    let error = error.report_now();
    // A line that was typed for the shell must not count as the answer.
    _ = tcflush(io::stdin(), QueueSelector::IFlush);
    _ = write!(
        io::stderr(),
        "The shell was ended, because the policy has on-failure = \"stop\".\n\
         To get one without ptyshim, have a terminal run: env PTYSHIM_DISABLE=1 bash\n\
         Press Enter to close. "
    );
    _ = io::stdin().read_line(&mut String::new());
    error
}

/// A shell's `exec` can leave the foreground with a group that does not exist. nushell takes the
/// terminal back from a finished command in another thread, which may end first. In a PID namespace,
/// fish 3 gives the terminal to its own process id, as its group has no id.
fn reclaim_foreground() {
    let is_vacant =
        |group: Pid| group == getpid() || test_kill_process_group(group) == Err(Errno::SRCH);
    if tcgetpgrp(io::stdin()).is_ok_and(is_vacant)
        && let Some(ours) =
            group::our_group().or_else(|| setpgid(None, None).ok().map(|()| getpid()))
        && let Ok(mask) = SigSet::from(SIGTTOU).thread_swap_mask(SigmaskHow::SIG_BLOCK)
    {
        _ = tcsetpgrp(io::stdin(), ours);
        _ = mask.thread_set_mask();
    }
}
