//! `ptyshim log`: an audit log as a timeline.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use clap::ValueHint;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use regex::Regex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::encoding::Transcoder;
use super::error::Error;
use super::input::{self, InputFile};
use super::progress::Progress;
use super::summary;
use super::timeline::Timeline;
use crate::audit::{
    self, EventPattern, Follower, JsonLine, JsonLines, Record, RemoteSessions, Selection, Sessions,
    record,
};
use crate::wording::printable;

/// So that a file of another kind does not bury the screen in warnings.
const MAX_WARNINGS: u64 = 20;
const GAP_FOUND: u8 = 1;
const BUFFER_SIZE: usize = 64 * 1024;
const FOLLOW_PAUSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };

#[derive(clap::Args)]
pub(super) struct LogArgs {
    /// The log, or - for standard input [default: $XDG_STATE_HOME/ptyshim/audit.jsonl]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Only the session whose id starts with this
    #[arg(long, value_name = "ID")]
    session: Option<String>,

    /// Only sessions to this host, as it was typed; may be a glob
    #[arg(long, value_name = "HOST", value_parser = RemoteSessions::new)]
    remote: Option<RemoteSessions>,

    /// Only from this time (2026-03-01, "2026-03-01 14:30", 14:30, today) or age (15m, 2h, 3d)
    #[arg(long, value_name = "TIME", value_parser = since)]
    since: Option<Timestamp>,

    /// Only these events (title.set) or families of them (title); may be repeated
    #[arg(long, value_name = "EVENT", value_delimiter = ',')]
    event: Vec<String>,

    /// Only records with text that this regular expression matches
    #[arg(long, value_name = "REGEX")]
    grep: Option<Regex>,

    /// Go on printing records as they are added, also after the log is rotated
    #[arg(short, long)]
    follow: bool,

    /// Print the records as JSON Lines, with no run folded
    #[arg(long)]
    json: bool,

    /// Print one line for each session that has a record which the other options pick
    #[arg(long, conflicts_with = "follow")]
    sessions: bool,

    /// Report gaps, repeats and sessions with no end, and exit 1 for a gap. This finds loss and
    /// careless edits; only journald resists the log's owner
    #[arg(long, conflicts_with_all = ["follow", "json", "sessions"])]
    verify: bool,
}

fn since(text: &str) -> Result<Timestamp, String> {
    audit::parse_since(text, &ZonedDateTime::now())
}

pub(super) fn run(args: LogArgs) -> Result<(), Error> {
    let path = match &args.file {
        Some(path) => path.clone(),
        None => audit::state_file().map_err(Error::internal)?,
    };
    if args.file.is_none() && !path.exists() {
        let name = printable(&path);
        return Err(Error::usage(format!(
            "there is no audit log at {name} yet; `ptyshim -p audit COMMAND` writes one"
        )));
    }
    let InputFile { file, name, len } = InputFile::open(Some(&path))?;
    let is_following = args.follow && len.is_some() && path != Path::new("-");
    let progress = Progress::new(len);
    let is_verifying = args.verify;
    let mut viewer = LogViewer::new(args, name, progress.clone());
    if !is_following {
        viewer.show(progress.track(Polled { file, is_idle: false }))?;
        return viewer.summarise(is_verifying);
    }
    let mut follower = Follower::new(path, file, pause);
    loop {
        viewer.show(&mut follower)?;
        follower.next_file();
    }
}

/// Ends early if whoever reads our output has gone. While the log is quiet, no write would tell us.
fn pause() -> io::Result<()> {
    let stdout = io::stdout();
    let mut watched = [PollFd::new(&stdout, PollFlags::empty())];
    match poll(&mut watched, Some(&FOLLOW_PAUSE))? {
        0 => Ok(()),
        // macOS cannot poll a terminal.
        _ if watched[0].revents() == PollFlags::NVAL => {
            Ok(poll(&mut [], Some(&FOLLOW_PAUSE)).map(drop)?)
        }
        _ => Err(io::ErrorKind::BrokenPipe.into()),
    }
}

/// A reader that gives `WouldBlock` now and then while a pipe has nothing for it.
struct Polled {
    file: File,
    is_idle: bool,
}

impl Read for Polled {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wait = if self.is_idle { FOLLOW_PAUSE } else { Timespec::default() };
        self.is_idle = poll(&mut [PollFd::new(&self.file, PollFlags::IN)], Some(&wait))? == 0;
        if self.is_idle { Err(io::ErrorKind::WouldBlock.into()) } else { self.file.read(buffer) }
    }
}

struct LogViewer {
    name: String,
    selection: Selection,
    is_json: bool,
    timeline: Timeline,
    /// `Some` if records are summarised and not printed.
    sessions: Option<Sessions>,
    has_bad_lines: bool,
    out: BufWriter<Progress>,
    progress: Progress,
}

impl LogViewer {
    fn new(args: LogArgs, name: String, progress: Progress) -> Self {
        let events: Vec<_> = args.event.iter().map(|it| EventPattern::new(it)).collect();
        events.iter().filter_map(EventPattern::doubt).for_each(|doubt| progress.warn(doubt));
        let has_colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        Self {
            name,
            selection: Selection {
                session: args.session,
                remote: args.remote,
                since: args.since,
                events,
                text: args.grep,
            },
            is_json: args.json,
            timeline: Timeline::new(has_colour, TimeZone::system()),
            sessions: (args.sessions || args.verify).then(Sessions::default),
            has_bad_lines: false,
            out: BufWriter::with_capacity(BUFFER_SIZE, progress.clone()),
            progress,
        }
    }

    fn show(&mut self, file: impl Read) -> Result<(), Error> {
        let text = BufReader::with_capacity(BUFFER_SIZE, Transcoder::new(None).reading(file));
        let mut lines = JsonLines::new(text, Record::MAX_LINE);
        let mut skipped = 0;
        loop {
            match lines.next_line() {
                Ok(Some(JsonLine { number, text })) => {
                    match text.ok_or(record::Error::TooLong).and_then(Record::parse) {
                        Ok(record) => self.print(record)?,
                        Err(error) => {
                            skipped += 1;
                            self.report(number, error, skipped)?;
                        }
                    }
                }
                Ok(None) => break,
                Err(error) => match error.kind() {
                    io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted => {
                        self.timeline.print_due(&mut self.out)?;
                        self.out.flush()?;
                    }
                    io::ErrorKind::BrokenPipe => return Err(error.into()),
                    _ => {
                        self.flush()?;
                        return Err(input::failed_read(&self.name, &error));
                    }
                },
            }
        }
        self.flush()?;
        self.has_bad_lines |= skipped > 0;
        if skipped > MAX_WARNINGS {
            self.progress.warn(format_args!("{}: {skipped} lines skipped", self.name));
        }
        Ok(())
    }

    fn print(&mut self, record: Record) -> io::Result<()> {
        match (self.selection.matches(&record), &mut self.sessions) {
            (is_selected, Some(sessions)) => sessions.add(record, is_selected),
            (true, None) if self.is_json => self.out.write_all(&record.to_line())?,
            (true, None) => self.timeline.add(record, &mut self.out)?,
            (false, None) => {}
        }
        Ok(())
    }

    fn summarise(mut self, is_verifying: bool) -> Result<(), Error> {
        let Some(sessions) = self.sessions else { return Ok(()) };
        // A compressed log, say, must not pass the check because none of it could be read.
        if is_verifying && self.has_bad_lines && sessions.is_empty() {
            return Err(Error::usage(format!(
                "{}: no line is a record; nothing was checked",
                self.name
            )));
        }
        let sessions = sessions.selected();
        let (zone, out) = (TimeZone::system(), &mut self.out);
        let printed = match (is_verifying, self.is_json) {
            (true, _) => summary::verify(&sessions, &zone, out),
            (false, true) => summary::list_as_json(&sessions, out),
            (false, false) => summary::list(&sessions, &zone, out),
        };
        let printed = printed.and_then(|()| out.flush());
        // A reader that has gone does not make a gap a success.
        if is_verifying && sessions.iter().any(summary::has_gap) {
            return Err(Error::silent(GAP_FOUND));
        }
        Ok(printed?)
    }

    fn report(&mut self, number: u64, error: record::Error, skipped: u64) -> io::Result<()> {
        if skipped <= MAX_WARNINGS {
            self.flush()?;
            self.progress.warn(format_args!("{}:{number}: skipped: {error}", self.name));
        } else if skipped == MAX_WARNINGS + 1 {
            self.progress.warn("further bad lines are only counted");
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.timeline.print_held(&mut self.out)?;
        self.out.flush()
    }
}
