//! `ptyshim filter`: the engine from a file or a pipe to standard output.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, IoSlice, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use bytes::Buf;
use clap::ValueHint;
use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;

use super::debug_log::{self, DebugArgs};
use super::encoding::{EncodingArgs, Transcoder};
use super::error::Error;
use super::input::{self, InputFile};
use super::options::{AuditArgs, PolicyArgs, Setup};
use crate::audit::{Log, SessionStart};
use crate::engine::{Engine, Outbox};
use crate::policy::{Policy, Provider, Reports};
use crate::stream::Charset;
use crate::wording::plainly;

const READ_SIZE: usize = 128 * 1024;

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

    /// What to read [default: standard input]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
}

pub(super) fn run(args: FilterArgs) -> Result<(), Error> {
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
            cast: None,
        });
    }
    let transcoder = || match args.encoding.encoding {
        None if changes_no_byte(&policy) => Transcoder::none(),
        named => Transcoder::new(named),
    };
    let has_line_feed = policy.settles_redraws() && has_line_feed(&input, transcoder());
    let (transcoder, charset) = (transcoder(), context.charset);
    let mut feed = Feed { input, buffer: vec![0; READ_SIZE], transcoder, charset };
    let mut engine = Engine::filter(policy, context, Instant::now());
    if has_line_feed {
        engine.expect_line_feeds();
    }
    let outcome = copy(&mut feed, &mut engine, &mut log);
    feed.print_notices(&mut engine);
    if let Some(string) = engine.unfinished() {
        feed.warn(format_args!(
            "dropped {} bytes from offset {}: they are a string with no terminator",
            string.length, string.offset
        ));
    }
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

/// The input on its way into the engine.
struct Feed {
    input: InputFile,
    buffer: Vec<u8>,
    transcoder: Transcoder,
    /// The locale's, in which the engine and the terminal read.
    charset: Charset,
}

impl Feed {
    /// Gives the engine one read. True at the end of the input.
    fn read_into(&mut self, engine: &mut Engine, now: Instant) -> io::Result<bool> {
        let len = match rustix::io::read(&self.input.file, &mut self.buffer[..]) {
            Err(Errno::INTR | Errno::AGAIN) => return Ok(false),
            read => read?,
        };
        engine.app_output(self.transcoder.convert_to(self.charset, &self.buffer[..len])?, now);
        Ok(len == 0)
    }

    fn print_notices(&self, engine: &mut Engine) {
        engine.notices().drain(..).for_each(|notice| self.warn(notice));
    }

    fn warn(&self, message: impl Display) {
        _ = writeln!(io::stderr(), "ptyshim: {}: {message}", self.input.name);
    }
}

fn copy(feed: &mut Feed, engine: &mut Engine, log: &mut Option<Log>) -> Result<(), Error> {
    // The engine's time passes only while we wait for input. So a file always gives the same
    // output, and a pager that keeps us waiting changes nothing.
    let mut now = Instant::now();
    let mut has_ended = false;
    while !engine.is_settled() {
        let is_readable = !has_ended
            && !engine.has_backlog()
            && (feed.input.len.is_some() || {
                let (start, timeout) = (Instant::now(), engine.deadline().map(|due| due - now));
                let is_readable = wait(feed.input.file.as_fd(), PollFlags::IN, timeout)?;
                now += start.elapsed();
                is_readable
            });
        if is_readable {
            has_ended = feed
                .read_into(engine, now)
                .map_err(|error| input::failed_read(&feed.input.name, &error))?;
            if has_ended {
                engine.finish(now);
            }
        } else {
            engine.advance(now);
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
