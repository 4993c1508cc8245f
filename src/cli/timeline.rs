//! Prints records for people: one line each, or one for a run of identical ones.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::audit::{self, Record};
use crate::stream::harmless::escaped;

const SESSION_WIDTH: usize = 8;

/// While the input is idle, how long a record waits for repeats.
const REPEAT_WAIT: Duration = Duration::from_millis(150);
/// How long further repeats are collected once the start of their run has been printed.
const LONG_RUN_WAIT: Duration = Duration::from_secs(5);

pub(super) struct Timeline {
    has_colour: bool,
    zone: TimeZone,
    run: Option<Run>,
}

struct Run {
    first: Record,
    /// How many are not printed yet.
    count: u64,
    until: Timestamp,
    due: Instant,
}

impl Timeline {
    pub fn new(has_colour: bool, zone: TimeZone) -> Self {
        Self { has_colour, zone, run: None }
    }

    pub fn add(&mut self, record: Record, out: &mut impl Write) -> io::Result<()> {
        let wait = match self.run.as_mut().filter(|run| record.repeats(&run.first)) {
            Some(run) if run.count > 0 => {
                (run.count, run.until) = (run.count + 1, record.time());
                return Ok(());
            }
            Some(_) => LONG_RUN_WAIT,
            None => REPEAT_WAIT,
        };
        self.print_held(out)?;
        let (until, due) = (record.time(), Instant::now() + wait);
        self.run = Some(Run { first: record, count: 1, until, due });
        Ok(())
    }

    /// For when the input has nothing more for now.
    pub fn print_due(&mut self, out: &mut impl Write) -> io::Result<()> {
        match self.run.as_ref().is_some_and(|run| run.due <= Instant::now()) {
            true => self.print_held(out),
            false => Ok(()),
        }
    }

    pub fn print_held(&mut self, out: &mut impl Write) -> io::Result<()> {
        let Some(run) = self.run.as_mut().filter(|run| run.count > 0) else { return Ok(()) };
        let record = &run.first;
        let (faint, accent) = match self.has_colour {
            true => (Style::new().dimmed(), event_style(record.event())),
            false => (Style::new(), Style::new()),
        };
        let (from, until) =
            (self.zone.to_datetime(record.time()), self.zone.to_datetime(run.until));
        write!(
            out,
            "{faint}{}  {:SESSION_WIDTH$.SESSION_WIDTH$}{faint:#}  {accent}{:15}{accent:#}  {}",
            from.strftime("%F %T%.3f"),
            escaped(record.session().as_bytes()),
            escaped(record.event().as_bytes()),
            audit::describe(record),
        )?;
        let until =
            until.strftime(if until.date() == from.date() { "%T%.3f" } else { "%F %T%.3f" });
        match std::mem::take(&mut run.count) {
            1 => writeln!(out),
            count => writeln!(out, " {faint}({count} times, until {until}){faint:#}"),
        }
    }
}

fn event_style(event: &str) -> Style {
    match event.split('.').next() {
        Some("session") => Style::new().bold(),
        Some("title") => AnsiColor::Cyan.on_default(),
        Some("palette") => AnsiColor::Magenta.on_default(),
        Some("job") => AnsiColor::Green.on_default(),
        Some("rule") => AnsiColor::Yellow.on_default(),
        Some("audit") => AnsiColor::Red.on_default().bold(),
        _ => Style::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_neighbours_that_differ_in_nothing_but_time_are_folded() {
        let (mut timeline, mut out) = (Timeline::new(false, TimeZone::UTC), Vec::new());
        for (day, session, n) in [(1, "a", 1), (1, "a", 1), (1, "b", 1), (1, "a", 2), (2, "a", 2)] {
            let line = format!(
                r#"{{"v":1,"time":"2026-03-0{day}T09:00:00Z","session":"{session}","event":"e","n":{n}}}"#
            );
            timeline.add(Record::parse(line.as_bytes()).unwrap(), &mut out).unwrap();
        }
        timeline.print_held(&mut out).unwrap();
        let text = String::from_utf8(out).unwrap();
        let ends: Vec<_> = text.lines().map(|line| line.split_once("  n ").unwrap().1).collect();
        assert_eq!(
            ends,
            ["1 (2 times, until 09:00:00.000)", "1", "2 (2 times, until 2026-03-02 09:00:00.000)"]
        );
    }
}
