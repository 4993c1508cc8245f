//! `ptyshim filter`: the engine from a file or a pipe to standard output.

use std::ffi::OsString;

use std::io::{self, IoSlice};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use bytes::Buf;
use clap::ValueHint;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;

use super::adapt::{Adaptation, Destination};
use super::debug_log::{self, DebugArgs};
use super::encoding::{EncodingArgs, Transcoder};
use super::error::Error;
use super::feed::{Feed, READ_SIZE};
use super::input::{self, InputFile};
use super::options::{AuditArgs, PolicyArgs, Setup};
use super::recording::Recording;
use crate::audit::{Log, SessionStart};
use crate::engine::{Engine, Outbox, WindowSize};
use crate::policy::{Policy, Provider, Reports};

use crate::wording::plainly;

/// How long a pipe's first line, if it could be a cast's header, is waited for.
const HEADER_WAIT: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(super) struct FilterArgs {
    #[command(flatten)]
    policy: PolicyArgs,

    #[command(flatten)]
    audit: AuditArgs,

    #[command(flatten)]
    encoding: EncodingArgs,

    #[command(flatten)]
    debug: DebugArgs,

    /// The width of the terminal that the input was written for, to settle redraws of wrapped
    /// lines [default: from the header of a typescript or an asciicast]
    #[arg(long, value_name = "N", overrides_with = "columns")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    columns: Option<u16>,

    /// What to read [default: standard input]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
}

pub(super) fn run(args: FilterArgs) -> Result<(), Error> {
    args.debug.start()?;
    let command: Vec<OsString> = std::env::args_os().collect();
    let mut draft = args.encoding.apply(args.policy.draft()?);
    let adaptation = Adaptation::find(&mut draft.settings.terminal, Destination::Stream);
    let input = InputFile::open(args.file.as_deref())?;
    let Setup { policy, mut context, mut log } = args.audit.set_up(draft, &command)?;
    if let Some(adaptation) = adaptation {
        adaptation.apply(&mut context);
    }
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
            cast: None,
        });
    }
    let transcoder = || match args.encoding.encoding {
        None if changes_no_byte(&policy) => Transcoder::none(),
        named => Transcoder::new(named),
    };
    let has_line_feed = policy.settles_redraws() && has_line_feed(&input, transcoder());
    let recording = if policy.settles_redraws() { Recording::new() } else { Recording::raw() };
    let mut feed = Feed::new(input, transcoder(), recording, context.charset, args.columns);
    let mut engine = Engine::filter(policy, context, Instant::now());
    if has_line_feed {
        engine.expect_line_feeds();
    }
    if args.columns.is_some() {
        feed.resize(&mut engine, WindowSize::default());
    }
    let outcome = copy(&mut feed, &mut engine, &mut log);
    feed.print_notices(&mut engine);
    if let Some(log) = log {
        log.finish(outcome.is_ok().then(|| ExitStatus::from_raw(0)), engine.counts())
            .map_err(Error::internal)?;
    }
    outcome
}

/// True of `transparent`, and of any policy that does as little.
fn changes_no_byte(policy: &Policy) -> bool {
    let (emulate, title) = (&policy.settings().emulate, &policy.settings().title);
    !policy.is_restrictive()
        && [emulate.title_stack, emulate.title_modes, emulate.palette_stack]
            == [Provider::Native; 3]
        && title.reports == Reports::Native
        && title.template.is_just_the_title()
}

/// Whether a regular file has an LF anywhere. Usually the first read finds one.
fn has_line_feed(input: &InputFile, mut transcoder: Transcoder) -> bool {
    let Ok(mut offset) = rustix::fs::tell(&input.file) else { return false };
    let mut buffer = vec![0; READ_SIZE];
    while input.len.is_some()
        && let Ok(len @ 1..) = rustix::io::pread(&input.file, &mut buffer[..], offset)
        && let Ok(text) = transcoder.convert(&buffer[..len])
    {
        if text.contains(&b'\n') {
            return true;
        }
        offset += len as u64;
    }
    false
}

fn copy(feed: &mut Feed, engine: &mut Engine, log: &mut Option<Log>) -> Result<(), Error> {
    // The engine's time passes only while we wait for input. So a file always gives the same
    // output, and a pager that keeps us waiting changes nothing.
    let mut now = Instant::now();
    while !engine.is_settled() {
        if engine.has_backlog() {
            engine.advance(now);
        } else if !feed.pass_on(engine, now) {
            let header_wait = feed.is_waiting_for_header().then_some(HEADER_WAIT);
            let is_readable = feed.input.len.is_some() || {
                let timeout = header_wait.or(engine.deadline().map(|due| due - now));
                let start = Instant::now();
                let is_readable = wait(feed.input.file.as_fd(), PollFlags::IN, timeout)?;
                now += start.elapsed();
                is_readable
            };
            if is_readable {
                feed.read(engine).map_err(|error| input::failed_read(&feed.input.name, &error))?;
            } else {
                feed.stop_waiting_for_header();
                engine.advance(now);
            }
        }
        if let Some(log) = log {
            engine.events().for_each(|event| log.record(&event, None));
            if log.has_failed() {
                return Err(Error::internal("stopped, because the audit log cannot be written"));
            }
        }
        write_all(engine.to_terminal())?;
        // A pipe may never end. A file's notices wait for the end, so as not to scroll away.
        if feed.input.len.is_none() {
            feed.print_notices(engine);
        }
    }
    Ok(())
}

/// False if the time ran out first.
fn wait(fd: BorrowedFd<'_>, event: PollFlags, timeout: Option<Duration>) -> io::Result<bool> {
    let timeout = timeout.and_then(|timeout| timeout.try_into().ok());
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
