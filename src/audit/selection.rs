//! Picks records by session, host, time, event and text.

use std::collections::HashSet;

use globset::{GlobBuilder, GlobMatcher};
use jiff::civil::{DateTime, Time};
use jiff::{Span, Timestamp, ZonedDateTime};
use regex::Regex;
use serde_json::Value;

use super::describe::describe;
use super::record::Record;

const EVENTS: [&str; 15] = [
    "session.start",
    "session.end",
    "title.set",
    "title.push",
    "title.pop",
    "title.restore",
    "palette.set",
    "palette.push",
    "palette.pop",
    "palette.restore",
    "rule",
    "job.start",
    "job.end",
    "audit.lost",
    "audit.skipped",
];

/// A record must meet every part that is given.
pub(crate) struct Selection {
    /// The start of a session's id.
    pub session: Option<String>,
    pub remote: Option<RemoteSessions>,
    pub since: Option<Timestamp>,
    /// Any one of them will do.
    pub events: Vec<EventPattern>,
    pub text: Option<Regex>,
}

impl Selection {
    /// It must be shown every record, in order.
    pub fn matches(&mut self, record: &Record) -> bool {
        if !self.remote.as_mut().is_none_or(|sessions| sessions.include(record)) {
            return false;
        }
        let is_wanted = |pattern: &EventPattern| pattern.matches(record.event());
        let has_text = |text: &Regex| {
            record.fields().any(|(_, value)| holds(value, text)) || text.is_match(&describe(record))
        };
        record.session().starts_with(self.session.as_deref().unwrap_or_default())
            && self.since.is_none_or(|since| record.time() >= since)
            && (self.events.is_empty() || self.events.iter().any(is_wanted))
            && self.text.as_ref().is_none_or(has_text)
    }
}

/// The sessions to one host, which only their first record names.
#[derive(Clone)]
pub(crate) struct RemoteSessions {
    host: GlobMatcher,
    ids: HashSet<String>,
}

impl RemoteSessions {
    pub fn new(glob: &str) -> Result<Self, globset::Error> {
        let host = GlobBuilder::new(glob).case_insensitive(true).build()?.compile_matcher();
        Ok(Self { host, ids: HashSet::new() })
    }

    fn include(&mut self, record: &Record) -> bool {
        if record.text("remote").is_some_and(|remote| self.host.is_match(remote)) {
            self.ids.insert(record.session().to_owned());
        }
        self.ids.contains(record.session())
    }
}

fn holds(value: &Value, text: &Regex) -> bool {
    match value {
        Value::String(string) => text.is_match(string),
        Value::Array(values) => values.iter().any(|value| holds(value, text)),
        Value::Object(values) => values.values().any(|value| holds(value, text)),
        _ => false,
    }
}

/// An event's name, or a family of them as `title` or `title.*`.
#[derive(Clone, Debug)]
pub(crate) struct EventPattern(String);

impl EventPattern {
    pub fn new(pattern: &str) -> Self {
        Self(pattern.trim().trim_end_matches(".*").to_ascii_lowercase())
    }

    fn matches(&self, event: &str) -> bool {
        event.strip_prefix(&self.0).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// What to tell a user who named no event of ours. It is no error: a later release may have
    /// written the log.
    pub fn doubt(&self) -> Option<String> {
        (!EVENTS.iter().any(|event| self.matches(event)))
            .then(|| format!("{:?} is not among the known events: {}", self.0, EVENTS.join(", ")))
    }
}

/// Reads a time, which is in the zone of `now` unless it has an offset, or an age.
pub(crate) fn parse_since(text: &str, now: &ZonedDateTime) -> Result<Timestamp, String> {
    let text = text.trim();
    let local = |time: DateTime| time.to_zoned_datetime(now.time_zone().clone());
    let since = if let Ok(time) = text.parse::<Timestamp>() {
        return Ok(time);
    } else if text == "today" {
        now.start_of_day()
    } else if text == "yesterday" {
        now.yesterday().and_then(|day| day.start_of_day())
    } else if let Ok(time) = text.parse::<DateTime>() {
        local(time)
    } else if let (true, Ok(time)) = (text.contains(':'), text.parse::<Time>()) {
        local(now.date().to_datetime(time))
    } else if let Ok(age) = text.parse::<Span>() {
        now.checked_sub(age.abs())
    } else {
        return Err("expected a time (2026-03-01, \"2026-03-01 14:30\", 14:30, today) \
                    or an age (90s, 15m, 2h, 3d)"
            .to_owned());
    };
    since.map(|time| time.timestamp()).map_err(|_| "that time is out of range".to_owned())
}

#[cfg(test)]
mod tests {
    use jiff::tz::{TimeZone, offset};

    use super::*;

    fn since(text: &str) -> Result<String, String> {
        let now: Timestamp = "2026-03-10T12:00:00Z".parse().unwrap();
        parse_since(text, &now.to_zoned_datetime(TimeZone::fixed(offset(2))))
            .map(|time| time.to_string())
    }

    #[test]
    fn since_takes_times_and_ages() {
        for (text, time) in [
            ("2026-03-01T08:00:00Z", "2026-03-01T08:00:00Z"),
            ("2026-03-01T08:00:00-01:00", "2026-03-01T09:00:00Z"),
            ("2026-03-01 08:00", "2026-03-01T06:00:00Z"),
            ("2026-03-01", "2026-02-28T22:00:00Z"),
            ("09:30", "2026-03-10T07:30:00Z"),
            ("09:30:15", "2026-03-10T07:30:15Z"),
            ("today", "2026-03-09T22:00:00Z"),
            ("yesterday", "2026-03-08T22:00:00Z"),
            ("90s", "2026-03-10T11:58:30Z"),
            ("1h30m", "2026-03-10T10:30:00Z"),
            ("3d", "2026-03-07T12:00:00Z"),
            ("1 week ago", "2026-03-03T12:00:00Z"),
        ] {
            assert_eq!(since(text).as_deref(), Ok(time), "{text}");
        }
    }

    #[test]
    fn since_refuses_the_rest() {
        for text in ["", "10", "soon", "2026-13-01", "19000y"] {
            assert!(since(text).is_err(), "{text}");
        }
    }
}
