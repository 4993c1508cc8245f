//! `ptyshim filter`: the engine from a file or a pipe to standard output.

use std::ffi::OsString;
use std::io::{self, IoSlice};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::time::Instant;

use bytes::Buf;
use clap::ValueHint;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;

use super::debug_log::{self, DebugArgs};
use super::failure::Failure;
use super::input::InputFile;
use super::options::{AuditArgs, PolicyArgs, Setup};
use crate::audit::{Log, SessionStart};
use crate::engine::{Engine, Outbox};
use crate::wording::plainly;

#[derive(clap::Args)]
pub(super) struct FilterArgs {
    #[command(flatten)]
    policy: PolicyArgs,

    #[command(flatten)]
    audit: AuditArgs,

    #[command(flatten)]
    debug: DebugArgs,

    /// What to read [default: standard input]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
}

pub(super) fn run(args: FilterArgs) -> Result<(), Failure> {
    args.debug.start()?;
    let command: Vec<OsString> = std::env::args_os().collect();
    let draft = args.policy.draft()?;
    let input = InputFile::open(args.file.as_deref())?;
    let Setup { policy, context, mut log } = args.audit.set_up(draft, &command)?;
    debug_log::note_policy(&policy, &context);
    if let Some(log) = &mut log {
        log.start(&SessionStart {
            command: &command,
            pid: std::process::id(),
            user: &context.user,
            tty: None,
            policy: policy.name(),
            profile: None,
            remote: None,
        });
    }
    let mut engine = Engine::filter(policy, context, Instant::now());
    let outcome = copy(&input, &mut engine, &mut log);
    if let Some(log) = log {
        log.finish(outcome.is_ok().then(|| ExitStatus::from_raw(0)), engine.counts())
            .map_err(Failure::own)?;
    }
    outcome
}

fn copy(input: &InputFile, engine: &mut Engine, log: &mut Option<Log>) -> Result<(), Failure> {
    // Time stands still for a file, so that the same file always gives the same output.
    let start = Instant::now();
    let clock = || {
        if input.len.is_some() { start } else { Instant::now() }
    };
    let mut buffer = vec![0; 64 * 1024];
    let mut ended = false;
    while !engine.is_settled() {
        let deadline = engine.deadline().filter(|_| input.len.is_none());
        if ended || engine.has_backlog() || !wait(input.file.as_fd(), PollFlags::IN, deadline)? {
            engine.advance(clock());
        } else {
            match rustix::io::read(&input.file, &mut buffer[..]) {
                Ok(0) => {
                    ended = true;
                    engine.finish(clock());
                }
                Ok(len) => engine.app_output(&buffer[..len], clock()),
                Err(Errno::INTR | Errno::AGAIN) => {}
                Err(error) => {
                    let cause = plainly(&error.into());
                    return Err(Failure::own(format!("cannot read {}: {cause}", input.name)));
                }
            }
        }
        if let Some(log) = log {
            engine.events().for_each(|event| log.record(&event, None));
            if log.has_failed() {
                return Err(Failure::own("stopped, because the audit log cannot be written"));
            }
        }
        write_all(engine.to_terminal())?;
    }
    Ok(())
}

/// False if the deadline came first.
fn wait(fd: BorrowedFd<'_>, event: PollFlags, deadline: Option<Instant>) -> io::Result<bool> {
    let timeout =
        deadline.and_then(|at| at.saturating_duration_since(Instant::now()).try_into().ok());
    match poll(&mut [PollFd::new(&fd, event)], timeout.as_ref()) {
        Err(Errno::INTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}

/// Not through `std`'s stdout, which copies everything to look for newlines.
fn write_all(outbox: &mut Outbox) -> io::Result<()> {
    let stdout = rustix::stdio::stdout();
    while outbox.has_remaining() {
        let mut slices = [IoSlice::new(&[]); 64];
        let count = outbox.chunks_vectored(&mut slices);
        match rustix::io::writev(stdout, &slices[..count]) {
            Ok(written) => outbox.advance(written),
            Err(Errno::INTR | Errno::AGAIN) => _ = wait(stdout, PollFlags::OUT, None)?,
            Err(error) => {
                return Err(io::Error::new(
                    error.kind(),
                    format!("cannot write the output: {}", plainly(&error.into())),
                ));
            }
        }
    }
    Ok(())
}
