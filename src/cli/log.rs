//! `ptyshim log`: an audit log as a timeline.

use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use clap::ValueHint;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use regex::Regex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::failure::Failure;
use super::input::InputFile;
use super::progress::Progress;
use crate::audit::{self, EventPattern, Follower, LogLine, LogReader, Record, Selection};
use crate::stream::harmless;
use crate::wording::{plainly, printable};

/// So that a file of another kind does not bury the screen in warnings.
const MAX_WARNINGS: u64 = 20;
const SESSION_WIDTH: usize = 8;
const FOLLOW_PAUSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 200_000_000 };

#[derive(clap::Args)]
pub(super) struct LogArgs {
    /// The log, or - for standard input [default: $XDG_STATE_HOME/ptyshim/audit.jsonl]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Only the session whose id starts with this
    #[arg(long, value_name = "ID")]
    session: Option<String>,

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

    /// Print the records as JSON Lines
    #[arg(long)]
    json: bool,
}

fn since(text: &str) -> Result<Timestamp, String> {
    audit::parse_since(text, &ZonedDateTime::now())
}

pub(super) fn run(args: LogArgs) -> Result<(), Failure> {
    let path = match &args.file {
        Some(path) => path.clone(),
        None => audit::state_file().map_err(Failure::own)?,
    };
    if args.file.is_none() && !path.exists() {
        let name = printable(&path);
        return Err(Failure::usage(format!(
            "there is no audit log at {name} yet; `ptyshim -p audit COMMAND` writes one"
        )));
    }
    let InputFile { file, name, len } = InputFile::open(Some(&path))?;
    let is_following = args.follow && len.is_some() && path != Path::new("-");
    let progress = Progress::new(len);
    let mut timeline = Timeline::new(args, name, progress.clone());
    if !is_following {
        return timeline.show(progress.track(file));
    }
    let mut follower = Follower::new(path, file, pause);
    loop {
        timeline.show(&mut follower)?;
        follower.next_file();
    }
}

/// Ends early if our reader has gone, which a quiet log would never let us notice by writing.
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

struct Timeline {
    name: String,
    selection: Selection,
    is_json: bool,
    has_colour: bool,
    zone: TimeZone,
    out: BufWriter<Progress>,
    progress: Progress,
}

impl Timeline {
    fn new(args: LogArgs, name: String, progress: Progress) -> Self {
        let events: Vec<EventPattern> = args.event.iter().map(|it| EventPattern::new(it)).collect();
        events.iter().filter_map(EventPattern::doubt).for_each(|doubt| progress.warn(doubt));
        Self {
            name,
            selection: Selection {
                session: args.session,
                since: args.since,
                events,
                text: args.grep,
            },
            is_json: args.json,
            has_colour: AutoStream::choice(&io::stdout()) != ColorChoice::Never,
            zone: TimeZone::system(),
            out: BufWriter::with_capacity(64 * 1024, progress.clone()),
            progress,
        }
    }

    fn show(&mut self, input: impl Read) -> Result<(), Failure> {
        let mut reader = LogReader::new(input);
        let mut skipped: u64 = 0;
        while let Some(LogLine { number, record }) = reader.next_line().map_err(|error| {
            let message = format!("cannot read {}: {}", self.name, plainly(&error));
            io::Error::new(error.kind(), message)
        })? {
            match record {
                Ok(record) if self.selection.matches(&record) => self.print(&record)?,
                Ok(_) => {}
                Err(flaw) => {
                    skipped += 1;
                    if skipped <= MAX_WARNINGS {
                        self.out.flush()?;
                        self.progress.warn(format_args!("{}:{number}: skipped: {flaw}", self.name));
                    } else if skipped == MAX_WARNINGS + 1 {
                        self.progress.warn("further bad lines are only counted");
                    }
                }
            }
            if reader.may_block() {
                self.out.flush()?;
            }
        }
        self.out.flush()?;
        if skipped > MAX_WARNINGS {
            self.progress.warn(format_args!("{}: {skipped} lines skipped", self.name));
        }
        Ok(())
    }

    fn print(&mut self, record: &Record) -> io::Result<()> {
        if self.is_json {
            return self.out.write_all(&record.to_line());
        }
        let (faint, accent) = if self.has_colour {
            (Style::new().dimmed(), event_style(record.event()))
        } else {
            (Style::new(), Style::new())
        };
        let session = harmless::escaped(record.session().as_bytes());
        writeln!(
            self.out,
            "{faint}{}  {session:SESSION_WIDTH$.SESSION_WIDTH$}{faint:#}  {accent}{:15}{accent:#}  {}",
            self.zone.to_datetime(record.time()).strftime("%F %T%.3f"),
            harmless::escaped(record.event().as_bytes()),
            audit::describe(record),
        )
    }
}

fn event_style(event: &str) -> Style {
    match event.split('.').next() {
        Some("session") => Style::new().bold(),
        Some("title") => AnsiColor::Cyan.on_default(),
        Some("palette") => AnsiColor::Magenta.on_default(),
        Some("rule") => AnsiColor::Yellow.on_default(),
        Some("audit") => AnsiColor::Red.on_default().bold(),
        _ => Style::new(),
    }
}
